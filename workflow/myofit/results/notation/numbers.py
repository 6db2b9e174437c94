"""How parameters and their values are shown to people."""

import math
from typing import Any


def number(value: float, error: float = math.nan, decimals: int | None = None) -> str:
    """Three digits, or up to five where two digits of `error` need them, or else `decimals`."""
    if not math.isfinite(value):
        return "∞" if value == math.inf else "n/a"
    if decimals is not None:
        return f"{value:.{decimals}f}"
    if abs(value) < 1e-6:
        return "0"
    size = math.floor(math.log10(abs(value)))
    wanted = 1 - math.floor(math.log10(error)) if 0 < error < math.inf else 2 - size
    return f"{value:.{max(0, min(max(wanted, 2 - size), 4 - size))}f}"


def percent(value: float) -> str:
    """With its sign, and with a second decimal where the first would be zero."""
    return f"{value:+.{1 + (abs(value) < 0.1)}f}\u00a0%".replace("-", "−")


def spread(sd: float) -> str:
    """Two digits of a standard deviation."""
    if not sd >= 1e-4:
        return "< 0.0001" if sd >= 0 else "n/a"
    return f"{sd:.{max(0, 1 - math.floor(math.log10(sd)))}f}"


def interval_in_words(low: float, high: float, error: float = math.nan) -> str:
    """An interval in words. One that is open on one side is "above" or "below" its other end."""
    if not high > low:
        return "none"
    if high == math.inf:
        return f"above {number(low)}" if low > 0 else "any value"
    if number(low) == "0":
        return f"below {number(high)}"
    return f"{number(low, error)} to {number(high, error)}"


def is_judged(row: Any) -> bool:
    """Whether there were data sets enough to tell if a row of estimates.csv is resolved."""
    return getattr(row, "judged", True) != False  # noqa: E712 (earlier versions leave it empty)


def estimate_and_interval(row: Any) -> tuple[str, str]:
    """A row of estimates.csv as estimate and interval. Only what is resolved gets a number."""
    low, high = row.ci_low, row.ci_high
    half = (high - low) / 2 if row.resolved and high > low else math.nan
    interval = interval_in_words(low, high, half)
    if not row.resolved:
        return "not resolved" if is_judged(row) else "not judged", interval
    return number(row.estimate, half if half > 0 else row.sd_datasets), interval


def with_interval(row: Any) -> str:
    """A row of estimates.csv in one cell, such as "3.00 (2.70 to 3.30)"."""
    return "{} ({})".format(*estimate_and_interval(row)).removesuffix(" (none)")
