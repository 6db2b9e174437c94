"""Each law beside what each temperature or concentration alone would give, for the figures."""

from collections.abc import Collection, Iterator

import numpy as np

from myofit.fit.findings import Curve, LawPoint
from myofit.fit.likelihood.checks import departures
from myofit.fit.likelihood.linear import Linear
from myofit.fit.likelihood.match import Match
from myofit.fit.likelihood.space import differenced
from myofit.model.laws import TEMPERATURE
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import DERIVED, Concentrations, Condition

_FEWEST_TEMPERATURES = 3  # With fewer, a figure adds nothing to the check.
_GRID = 40  # Points of a law's curve.


def _number(parameters: Parameters, values: Values, name: str, condition: Condition) -> float:
    if name in DERIVED:
        return getattr(parameters.model(values, condition), name)
    return parameters.numbers(values, condition)[name]


def _freeing(
    match: Match, covariate: str, quantities: Collection[str], holding: Collection[str] = ()
) -> Linear:
    """The fit in which these quantities have a value of their own at each of a covariate's."""
    bounds: dict[str, tuple[float, float]] = {
        name: ends
        for name, ends in departures(match).items()
        if name.departure and name.departure.covariate == covariate and name.quantity in quantities
    }
    freed = match.freeing(bounds, {name: match.values[name] for name in holding})
    return freed.moved(freed.step())


def _own_value(freed: Linear, name: str, condition: Condition) -> tuple[float, float]:
    """A quantity and its standard error, once the constraints on it have been set free."""
    moved, steps = differenced(freed.parameters, freed.values)
    here, *there = (_number(freed.parameters, values, name, condition) for values in moved)
    gradient = (np.array(there) - here) / steps
    return here, float(np.sqrt(gradient @ freed.covariance @ gradient))


def temperature_curves(match: Match) -> Iterator[Curve]:
    """Yield each rate as each temperature alone would have it, beside what its Q10 gives."""
    problem, parameters = match.replicas.problem, match.parameters
    if len(problem.temperatures_c) < _FEWEST_TEMPERATURES:
        return
    rates = parameters.scheme.rate_names
    freed = _freeing(match, TEMPERATURE, rates)
    for name in rates:
        for condition in (Condition(t, parameters.labels[0]) for t in problem.temperatures_c):
            observed, error = _own_value(freed, name, condition)
            fitted = _number(parameters, match.values, name, condition)
            row = [condition.temperature_c], [observed], [fitted], [error]
            yield Curve(f"rate {name}", condition, *np.array(row))


def _grid(tested: list[float]) -> list[float]:
    """Even in the logarithm, and reaching towards zero if that was tested."""
    lowest = min(filter(None, tested)) / (1 if tested[0] else 10)
    return sorted({*tested, *np.geomspace(lowest, tested[-1], _GRID)[1:-1].tolist()})


def law_points(match: Match) -> Iterator[LawPoint]:
    """Yield what follows each concentration, with the plateau force and the duty ratio.

    Any other concentration is held where this one was tested at the most values.
    """
    problem, parameters = match.replicas.problem, match.parameters
    for column in dict.fromkeys(law.covariate for law in parameters.follows):
        followers = [law.parameter for law in parameters.follows if law.covariate == column]
        series: dict[tuple[float, str], dict[Concentrations, set[float]]] = {}
        for temperature_c, label, concentrations in problem.summaries:
            others = tuple(pair for pair in concentrations if pair[0] != column)
            tested = series.setdefault((temperature_c, label), {}).setdefault(others, set())
            tested.add(dict(concentrations)[column])
        # Each follower gets a value of its own at every concentration, in place of its law.
        constants = {
            n for law in parameters.follows if law.covariate == column for n in law.constants
        }
        freed = _freeing(match, column, followers, holding=constants)
        for (temperature_c, label), by_others in series.items():
            others, tested = max(by_others.items(), key=lambda item: len(item[1]))
            for value in _grid(sorted(tested)) if max(tested) else ():
                condition = Condition(
                    temperature_c, label, tuple(sorted([*others, (column, value)]))
                )
                for name in (*followers, "plateau_force", "duty_ratio"):
                    fitted = _number(parameters, match.values, name, condition)
                    own = _own_value(freed, name, condition) if value in tested else ()
                    yield LawPoint(name, column, value, temperature_c, label, fitted, *own)
