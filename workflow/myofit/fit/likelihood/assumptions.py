"""What the estimates owe to the config's assumptions: a stated number, or what the labels share.

Each assumption is lifted in turn. That is done to first order, except for the number of motors.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from myofit.fit.assessment import Estimate
from myofit.fit.findings import STATED_ERROR, IfFreed, Sensitivity
from myofit.fit.likelihood.checks import FACTOR_BOUNDS
from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.fit.ratio_tests import ratio_p_value
from myofit.inference.linearisation import Linearisation
from myofit.inference.margins import margins
from myofit.inference.match import Match
from myofit.inference.profiles import step_along_valley
from myofit.model.conditions import Where
from myofit.model.parameters import Values
from myofit.model.quantities import Parameter, Quantity

_UNBOUNDED = (1e-9, 1e9)  # For a stated number that is freed only to be moved by set steps.
# Other numbers of motors are tried in so many strides of their logarithm, which reach a factor of
# 3.3 each way. Each costs one or two small simulations.
_MOTOR_STRIDE = 0.4
_MOTOR_STRIDES = 3
_FEWEST_MOTORS = 1.5  # One more stride would go below a single motor.
_INTERPOLATED_POINTS = 500  # Finds the range's ends to 0.2 % of the span that was tried in 1/N.
# To follow the estimate to a slightly different number of motors. The second step mends the first.
_SIMULATED_STEPS = 2
_LONGEST_STEP = 0.7  # In a coordinate, as in the search.


def _with_other_q10(match: Match, name: str, log_factor: float) -> Values:
    """Return the values that the fit would find, to first order, if a Q10 were stated otherwise."""
    freed = match.relinearised(free={name: _UNBOUNDED})
    return freed.moved(freed.best_step(held={freed.space.index(name): log_factor})).values


def _with_other_motors(match: Match, name: str, log_factor: float) -> Values:
    """Do the same for the number of motors, by simulation, since its slope is too noisy."""
    stated = {name: match.values[name] * math.exp(log_factor)}
    current = match.linearisation
    step = np.zeros(len(current.point))
    for _ in range(_SIMULATED_STEPS if log_factor else 0):
        current = current.moved(step, match.residual_at(current.moved(step).values | stated))
        step = current.best_step(_LONGEST_STEP)
    return current.moved(current.best_step(_LONGEST_STEP)).values | stated


def sensitivity(estimate: StudyEstimate) -> Sensitivity:
    """Return each estimate's relative change if a stated number were STATED_ERROR higher.

    A measured plateau force stays as it is.
    """
    changes = {}
    for name in estimate.problem.exact_assumptions:
        with_other = _with_other_motors if name == "motors" else _with_other_q10
        as_given = estimate.quantities(with_other(estimate.match, name, 0.0))
        if_higher = estimate.quantities(with_other(estimate.match, name, math.log1p(STATED_ERROR)))
        changes[name] = {
            quantity: if_higher[quantity] / value - 1
            for quantity, value in as_given.items()
            if 0 < value < math.inf
        }
        changes[name] |= dict.fromkeys(estimate.confidence.direct, 0.0)
    return changes


def _roots_along_motors(
    match: Match, start: Linearisation, side: int, critical: float
) -> Iterator[tuple[float, float]]:
    """Yield ever fewer or more motors, each with by how many standard errors the records object.

    It ends once they object by more than `critical`, and more than they did a stride before.
    """
    index = start.space.index("motors")
    current = start
    last_root = _root(start, index)
    for _ in range(_MOTOR_STRIDES):
        current = step_along_valley(match, current, index, side * _MOTOR_STRIDE, simulate=True)
        root = _root(current, index)
        yield current.values["motors"], root
        if root > max(critical, last_root) or current.values["motors"] < _FEWEST_MOTORS:
            return
        last_root = root


def _root(linearisation: Linearisation, index: int) -> float:
    """Return the score statistic, in standard errors, for holding a coordinate where it is."""
    held = linearisation.distance(linearisation.best_step(held={index: 0.0}))
    return math.sqrt(max(held - linearisation.least_distance, 0))


def allowed_motors(estimate: StudyEstimate) -> tuple[float, float] | None:
    """Return the records' own 95 % interval for a number of motors that is stated as exact.

    It holds the numbers that a score test does not reject. The records show so little of that
    number that its slope is mostly noise, and a linearised interval would miss the truth. So each
    number is simulated. An end that lies beyond those that were tried is zero or infinite.
    """
    stated = estimate.problem.exact_assumptions.get("motors")
    match = estimate.match
    if not stated or match.is_implausible:
        return None
    freed = match.relinearised(free={"motors": _UNBOUNDED})
    index = freed.space.index("motors")
    [critical] = margins(match, freed, np.eye(len(freed.point))[[index]]).criticals
    tried = [(stated, _root(freed, index))]
    for side in (-1, 1):
        tried += _roots_along_motors(match, freed, side, critical)

    # At the same force, the duty ratio goes as 1/N, and so the roots are near linear in that.
    motors, roots = np.array(sorted(tried)).T
    inverses = np.linspace(1 / motors[-1], 1 / motors[0], _INTERPOLATED_POINTS)
    is_allowed = np.interp(inverses, 1 / motors[::-1], roots[::-1]) <= critical
    if not is_allowed.any():
        return None
    fewest = 0.0 if is_allowed[-1] else 1 / inverses[is_allowed].max()
    most = math.inf if is_allowed[0] else 1 / inverses[is_allowed].min()
    return float(fewest), float(most)


def _ratio_p_values(estimate: StudyEstimate, shared: tuple[str, ...]) -> dict[Quantity, float]:
    """Return each ratio's p-value if these shared properties had a value for each label.

    A measured plateau force does not depend on them, and is left out.
    """
    labels = estimate.parameters.labels[1:]
    factors = [Parameter(name, departure=Where("", label)) for name in shared for label in labels]
    freed = estimate.match.relinearised(free=dict.fromkeys(factors, FACTOR_BOUNDS))
    match = replace(estimate.match, linearisation=freed.moved(freed.best_step()))
    confidence = StudyEstimate(match).confidence
    p_values = {}
    for quantity, value in confidence.estimates.items():
        if quantity.ratio and quantity not in confidence.estimands.direct:
            low, high = confidence.linearised_interval(quantity)
            ratio = Estimate(quantity, value, low, high, None, degrees=confidence.degrees[quantity])
            p_values[quantity] = ratio_p_value(ratio)
    return p_values


def ratios_if_freed(estimate: StudyEstimate) -> IfFreed:
    """Return the ratios' p-values with each shared property freed, and with all of them."""
    shared = tuple(estimate.problem.shared_properties)
    if not (shared and any(quantity.ratio for quantity in estimate.confidence.estimates)):
        return {}
    choices = dict.fromkeys([*((name,) for name in shared), shared])
    return {choice: _ratio_p_values(estimate, choice) for choice in choices}
