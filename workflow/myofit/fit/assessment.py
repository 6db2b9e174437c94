"""Judge one data set's starts: the estimates, which of them are resolved, and the warnings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from myofit.fit.findings import EqualFits, Findings, Fit
from myofit.fit.problem import Effort, Method
from myofit.model.parameters import Values
from myofit.model.quantities import Quantity, is_instrumental, plain, words
from myofit.model.rig import COUPLING
from myofit.records.concerns import Concern, Doubt
from myofit.records.measures import measure_preparations
from myofit.records.outliers import Agreement
from myofit.records.screening import record_concerns
from myofit.support.seeds import Seed

WIDEST_RESOLVED = 3.0  # An interval's upper end over its lower.
_NEAR_BOUND = 1.01
# What each warning of a misfit has seen, without its guess at the cause.
_MISFITS = {
    "poor_fit": "Poor fit: the records differ from the model by more than chance allows.",
    "force_law": "The sizes of the force's steps contradict the model, so they are not used, and "
    "only the plateau force is resolved.",
    "skewed_forces": "Single forces have a longer tail than the scheme says, so only the plateau "
    "force is resolved.",
}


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
        Empty if every start failed.
    concerns
        The warnings about the records, the fit and the search.
    findings
        What the method found, from which the estimates were made.
    fits
        Where each start ended, in the order in which they were given.
    """

    estimates: list[Estimate]
    concerns: list[Concern]
    findings: Findings
    fits: Sequence[Fit] = ()

    @property
    def doubt(self) -> Doubt:
        """The widest doubt that any of the warnings casts."""
        return _doubt(self.concerns)


def _doubt(concerns: Sequence[Concern]) -> Doubt:
    return max((concern.doubt for concern in concerns), default=Doubt.NOTHING)


def _search_concerns(method: Method, fits: Sequence[Fit], findings: Findings) -> Iterator[Concern]:
    parameters, best = findings.parameters, fits[0]
    at_bound = parameters.at_bound(parameters.point(findings.values))
    # That a noise is absent, or too fast to have a colour, is no fault.
    if names := [name for name in at_bound if not is_instrumental(name)]:
        yield Concern(
            "at_bound",
            f"An estimate is at a bound of the search: {', '.join(map(words, names))}. Either the "
            "data do not pin it down, the force's unit is wrong, or the bounds are too narrow.",
            # Every other quantity is scaled by f0.
            Doubt.EVERYTHING if "f0" in map(plain, names) else Doubt.NOTHING,
        )
    if best.status != "converged":
        yield Concern("not_converged", "The best start stopped before it had converged.")
    if len(fits) > 1 and fits[1].loss > method.tie_limit(best.loss):
        yield Concern(
            "lone_optimum",
            "Only one of the searches reached the best fit, so a better one may exist. Add more "
            "starts.",
        )


def _resolved(quantity: Quantity, findings: Findings) -> bool | None:
    parameters = findings.parameters
    if quantity in findings.undetermined:
        return False
    at_reference = Quantity(
        quantity.parameter, parameters.reference_temperature_c, quantity.condition
    )
    for name in parameters.free_behind(at_reference):
        if plain(name) == quantity.parameter:  # Not a tie, whose bounds are another's.
            low, high = findings.intervals.get(at_reference, (findings.values[name],) * 2)
            lowest, highest = parameters.bounds[name]
            if low <= lowest + (_NEAR_BOUND - 1) * abs(lowest) or high >= highest / _NEAR_BOUND:
                return False
    if quantity not in findings.intervals:
        return None
    low, high = findings.intervals[quantity]
    low, high = (-high, -low) if high < 0 else (low, high)
    return bool(low < high <= WIDEST_RESOLVED * low)


def _is_modelled(concern: Concern, values: Values) -> bool:
    """Whether the fit has found, and allows for, what the screening of the records warns of."""
    if concern.code == "offset":  # Only a baseline can show that the zero itself is right.
        return values.get("attached", 0) > 0 and concern.doubt == Doubt.RATES
    # Coupled motors creep up to their plateau, and motors that run down leave it.
    changing = any(values.get(name, 0) > 0 for name in (COUPLING, "run_down"))
    return changing and concern.code in ("drift", "no_plateau")


def _record_concerns(method: Method, values: Values) -> list[Concern]:
    problem = method.problem
    return [
        concern
        for condition, summary in problem.summaries.items()
        for concern in record_concerns(problem.records[condition], summary)
        if not _is_modelled(concern, values)
    ]


def _with_outliers(method: Method, concerns: Sequence[Concern]) -> list[Concern]:
    """First name any preparation that disagrees. A misfit is then put down to it.

    The model has no place for such a preparation, so any check may fail, in any condition.
    """
    agreement = Agreement(measure_preparations(method.problem.records, method.problem.summaries))
    if not (names := agreement.outliers):
        return list(concerns)
    cause = (
        f"The likeliest cause is the disagreement of preparation {' and '.join(names)}. Settle "
        "that before you change the model."
    )
    return [
        *map(agreement.warning, names),
        *(
            replace(c, message=f"{_MISFITS[c.code]} {cause}") if c.code in _MISFITS else c
            for c in concerns
        ),
    ]


def assess(method: Method, fits: Sequence[Fit], seed: Seed, effort: Effort) -> Assessment:
    """Turn one data set's starts into estimates, intervals and warnings.

    Parameters
    ----------
    method
        Has the records and the settings.
    fits
        Every start, failed or not, in any order.
    seed
        Of the bootstrap or the simulations.
    effort
        How much to compute.

    Returns
    -------
    Assessment
    """
    problem = method.problem
    finished = sorted((fit for fit in fits if fit.values), key=lambda fit: fit.loss)
    if not finished:
        message = f"Every start failed, so there is no estimate. The first said: {fits[0].message}"
        concerns = [*_record_concerns(method, {}), Concern("no_fit", message, Doubt.EVERYTHING)]
        return Assessment(
            [], _with_outliers(method, concerns), Findings(method.parameters, {}), fits
        )

    findings = method.examine(finished, seed.child("bootstrap"), effort)
    ends = dict(zip(map(id, finished), findings.fits, strict=False))
    fits = [ends.get(id(fit), fit) for fit in fits]
    finished = sorted(findings.fits or finished, key=lambda fit: fit.loss)
    concerns = [
        *_record_concerns(method, findings.values),
        *findings.concerns,
        *_search_concerns(method, finished, findings),
    ]
    values = problem.quantities(findings.parameters, findings.values)
    # Rounding alone ranks starts that tie, so what they disagree on is given as their mean.
    ties = [fit for fit in finished if fit.loss <= method.tie_limit(finished[0].loss)]
    tied = [problem.quantities(method.parameters, fit.values) for fit in ties]
    values |= {q: fmean(each[q] for each in tied) for q in findings.undetermined if q in tied[0]}
    estimates = []
    for quantity, value in values.items():
        low, high = findings.intervals.get(quantity, (math.nan, math.nan))
        if quantity.parameter == "duty_ratio" and not quantity.ratio:
            high = min(high, 1.0)
        doubted = _doubt(concerns).covers(quantity.parameter)
        resolved = False if doubted else _resolved(quantity, findings)
        lowest, highest = problem.settings.tested_ranges.get(quantity.parameter, (0.0, math.inf))
        # A half-way concentration outside those tested has a one-sided range.
        if value > highest > 0 or 0 < value < lowest:
            low, high, resolved = (low, math.inf, False) if value > highest else (0.0, high, False)
        beside = findings.histogram_estimates.get(quantity, math.nan)
        degrees = findings.degrees.get(quantity, math.inf)
        equal = findings.equal_fits.get(quantity)
        estimates.append(Estimate(quantity, value, low, high, resolved, beside, degrees, equal))
    if _doubt(concerns) == Doubt.EVERYTHING:
        findings = replace(findings, sensitivity={})
    return Assessment(estimates, _with_outliers(method, concerns), findings, fits)
