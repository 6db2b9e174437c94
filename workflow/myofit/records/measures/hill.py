"""Hill's (1938) hyperbola through measured forces and velocities. It needs no model of the motors.

With F₀ the isometric force, V₀ the unloaded velocity and c the curvature, which is Hill's a / F₀:

    F / F₀ = (1 − v / V₀) / (1 + v / (c · V₀))
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

_FEWEST_LEVELS = 4  # Of what was imposed. Any three points lie on some hyperbola.
_SAME_LEVEL = 0.02  # Imposed values count as one within this fraction of the greatest.
# The search runs along the bend 1 / c, which is zero for a straight line.
_TYPICAL_BEND = 4.0  # That of a fast muscle.
_LEAST_BEND = 0.01  # A hyperbola with less is reported as a straight line.
_MOST_BEND = 100.0


def _other_fraction(fraction: np.ndarray, bend: float) -> np.ndarray:
    """Return F / F₀ from v / V₀. The hyperbola is symmetric, so it also gives the reverse."""
    return (1 - fraction) / (1 + bend * fraction)


class Hill(NamedTuple):
    """A hyperbola, in pN and nm/s. A lower `curvature` bends it more, and an infinite one not."""

    isometric_force: float
    unloaded_velocity: float
    curvature: float

    def force(self, velocity: np.ndarray) -> np.ndarray:
        """Return the force at each velocity of shortening."""
        fractions = velocity / self.unloaded_velocity
        return self.isometric_force * _other_fraction(fractions, 1 / self.curvature)

    @property
    def max_power(self) -> float:
        """The greatest product of force and velocity, in zW. The two fractions are then equal."""
        fraction = 1 / (1 + math.sqrt(1 + 1 / self.curvature))
        return fraction**2 * self.isometric_force * self.unloaded_velocity


def _fit(imposed: np.ndarray, measured: np.ndarray) -> tuple[float, float, float] | None:
    """Return where the hyperbola meets the imposed axis and the measured one, and its curvature."""
    measured = measured[imposed >= 0]  # Hill's law does not hold for lengthening.
    imposed = imposed[imposed >= 0]
    if not (imposed.max(initial=0) > 0 and measured.max() > 0):
        return None
    if len(np.unique(np.round(imposed / imposed.max() / _SAME_LEVEL))) < _FEWEST_LEVELS:
        return None

    def errors(numbers: np.ndarray) -> np.ndarray:
        """Return each point's error, given the two intercepts and the bend."""
        of_imposed, of_measured, bend = numbers
        return of_measured * _other_fraction(imposed / of_imposed, bend) - measured

    start = np.array([imposed.max(), measured.max(), _TYPICAL_BEND])
    best = least_squares(errors, start, bounds=(0, [np.inf, np.inf, _MOST_BEND]), x_scale=start)
    of_imposed, of_measured, bend = best.x.tolist()
    return of_imposed, of_measured, 1 / bend if bend > _LEAST_BEND else math.inf


def fit_hill(force: np.ndarray, velocity: np.ndarray, *, are_loads: bool) -> Hill | None:
    """Fit the points by least squares, or return None if they are too few.

    If they `are_loads`, their force was imposed, and their error lies in the velocity. For ramps it
    is the other way round.
    """
    fitted = _fit(force, velocity) if are_loads else _fit(velocity, force)
    if fitted is None:
        return None
    of_imposed, of_measured, curvature = fitted
    if are_loads:
        return Hill(of_imposed, of_measured, curvature)
    return Hill(of_measured, of_imposed, curvature)
