"""Write numbers and intervals for people, with as many digits as their errors justify.

An estimate that is not resolved is never written as a number, because a reader would quote it.
"""

import math
from typing import Any

# A value gets this many significant digits, or more if its error needs them, up to the limit.
_DIGITS = 3
_MOST_DIGITS = 5
_DIGITS_OF_ERROR = 2
# No quantity of the model means anything at this size, so a smaller value is written as 0.
_NEGLIGIBLE = 1e-6
_LEAST_SD = 1e-4  # A smaller SD is given only as being below this, which keeps a column narrow.
WITHHELD = "withheld"  # In place of an interval that a warning voids.


def _decimals_for(value: float, digits: int) -> int:
    """Return how many decimals show this many significant digits, which may be below zero."""
    exponent = math.floor(math.log10(abs(value)))
    return digits - 1 - exponent


def number(value: float, error: float = math.nan, decimals: int | None = None) -> str:
    """Write a value with three significant digits, or up to five if two of `error` need them.

    If `decimals` is given, it decides alone. No exponent is ever used.
    """
    if not math.isfinite(value):
        return "∞" if value == math.inf else "n/a"
    if decimals is not None:
        return f"{value:.{decimals}f}"
    if abs(value) < _NEGLIGIBLE:
        return "0"
    decimals = _decimals_for(value, _DIGITS)
    if 0 < error < math.inf:
        decimals = max(decimals, _decimals_for(error, _DIGITS_OF_ERROR))
        decimals = min(decimals, _decimals_for(value, _MOST_DIGITS))
    return f"{value:.{max(0, decimals)}f}"


def percent(value: float) -> str:
    """Write a percentage with its sign, and with a second decimal if the first would be zero."""
    decimals = 2 if abs(value) < 0.1 else 1
    return f"{value:+.{decimals}f}\N{NO-BREAK SPACE}%".replace("-", "\N{MINUS SIGN}")


def spread(sd: float) -> str:
    """Write a standard deviation with two significant digits."""
    if sd >= _LEAST_SD:
        return f"{sd:.{max(0, _decimals_for(sd, _DIGITS_OF_ERROR))}f}"
    return f"< {_LEAST_SD:g}" if sd >= 0 else "n/a"


def interval_in_words(low: float, high: float, error: float = math.nan) -> str:
    """Write an interval as "2.70 to 3.30", with the digits that `error` calls for.

    One that is open on a side, at zero or at infinity, is "below" or "above" its other end. One
    that is open on both is "any value", and a missing one is "none".
    """
    if not high > low:
        return "none"
    if high == math.inf:
        return f"above {number(low)}" if low > 0 else "any value"
    if number(low) == "0":
        return f"below {number(high)}"
    return f"{number(low, error)} to {number(high, error)}"


def is_judged(row: Any) -> bool:
    """Tell whether there were data sets enough to show if a row of estimates.csv is resolved.

    The tables of earlier releases leave `judged` empty, or lack it, and count as judged.
    """
    return getattr(row, "judged", True) != False  # noqa: E712 (it may be NaN or a NumPy bool)


def is_doubted(row: Any) -> bool:
    """Tell whether a warning voids a row of estimates.csv. Without that column, none does."""
    return getattr(row, "doubted", False) == True  # noqa: E712 (it may be NaN or a NumPy bool)


def estimate_and_interval(row: Any) -> tuple[str, str]:
    """Write a row of estimates.csv as its estimate and its interval.

    The digits follow half the interval's width, or without one the SD between data sets. An
    interval that a warning voids is not written, because a reader would quote that too.
    """
    if is_doubted(row):
        return "not resolved", WITHHELD
    if not row.resolved:
        verdict = "not resolved" if is_judged(row) else "not judged"
        return verdict, interval_in_words(row.ci_low, row.ci_high)
    half_width = (row.ci_high - row.ci_low) / 2 if row.ci_high > row.ci_low else math.nan
    error = half_width if half_width > 0 else row.sd_datasets
    return number(row.estimate, error), interval_in_words(row.ci_low, row.ci_high, half_width)


def with_interval(row: Any) -> str:
    """Write a row of estimates.csv for one cell, such as "3.00 (2.70 to 3.30)"."""
    estimate, interval = estimate_and_interval(row)
    return estimate if interval in ("none", WITHHELD) else f"{estimate} ({interval})"
