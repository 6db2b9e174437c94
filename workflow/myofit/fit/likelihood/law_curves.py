"""Each law beside what each temperature or concentration alone would give, for the figures.

No condition is fitted alone. The law is lifted, by freeing the factors that the checks test, and
one linear step from the estimate then gives each condition its own value.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from myofit.fit.findings import Curve, LawPoint
from myofit.fit.likelihood.checks import FACTOR_BOUNDS, departures
from myofit.fit.likelihood.coordinates import as_parameters
from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.inference.linearisation import Linearisation
from myofit.inference.problem import differentiate
from myofit.model.conditions import TEMPERATURE, Concentrations, Condition
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import DERIVED

_FEWEST_TEMPERATURES = 3  # With fewer, a figure adds nothing to the check.
_CURVE_POINTS = 40  # Enough for a law's curve to look smooth.
_TOWARDS_ZERO = 10  # If zero was tested, the curve reaches this factor below the lowest other dose.


def _value_in(parameters: Parameters, values: Values, name: str, condition: Condition) -> float:
    """Return a number of the motors, or a derived quantity, in one condition."""
    if name in DERIVED:
        return getattr(parameters.model(values, condition), name)
    return parameters.numbers(values, condition)[name]


def _without_law(
    estimate: StudyEstimate, covariate: str, quantities: Collection[str], held: Collection[str] = ()
) -> Linearisation:
    """Return the fit in which `quantities` have their own value at each value of the covariate.

    The parameters `held` stay at their estimates.
    """
    factors: dict[str, tuple[float, float]] = {
        factor: FACTOR_BOUNDS
        for factor, place in departures(estimate).items()
        if place.covariate == covariate and factor.quantity in quantities
    }
    at_estimate = {name: estimate.values[name] for name in held}
    freed = estimate.match.relinearised(free=factors, hold=at_estimate)
    return freed.moved(freed.best_step())


def _value_and_error(fit: Linearisation, name: str, condition: Condition) -> tuple[float, float]:
    """Return a quantity under this fit, and its standard error by the delta method."""
    parameters = as_parameters(fit.space)
    (value,), (gradient,) = differentiate(
        lambda values: [_value_in(parameters, values, name, condition)], parameters, fit.values
    )
    return float(value), float(np.sqrt(gradient @ fit.covariance @ gradient))


def temperature_curves(estimate: StudyEstimate) -> Iterator[Curve]:
    """Yield each rate as each temperature alone would have it, beside what its Q10 gives."""
    temperatures_c = estimate.problem.temperatures_c
    if len(temperatures_c) < _FEWEST_TEMPERATURES:
        return
    parameters = estimate.parameters
    freed = _without_law(estimate, TEMPERATURE, parameters.scheme.rate_names)
    for name in parameters.scheme.rate_names:
        for temperature_c in temperatures_c:
            condition = Condition(temperature_c, parameters.labels[0])
            observed, error = _value_and_error(freed, name, condition)
            yield Curve(
                check=f"rate {name}",
                condition=condition,
                x=np.array([temperature_c], float),
                observed=np.array([observed]),
                predicted=np.array([_value_in(parameters, estimate.values, name, condition)]),
                error=np.array([error]),
            )


class _DoseSeries(NamedTuple):
    """Conditions that differ only in one concentration, which has the values `tested`."""

    temperature_c: float
    label: str
    others: Concentrations
    tested: list[float]


def _dose_series(conditions: Collection[Condition], column: str) -> Iterator[_DoseSeries]:
    """Yield, for each temperature and label, the longest series of the concentration `column`."""
    tested: dict[tuple[float, str], dict[Concentrations, set[float]]] = defaultdict(dict)
    for condition in conditions:
        others = tuple(pair for pair in condition.concentrations if pair[0] != column)
        by_others = tested[condition.temperature_c, condition.label]
        by_others.setdefault(others, set()).add(condition.covariates[column])
    for (temperature_c, label), by_others in tested.items():
        others, doses = max(by_others.items(), key=lambda item: len(item[1]))
        if max(doses) > 0:
            yield _DoseSeries(temperature_c, label, others, sorted(doses))


def _curve_doses(tested: list[float]) -> list[float]:
    """Return the sorted `tested` doses, with others between them that are even in the logarithm."""
    lowest = min(dose for dose in tested if dose > 0)
    if tested[0] == 0:
        lowest /= _TOWARDS_ZERO
    between = np.geomspace(lowest, tested[-1], _CURVE_POINTS)[1:-1]
    return sorted({*tested, *between.tolist()})


def law_points(estimate: StudyEstimate) -> Iterator[LawPoint]:
    """Yield what follows each concentration, with the plateau force and the duty ratio."""
    parameters = estimate.parameters
    for column in dict.fromkeys(law.covariate for law in parameters.follows):
        laws = [law for law in parameters.follows if law.covariate == column]
        followers = [law.parameter for law in laws]
        # Each follower gets a value of its own at every dose, so its law's constants must be held.
        constants = [name for law in laws for name in law.constants]
        freed = _without_law(estimate, column, followers, held=constants)
        for series in _dose_series(estimate.problem.summaries, column):
            for dose in _curve_doses(series.tested):
                concentrations = tuple(sorted([*series.others, (column, dose)]))
                condition = Condition(series.temperature_c, series.label, concentrations)
                for name in (*followers, "plateau_force", "duty_ratio"):
                    observed = error = np.nan
                    if dose in series.tested:
                        observed, error = _value_and_error(freed, name, condition)
                    yield LawPoint(
                        parameter=name,
                        column=column,
                        concentration=dose,
                        temperature_c=series.temperature_c,
                        condition=series.label,
                        fitted=_value_in(parameters, estimate.values, name, condition),
                        observed=observed,
                        error=error,
                    )
