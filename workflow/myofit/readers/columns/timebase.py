"""Put time stamps on an even grid, allowing for rounding in print and for skipped samples.

A *stamp* is a time as the file gives it, and a *slot* is a position on the grid. Each step between
two stamps is counted in slots, and a straight line of time against slot then gives the rate.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from myofit.readers.options import setting
from myofit.readers.source import Integers
from myofit.readers.trace import Floats
from myofit.support.errors import InputError

# Two statements of a rate may differ by this fraction, since either is often rounded.
RATE_TOLERANCE = 0.01
# A step of over this many ordinary steps has skipped a sample. It is a little over 1.5, because
# rounding can print one interval as both 2 and 3 units of the last digit.
SKIP_RATIO = 1.55

# How far, in slots, a stamp may lie from the grid. At half a slot it could belong to the next.
_MAX_JITTER = 0.25
# Rounding may move a stamp further: by half of its last digit, with a margin for the line's error.
_MAX_ROUNDING_DIGITS = 0.55
# A record with more slots than this for each stamp is nearly all gap, so a time is likely wrong.
_MAX_SLOTS_PER_STAMP = 100
# With this many gaps or more, a grid without any is tried too. A few may fit one by chance.
_MANY_GAPS = 10
# This quantile of the steps spans one slot, even if most of the steps skip samples.
_ORDINARY_STEP_QUANTILE = 0.25
# An error names the first step that differs from the median by this fraction, or else the worst.
_NOTABLE_DEVIATION = 0.1
# The relative error that floating-point arithmetic leaves in the step even of exact stamps.
_ARITHMETIC_ERROR = 1e-13
# A rate that takes more significant digits than this has no simple form, and is left as it is.
_MAX_SIMPLE_DIGITS = 12
# Stamps count as rounded to a digit if this many last ones are within this fraction of it. The
# last are the largest, and so have the fewest decimals where significant digits were printed.
_ROUNDING_SAMPLES = 1000
_ROUNDING_TOLERANCE = 1e-3
# Seconds, milliseconds, microseconds, nanoseconds and minutes.
_TIME_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, 60.0)

_HOW_TO_IGNORE_TIMES = (
    "If the samples were evenly spaced and only the written times are wrong, set "
    f"{setting('time_column')} to none and give {setting('sample_rate_hz')}."
)


@dataclass(frozen=True)
class Grid:
    """An even grid of time, on which stamp i is sample number `slots[i]`.

    `start` is the first stamp and `step` the interval, both in the stamps' unit. `precision` is the
    relative error that the stamps' scatter leaves in the step.
    """

    slots: Integers
    start: float
    step: float
    precision: float

    def rate_hz(self, unit_s: float) -> float:
        """Return the simplest rate that the stamps allow, if their unit is `unit_s` seconds.

        It is the rate, or the inverse of the interval, with the fewest significant digits. So
        rounded stamps give 3000 Hz rather than 2999.9998 Hz.
        """
        fitted_hz = 1 / (self.step * unit_s)
        for decimals in range(_MAX_SIMPLE_DIGITS):
            rounded_hz = float(f"{fitted_hz:.{decimals}e}")
            rounded_interval_s = float(f"{1 / fitted_hz:.{decimals}e}")
            for simple_hz in (rounded_hz, 1 / rounded_interval_s):
                if abs(simple_hz / fitted_hz - 1) <= self.precision:
                    return simple_hz
        return fitted_hz


def fit_grid(times: Floats, place: Callable[[int], str]) -> Grid:
    """Return the grid of two or more finite stamps.

    Raises InputError if they repeat, go back, jump far or are uneven. For those messages, `place`
    names the file and line of a stamp from its index.
    """
    steps = np.diff(times)
    _refuse_disorder(times, steps, place)
    slots_per_step = _slots_per_step(steps)
    if slots_per_step.sum() > _MAX_SLOTS_PER_STAMP * len(times):
        jump = _describe_step(times, int(np.argmax(steps)), place, "jumps")
        raise InputError(
            f"{jump}, so the record would be nearly all gap. Correct the time, set "
            f"{setting('end_s')} before the jump, or if a new record starts here, name the column "
            f"that labels it in {setting('record_column')}."
        )
    grid = None
    if slots_per_step.min() >= 1:
        slots = np.concatenate([[0], np.cumsum(slots_per_step.astype(np.intp))])
        grid = _fit_line(times, slots)
    if grid is None or np.count_nonzero(slots_per_step > 1) >= _MANY_GAPS:
        # Stamps that are rounded to nearly the interval look like gaps that are evenly spread.
        grid = _fit_line(times, np.arange(len(times))) or grid
    if grid is None:
        raise _uneven_error(times, steps, place)
    return grid


def unit_at_rate(step: float, rate_hz: float) -> float | None:
    """Return the unit, in seconds, in which `step` is the interval of this rate, if there is one.

    It is a unit of time, or the interval itself for a column that counts the samples.
    """
    for unit_s in (*_TIME_UNITS_S, 1 / rate_hz):
        if abs(step * unit_s * rate_hz - 1) <= RATE_TOLERANCE:
            return unit_s
    return None


def _describe_step(times: Floats, index: int, place: Callable[[int], str], verb: str) -> str:
    """Say where and how time changes from stamp `index` to the next, to start a message."""
    return f"{place(index + 1)}: time {verb} from {times[index]:.12g} to {times[index + 1]:.12g}"


def _refuse_disorder(times: Floats, steps: Floats, place: Callable[[int], str]) -> None:
    """Refuse the first stamp that does not come after the one before it."""
    if steps.min() > 0:
        return
    index = int(np.argmax(steps <= 0))
    if steps[index] == 0:
        raise InputError(
            f"{place(index + 1)}: the time {times[index + 1]:.12g} is repeated. Remove the repeat, "
            f"or name the column that tells records apart in {setting('record_column')}. "
            f"{_HOW_TO_IGNORE_TIMES}"
        )
    raise InputError(
        f"{_describe_step(times, index, place, 'goes back')}. Sort the rows by time, or if a new "
        f"record starts here, name the column that labels it in {setting('record_column')}."
    )


def _uneven_error(times: Floats, steps: Floats, place: Callable[[int], str]) -> InputError:
    """Return the error for stamps that lie on no grid."""
    median_step = float(np.median(steps))
    deviations = np.abs(steps / median_step - 1)
    is_notable = deviations >= min(deviations.max(), _NOTABLE_DEVIATION)
    change = _describe_step(times, int(np.argmax(is_notable)), place, "goes")
    return InputError(
        f"{change}, where the usual step is {median_step:.6g}, so the sampling is uneven. "
        f"Resample it at one rate, or set {setting('end_s')} before this time. "
        f"{_HOW_TO_IGNORE_TIMES}"
    )


def _slots_per_step(steps: Floats) -> Floats:
    """Return how many slots each step spans, as floats, since a wrong time can make it huge."""
    ordinary_step = np.quantile(steps, _ORDINARY_STEP_QUANTILE, method="lower")
    with np.errstate(over="ignore"):
        interval = steps[steps <= SKIP_RATIO * ordinary_step].mean()
        return np.rint(steps / interval)


def _fit_line(times: Floats, slots: Integers) -> Grid | None:
    """Fit time against slot by least squares. Return None if a stamp lies too far from the line."""
    centred_slots = slots - slots.mean()
    # The first time is taken off before the mean, so that a clock far from zero loses no digits.
    # The array is then changed in place, as it may be large.
    residuals = times - times[0]
    residuals -= residuals.mean()
    step = float((centred_slots * residuals).sum() / (centred_slots * centred_slots).sum())
    residuals -= step * centred_slots
    worst = float(np.abs(residuals).max())
    if worst > _MAX_JITTER * step and worst > _MAX_ROUNDING_DIGITS * _last_digit(times, step):
        return None
    # Either end of the line could be off by the worst residual.
    precision = 2 * worst / (step * slots[-1]) + _ARITHMETIC_ERROR
    return Grid(slots=slots, start=float(times[0]), step=step, precision=precision)


def _last_digit(times: Floats, step: float) -> float:
    """Return the power of ten next below the step if the stamps are rounded to it, or else 0."""
    digit = 10.0 ** math.floor(math.log10(step))
    in_digits = times[-_ROUNDING_SAMPLES:] / digit
    is_rounded = np.abs(in_digits - np.rint(in_digits)).max() < _ROUNDING_TOLERANCE
    return digit if is_rounded else 0.0
