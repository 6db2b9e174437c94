"""Units of force, time and rate, in the spellings that people use."""

import re

from myofit.readers.notation.numerals import tidy

FORCE_UNITS = "fN, pN, nN, µN, mN or N"
TIME_UNITS = "s, ms, µs, ns or min"

PICONEWTONS_PER_NEWTON = 1e12

_PREFIXES = {"femto": "f", "pico": "p", "nano": "n", "micro": "u", "milli": "m", "kilo": "k"}
_WORDS = {
    r"newtons?": "n",
    r"sec(?:ond|onde|unde)?[sn]?": "s",
    r"min(?:ute)?s?": "min",
    r"hertz": "hz",
    r"volts?": "v",
    r"met(?:er|re)s?": "m",
}
_PICONEWTONS = {"fn": 1e-3, "pn": 1.0, "nn": 1e3, "un": 1e6, "mn": 1e9, "n": 1e12}
_SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0}
_HERTZ = {"hz": 1.0, "khz": 1e3, "1/s": 1.0, "s/s": 1.0, "ks/s": 1e3, "samples/s": 1.0}
# What a force transducer may put out before it is calibrated. MN is mN in capitals, or not.
_SIGNAL = re.compile(r"[um]?v|[pnum]a|m?gf?|counts?|bits?|a\.?u\.?|mn|kn|dynes?")
_FOREIGN = re.compile(
    r"[numc]?m|[°º]\s?[cf]|degc?|k|%|rad|ttl|l[o0]|[km]pa|(?:[pnum]?n|[numc]?m)/[numc]?[ms](?:\^?2)?"
)


def piconewtons(unit: str) -> float | None:
    """How many pN one `unit` is; None if it is no unit of force."""
    return None if tidy(unit).strip("()[]") == "MN" else _PICONEWTONS.get(_symbol(unit))


def seconds(unit: str) -> float | None:
    return _SECONDS.get(_symbol(unit).partition("since")[0])


def hertz(unit: str) -> float | None:
    return _HERTZ.get(_symbol(unit))


def is_foreign(unit: str) -> bool:
    """Whether the unit is that of a quantity which cannot be a force."""
    return bool(_FOREIGN.fullmatch(_symbol(unit)) or hertz(unit) or seconds(unit))


def is_unit(text: str) -> bool:
    return bool(piconewtons(text) or is_foreign(text) or _SIGNAL.fullmatch(_symbol(text)))


def _symbol(unit: str) -> str:
    """One spelling for each unit: lower case, with u for micro."""
    unit = re.sub(r"\s|^[(\[]|[)\]]$", "", tidy(unit).casefold()).replace("μ", "u")
    for word, prefix in _PREFIXES.items():
        unit = unit.replace(word, prefix)
    for word, symbol in _WORDS.items():
        unit = re.sub(rf"-?{word}(?=$|since)", symbol, unit)
    return unit


def same_unit(first: str, second: str) -> bool:
    return _symbol(first) == _symbol(second)
