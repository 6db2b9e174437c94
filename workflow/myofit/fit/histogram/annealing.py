"""Generalised simulated annealing for a loss that takes microseconds.

A chain jumps at random. It always accepts a lower loss, and sometimes a higher one. As a notional
temperature falls, the jumps get shorter and fewer increases are accepted. The algorithm is that of
Tsallis and Stariolo (1996), Physica A 233:395–406.

This is the chain of `scipy.optimize.dual_annealing` without its local search: the same constants,
and from the same generator the same points, which a test checks. It is written out for two savings,
which together cut the time to a third. SciPy's bookkeeping costs more than our loss. And here the
loss is told above which value a point is sure to be rejected, so that it can stop at its first
term, as it does for most points.

Points are lists, because NumPy is slower than plain Python for so few coordinates.
"""

import math
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

# A function of a point and a limit. Above the limit it may return any value that is above it too.
Loss = Callable[[np.ndarray, float], float]

# These constants all have SciPy's values.
_Q_VISIT = 2.62  # The shape q_v of the jumps' distribution. A higher one has heavier tails.
_Q_ACCEPT = -5.0  # The shape q_a of the acceptance rule. A lower one accepts fewer increases.
_INITIAL_TEMPERATURE = 5230.0
_RESTART_TEMPERATURE = 2e-5 * _INITIAL_TEMPERATURE  # Below it, the chain begins at a new point.
_LONGEST_JUMP = 1e8  # A longer jump would lose the point's digits, so it is drawn again below this.
_TRIES_FOR_FIRST_POINT = 1000

_TAIL_POWER = (_Q_VISIT - 1) / (3 - _Q_VISIT)


class _Box(NamedTuple):
    """The bounds of each coordinate. A jump that leaves them wraps around to the other side."""

    lower: list[float]
    widths: list[float]


def anneal(
    loss: Loss, lower: np.ndarray, upper: np.ndarray, evaluations: int, random: np.random.Generator
) -> np.ndarray:
    """Search for the lowest loss, from a random point within the bounds.

    Each temperature gets one sweep. With n coordinates, a sweep has n jumps of all coordinates at
    once, and then one jump of each coordinate alone.

    Parameters
    ----------
    loss
        The function to minimise.
    lower, upper
        The bounds of each coordinate, of which there is at least one.
    evaluations
        How many points to try.
    random
        The source of the first point, the jumps and their acceptance.

    Returns
    -------
    numpy.ndarray
        The best point that was visited.

    Raises
    ------
    ValueError
        If no point with a finite loss is found to begin at.
    """
    box = _Box(lower.tolist(), (upper - lower).tolist())
    coordinates = len(lower)
    best_point: list[float] = []
    best_loss = math.inf
    while True:
        point, current_loss, tries = _first_point(loss, lower, upper, random)
        evaluations -= tries
        if not best_point:
            best_point = point
            best_loss = current_loss
        for sweep, temperature in enumerate(_temperatures(), start=1):
            scale = _jump_scale(temperature)
            largest_increase = temperature / sweep / (1 - _Q_ACCEPT)
            for turn in range(2 * coordinates):
                if turn < coordinates:
                    proposal = _move_all(point, scale, box, random)
                else:
                    proposal = _move_one(point, turn - coordinates, scale, box, random)
                proposal_loss = loss(np.array(proposal), current_loss + largest_increase)
                if _is_accepted(proposal_loss, current_loss, largest_increase, random):
                    point = proposal
                    current_loss = proposal_loss
                    if current_loss < best_loss:
                        best_point = point
                        best_loss = current_loss
                evaluations -= 1
                if evaluations <= 0:
                    return np.array(best_point)


def _first_point(
    loss: Loss, lower: np.ndarray, upper: np.ndarray, random: np.random.Generator
) -> tuple[list[float], float, int]:
    """Draw points until one has a finite loss. Return it, its loss and the number of tries."""
    for tries in range(1, _TRIES_FOR_FIRST_POINT + 1):
        point = random.uniform(lower, upper)
        value = loss(point, math.inf)
        if math.isfinite(value):
            return point.tolist(), value, tries
    raise ValueError("the loss is not finite anywhere within the bounds")


def _temperatures() -> Iterator[float]:
    """Yield the temperature of each sweep t = 1, 2, …, until the chain is cold enough to restart.

    T(t) = T(1) · (2^(q_v − 1) − 1) / ((1 + t)^(q_v − 1) − 1).
    """
    power = _Q_VISIT - 1
    for sweep in count(1):
        temperature = _INITIAL_TEMPERATURE * (2**power - 1) / ((sweep + 1) ** power - 1)
        if temperature < _RESTART_TEMPERATURE:
            return
        yield temperature


def _jump_scale(temperature: float) -> float:
    """Return the `scale` at which `_jumps` have the visiting distribution of this temperature."""
    q = _Q_VISIT
    order = 1.5 - 1 / (q - 1)
    width = math.sqrt(math.pi) * (q - 1) ** (4 - q) / (2 ** ((2 - q) / (q - 1)) * (3 - q))
    norm = math.pi * order / math.sin(math.pi * order) / math.gamma(1 + order)
    return (width * temperature ** (1 / (q - 1)) / norm) ** _TAIL_POWER


def _jumps(size: int, scale: float, random: np.random.Generator) -> list[float]:
    """Draw heavy-tailed jumps, each scale · x / |y|^_TAIL_POWER for standard normal x and y."""
    pairs = random.standard_normal((size, 2)).tolist()
    return [scale * x / abs(y) ** _TAIL_POWER for x, y in pairs]


def _move_all(
    point: list[float], scale: float, box: _Box, random: np.random.Generator
) -> list[float]:
    """Return the point after a jump of every coordinate."""
    jumps = _jumps(len(point), scale, random)
    # Both are drawn whether or not they are needed, as in SciPy.
    capped_up = _LONGEST_JUMP * random.random()
    capped_down = -_LONGEST_JUMP * random.random()
    moved = []
    for coordinate, jump, lower, width in zip(point, jumps, box.lower, box.widths, strict=True):
        if jump > _LONGEST_JUMP:
            jump = capped_up
        elif jump < -_LONGEST_JUMP:
            jump = capped_down
        moved.append(lower + (coordinate + jump - lower) % width)
    return moved


def _move_one(
    point: list[float], index: int, scale: float, box: _Box, random: np.random.Generator
) -> list[float]:
    """Return the point after a jump of the coordinate `index` alone."""
    [jump] = _jumps(1, scale, random)
    if abs(jump) > _LONGEST_JUMP:
        jump = math.copysign(_LONGEST_JUMP * random.random(), jump)
    lower = box.lower[index]
    moved = point.copy()
    moved[index] = lower + (point[index] + jump - lower) % box.widths[index]
    return moved


def _is_accepted(
    proposal_loss: float, current_loss: float, largest_increase: float, random: np.random.Generator
) -> bool:
    """Whether the chain moves to a proposal. It always does if the loss is lower there.

    An increase by the fraction s of `largest_increase` is accepted with the probability
    (1 − s)^(1/(1 − q_a)), and a greater increase never is.
    """
    if proposal_loss < current_loss:
        return True
    allowed_fraction = 1 - random.random() ** (1 - _Q_ACCEPT)
    return proposal_loss < current_loss + largest_increase * allowed_fraction
