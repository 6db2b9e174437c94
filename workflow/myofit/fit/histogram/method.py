"""The histogram method as a `Method`: its starts, and the way from the best one to `Findings`.

A start anneals the loss. The best start is the estimate. `examine` then asks whether twins fit
equally well, bootstraps the intervals, and checks the fit.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from myofit.fit.findings import (
    STATED_ERROR,
    Check,
    Curve,
    EqualFits,
    Findings,
    Fit,
    Intervals,
    Sensitivity,
)
from myofit.fit.histogram import goodness
from myofit.fit.histogram.bootstrap import percentile_intervals, replicate_fits
from myofit.fit.histogram.caveats import caveats
from myofit.fit.histogram.loss import TIE_FACTOR, HistogramLoss, compile_loss
from myofit.fit.histogram.valley import valley
from myofit.fit.problem import Effort, Problem
from myofit.fit.settings import FitSettings
from myofit.inference.estimands import widened
from myofit.model.parameters import Given, Parameters, Values
from myofit.model.quantities import Quantity, is_instrumental, is_rate
from myofit.records.measures.screening import FEWEST_TO_CHECK
from myofit.support.seeds import Seed

# Whether a scheme has twins is judged with every rate in a moderate range, from 0.2 to about 30
# over the rise time. Far outside it, a rate hardly shows in the records, or meets a bound.
_SLOWEST_MODERATE_RATE = 0.2  # In units of one over the rise time.
_MODERATE_RATES_LOG_SPAN = 5
# Two steps along a valley show which quantities change in it. A change counts if it is above this
# fraction, which rounding cannot explain.
_PROBING_STEPS = 2
_LEAST_CHANGE = 1e-4

# A valley may be in several pieces. Further pieces are sought by this many polishes, from points
# that scatter about the estimate with this SD of each logarithm. Both are judgements: more polishes
# would miss fewer pieces, and take longer.
_SCATTERED_STARTS = 6
_SCATTER_LOG_SD = 2
# A point this close to a known twin, in every logarithm, is on the same piece. It is a little more
# than the longest step between the twins of one piece.
_SAME_PIECE = 0.3

# The valleys of only this many replicates are followed, since each costs far more than a polish.
_REPLICATE_VALLEYS = 16

# A range whose ends are within this factor was cut off by the bounds, and is not reported.
_NARROWEST_RANGE = 1.01

# About this many twins, evenly spread, stand for all in the check of the plateau forces' scatter.
_TWINS_CHECKED = 8


class HistogramMethod:
    """The paper's fit of the mean rise and the plateau histogram. It is a `Method`.

    A parameter that has a prior is held at the prior's mean, and is drawn from the prior in each
    resample of the bootstrap.

    Attributes
    ----------
    problem
        The records and the settings.
    parameters
        Those of the motors. The method knows nothing of the rig.
    loss
        What is minimised, over all conditions.
    """

    name: ClassVar[str] = "histogram"

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.parameters = _searched_parameters(problem.settings)
        self.loss = HistogramLoss(problem.summaries.values(), self.parameters, problem.settings)
        compile_loss()  # Workers that are forked for the starts then need not each load the kernel.

    @staticmethod
    def tie_limit(best_loss: float) -> float:
        """Return the highest loss that counts as having reached `best_loss`."""
        return best_loss * TIE_FACTOR

    def start(self, number: int, random: np.random.Generator) -> Fit:
        """Anneal from a random point, and polish. See `Method.start`."""
        return self.loss.anneal(random)

    def polish(self, values: Values) -> Fit:
        """Return the least-squares optimum that is nearest to these values."""
        return self.loss.polish(self.parameters.point(values))

    def examine(self, fits: Sequence[Fit], seed: Seed, effort: Effort) -> Findings:
        """Look for twins, bootstrap the intervals, and check the fit. See `Method.examine`.

        With no bootstrap there are no intervals, but only the ranges of equally good fits.
        """
        random = seed.generator()
        best = fits[0]
        point = self.parameters.point(best.values)
        ties = [fit for fit in fits if fit.loss <= self.tie_limit(best.loss)]
        tied_values = [self._quantities(tie.values) for tie in ties]

        undetermined = self._undetermined(point)
        twins = []
        if undetermined:
            [twin_random] = random.spawn(1)
            twins = self._twins(ties, twin_random)
        ranges = widened(self._ranges([point, *twins]), tied_values)
        equal_fits = {
            quantity: EqualFits(low, high)
            for quantity, (low, high) in ranges.items()
            if quantity in undetermined and high > _NARROWEST_RANGE * low
        }

        intervals: Intervals = {}
        covariance = None
        preparations = self.problem.preparations.fewest
        if len(point) and effort.bootstrap and preparations >= FEWEST_TO_CHECK:
            replicates = self._replicates(point, effort.bootstrap, bool(twins), random)
            replicate_values = [self._quantities(fit.values) for fit in replicates]
            replicate_points = [self.parameters.point(fit.values) for fit in replicates]
            intervals = percentile_intervals(replicate_values, preparations)
            if undetermined:
                ends = self._valley_ends([point, *twins], replicate_points, undetermined)
                intervals = widened(intervals, ends)
            else:
                covariance = np.atleast_2d(np.cov(replicate_points, rowvar=False))

        checks, curves = self._checks_and_curves(point, twins)
        concerns = [
            *caveats(self.problem, self.parameters, has_twins=bool(undetermined)),
            *goodness.misfit_concerns(checks),
        ]
        return Findings(
            self.parameters,
            best.values,
            intervals=widened(intervals, tied_values),
            covariance=covariance,
            undetermined=undetermined,
            degrees=dict.fromkeys(intervals, max(1, preparations - 1)),
            checks=checks,
            concerns=concerns,
            curves=curves,
            sensitivity=self._sensitivity(best) if effort.full else {},
            is_beaten_by=lambda values: self.tie_limit(self.polish(values).loss) < best.loss,
            equal_fits=equal_fits,
        )

    def _quantities(self, values: Values) -> dict[Quantity, float]:
        """Return every reported quantity that these values give."""
        return self.problem.quantities(self.parameters, values)

    def _ranges(self, points: Sequence[np.ndarray]) -> Intervals:
        """Return each quantity's lowest and highest value over some points."""
        first, *others = [self._quantities(self.parameters.values(point)) for point in points]
        return widened({quantity: (value, value) for quantity, value in first.items()}, others)

    def _undetermined(self, point: np.ndarray) -> frozenset[Quantity]:
        """Return the quantities that differ between twins.

        The estimate may lie at the bounds, where a valley can shrink to a point. So the valley is
        probed at the nearest point whose rates are all moderate.
        """
        if len(point) == 0:
            return frozenset()
        warmest = self.loss.summaries[-1]
        slowest = np.log(_SLOWEST_MODERATE_RATE / warmest.rise_time_s)
        fastest = slowest + _MODERATE_RATES_LOG_SPAN
        are_rates = np.array([is_rate(name) for name in self.parameters.names])
        probe = np.where(are_rates, point.clip(slowest, fastest), point)
        probe = probe.clip(self.parameters.lower, self.parameters.upper)
        ranges = self._ranges([probe, *valley(self.loss, probe, most_steps=_PROBING_STEPS)])
        return frozenset(
            quantity
            for quantity, (low, high) in ranges.items()
            if high - low > _LEAST_CHANGE * abs(low)
        )

    def _twins(self, ties: Sequence[Fit], random: np.random.Generator) -> list[np.ndarray]:
        """Return points that fit as well as the best, from every piece of its valley that is found.

        `ties` are the starts that reached the best loss, the best first.
        """
        best_point, *starts = [self.parameters.point(fit.values) for fit in ties]
        for _ in range(_SCATTERED_STARTS):
            starts.append(best_point + random.normal(0, _SCATTER_LOG_SD, len(best_point)))

        twins = [best_point, *valley(self.loss, best_point)]
        for start in starts:
            fit = self.loss.polish(start)
            point = self.parameters.point(fit.values)
            distances = np.abs(np.array(twins) - point).max(axis=1)
            is_known = distances.min() < _SAME_PIECE
            if fit.loss <= self.tie_limit(ties[0].loss) and not is_known:
                twins += [point, *valley(self.loss, point)]
        return twins

    def _replicates(
        self, point: np.ndarray, count: int, has_twins: bool, random: np.random.Generator
    ) -> list[Fit]:
        """Return the bootstrap's fits, given the estimate's coordinates.

        If the loss has no exact twins, it is flattest along the valley that the warmest records
        would have alone. Some replicates then start from points of that valley.
        """
        settings = self.problem.settings
        near_twins = []
        if not has_twins:
            warmest_c = self.problem.temperatures_c[-1]
            warmest = [
                summary for summary in self.loss.summaries if summary.temperature_c == warmest_c
            ]
            near_twins = valley(HistogramLoss(warmest, self.parameters, settings), point)
        return replicate_fits(
            self.loss,
            self.problem.preparations,
            priors=_motor_priors(settings),
            point=point,
            twins=near_twins,
            count=count,
            random=random,
        )

    def _valley_ends(
        self,
        twins: Sequence[np.ndarray],
        replicate_points: Sequence[np.ndarray],
        undetermined: frozenset[Quantity],
    ) -> list[dict[Quantity, float]]:
        """Return the undetermined quantities' lowest values in any valley, and then their highest.

        A valley's ends move with the data, so the replicates' valleys count beside the estimate's.
        """
        points = list(twins)
        for replicate_point in replicate_points[:_REPLICATE_VALLEYS]:
            points += valley(self.loss, replicate_point)
        ranges = self._ranges(points)
        lowest = {}
        highest = {}
        for quantity in undetermined:
            lowest[quantity], highest[quantity] = ranges[quantity]
        return [lowest, highest]

    def _checks_and_curves(
        self, point: np.ndarray, twins: Sequence[np.ndarray]
    ) -> tuple[list[Check], list[Curve]]:
        """Test the fit at `point` in each condition, and set its curves beside the records'."""
        stride = max(1, len(twins) // _TWINS_CHECKED)
        equally_good = [self.parameters.values(twin) for twin in (point, *twins[::stride])]
        checks = []
        curves = []
        for index, summary in enumerate(self.loss.summaries):
            preparations = self.problem.preparations.numbers[summary.condition]
            rise_pn, probabilities = self.loss.prediction(point, index)
            models = [self.parameters.model(values, summary.condition) for values in equally_good]
            density_error = goodness.density_error(
                summary, models[0], self.problem.settings.density
            )
            curves.append(goodness.rise_curve(summary, preparations, rise_pn))
            curves.append(goodness.histogram_curve(summary, preparations, probabilities))
            if np.isfinite(summary.rise_pn).any():  # Plateau records have no rise.
                checks.append(goodness.rise_check(summary, preparations, rise_pn))
            checks.append(
                goodness.histogram_check(summary, preparations, probabilities, density_error)
            )
            checks.append(goodness.levels_check(summary, models))
        return checks, curves

    def _sensitivity(self, best: Fit) -> Sensitivity:
        """Raise each stated number in turn, polish the best fit again, and compare."""
        settings = self.problem.settings
        estimates = self._quantities(best.values)
        sensitivity = {}
        for name, stated in self.problem.exact_assumptions.items():
            numbers = {**settings.numbers, name: Given(stated * (1 + STATED_ERROR))}
            raised_settings = replace(settings, numbers=numbers)
            raised = HistogramMethod(replace(self.problem, settings=raised_settings))
            refitted = raised._quantities(raised.polish(best.values).values)
            sensitivity[name] = {
                quantity: value / estimates[quantity] - 1
                for quantity, value in refitted.items()
                if 0 < estimates[quantity] < np.inf
            }
        return sensitivity


def _motor_priors(settings: FitSettings) -> dict[str, Given]:
    """Return the motors' parameters that are known to within an SD."""
    priors = settings.parameters.priors
    return {name: prior for name, prior in priors.items() if not is_instrumental(name)}


def _searched_parameters(settings: FitSettings) -> Parameters:
    """Return the study's parameters without the rig's, and with those that have a prior held.

    The method cannot fit a concentration's law, so a law's constants are held at their guesses.
    """
    # Holding a parameter of the rig takes it out of the search. Its value is then dropped.
    of_rig = {name: np.nan for name in settings.parameters.names if is_instrumental(name)}
    prior_means = {name: prior.value for name, prior in _motor_priors(settings).items()}
    held = settings.parameters.holding(of_rig | prior_means | settings.law_guesses)
    fixed = {name: value for name, value in held.fixed.items() if not is_instrumental(name)}
    return replace(held, fixed=fixed)
