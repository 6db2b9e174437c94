"""Judge one data set's starts: the estimates, which of them are resolved, and the warnings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from statistics import fmean
from typing import Any

from myofit.fit.findings import Findings
from myofit.fit.goodness import failed_checks
from myofit.fit.parameters import Fit, Parameters, Quantity
from myofit.fit.starts import reaches
from myofit.records.checks import Concern, record_concerns
from myofit.records.records import Dataset
from myofit.support.seeds import Seed

WIDEST_RESOLVED = 3.0  # An interval's upper end over its lower.

_SYMPTOMS = {
    "rise": "the mean rise differs from the model's",
    "histogram": "the plateau histogram differs from the model's",
    "spectrum": "the plateau's spectrum differs from the model's",
    "whiteness": "what the model leaves unexplained is not white noise",
}
_CAUSES = {
    "histogram": "a wrong number of motors, Q10, onset or zero; drift or ruptures; records that "
    "differ from each other; or kinetics beyond this scheme",
    "likelihood": "a low-pass filter that is not declared as the instrument, or not as it is; "
    "motors that change their force while in a state; noise that is not white; a wrong number of "
    "motors, Q10, onset or zero; drift or ruptures; or kinetics beyond this scheme",
}


@dataclass(frozen=True)
class Estimate:
    """One quantity from one data set. `resolved` is None where there is no interval to judge by.

    Beside a likelihood estimate stands that of the paper's method from the same records.
    """

    parameter: str
    temperature_c: float
    estimate: float
    ci_low: float
    ci_high: float
    resolved: bool | None
    histogram_estimate: float = math.nan


@dataclass(frozen=True, eq=False)
class Assessment:
    estimates: list[Estimate]
    concerns: list[Concern]
    findings: Findings


def _fit_concerns(search: Any, fits: Sequence[Fit], findings: Findings) -> Iterator[Concern]:
    parameters, method, best = search.loss.parameters, search.settings.method, fits[0]
    if failed := failed_checks(findings.comparisons):
        yield Concern(
            "poor_fit",
            f"Poor fit: {'; '.join(_SYMPTOMS[check] for check in failed)}. The estimates may be "
            f"wrong by far more than their intervals. Likely causes: {_CAUSES[method]}.",
        )
    if names := parameters.at_bound(parameters.point(best.values)):
        yield Concern(
            "at_bound",
            f"An estimate is at a bound of the search: {', '.join(names)}. Either the data do not "
            "pin it down, the force's unit is wrong, or the bounds are too narrow.",
        )
    if best.status != "converged":
        yield Concern("not_converged", "The best start stopped before it had converged.")
    if len(fits) > 1 and not reaches(fits[1].loss, best.loss, method):
        yield Concern(
            "lone_optimum",
            "Only one start reached the best loss, so a better fit may exist. Add more starts.",
        )


def _resolved(
    quantity: Quantity, findings: Findings, parameters: Parameters, best: Fit
) -> bool | None:
    if quantity in findings.undetermined:
        return False
    name, reference = quantity[0], parameters.reference_temperature_c
    if name in parameters.names:
        ends = findings.intervals.get((name, reference), (best.values[name],) * 2)
        lowest, highest = parameters.bounds[name]
        if ends[0] <= 1.01 * lowest or ends[1] >= highest / 1.01:
            return False
    if quantity not in findings.intervals:
        return None
    low, high = findings.intervals[quantity]
    return bool(low < high <= WIDEST_RESOLVED * low)


def assess(
    search: Any,
    dataset: Dataset,
    fits: Sequence[Fit],
    seed: Seed,
    bootstrap: int,
    full: bool = True,
) -> Assessment:
    """The best start's estimates with their intervals. `full` adds what only a report shows."""
    concerns = [c for s in search.summaries for c in record_concerns(dataset[s.temperature_c], s)]
    finished = sorted((fit for fit in fits if fit.values), key=lambda fit: fit.loss)
    if not finished:
        message = f"Every start failed, so there is no estimate. The first said: {fits[0].message}"
        return Assessment([], [*concerns, Concern("no_fit", message, True)], Findings({}, []))

    module = import_module(f"myofit.fit.{search.settings.method}.examine")
    findings = module.examine(
        search, finished, seed.child("bootstrap").generator(), bootstrap, full
    )
    concerns += [*findings.concerns, *_fit_concerns(search, finished, findings)]
    parameters, best = search.loss.parameters, finished[0]
    # Every other quantity is scaled by f0, so nothing stands if the bounds have held that back.
    sound = not any(concern.fatal for concern in concerns) and "f0" not in parameters.at_bound(
        parameters.point(best.values)
    )
    values = parameters.quantities(findings.values or best.values, dataset)
    # Rounding alone ranks starts that tie, so what they disagree on is given as their mean.
    ties = [fit for fit in finished if reaches(fit.loss, best.loss, search.settings.method)]
    tied = [parameters.quantities(fit.values, dataset) for fit in ties]
    values |= {
        quantity: fmean(each[quantity] for each in tied) for quantity in findings.undetermined
    }
    estimates = []
    for quantity, value in values.items():
        low, high = findings.intervals.get(quantity, (math.nan, math.nan))
        resolved = _resolved(quantity, findings, parameters, best) if sound else False
        beside = findings.histogram_estimates.get(quantity, math.nan)
        estimates.append(Estimate(quantity[0], quantity[1], value, low, high, resolved, beside))
    return Assessment(estimates, concerns, findings)
