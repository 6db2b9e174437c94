"""Sample rates and units that a file states beside its numbers, as a name and a value.

They stand in the preamble, which is the lines above a table, or in a variable such as `fs`.
"""

import math
import re

from myofit.readers.notation import units
from myofit.readers.notation.numerals import is_doubtful, is_number, parse_number, tidy
from myofit.readers.notation.titles import split_title, words

# A longer line is data and no setting. Searching it with these patterns would be slow.
MAX_SETTING_LENGTH = 2000
# A rate without a unit is taken as Hz from this value on. A lower one could as well be in kHz.
_SURELY_HERTZ = 500

# The name of a rate, in lower case: "sample rate", "acquisition frequency", "fs".
_RATE_NAME = re.compile(
    r"(?:sampl(?:e|ing)|acquisition|scan) ?(?:rate|freq|frequency)|fs|rate|srate"
)
# The name of the time between two samples: "sampling interval", "time step", "dt".
_INTERVAL_NAME = re.compile(r"sampl(?:e|ing) ?(?:interval|period)|time ?step|dt")
# A word which shows that a line is about the sampling, as "fs = 1000" is and "rate = 5" may not be.
_ABOUT_SAMPLING = re.compile(r"(?i)sampl|acqui|\bfs\b|srate")
# A unit of time at the end of a name: the "_ms" of "dt_ms".
_TIME_SUFFIX = re.compile(r"(?i)[ _](m?s)$")
# A name, a number and perhaps a unit: "# Sample rate: 2 kHz", or in cells, "dt;0,5;ms".
_NUMERIC_SETTING = re.compile(
    r"[#%/\s\"]*(?P<name>[^\d:=]+?)[\s:=,;\"]+(?P<value>\d[\d.,]*(?:[eE][+-]?\d+)?)"
    r"[\s,;\"]*(?P<unit>[^\d\s,;\"]*)[\s,;\"]*"
)
# The unit of force or of time: "# force unit: pN", "time_units,ms".
_UNIT_SETTING = re.compile(
    r"(?i)[#%/\s\"]*(?P<quantity>force|time)[ _]units?[\s:=,;\"]+(?P<unit>[^\s,;\"]+)[\s,;\"]*"
)
# Any name with a value: "Operator: A. N.", "gain=10".
_NAME_AND_VALUE = re.compile(r"[^\d:=]{2,}[:=]\s+\S.*|[^\d:=]{2,}=\S+")


def stated_rate(name: str, value: float, unit: str = "") -> float | None:
    """Return the rate in Hz, if `name` is that of a rate or interval and its unit is certain.

    The unit may be given, or be part of the name: ("dt_ms", 0.5) gives 2000.
    """
    name, unit_in_name = split_title(_TIME_SUFFIX.sub(r" (\1)", name))
    phrase = " ".join(words(name))
    unit = unit or unit_in_name
    if not (math.isfinite(value) and value > 0):
        return None
    if _RATE_NAME.fullmatch(phrase):
        if not unit:
            return float(value) if value >= _SURELY_HERTZ else None
        unit_hz = units.hertz(unit)
        return value * unit_hz if unit_hz else None
    if _INTERVAL_NAME.fullmatch(phrase):
        unit_s = units.seconds(unit)
        return 1 / (value * unit_s) if unit_s else None
    return None


def is_setting(cells: list[str]) -> bool:
    """Whether a row is a name with its value, such as 'Rate: 1000', and no part of a table."""
    filled = [cell for cell in cells if cell]
    line = " ".join(filled)
    # A setting fills one cell, or up to three: its name, its number and its unit.
    fits_cells = len(filled) == 1 or (len(filled) <= 3 and any(map(is_number, filled)))
    if fits_cells and _NAME_AND_VALUE.fullmatch(line):
        return True
    return bool(_rate_in_line(line) or _UNIT_SETTING.fullmatch(line))


def rate_in(lines: list[str], *, beyond_doubt: bool = False) -> float | None:
    """Return the sample rate in Hz that the lines state, if they state exactly one.

    With `beyond_doubt`, a bare 'rate' or 'time step' does not count, since it may be that of a
    stimulus or a simulation.
    """
    if beyond_doubt:
        lines = [line for line in lines if _ABOUT_SAMPLING.search(line)]
    rates_hz = set(filter(None, map(_rate_in_line, lines)))
    return rates_hz.pop() if len(rates_hz) == 1 else None


def units_in(lines: list[str]) -> dict[str, str]:
    """Return the units that the lines state, under the keys "force" and "time"."""
    settings = filter(None, map(_UNIT_SETTING.fullmatch, lines))
    return {setting["quantity"].casefold(): setting["unit"] for setting in settings}


def _rate_in_line(line: str) -> float | None:
    """Return the rate in Hz that one line states. A doubtful number such as 1.000 states none."""
    if len(line) >= MAX_SETTING_LENGTH:
        return None
    setting = _NUMERIC_SETTING.fullmatch(tidy(line).rstrip(",;\t "))
    if not setting:
        return None
    digits = setting["value"].rstrip(",")
    value = parse_number(digits)
    if value is None or is_doubtful(digits):
        return None
    return stated_rate(setting["name"], value, setting["unit"])
