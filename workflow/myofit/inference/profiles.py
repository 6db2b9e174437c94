"""Profile the distance along one parameter: hold it ever farther out, and let the others adjust.

For a parameter that the data determine poorly, the valley of the distance bends before it rises to
the interval's threshold. The linearisation cannot see that, so the valley is followed by
simulation. A profile's height is given as a *root*: the square root of the distance above the
estimate's. That grows about in proportion to the step, and is compared with Student's t.
"""

import math
from typing import NamedTuple

import numpy as np

from myofit.inference.linearisation import Linearisation
from myofit.inference.match import Match

_MOST_TRIES = 7  # On each side. Each costs one to three small simulations.
# The first stride is just over a standard error, so that two strides pass the threshold of a
# parabola. It is at most `_LONGEST_FIRST_STRIDE` in the coordinate, so as not to jump a bend.
_FIRST_STRIDE = 1.05
_LONGEST_FIRST_STRIDE = 0.5
# Later strides aim at this multiple of the critical root, so that they usually land just beyond it.
_AIM = 1.1
# The factors by which a stride may change. After an overshoot it must keep shrinking.
_LEAST_GROWTH = 0.3
_MOST_GROWTH = 1.5
_MOST_GROWTH_AFTER_OVERSHOOT = 0.5
_OVERSHOOT = 1.4  # A root beyond this multiple of the critical one is too far to interpolate from.
# A simulated point whose distance is this far above the valley's floor is corrected and simulated
# again. Below that, the correction is small enough for the linearisation.
_OFF_THE_FLOOR = 25
_MOST_CORRECTIONS = 3
_CORRECTION = 0.5  # In strides. So short a step goes across the valley, and not along it.
# The other coordinates move by at most so many strides. Along a direction that the Jacobian hardly
# shows, they could otherwise leap to values that take minutes to simulate.
_MOST_STRIDES = 4
_AT_BOUND = 1e-6  # In a coordinate.


class ProfilePoint(NamedTuple):
    """The value of every parameter at one point of a profile, and the profile's root there."""

    values: dict[str, float]
    root: float


def step_along_valley(
    match: Match, start: Linearisation, index: int, stride: float, simulate: bool
) -> Linearisation:
    """Move coordinate `index` by `stride`, and the others to where the distance is then least."""
    current = start
    reach = _MOST_STRIDES * (abs(stride) if simulate else max(abs(stride), _LONGEST_FIRST_STRIDE))
    step = current.best_step(reach, {index: stride})
    if simulate:
        for _ in range(_MOST_CORRECTIONS):
            current = current.moved(step, match.residual_at(current.moved(step).values))
            step = current.best_step(reach, {index: 0.0})
            if current.distance() - current.distance(step) < _OFF_THE_FLOOR:
                break
            step = current.best_step(_CORRECTION * abs(stride), {index: 0.0})
    return current.moved(step)


def half_profile(
    match: Match, name: str, side: int, critical: float, simulate: bool
) -> list[ProfilePoint]:
    """Follow one parameter outward, until the root passes `critical` or it reaches its bound.

    Parameters
    ----------
    match
        Has the estimate, where the profile starts.
    name
        The parameter.
    side
        −1 to lower it, and +1 to raise it.
    critical
        The root at the end of the interval.
    simulate
        Whether each point is simulated. Otherwise the profile is that of the linearisation.

    Returns
    -------
    list of ProfilePoint
        From the estimate outward. Only the last can be beyond `critical`.
    """
    index = match.space.index(name)
    current = match.linearisation
    least_distance = current.distance()
    standard_error = math.sqrt(current.covariance[index, index])
    stride = min(_FIRST_STRIDE * standard_error, _LONGEST_FIRST_STRIDE)
    points = [ProfilePoint(current.values, 0.0)]
    overshoot = None
    for _ in range(_MOST_TRIES):
        last_root = points[-1].root
        lowest_step, highest_step = current.step_limits
        room = abs(highest_step[index] if side > 0 else lowest_step[index])
        if last_root > critical or room < _AT_BOUND:
            break
        stride = min(stride, room)
        tried = step_along_valley(match, current, index, side * stride, simulate)
        root = math.sqrt(max(tried.distance() - least_distance, 0))
        if root > _OVERSHOOT * critical:
            overshoot = ProfilePoint(tried.values, root)
            stride /= 2
        else:
            current = tried
            points.append(ProfilePoint(tried.values, root))
            growth = (_AIM * critical - root) / max(root - last_root, 1e-9)
            most_growth = _MOST_GROWTH_AFTER_OVERSHOOT if overshoot else _MOST_GROWTH
            stride *= np.clip(growth, _LEAST_GROWTH, most_growth)
    if overshoot is None or points[-1].root > critical:
        return points

    # Even short strides have overshot. The simulations may then have lost the valley, and that must
    # not pass for a steep wall. So the linearised profile counts if it reaches farther.
    profiles = [[*points, overshoot]]
    if simulate:
        profiles.append(half_profile(match, name, side, critical, simulate=False))
    return max(profiles, key=lambda profile: side * profile[-1].values[name])
