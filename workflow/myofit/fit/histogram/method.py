"""The histogram method's search, and its intervals from a bootstrap over whole preparations."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from myofit.fit.findings import (
    Q10_ERROR,
    Check,
    Curve,
    EqualFits,
    Findings,
    Fit,
    Intervals,
    Sensitivity,
    widened,
)
from myofit.fit.histogram import goodness
from myofit.fit.histogram.loss import HistogramLoss
from myofit.fit.histogram.valley import valley
from myofit.fit.problem import Effort, Problem
from myofit.model.parameters import Given, Values
from myofit.model.quantities import Q10_PREFIX, Quantity, is_instrumental, is_rate
from myofit.model.rig import COUPLING, TRAP
from myofit.records.concerns import Concern, Doubt
from myofit.records.screening import FEWEST_TO_CHECK
from myofit.support.seeds import Seed

_TWIN_EVERY = 4
_FURTHER_STARTS, _VALLEYS, _NEIGHBOURING = 6, 16, 0.3
_GENERIC_RATE, _GENERIC_SPAN = 0.2, 5  # In one over the rise time, and in logarithms.
_CHANGED = 1e-4  # A relative change along a valley that rounding cannot explain.
_NO_WIDTH = 1.01  # A valley this short was cut off by the bounds, and has no range to give.

_ONE_TEMPERATURE = Concern(
    "one_temperature",
    "With one temperature the histogram method cannot determine the rates or the cycle rate: many "
    "different sets of rates fit exactly as well. Add a second temperature, or use method: "
    "likelihood.",
)
_UNDETERMINED = Concern(
    "undetermined",
    "Other parameters give exactly the same rises and histograms. What differs among them is not "
    "resolved. Fix or tie some of them, or use method: likelihood.",
)
_NOISE_FREE = Concern(
    "noise_free_rise",
    "The rise that was fitted is the true, noise-free one, as in the paper's main text. No lab "
    "has that: with the records' average (rise: average) the errors are several times larger.",
)
_APPROXIMATE = Concern(
    "approximate_density",
    "The Van Kampen form of P(F) is an approximation that biases the estimates, and no error bar "
    "includes that bias. The setting density: exact has no such bias.",
)
_FREE_Q10 = Concern(
    "free_q10",
    "With Q10 fitted, the histogram method has several optima, and its intervals may miss the "
    "truth far more often than one time in twenty. Fix the Q10, or use method: likelihood.",
)
_COUPLING_IGNORED = Concern(
    "coupling_ignored",
    "The histogram method takes the motors as independent, and cannot use the coupling or clamp "
    "that is given. Even a coupling of 0.02 makes its f0 about 15 % too low. Use method: "
    "likelihood.",
    Doubt.MODEL,
)
_FILTER_IGNORED = Concern(
    "filter_ignored",
    "The histogram method does not model the instrument's filter, which narrows the histogram and "
    "delays the rise. No error bar includes that bias. method: likelihood models the filter.",
)


class HistogramMethod:
    """The paper's fit of the mean rise and the plateau histogram. It is a `Method`.

    A parameter that has a prior is held at the prior's mean, and is drawn from the prior in each
    resample of the bootstrap.

    Parameters
    ----------
    problem
        The records and the settings.
    """

    name: ClassVar[str] = "histogram"

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        every = problem.settings.parameters
        self._priors = {n: given for n, given in every.priors.items() if not is_instrumental(n)}
        unused = dict.fromkeys(filter(is_instrumental, every.names), np.nan)
        known = {name: given.value for name, given in self._priors.items()}
        # With `follows` this only starts a likelihood's search, so the laws stay at their guesses.
        held = every.holding(unused | known | problem.settings.law_guesses)
        fixed = {name: value for name, value in held.fixed.items() if not is_instrumental(name)}
        self.parameters = replace(held, fixed=fixed)
        self.loss = HistogramLoss(problem.summaries.values(), self.parameters, problem.settings)

    @staticmethod
    def tie_limit(best_loss: float) -> float:
        """Return the highest loss that counts as having reached `best_loss`: 0.1 % more."""
        return best_loss * 1.001

    def start(self, number: int, random: np.random.Generator) -> Fit:
        """Anneal from a random point, and polish. See `Method.start`."""
        return self.loss.anneal(random)

    def polish(self, values: Values) -> Fit:
        """Return the least-squares optimum that is nearest to these values."""
        return self.loss.polish(self.parameters.point(values))

    @cached_property
    def warmest_loss(self) -> HistogramLoss:
        """The loss of the warmest records alone. The whole loss is flattest along its valley."""
        warmest_c = self.problem.temperatures_c[-1]
        summaries = [s for s in self.loss.summaries if s.temperature_c == warmest_c]
        return HistogramLoss(summaries, self.parameters, self.problem.settings)

    def _quantities(self, values: Values) -> dict[Quantity, float]:
        return self.problem.quantities(self.parameters, values)

    def _resampled_loss(self, random: np.random.Generator) -> HistogramLoss:
        while True:
            rows = self.problem.preparations.resample(random)
            summaries = [s.of_records(rows[s.condition]) for s in self.loss.summaries]
            if all(summary.plateau_seconds.any() for summary in summaries):
                break
        drawn = {
            name: given.value * random.lognormal(0, given.sd / given.value)
            for name, given in self._priors.items()
        }
        return HistogramLoss(summaries, self.parameters.holding(drawn), self.problem.settings)

    def _replicates(
        self,
        point: np.ndarray,
        twins: Sequence[np.ndarray],
        count: int,
        random: np.random.Generator,
    ) -> Iterator[Fit]:
        """Fits to resamples.

        A polish does not move along a nearly flat valley, which would pass for precision. So some
        replicates also start from one of `twins`, and keep that result unless it is worse.
        """
        for number in range(count):
            loss = self._resampled_loss(random)
            fit = loss.polish(point, tolerance=1e-6)
            if twins and number % _TWIN_EVERY == 0:
                other = loss.polish(twins[int(random.random() * len(twins))], tolerance=1e-6)
                fit = other if other.loss <= self.tie_limit(fit.loss) else fit
            yield fit

    def _percentiles(self, replicates: Sequence[Fit]) -> Intervals:
        """Percentile intervals, expanded as a t-interval is for a small number of preparations."""
        count = self.problem.preparations.fewest
        tail = ndtr(stdtrit(count - 1, 0.025) * np.sqrt(count / (count - 1)))
        each = [self._quantities(replicate.values) for replicate in replicates]
        table = np.array([list(quantities.values()) for quantities in each])
        if tail > 1 / (len(table) + 1):
            ends = np.quantile(table, [tail, 1 - tail], axis=0, method="weibull")
        else:  # No replicate lies that far out, so the range is stretched by the normal's ratio.
            stretch = ndtri(tail) / ndtri(1 / (len(table) + 1))
            centre, ends = np.median(table, axis=0), np.quantile(table, [0, 1], axis=0)
            ends = np.where(ends[0] > 0, centre * np.abs(ends / centre) ** stretch, ends)
        return dict(zip(each[0], map(tuple, ends.T.tolist()), strict=True))

    def _checked(
        self, point: np.ndarray, equals: Sequence[np.ndarray]
    ) -> tuple[list[Check], list[Curve]]:
        checks, curves = [], []
        for index, summary in enumerate(self.loss.summaries):
            preparations = self.problem.preparations.numbers[summary.condition]
            rise_pn, probabilities = self.loss.fitted(point, index)
            members = [point, *equals[:: max(1, len(equals) // 8)]]
            models = [
                self.parameters.model(self.parameters.values(member), summary.condition)
                for member in members
            ]
            curves += goodness.curves(summary, preparations, rise_pn, probabilities)
            if np.isfinite(summary.rise_pn).any():
                checks.append(goodness.rise_check(summary, preparations, rise_pn))
            known_error = np.zeros(len(probabilities))
            if self.problem.settings.density == "van_kampen":
                of = partial(models[0].force_probabilities, summary.bin_edges_pn)
                known_error = of("van_kampen") - of("exact")
            checks += [
                goodness.histogram_check(summary, preparations, probabilities, known_error),
                goodness.levels_check(summary, models),
            ]
        return checks, curves

    def _concerns(self, undetermined: bool) -> list[Concern]:
        settings, one_temperature = self.problem.settings, len(self.problem.temperatures_c) == 1
        applies = {
            _ONE_TEMPERATURE: undetermined and one_temperature,
            _UNDETERMINED: undetermined and not one_temperature,
            _NOISE_FREE: self.loss.summaries[0].noise_free_rise,
            _APPROXIMATE: settings.density == "van_kampen",
            _FREE_Q10: any(name.startswith(Q10_PREFIX) for name in self.parameters.names),
            _COUPLING_IGNORED: settings.numbers.get(COUPLING, "auto") != "auto"
            or TRAP in settings.numbers,
            _FILTER_IGNORED: settings.instrument.filter != "none",
        }
        return [concern for concern, flag in applies.items() if flag]

    def _ranges(self, points: Sequence[np.ndarray]) -> Intervals:
        first, *others = (self._quantities(self.parameters.values(point)) for point in points)
        return widened({quantity: (value, value) for quantity, value in first.items()}, others)

    def _undetermined(self, point: np.ndarray) -> frozenset[Quantity]:
        """Judged away from the bounds, where a valley may have shrunk to a point."""
        slowest = np.log(_GENERIC_RATE / self.loss.summaries[-1].rise_time_s)
        rates = np.array([is_rate(name) for name in self.parameters.names])
        inside = np.where(rates, point.clip(slowest, slowest + _GENERIC_SPAN), point)
        inside = inside.clip(self.parameters.lower, self.parameters.upper)
        ranges = self._ranges([inside, *valley(self.loss, inside, most_steps=2)])
        return frozenset(q for q, (low, high) in ranges.items() if high - low > _CHANGED * abs(low))

    def _equals(self, fits: Sequence[Fit], random: np.random.Generator) -> list[np.ndarray]:
        """Points that fit as well as the best. Their valley may be in several pieces."""
        found: list[np.ndarray] = []
        best, *others = (self.parameters.point(fit.values) for fit in fits)
        scattered = (best + random.normal(0, 2, len(best)) for _ in range(_FURTHER_STARTS))
        for start in (best, *others, *scattered):
            fit = self.loss.polish(start) if found else fits[0]
            point = self.parameters.point(fit.values)
            known = found and np.abs(np.array(found) - point).max(axis=1).min() < _NEIGHBOURING
            if fit.loss <= self.tie_limit(fits[0].loss) and not known:
                found += [point, *valley(self.loss, point)]
        return found

    def _sensitivity(self, best: Fit) -> Sensitivity:
        """Raise each exact Q10 in turn, fit again from the best start, and compare."""
        settings, usual, found = self.problem.settings, self._quantities(best.values), {}
        for name, q10 in settings.exact_q10(self.problem.temperatures_c).items():
            numbers = {**settings.numbers, name: Given(q10 * (1 + Q10_ERROR))}
            other = HistogramMethod(
                replace(self.problem, settings=replace(settings, numbers=numbers))
            )
            moved = other._quantities(other.polish(best.values).values)
            found[name] = {q: x / usual[q] - 1 for q, x in moved.items() if 0 < usual[q] < np.inf}
        return found

    def examine(self, fits: Sequence[Fit], seed: Seed, effort: Effort) -> Findings:
        """Bootstrap the intervals, and check the fit. See `Method.examine`.

        With no bootstrap there are no intervals, but only the ranges of equally good fits.
        """
        random = seed.generator()
        best, point = fits[0], self.parameters.point(fits[0].values)
        ties = [fit for fit in fits if fit.loss <= self.tie_limit(best.loss)]
        undetermined = self._undetermined(point) if len(point) else frozenset()
        equals = self._equals(ties, random.spawn(1)[0]) if undetermined else []
        ranges = widened(self._ranges([point, *equals]), (self._quantities(t.values) for t in ties))
        intervals, covariance = {}, None

        if len(point) and effort.bootstrap and self.problem.preparations.fewest >= FEWEST_TO_CHECK:
            twins = [] if equals else valley(self.warmest_loss, point)
            replicates = list(self._replicates(point, twins, effort.bootstrap, random))
            intervals = self._percentiles(replicates)
            points = [self.parameters.point(replicate.values) for replicate in replicates]
            if undetermined:  # A valley's ends move with the data.
                moved = (twin for p in points[:_VALLEYS] for twin in valley(self.loss, p))
                along = self._ranges([point, *equals, *moved])
                ends = ({q: along[q][end] for q in undetermined} for end in (0, 1))
                intervals = widened(intervals, ends)
            else:
                covariance = np.atleast_2d(np.cov(points, rowvar=False))
        checks, curves = self._checked(point, equals)
        return Findings(
            self.parameters,
            best.values,
            intervals=widened(intervals, (self._quantities(tie.values) for tie in ties)),
            covariance=covariance,
            undetermined=undetermined,
            degrees=dict.fromkeys(intervals, max(1, self.problem.preparations.fewest - 1)),
            checks=checks,
            concerns=[*self._concerns(bool(undetermined)), *goodness.misfits(checks)],
            curves=curves,
            sensitivity=self._sensitivity(best) if effort.full else {},
            is_beaten_by=lambda values: self.tie_limit(self.polish(values).loss) < best.loss,
            equal_fits={
                quantity: EqualFits(low, high)
                for quantity, (low, high) in ranges.items()
                if quantity in undetermined and high > _NO_WIDTH * low
            },
        )
