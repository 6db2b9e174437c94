"""Find, for any scheme, the other parameters that give the same rise and histogram.

Such parameters are twins (docs/model.md). They lie along a valley, in which the residuals do not
change at all. The valley is followed by continuation: a step along a flat direction of the
Jacobian, and then Newton's corrections back to the same residuals.

Points are logarithms of the parameters, so a length of 0.25 changes a parameter by about a quarter.
"""

from typing import NamedTuple

import numpy as np

from myofit.fit.histogram.loss import HistogramLoss

# A direction is flat if the residuals move this much less along it than along the steepest. Exact
# twins give about 1e-9, from rounding, and two temperatures' weakest direction about 1e-3.
_FLAT_RATIO = 1e-6

# The step of the Jacobian's central differences. Their error goes with its square, and so stays
# well below _FLAT_RATIO.
_JACOBIAN_STEP = 1e-4

# The lengths of the steps are judgements. Longer steps need fewer points for a valley, and fail
# more often where it bends. A step that fails is tried again shorter, and the shortest step says
# how close to its end the valley is followed.
_LONGEST_STEP = 0.25
_SHORTEST_STEP = 1e-3
_SHRINK_AFTER_FAILURE = 3
_GROW_AFTER_SUCCESS = 1.5
_MOST_STEPS = 120  # In one direction. It also ends a valley that is a closed loop.

# A step gets this many corrections. It is back in the valley if its residuals then differ from the
# start's by less than this norm, which is far below any sampling error: the data have the norm 1.
_CORRECTIONS = 8
_SAME_RESIDUALS = 1e-7

# A unit vector with a smaller part than this along the flat directions is taken to have none.
_NEGLIGIBLE_PART = 1e-3


class _Directions(NamedTuple):
    """The Jacobian at one point, split into the flat directions and the steep ones.

    Attributes
    ----------
    flat
        Orthonormal rows, of shape (flat directions, coordinates).
    steep_inverse
        The Jacobian's inverse within the steep directions, of shape (coordinates, residuals). It
        turns a change of the residuals into the move that causes it.
    """

    flat: np.ndarray
    steep_inverse: np.ndarray


def valley(
    loss: HistogramLoss, point: np.ndarray, most_steps: int = _MOST_STEPS
) -> list[np.ndarray]:
    """Follow the directions in which the residuals do not change.

    Parameters
    ----------
    loss
        Gives the residuals and the bounds.
    point
        The coordinates to start from.
    most_steps
        The most points to add in each direction.

    Returns
    -------
    list of numpy.ndarray
        Points that fit exactly as `point` does, out to the bounds. It is empty if no direction is
        flat.
    """
    headings = _directions(loss, point).flat
    if len(headings) > 1:
        # A valley of several dimensions is too large to cover. Heading along each parameter that
        # varies in it shows most of that parameter's range.
        varies = np.linalg.norm(headings, axis=0) > _NEGLIGIBLE_PART
        headings = np.eye(len(point))[varies]
    twins = []
    for heading in headings:
        twins += _walk(loss, point, -heading, most_steps)
        twins += _walk(loss, point, heading, most_steps)
    # Bounds may close in on a valley from both sides, which makes it no less flat.
    return twins or [point + _SHORTEST_STEP * heading for heading in headings]


def _directions(loss: HistogramLoss, point: np.ndarray) -> _Directions:
    """Split the Jacobian at a point by its singular values."""
    steps = _JACOBIAN_STEP * np.eye(len(point))
    differences = [loss.residuals(point + step) - loss.residuals(point - step) for step in steps]
    jacobian = np.transpose(differences) / (2 * _JACOBIAN_STEP)
    # A rate near zero hardly moves the residuals, but that makes no twin. So each column is scaled
    # to the same norm, and only a combination of parameters that cancels counts as flat.
    scales = np.linalg.norm(jacobian, axis=0).clip(min=1e-12)
    left, singular_values, right = np.linalg.svd(jacobian / scales, full_matrices=False)
    is_steep = singular_values > _FLAT_RATIO * singular_values[0]
    steep = right[is_steep] / scales
    flat = right[~is_steep] / scales
    orthonormal_columns, _ = np.linalg.qr(flat.T)
    return _Directions(
        flat=orthonormal_columns.T,
        steep_inverse=steep.T / singular_values[is_steep] @ left[:, is_steep].T,
    )


def _walk(
    loss: HistogramLoss, start: np.ndarray, heading: np.ndarray, most_steps: int
) -> list[np.ndarray]:
    """Return the twins on the way from `start`, first towards `heading`, to the valley's end."""
    lower = loss.parameters.lower
    upper = loss.parameters.upper
    target = loss.residuals(start)
    twins: list[np.ndarray] = []
    point = start
    directions = _directions(loss, point)
    length = _LONGEST_STEP
    while length > _SHORTEST_STEP and len(twins) < most_steps:
        tangent = directions.flat.T @ directions.flat @ heading
        if np.linalg.norm(tangent) < _NEGLIGIBLE_PART:
            break
        tangent /= np.linalg.norm(tangent)

        trial = point + length * tangent
        for _ in range(_CORRECTIONS):
            correction = directions.steep_inverse @ (loss.residuals(trial) - target)
            trial = trial - correction.clip(-length, length)
        is_twin = np.linalg.norm(loss.residuals(trial) - target) < _SAME_RESIDUALS
        if not is_twin or (trial < lower).any() or (trial > upper).any():
            length /= _SHRINK_AFTER_FAILURE
            continue

        point = trial
        twins.append(point)
        directions = _directions(loss, point)
        heading = tangent
        length = min(_GROW_AFTER_SUCCESS * length, _LONGEST_STEP)
    return twins
