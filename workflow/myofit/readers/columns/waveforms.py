"""What the numbers of a column show about it, whatever its title says.

The tests tell a measurement from a counter, a trigger, a command or a copy of another column.
Several of them measure noise by the *bends* of a signal, the sizes of its second differences
|x[i−1] − 2 x[i] + x[i+1]|, to which a slow rise adds almost nothing.

The thresholds are judgements. Each trades a needless question against a wrong column.
"""

import numpy as np

from myofit.readers.source import Column
from myofit.readers.trace import Floats
from myofit.support.errors import InputError

# A few numbers can take any shape by chance, so most tests say no to fewer than this.
MIN_SAMPLES = 16
# No measurement is this large. Instruments mark an overload with 9.9e37, and netCDF an unwritten
# value with 9.97e36.
MAX_MAGNITUDE = 1e30

# Times rise evenly if this fraction of their steps is this close, relatively, to the median step.
# That leaves room for gaps, fresh starts and rounding. The start of a long column is enough.
_MIN_EVEN_FRACTION = 0.8
_EVEN_STEP_TOLERANCE = 0.5
_EVENNESS_SAMPLES = 10_000

# A command has corners but no noise. This quantile of its bends leaves the corners out.
_BETWEEN_CORNERS_QUANTILE = 0.9
# There it bends less than this fraction of a measurement's median bend. Repeats differ far less.
_MAX_COMMAND_NOISE = 0.02
# A bend below this fraction of a signal's range is only the rounding of its numbers.
_ROUNDING = 1e-6

# Independent records differ by at least their noise. A resampled copy differs from its original
# by less than this fraction of the noise's standard deviation.
_MAX_COPY_RESIDUAL = 0.4
# The second difference of white noise has √6 times its standard deviation, and the median of the
# absolute value of a normal variable is 0.6745 standard deviations.
_MEDIAN_BEND_PER_SD = 0.6745 * 6**0.5
# This many samples of a copy are enough to recognise it, and bound the cost.
_COMPARED_SAMPLES = 1000

# Repeats share a rise, so they correlate at least this much in spite of their noise.
_MIN_REPEAT_CORRELATION = 0.3
# Their standard deviations agree within this factor, and their means within this many of them.
_REPEAT_TOLERANCE = 2.0


def finite_values(column: Column) -> Floats:
    """Return a column's numbers without its gaps and overloads, or none if it cannot be loaded.

    This is for judging a column that may never be used, and so may hold anything.
    """
    try:
        values = column.load()
    except InputError:
        return np.empty(0)
    is_measurement = np.abs(values) < MAX_MAGNITUDE
    return values if is_measurement.all() else values[is_measurement]


def is_whole(values: Floats) -> bool:
    """Whether all the values are whole numbers."""
    return bool((values == np.rint(values)).all())


def is_constant(values: Floats) -> bool:
    """Whether all the values are the same, as those of an unused channel are."""
    return len(values) >= MIN_SAMPLES and bool(values.min() == values.max())


def is_switch(values: Floats) -> bool:
    """Whether there are at most two levels, as in a trigger or a flag."""
    if len(values) < MIN_SAMPLES:
        return False
    return bool(((values == values.min()) | (values == values.max())).all())


def rises_evenly(values: Floats) -> bool:
    """Whether values rise in even steps, as times and counters do and measurements do not."""
    steps = np.diff(values[:_EVENNESS_SAMPLES])
    if len(steps) < 2:
        return False
    median_step = np.median(steps)
    if median_step <= 0:
        return False
    is_even_step = np.abs(steps / median_step - 1) <= _EVEN_STEP_TOLERANCE
    return bool(np.mean(is_even_step) >= _MIN_EVEN_FRACTION)


def is_coarse_clock(values: Floats) -> bool:
    """Whether values rise along a line in stairs, as times printed with too few digits do."""
    if len(values) < MIN_SAMPLES or np.diff(values).min() < 0:
        return False
    line = np.linspace(values[0], values[-1], len(values))
    # It takes many stairs to make a clock. A few could be the steps of a command.
    max_stair_height = (values[-1] - values[0]) / MIN_SAMPLES
    return bool(np.abs(values - line).max() < max_stair_height)


def _bends(values: Floats) -> Floats:
    """Return the sizes of the second differences."""
    return np.abs(np.diff(values, 2))


def has_noiseless(signals: list[Floats]) -> bool:
    """Whether one of several signals in the same unit lacks the noise of another."""
    signals = [values for values in signals if len(values) >= MIN_SAMPLES]
    if len(signals) < 2:
        return False
    quantiles = [
        np.quantile(_bends(values), [0.5, _BETWEEN_CORNERS_QUANTILE]) for values in signals
    ]
    median_bends, upper_bends = np.transpose(quantiles)
    noisiest = signals[median_bends.argmax()]
    noise = median_bends.max()
    is_real_noise = noise > _ROUNDING * np.ptp(noisiest)
    return bool(is_real_noise and upper_bends.min() < _MAX_COMMAND_NOISE * noise)


def is_piecewise_linear(values: Floats) -> bool:
    """Whether values run in straight lines between a few corners, as a command does."""
    if len(values) < MIN_SAMPLES:
        return False
    upper_bend = np.quantile(_bends(values), _BETWEEN_CORNERS_QUANTILE)
    return bool(upper_bend <= _ROUNDING * np.ptp(values))


def is_resampled(slow: Floats, fast: Floats) -> bool:
    """Whether `slow` is every n-th value of `fast`, or its means over windows of n values."""
    length_ratio = len(fast) / len(slow)
    slow = slow[:-1][:_COMPARED_SAMPLES]  # The last value may stand for a part of a window.
    noise_sd = np.median(_bends(slow)) / _MEDIAN_BEND_PER_SD
    for stride in {length_ratio, round(length_ratio)}:
        positions = np.arange(len(slow)) * stride
        compared = fast[: int(len(slow) * stride) + 1]
        running_sums = np.concatenate([[0.0], np.cumsum(compared)])
        # One sample, a window that starts at each position, and a window centred on it.
        for offset, width in ((0, 1), (0, stride), (-(stride // 2), stride)):
            means = _window_means(running_sums, positions + offset, width)
            residual = np.sqrt(np.mean((means - slow) ** 2))
            if residual <= _MAX_COPY_RESIDUAL * noise_sd:
                return True
    return False


def _window_means(running_sums: Floats, starts: Floats, width: float) -> Floats:
    """Return a signal's means over windows, which are rounded to samples and kept within it.

    `running_sums[i]` is the sum of the signal's first i samples.
    """
    length = len(running_sums) - 1
    first = np.clip(np.rint(starts), 0, length - 1).astype(int)
    stop = np.clip(np.rint(starts + width), first + 1, length).astype(int)
    return (running_sums[stop] - running_sums[first]) / (stop - first)


def resembles(values: Floats, force: Floats) -> bool:
    """Whether values follow the course of a force in the same unit, as a repeat would."""
    length = min(len(values), len(force))
    if length < MIN_SAMPLES:
        return False
    values = values[:length]
    force = force[:length]
    force_sd = force.std()
    if not force_sd / _REPEAT_TOLERANCE < values.std() < force_sd * _REPEAT_TOLERANCE:
        return False
    if has_noiseless([values, force]):
        return False
    has_same_level = abs(values.mean() - force.mean()) < _REPEAT_TOLERANCE * force_sd
    return bool(has_same_level and np.corrcoef(values, force)[0, 1] > _MIN_REPEAT_CORRELATION)
