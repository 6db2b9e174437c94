"""Units of force, length, time and rate, in the spellings that people use.

Each spelling is first reduced to one symbol in lower case, so that "µN", "uN" and "micronewtons"
are all "un". The tables and patterns below are written in those symbols.
"""

import re

from myofit.readers.notation.numerals import tidy

# The accepted units, as messages list them.
FORCE_UNITS = "fN, pN, nN, µN, mN or N"
TIME_UNITS = "s, ms, µs, ns or min"

PICONEWTONS_PER_NEWTON = 1e12

_PREFIX_SYMBOLS = {"femto": "f", "pico": "p", "nano": "n", "micro": "u", "milli": "m", "kilo": "k"}
# Patterns for units that are spelled out, with their symbols.
_UNIT_SYMBOLS = {
    r"newtons?": "n",
    r"sec(?:ond|onde|unde)?[sn]?": "s",  # "sec", "seconds", "secondes".
    r"min(?:ute)?s?": "min",
    r"hertz": "hz",
    r"volts?": "v",
    r"met(?:er|re)s?": "m",
}
_PICONEWTONS = {"fn": 1e-3, "pn": 1.0, "nn": 1e3, "un": 1e6, "mn": 1e9, "n": 1e12}
_NANOMETRES = {"nm": 1.0, "um": 1e3, "mm": 1e6, "m": 1e9}
_SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0}
# "s/s" and "ks/s" are samples a second, S/s and kS/s.
_HERTZ = {"hz": 1.0, "khz": 1e3, "1/s": 1.0, "s/s": 1.0, "ks/s": 1e3, "samples/s": 1.0}
# Units in which a force may be recorded, but for which the user must give the scale: "mV", "pA",
# "g", "counts", "a.u.". "mn" is here for the spelling MN, which `piconewtons` refuses.
_UNCALIBRATED = re.compile(r"[um]?v|[pnum]a|m?gf?|counts?|bits?|a\.?u\.?|mn|kn|dynes?")
# Units of length, temperature, stress, stiffness, velocity and the like: "nm", "°C", "L0", "pN/nm".
_OTHER_QUANTITY = re.compile(
    r"[numc]?m|[°º]\s?[cf]|degc?|k|%|rad|ttl|l[o0]|[km]pa"
    r"|(?:[pnum]?n|[numc]?m)/[numc]?[ms](?:\^?2)?"
)
# Any space, and the brackets around a unit such as "[pN]".
_SPACES_AND_BRACKETS = re.compile(r"\s|^[(\[]|[)\]]$")


def piconewtons(unit: str) -> float | None:
    """Return how many pN one `unit` is, or None if it is no unit of force."""
    if tidy(unit).strip("()[]") == "MN":  # It may be meganewtons, or mN in a title in capitals.
        return None
    return _PICONEWTONS.get(_symbol(unit))


def nanometres(unit: str) -> float | None:
    """Return how many nm one `unit` is, or None if it is no unit of length."""
    return _NANOMETRES.get(_symbol(unit))


def seconds(unit: str) -> float | None:
    """Return how many seconds one `unit` is, or None if it is no unit of time.

    The origin in a unit of netCDF, such as "seconds since 2024-03-01", is ignored.
    """
    return _SECONDS.get(_symbol(unit).partition("since")[0])


def hertz(unit: str) -> float | None:
    """Return how many Hz one `unit` is, or None if it is no unit of rate."""
    return _HERTZ.get(_symbol(unit))


def cannot_be_force(unit: str) -> bool:
    """Whether the unit is that of another quantity. A volt is not: it may stand for a force."""
    return bool(_OTHER_QUANTITY.fullmatch(_symbol(unit)) or hertz(unit) or seconds(unit))


def is_unit(text: str) -> bool:
    """Whether a text is any unit that this module knows."""
    return bool(
        piconewtons(text) or cannot_be_force(text) or _UNCALIBRATED.fullmatch(_symbol(text))
    )


def same_unit(first: str, second: str) -> bool:
    """Whether two texts are spellings of one unit."""
    return _symbol(first) == _symbol(second)


def _symbol(unit: str) -> str:
    """Return the one spelling of a unit: its symbol in lower case, with u for micro."""
    unit = _SPACES_AND_BRACKETS.sub("", tidy(unit).casefold()).replace("μ", "u")
    for prefix, symbol in _PREFIX_SYMBOLS.items():
        unit = unit.replace(prefix, symbol)
    for pattern, symbol in _UNIT_SYMBOLS.items():
        # The word ends the unit, and may follow a hyphen, as in "pico-newton".
        unit = re.sub(rf"-?{pattern}(?=$|since)", symbol, unit)
    return unit
