"""What the numbers of a column show about it, whatever its title says.

A few numbers can take any shape by chance, so the tests of a signal say no below `ENOUGH`.
"""

import numpy as np

from myofit.readers.source import Column
from myofit.readers.trace import Floats
from myofit.support.errors import InputError

ENOUGH = 16
# Instruments mark an overload with 9.9e37, and netCDF an unwritten value with 9.97e36.
ABSURD = 1e30
# A command has corners but no noise: elsewhere it bends far less than a measurement does.
_SMOOTH_SHARE = 0.9
_NOISE_RATIO = 0.02
_ROUNDING = 1e-6
# Independent records differ by at least their noise, and a resampled copy by much less.
_COPY_RESIDUAL = 0.4
_MEDIAN_BEND_PER_SD = 0.6745 * 6**0.5  # Of white noise.
_COMPARED_SAMPLES = 1000
# Repeats share a rise, and have about the same level and spread.
_KIN_CORRELATION = 0.3
_KIN_SPREAD = 2.0


def numbers_of(column: Column) -> Floats:
    """The finite numbers of a column that may never be used, and so may hold anything."""
    try:
        values = column.load()
    except InputError:
        return np.empty(0)
    is_sound = np.abs(values) < ABSURD
    return values if is_sound.all() else values[is_sound]


def is_constant(values: Floats) -> bool:
    return len(values) >= ENOUGH and bool(values.min() == values.max())


def is_switch(values: Floats) -> bool:
    """Whether there are at most two levels, as in a trigger or a flag."""
    if len(values) < ENOUGH:
        return False
    return bool(((values == values.min()) | (values == values.max())).all())


def is_even(values: Floats) -> bool:
    """Whether values rise in even steps, as times and counters do and measurements do not."""
    steps = np.diff(values[:10_000])
    usual = np.median(steps) if len(steps) > 1 else 0
    return bool(usual > 0 and np.mean(np.abs(steps / usual - 1) <= 0.5) >= 0.8)


def is_coarse_clock(values: Floats) -> bool:
    """Whether values rise along a line in stairs, as times printed with too few digits do."""
    if len(values) < ENOUGH or np.diff(values).min() < 0:
        return False
    line = np.linspace(values[0], values[-1], len(values))
    return bool(np.abs(values - line).max() < (values[-1] - values[0]) / ENOUGH)


def _bends(values: Floats) -> Floats:
    return np.abs(np.diff(values, 2))


def has_noiseless(signals: list[Floats]) -> bool:
    """Whether one of several signals in the same unit lacks the noise of another."""
    long = [values for values in signals if len(values) >= ENOUGH]
    if len(long) < 2:
        return False
    usual, most = np.transpose([np.quantile(_bends(v), [0.5, _SMOOTH_SHARE]) for v in long])
    is_noisy = usual.max() > _ROUNDING * np.ptp(long[usual.argmax()])
    return bool(is_noisy and most.min() < _NOISE_RATIO * usual.max())


def is_drawn(values: Floats) -> bool:
    """Whether values run in straight lines between a few corners."""
    if len(values) < ENOUGH:
        return False
    return bool(np.quantile(_bends(values), _SMOOTH_SHARE) <= _ROUNDING * np.ptp(values))


def is_resampled(slow: Floats, fast: Floats) -> bool:
    """Whether `slow` is every so-many-th value of `fast`, or its means over that many."""
    ratio = len(fast) / len(slow)
    slow = slow[:-1][:_COMPARED_SAMPLES]  # The last may stand for a part of a window.
    noise = np.median(_bends(slow)) / _MEDIAN_BEND_PER_SD
    for stride in {ratio, round(ratio)}:
        starts = np.arange(len(slow)) * stride
        sums = np.concatenate([[0.0], np.cumsum(fast[: int(len(slow) * stride) + 1])])
        for offset, width in ((0, 1), (0, stride), (-(stride // 2), stride)):
            first = np.clip(np.rint(starts + offset), 0, len(sums) - 2).astype(int)
            last = np.clip(np.rint(starts + offset + width), first + 1, len(sums) - 1).astype(int)
            means = (sums[last] - sums[first]) / (last - first)
            if np.sqrt(np.mean((means - slow) ** 2)) <= _COPY_RESIDUAL * noise:
                return True
    return False


def resembles(values: Floats, force: Floats) -> bool:
    """Whether values follow the course of a force in the same unit, as a repeat would."""
    length = min(len(values), len(force))
    if length < ENOUGH:
        return False
    values, force = values[:length], force[:length]
    if not force.std() / _KIN_SPREAD < values.std() < force.std() * _KIN_SPREAD:
        return False
    is_level = abs(values.mean() - force.mean()) < _KIN_SPREAD * force.std()
    if has_noiseless([values, force]):
        return False
    return bool(is_level and np.corrcoef(values, force)[0, 1] > _KIN_CORRELATION)
