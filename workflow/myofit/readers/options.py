"""What the user can say about a record file, in the record sheet or on the command line."""

import codecs
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Final, Literal

from myofit.readers.notation import units
from myofit.readers.notation.numerals import is_doubtful, parse_number, tidy
from myofit.support.errors import InputError
from myofit.support.locations import schema

Stretch = tuple[float, float]  # From and to, in seconds on the file's time axis.
PLATEAU: Final = "plateau"


@dataclass(frozen=True)
class ReadOptions:
    """Settles what a file leaves open. `OPTION_HELP` says what each field means."""

    force_column: str | None = None
    time_column: str | None = None
    force_unit: str | None = None
    force_scale: float | None = None
    sample_rate_hz: float | None = None
    onset_s: float | Literal["plateau"] | None = None
    end_s: float | None = None
    sheet: str | None = None
    time_unit: str | None = None
    record_column: str | None = None
    records_in: str | None = None
    decimal_mark: str | None = None
    encoding: str | None = None
    rises: str | None = None
    trigger_column: str | None = None
    baseline_s: tuple[Stretch, ...] | None = None  # One stretch, or none for no baseline.
    exclude_s: tuple[Stretch, ...] = ()
    trigger: str | None = None


SHEET_SCHEMA = schema("records")
REQUIRED = tuple(SHEET_SCHEMA["required"])
OPTION_HELP = {
    field.name: SHEET_SCHEMA["properties"][field.name]["description"]
    for field in fields(ReadOptions)
}
_CHOICES = {
    "rises": {"one": "one", "1": "one", "all": "all"},
    "trigger": {word: word for word in ("steps", "rising", "falling", "train")},
    "records_in": {"rows": "rows", "row": "rows", "columns": "columns", "column": "columns"},
    "decimal_mark": {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","},
}
_QUANTITIES: dict[str, Callable[[str], float | None]] = {
    "force_scale": lambda unit: units.piconewtons(unit.partition("/")[0]),
    "sample_rate_hz": units.hertz,
    "onset_s": units.seconds,
    "end_s": units.seconds,
}


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def setting(option: str) -> str:
    """How a message names an option: as the sheet's column and as the command's flag."""
    return f"{option} ({flag(option)})"


def parse_options(texts: Mapping[str, str], place: str, decimal_mark: str = ".") -> ReadOptions:
    """Options from their text; an empty text leaves the option unset."""
    try:
        values: dict = {
            name: _parse(name, text.strip(), decimal_mark)
            for name, text in texts.items()
            if text.strip()
        }
        options = ReadOptions(**values)
        _check_together(options)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return options


def parse_quantity(
    name: str, text: str, factor_of: Callable[[str], float | None], decimal_mark: str
) -> float:
    """A finite number, which may have beside it a unit that `factor_of` knows."""
    parts = re.fullmatch(r"(.*?\d\.?)\s*((?![eE][+-]?\d)[^\d\s.,'’+-]\D*)?", tidy(text))
    digits, unit = parts.groups() if parts else ("", None)
    value = parse_number(digits, decimal_mark)
    factor = factor_of(unit) if unit else 1.0
    if value is None and is_doubtful(digits):
        raise InputError(
            f"{name} is '{text}', which may have a decimal mark or a thousands separator. "
            "Write it without the separator, or with a fourth decimal."
        )
    if value is None or factor is None or not math.isfinite(value * factor):
        raise InputError(f"{name} is '{text}', which is not a number in its unit. Correct it.")
    return value * factor


def _stretches(name: str, text: str, decimal_mark: str) -> tuple[Stretch, ...]:
    if text.casefold() == "none":
        return ()
    stretches = []
    for part in re.split(r"\s*;\s*|,?\s+", re.sub(r"\s*\.\.\s*", "..", text)):
        ends = part.split("..")
        if len(ends) != 2 or "..." in part or not all(ends):
            raise InputError(f"{name} is '{text}'. Write a stretch in seconds, such as 0..0.5.")
        first, last = (parse_quantity(name, end, units.seconds, decimal_mark) for end in ends)
        if last <= first:
            raise InputError(f"{name} has {part}. Write the earlier time first.")
        stretches.append((first, last))
    if name == "baseline_s" and len(stretches) > 1:
        raise InputError(f"baseline_s is '{text}'. Give one stretch, or none.")
    return tuple(stretches)


def _parse(name: str, text: str, decimal_mark: str) -> str | float | tuple[Stretch, ...]:
    if name == "onset_s" and text.casefold() == PLATEAU:
        return PLATEAU
    if name in ("baseline_s", "exclude_s"):
        return _stretches(name, text, decimal_mark)
    if name in _QUANTITIES:
        return parse_quantity(name, text, _QUANTITIES[name], decimal_mark)
    if name in _CHOICES:
        if text.casefold() not in _CHOICES[name]:
            advice = " A channel's name goes under trigger_column." * (name == "trigger")
            raise InputError(f"{name} is '{text}'. It says {OPTION_HELP[name]}.{advice}")
        return _CHOICES[name][text.casefold()]
    if name == "time_unit" and not units.seconds(text):
        raise InputError(f"time_unit is '{text}'. Use {units.TIME_UNITS}.")
    if name == "encoding":
        try:
            "".encode(codecs.lookup(text).name)
        except (LookupError, ValueError):
            raise InputError(f"encoding '{text}' is unknown. Use a name such as cp1252.") from None
    return text


def _check_together(options: ReadOptions) -> None:
    if options.sample_rate_hz is not None and options.sample_rate_hz <= 0:
        raise InputError(f"sample_rate_hz is {options.sample_rate_hz:g}. It must be above 0.")
    if options.force_scale == 0:
        raise InputError("force_scale is 0. Give the pN per unit in the file, or leave it empty.")
    onset_s, end_s = options.onset_s, options.end_s
    if isinstance(onset_s, float) and end_s is not None and end_s <= onset_s:
        raise InputError(f"end_s ({end_s:g}) must come after onset_s ({onset_s:g}).")
    if options.trigger_column and options.rises == "one":
        raise InputError("rises is one, but trigger_column takes a rise from each step. Drop one.")
    if options.trigger and not options.trigger_column:
        raise InputError(
            f"trigger says how to read a channel. Name that channel in {setting('trigger_column')}."
        )
    if options.force_unit is None:
        return
    factor = units.piconewtons(options.force_unit)
    if options.force_scale is None and factor is None:
        raise InputError(
            f"force_unit is '{options.force_unit}'. Use {units.FORCE_UNITS}; for any other "
            f"unit give {setting('force_scale')}, the pN per unit in the file."
        )
    if options.force_scale and factor not in (None, 1.0, abs(options.force_scale)):
        raise InputError(
            f"force_unit ({options.force_unit}) and force_scale ({options.force_scale:g}) "
            "disagree, since force_scale is the pN per unit in the file. Give only one."
        )
