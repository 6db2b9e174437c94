"""What the user can say about a record file, in the record sheet or on the command line.

Each option is both a column of the sheet (`force_unit`) and a flag of `myofit read`
(`--force-unit`). Both arrive as text, which `parse_options` checks and turns into `ReadOptions`.
"""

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
# Gives the factor that converts from a unit, or None if the unit is not of the right quantity.
UnitFactor = Callable[[str], float | None]
PLATEAU: Final = "plateau"  # The `onset_s` of a record that starts after the force has risen.
CHANNEL_OPTIONS = ("trigger_column", "length_column", "command_column")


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
    clamp: str | None = None
    length_column: str | None = None
    length_scale: float | None = None
    command_column: str | None = None

    @property
    def channels(self) -> dict[str, str]:
        """The columns that are read beside the force, by the option that names each."""
        named = {option: getattr(self, option) for option in CHANNEL_OPTIONS}
        return {option: column for option, column in named.items() if column}


SHEET_SCHEMA = schema("records")
REQUIRED_COLUMNS = tuple(SHEET_SCHEMA["required"])
OPTION_HELP = {
    field.name: SHEET_SCHEMA["properties"][field.name]["description"]
    for field in fields(ReadOptions)
}
# For each option that takes one of a few words: the accepted spellings, and what each stands for.
_CHOICES = {
    "rises": {"one": "one", "1": "one", "all": "all"},
    "trigger": {word: word for word in ("steps", "rising", "falling", "train")},
    "clamp": {
        spelling: word
        for word in ("length", "position", "force")
        for spelling in (word, f"{word} clamp")
    },
    "records_in": {"rows": "rows", "row": "rows", "columns": "columns", "column": "columns"},
    "decimal_mark": {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","},
}
# The options that take a number, which may be followed by a unit: "2 kHz", "50 ms", "3 nN/V".
_QUANTITIES: dict[str, UnitFactor] = {
    "force_scale": lambda unit: units.piconewtons(unit.partition("/")[0]),
    "length_scale": lambda unit: units.nanometres(unit.partition("/")[0]),
    "sample_rate_hz": units.hertz,
    "onset_s": units.seconds,
    "end_s": units.seconds,
}
# A number and perhaps its unit, as in "2.5 kHz". The "e-3" of "1e-3" is not taken for a unit.
_QUANTITY = re.compile(r"(?P<digits>.*?\d\.?)\s*(?P<unit>(?![eE][+-]?\d)[^\d\s.,'’+-]\D*)?")
# The two dots of "1 .. 2", with the spaces around them.
_RANGE_DOTS = re.compile(r"\s*\.\.\s*")
# What parts "1..2; 3..4" or "1..2, 3..4". A comma with no space after it is a decimal mark.
_BETWEEN_STRETCHES = re.compile(r"\s*;\s*|,?\s+")


def flag(option: str) -> str:
    """Return an option's flag on the command line: "--force-unit" for "force_unit"."""
    return "--" + option.replace("_", "-")


def setting(option: str) -> str:
    """Name an option for a message, both as the sheet's column and as the command's flag."""
    return f"{option} ({flag(option)})"


def parse_options(texts: Mapping[str, str], place: str, decimal_mark: str = ".") -> ReadOptions:
    """Check and convert the options as the user typed them.

    Parameters
    ----------
    texts
        Each option's text by its name. An empty text leaves the option unset.
    place
        Where they were written, such as "records.csv, line 3". Any error starts with it.
    decimal_mark
        The mark that the texts are expected to use.
    """
    try:
        values: dict = {
            name: _parse_option(name, text.strip(), decimal_mark)
            for name, text in texts.items()
            if text.strip()
        }
        options = ReadOptions(**values)
        _check_options(options)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return options


def parse_quantity(name: str, text: str, factor_of: UnitFactor, decimal_mark: str) -> float:
    """Return the finite number in `text`, converted by `factor_of` if a unit follows it.

    With `units.hertz`, "2 kHz" and "2000" both give 2000. Errors call the value by its `name`.
    """
    parts = _QUANTITY.fullmatch(tidy(text))
    digits = parts["digits"] if parts else ""
    unit = parts["unit"] if parts else None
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


def _parse_option(name: str, text: str, decimal_mark: str) -> str | float | tuple[Stretch, ...]:
    """Return the value of one option, whose text is not empty."""
    if name == "onset_s" and text.casefold() == PLATEAU:
        return PLATEAU
    if name in ("baseline_s", "exclude_s"):
        return _parse_stretches(name, text, decimal_mark)
    if name in _QUANTITIES:
        return parse_quantity(name, text, _QUANTITIES[name], decimal_mark)
    if name in _CHOICES:
        if text.casefold() not in _CHOICES[name]:
            advice = " A channel's name goes under trigger_column." if name == "trigger" else ""
            raise InputError(f"{name} is '{text}'. It says {OPTION_HELP[name]}.{advice}")
        return _CHOICES[name][text.casefold()]
    if name == "time_unit" and not units.seconds(text):
        raise InputError(f"time_unit is '{text}'. Use {units.TIME_UNITS}.")
    if name == "encoding":
        try:
            # Encoding a text also refuses the codecs that are not for text, such as base64.
            "".encode(codecs.lookup(text).name)
        except (LookupError, ValueError):
            raise InputError(f"encoding '{text}' is unknown. Use a name such as cp1252.") from None
    return text


def _parse_stretches(name: str, text: str, decimal_mark: str) -> tuple[Stretch, ...]:
    """Return the stretches in a text such as "1.2..1.3 4..4.1", or no stretch for "none"."""
    if text.casefold() == "none":
        return ()
    stretches = []
    for part in _BETWEEN_STRETCHES.split(_RANGE_DOTS.sub("..", text)):
        ends = part.split("..")
        if len(ends) != 2 or "..." in part or not all(ends):
            raise InputError(f"{name} is '{text}'. Write a stretch in seconds, such as 0..0.5.")
        start_s, end_s = (parse_quantity(name, end, units.seconds, decimal_mark) for end in ends)
        if end_s <= start_s:
            raise InputError(f"{name} has {part}. Write the earlier time first.")
        stretches.append((start_s, end_s))
    if name == "baseline_s" and len(stretches) > 1:
        raise InputError(f"baseline_s is '{text}'. Give one stretch, or none.")
    return tuple(stretches)


def _check_options(options: ReadOptions) -> None:
    """Refuse values that are out of range, and options that contradict each other."""
    if options.sample_rate_hz is not None and options.sample_rate_hz <= 0:
        raise InputError(f"sample_rate_hz is {options.sample_rate_hz:g}. It must be above 0.")
    if options.force_scale == 0:
        raise InputError("force_scale is 0. Give the pN per unit in the file, or leave it empty.")
    onset_s = options.onset_s
    end_s = options.end_s
    if isinstance(onset_s, float) and end_s is not None and end_s <= onset_s:
        raise InputError(f"end_s ({end_s:g}) must come after onset_s ({onset_s:g}).")
    if options.trigger_column and options.rises == "one":
        raise InputError("rises is one, but trigger_column takes a rise from each step. Drop one.")
    if options.trigger and not options.trigger_column:
        raise InputError(
            f"trigger says how to read a channel. Name that channel in {setting('trigger_column')}."
        )
    if options.force_unit is not None:
        _check_force_unit(options.force_unit, options.force_scale)
    _check_clamp(options)


def _check_clamp(options: ReadOptions) -> None:
    """Refuse a clamp without the channels that it needs, and a channel without its clamp."""
    if options.length_scale == 0:
        raise InputError("length_scale is 0. Give the nm per unit in the file, or leave it empty.")
    if (options.length_column or options.command_column) and not options.clamp:
        raise InputError(
            "length_column and command_column need to know how the support was moved. Set "
            f"{setting('clamp')} to length, position or force."
        )
    if options.clamp != "force":
        return
    for option in ("length_column", "command_column"):
        if option not in options.channels:
            raise InputError(
                f"a force clamp needs {setting(option)}. Name the column that holds "
                f"{OPTION_HELP[option].partition(';')[0]}."
            )
    if options.rises == "all" or options.trigger_column:
        raise InputError(
            "a force clamp has no rises, and its command gives its steps. Remove rises and "
            "trigger_column. To take a part of the trace, give onset_s and end_s."
        )


def _check_force_unit(force_unit: str, force_scale: float | None) -> None:
    """Refuse a unit that is no force and has no scale, or whose size contradicts the scale."""
    unit_pn = units.piconewtons(force_unit)
    if force_scale is None and unit_pn is None:
        raise InputError(
            f"force_unit is '{force_unit}'. Use {units.FORCE_UNITS}; for any other "
            f"unit give {setting('force_scale')}, the pN per unit in the file."
        )
    # "pN" beside a scale is no contradiction, since it can mean the unit after scaling.
    if force_scale and unit_pn not in (None, 1.0, abs(force_scale)):
        raise InputError(
            f"force_unit ({force_unit}) and force_scale ({force_scale:g}) "
            "disagree, since force_scale is the pN per unit in the file. Give only one."
        )
