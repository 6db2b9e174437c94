"""Judge one data set's starts: the estimates, which of them are resolved, and the warnings.

`assess` has the method examine its starts, and then applies the rules that hold for both methods.
Its `Assessment` is what the result's tables are made from.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from myofit.fit.concerns import (
    screening_concerns,
    search_concerns,
    widest_doubt,
    with_outlier_warnings,
)
from myofit.fit.findings import EqualFits, Findings, Fit
from myofit.fit.problem import Effort, Method
from myofit.fit.settings import FitSettings
from myofit.model.quantities import WIDEST_RESOLVED, Quantity, plain
from myofit.records.measures.concerns import Concern, Doubt
from myofit.support.seeds import Seed

# An interval that comes within this factor of a bound of the search was cut off by that bound. The
# margin is there because an optimiser stops a little short of a bound.
_NEAR_BOUND = 1.01


@dataclass(frozen=True)
class Estimate:
    """One quantity, as one data set gives it.

    Attributes
    ----------
    quantity
        Which number it is, and in which condition.
    estimate, ci_low, ci_high
        Its value and 95 % confidence interval, in its own unit. The ends are NaN without one.
    resolved
        Whether the records determine it, or None if there is no interval to judge by.
    histogram_estimate
        Beside a likelihood's estimate, that of the paper's method from the same records.
    degrees
        The degrees of freedom of the t distribution behind the interval.
    equal_fits
        If the quantity is undetermined, its range over the fits that are as good as the best.
    """

    quantity: Quantity
    estimate: float
    ci_low: float
    ci_high: float
    resolved: bool | None
    histogram_estimate: float = math.nan
    degrees: float = math.inf
    equal_fits: EqualFits | None = None


@dataclass(frozen=True, eq=False)
class Assessment:
    """All that is reported of one data set under one scheme.

    Attributes
    ----------
    estimates
        One for each quantity, or none if every start failed.
    concerns
        The warnings about the records, the fit and the search.
    findings
        What the method found, from which the estimates were made.
    fits
        Where each start ended, in the order in which they were given.
    planned
        The names of the quantities whose ratios the study set out to compare, or None for all.
    """

    estimates: list[Estimate]
    concerns: list[Concern]
    findings: Findings
    fits: Sequence[Fit] = ()
    planned: Sequence[str] | None = None

    @property
    def doubt(self) -> Doubt:
        """The widest doubt that any of the warnings casts."""
        return widest_doubt(self.concerns)


def assess(method: Method, fits: Sequence[Fit], seed: Seed, effort: Effort) -> Assessment:
    """Turn one data set's starts into estimates, intervals and warnings.

    Parameters
    ----------
    method
        Has the records and the settings.
    fits
        Every start, failed or not, in any order.
    seed
        The data set's seed, from which the bootstrap or the simulations derive theirs.
    effort
        How much to compute.
    """
    problem = method.problem
    # The positions in `fits` of the starts that did not fail, the best first.
    ranking = [position for position, fit in enumerate(fits) if fit.values]
    ranking.sort(key=lambda position: fits[position].loss)
    if not ranking:
        return _without_estimates(method, fits)

    finished = [fits[position] for position in ranking]
    # Both methods take the stream of this name. Another name would change every stored result.
    findings = method.examine(finished, seed.child("bootstrap"), effort)
    final_fits = list(fits)
    if findings.fits:  # The method went on from where the starts had stopped.
        for position, fit in zip(ranking, findings.fits, strict=True):
            final_fits[position] = fit
        finished = sorted(findings.fits, key=lambda fit: fit.loss)

    concerns = [
        *screening_concerns(problem, findings.values),
        *findings.concerns,
        *search_concerns(method, finished, findings),
    ]
    doubt = widest_doubt(concerns)
    estimates = [
        judged(quantity, value, findings, doubt, problem.settings)
        for quantity, value in _point_estimates(method, finished, findings).items()
    ]
    if doubt == Doubt.EVERYTHING:
        findings = replace(findings, sensitivity={})
    if effort.outliers:
        concerns = with_outlier_warnings(problem, concerns)
    return Assessment(estimates, concerns, findings, final_fits, problem.settings.compare)


def _without_estimates(method: Method, fits: Sequence[Fit]) -> Assessment:
    """Return the assessment of starts that all failed, which has only warnings."""
    message = f"Every start failed, so there is no estimate. The first said: {fits[0].message}"
    concerns = screening_concerns(method.problem, values={})
    concerns.append(Concern("no_fit", message, Doubt.EVERYTHING))
    return Assessment(
        estimates=[],
        concerns=with_outlier_warnings(method.problem, concerns),
        findings=Findings(method.parameters, values={}),
        fits=fits,
    )


def _point_estimates(
    method: Method, finished: Sequence[Fit], findings: Findings
) -> dict[Quantity, float]:
    """Return each quantity's value at the best fit. `finished` has the best start first.

    Rounding alone ranks starts that tie. So an undetermined quantity, on which they disagree, gets
    its mean over those starts.
    """
    problem = method.problem
    values = problem.quantities(findings.parameters, findings.values)
    values.update(findings.measured)
    tie_limit = method.tie_limit(finished[0].loss)
    ties = [fit for fit in finished if fit.loss <= tie_limit]
    tied_values = [problem.quantities(method.parameters, fit.values) for fit in ties]
    for quantity in findings.undetermined:
        if quantity in tied_values[0]:
            values[quantity] = fmean(tie[quantity] for tie in tied_values)
    return values


def judged(
    quantity: Quantity, value: float, findings: Findings, doubt: Doubt, settings: FitSettings
) -> Estimate:
    """Give one quantity's value its interval, and say whether it is resolved."""
    low, high = findings.intervals.get(quantity, (math.nan, math.nan))
    if quantity.parameter == "duty_ratio" and not quantity.ratio:
        high = min(high, 1.0)
    resolved = False if doubt.covers(quantity.parameter) else _is_resolved(quantity, findings)

    # A half-way concentration outside those that were tested is limited on one side only.
    if quantity.parameter in settings.tested_ranges:
        lowest_tested, highest_tested = settings.tested_ranges[quantity.parameter]
        if value > highest_tested:
            high = math.inf
            resolved = False
        elif 0 < value < lowest_tested:
            low = 0.0
            resolved = False
    return Estimate(
        quantity=quantity,
        estimate=value,
        ci_low=low,
        ci_high=high,
        resolved=resolved,
        histogram_estimate=findings.histogram_estimates.get(quantity, math.nan),
        degrees=findings.degrees.get(quantity, math.inf),
        equal_fits=findings.equal_fits.get(quantity),
    )


def _is_resolved(quantity: Quantity, findings: Findings) -> bool | None:
    """Whether the records confine a quantity narrowly, or None with no interval to judge by."""
    if quantity in findings.undetermined or _reaches_bound(quantity, findings):
        return False
    if quantity not in findings.intervals:
        return None
    low, high = findings.intervals[quantity]
    if high < 0:  # A negative quantity is judged by its magnitude.
        low, high = -high, -low
    return bool(low < high <= WIDEST_RESOLVED * low)


def _reaches_bound(quantity: Quantity, findings: Findings) -> bool:
    """Whether a fitted parameter's interval, or without one its value, meets a bound of the search.

    The bounds hold at the reference temperature, so the parameter is judged there.
    """
    parameters = findings.parameters
    at_reference = Quantity(
        quantity.parameter, parameters.reference_temperature_c, quantity.condition
    )
    for name in parameters.free_behind(at_reference):
        if plain(name) != quantity.parameter:
            continue  # The quantity only depends on this parameter, whose bounds are not its own.
        value = findings.values[name]
        low, high = findings.intervals.get(at_reference, (value, value))
        lower_bound, upper_bound = parameters.bounds[name]
        near_lower = low <= lower_bound + (_NEAR_BOUND - 1) * abs(lower_bound)
        near_upper = high >= upper_bound / _NEAR_BOUND
        if near_lower or near_upper:
            return True
    return False
