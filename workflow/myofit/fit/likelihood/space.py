"""The parameters that a fit searches, in coordinates that suit its own records."""

from dataclasses import replace

import numpy as np

from myofit.fit.likelihood.replicas import Numbers, Replicas
from myofit.model.kinds import Kind
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import INSTRUMENTAL, is_instrumental, kind
from myofit.model.rig import BETWEEN_PREPARATIONS
from myofit.model.scheme import Scheme

# The records for which the table of effects states its sizes.
_USUAL_SD_PN, _USUAL_RATE_HZ, _USUAL_DURATION_S = 4.0, 1000.0, 5.0
USUAL_MOTORS = 20
# A rate acts in proportion to itself while it is below this share of those that compete with it.
_MINOR_SHARE = 0.25


def searched_parameters(replicas: Replicas) -> Parameters:
    """Return all that the config leaves free, but the mains frequency, which the records give.

    One preparation cannot show how preparations differ, so it is not asked to.
    """
    parameters, conditions = replicas.problem.settings.parameters, replicas.conditions
    held = {"hum_hz": conditions[0].mains_hz}
    if len(replicas.problem.preparations) < 2:
        held |= {name: 0.0 for name in BETWEEN_PREPARATIONS if name not in parameters.priors}
    parameters = parameters.holding({n: x for n, x in held.items() if n in parameters.names})

    sd_pn, interval_s, samples = np.median(
        [(own.plateau_sd_pn, own.interval_s, own.samples) for own in conditions], axis=0
    )
    force, pace = sd_pn / _USUAL_SD_PN, _USUAL_DURATION_S / (samples * interval_s)
    factors = {"pN": force, "Hz": 1 / (interval_s * _USUAL_RATE_HZ), "1/s": pace}
    factors["pN/√s"] = force * pace**0.5
    kinds = {n: kind(n).scaled(float(factors.get(kind(n).unit, 1.0))) for n in INSTRUMENTAL}
    motors = replicas.problem.settings.central("motors", USUAL_MOTORS)
    kinds["motors_sd"] = kind("motors_sd").scaled(motors / USUAL_MOTORS)
    return replace(parameters, kinds=kinds)


def numbers_of(replicas: Replicas, parameters: Parameters, values: Values) -> list[Numbers]:
    """Return the numbers that simulate each condition."""
    of_rig = {name: value for name, value in values.items() if is_instrumental(name)}
    return [parameters.numbers(values, c) | of_rig for c in replicas.problem.summaries]


def rate_kinds(scheme: Scheme, numbers: Numbers) -> dict[str, Kind]:
    """Give each rate a coordinate in which zero is an ordinary point, if others compete with it.

    The records then change almost linearly with the coordinate, even for a rate too slow to matter.
    """
    leaving = -np.diag(scheme.generator(numbers))
    kinds = {}
    for name, unit in zip(scheme.rate_names, scheme.unit_generators, strict=True):
        own = -np.diag(unit)
        others = (leaving - numbers[name] * own)[own > 0] if own.any() else leaving[scheme.attached]
        if others.min() > 1e-9 * numbers[name]:
            kinds[name] = replace(
                kind(name), linear_below=float(_MINOR_SHARE * others.min()), power=1
            )
    return kinds


def around(replicas: Replicas, parameters: Parameters, values: Values) -> Parameters:
    """Return `parameters` with the rates' coordinates chosen for the neighbourhood of `values`."""
    reference_c, scheme = parameters.reference_temperature_c, parameters.scheme
    first = next(iter(replicas.problem.summaries))._replace(temperature_c=reference_c)
    numbers = parameters.numbers(values, first._replace(concentrations=()))
    return replace(parameters, kinds={**parameters.kinds, **rate_kinds(scheme, numbers)})


def differenced(parameters: Parameters, values: Values) -> tuple[list[Values], np.ndarray]:
    """Return the values at a point and at a tiny step along each coordinate, and those steps."""
    point = parameters.point(values)
    steps = np.where(point + 1e-3 < parameters.upper, 1e-5, -1e-5)
    return [parameters.values(each) for each in (point, *(point + np.diag(steps)))], steps
