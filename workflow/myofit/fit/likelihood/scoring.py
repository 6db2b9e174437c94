"""Maximise the likelihood by Fisher scoring within a trust region (docs/theory.md, equation 9).

Quasi-Newton methods need hundreds of passes over the data here, and from a far start they run to
the bounds. The Fisher information comes with the gradient, and is never indefinite.
"""

from collections import deque
from collections.abc import Iterable
from typing import Protocol

import numpy as np
from scipy.optimize import lsq_linear

from myofit.fit.findings import Fit
from myofit.fit.likelihood.objective import Derivatives
from myofit.model.parameters import Parameters

_LONGEST_STEP = 1.0  # In a coordinate, so a factor of e.
_LOCAL_STEP = 0.05  # After a longer step, earlier gradients say nothing of the curvature here.
_MOST_STEPS = 100
_ROUNDING = 0.01  # A gain that the error of the differenced gradient may promise.


class Objective(Protocol):
    """A loss that `maximise` can search: a `Likelihood`, or one `WithSteps`."""

    @property
    def parameters(self) -> Parameters:
        """The free parameters, with their bounds."""

    def derivatives(self, point: np.ndarray, keep: int = ...) -> Derivatives:
        """Return the loss, its gradient and its information at a point."""


def bounded_step(
    gradient: np.ndarray, information: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Minimise gradient·step + step·information·step / 2 within a box.

    Parameters
    ----------
    gradient
        One entry for each coordinate.
    information
        Coordinates × coordinates, positive semidefinite.
    low, high
        The lowest and highest step in each coordinate.

    Returns
    -------
    numpy.ndarray
        The step.
    """
    curvatures, axes = np.linalg.eigh(information)
    roots = np.sqrt(curvatures.clip(min=1e-14 * curvatures.max() + 1e-12))
    target = -(axes.T @ gradient) / roots
    return lsq_linear(roots[:, None] * axes.T, target, (low, high), method="bvls").x


def _corrected(
    information: np.ndarray, secants: Iterable[tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """BFGS updates of the information, which is not the curvature when the model misfits."""
    for step, change in secants:
        pushed = information @ step
        if 0.1 < (step @ change) / (step @ pushed) < 100:
            information = (
                information
                + np.outer(change, change) / (step @ change)
                - np.outer(pushed, pushed) / (step @ pushed)
            )
    return information


def maximise(
    likelihood: Objective, start: np.ndarray, hold: int | None = None, tolerance: float = 1e-3
) -> Fit:
    """Find the nearest maximum of the likelihood, which is a minimum of the loss.

    Parameters
    ----------
    likelihood
        The objective.
    start
        The coordinates to start from. They are first moved within the bounds.
    hold
        The position of a coordinate that stays at its start, as for a profile.
    tolerance
        The search stops when the next step promises to lower the loss by less than this.

    Returns
    -------
    Fit
        Its status is "not_converged" if the steps ran out, or the trust region collapsed.
    """
    parameters, free = likelihood.parameters, np.arange(len(start)) != hold
    point, radius = start.clip(parameters.lower, parameters.upper), _LONGEST_STEP
    here, status = likelihood.derivatives(point), "not_converged"
    secants: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=len(start))
    for _ in range(_MOST_STEPS):
        gradient = here.gradient[free]
        information = _corrected(here.information[np.ix_(free, free)], secants)
        low = np.maximum(parameters.lower - point, -radius)[free]
        high = np.minimum(parameters.upper - point, radius)[free]
        step = bounded_step(gradient, information, low, high)
        promised = -gradient @ step - step @ information @ step / 2
        if promised < tolerance * min(1.0, 10 * radius):
            status = "converged"
            break
        trial = point.copy()
        trial[free] += step
        there = likelihood.derivatives(trial)
        gained = here.loss - there.loss if np.isfinite(there.information).all() else -np.inf
        if gained > 0:
            point, here = trial, there
            secants.append((step, here.gradient[free] - gradient))
            if np.abs(step).max() > _LOCAL_STEP:
                secants.clear()
        elif promised < _ROUNDING and np.abs(step).max() < _LOCAL_STEP / 10:
            status = "converged"
            break
        if not gained > promised / 4:
            radius = np.abs(step).max() / 3
        elif gained > promised / 2:
            radius = min(2 * radius, _LONGEST_STEP)
        if radius < 1e-9:
            break
    return Fit(status, here.loss, parameters.values(point))
