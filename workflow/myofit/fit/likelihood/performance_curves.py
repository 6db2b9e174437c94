"""The predicted force and cycle rate at each velocity, with bands by the delta method."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from myofit.fit.findings import Intervals, PerformanceCurves
from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.inference.problem import differentiate
from myofit.model.parameters import Values
from myofit.model.performance import Performance, performance_of
from myofit.model.quantities import Quantity

# The velocities, as fractions of the unloaded one. They lie closer where the force falls steeply.
_FRACTIONS = np.linspace(0, 1, 41) ** 1.5
_SIDES = np.array([[0], [-1], [1]])  # The estimate, and the lower and the upper end of a band.


def _reach(estimate: StudyEstimate, quantity: Quantity, intervals: Intervals) -> float:
    """Return over how many standard errors a quantity's interval reaches to each side.

    A band of that reach allows for all that has widened this interval, such as a rival fit.
    """
    gradient = estimate.confidence.gradients[quantity]
    relative_error = math.sqrt(gradient @ estimate.match.linearisation.covariance @ gradient)
    low, high = intervals[quantity]
    if not (low > 0 and relative_error > 0):
        return math.nan
    return math.log(high / low) / 2 / relative_error


def _curves(estimate: StudyEstimate, power: Quantity, intervals: Intervals) -> PerformanceCurves:
    """Return the curves in the condition whose greatest power is the quantity `power`."""
    parameters = estimate.parameters
    condition = power.place

    def motors_at(values: Values) -> Performance:
        """Return the motors that these values give. The same motors are the same object."""
        rig = parameters.rig_in(values, condition)
        return performance_of(parameters.model(values, condition), rig)

    velocities_nm_s = _FRACTIONS * motors_at(estimate.values).unloaded_velocity

    @cache
    def curves_of(motors: Performance) -> np.ndarray:
        """Return the forces, followed by the cycle rates."""
        return np.transpose([motors.at(velocity) for velocity in velocities_nm_s]).ravel()

    centres, gradients = differentiate(
        lambda values: curves_of(motors_at(values)), parameters, estimate.values
    )
    variances = ((gradients @ estimate.match.linearisation.covariance) * gradients).sum(axis=1)
    forces_pn, cycle_rates = np.split(centres, 2)
    force_errors_pn, cycle_errors = np.split(np.sqrt(variances), 2)

    # The force passes through zero, so its band is symmetric. The cycle rate's is in its logarithm.
    force_band_pn = forces_pn + _SIDES * _reach(estimate, power, intervals) * force_errors_pn
    cycle_band = np.full(force_band_pn.shape, np.nan)
    if (cycling := power._replace(parameter="cycle_rate")) in intervals:  # A scheme may have none.
        reach = _reach(estimate, cycling, intervals)
        cycle_band = cycle_rates * np.exp(_SIDES * reach * cycle_errors / cycle_rates)
    return PerformanceCurves(condition, velocities_nm_s, force_band_pn, cycle_band)


def performance_curves(
    estimate: StudyEstimate, intervals: Intervals
) -> Iterator[PerformanceCurves]:
    """Yield the curves of each condition for which the greatest power is reported."""
    for quantity in intervals:
        if quantity.parameter == "max_power" and not quantity.ratio:
            yield _curves(estimate, quantity, intervals)
