"""Make a row of the record sheet for each file, and check the rows against each other."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from myofit.readers.options import (
    OPTION_HELP,
    REQUIRED_COLUMNS,
    SHEET_SCHEMA,
    ReadOptions,
    Stretch,
    parse_options,
    parse_quantity,
)
from myofit.readers.sheet.entries import CONCENTRATION_PREFIX, LABEL_COLUMNS, Entry, read_entries
from myofit.readers.sheet.exclusion import reason_from, refuse_emptied
from myofit.readers.sheet.paths import matching_files
from myofit.support.errors import InputError

_ZERO_CELSIUS_K = 273.15

# A whole number. A spreadsheet may write 16 as "16.0" or "16,00", but "1.000" could be a thousand.
_WHOLE_NUMBER = re.compile(r"(?P<digits>[0-9]{1,9})(?:[.,]00?)?")
# The spellings of degrees Celsius: "°C", "oC", "C", "deg C", "degrees Celsius".
_CELSIUS = re.compile(r"(?i)([°o]|deg(rees?)?)?\s*(c|celsius)?")
# A hyphen beside a letter, as in "WT-1" and "1-a". That of "-5" is a sign.
_HYPHEN = re.compile(r"(?<=[^\W\d])[-–](?=\w)|(?<=\d)[-–](?=[^\W\d])")
# Punctuation that keeps digits apart, as in "1.5", "1_5" and ".5", none of which is "15" or "5".
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[-–.,_/:](?=\d)|^[.,](?=\d)")


@dataclass(frozen=True)
class SheetRow:
    """One file of the record sheet.

    Attributes
    ----------
    name
        The file's path from the sheet's folder.
    place
        The sheet and line that list it, for messages.
    preparation
        Records with the same label have the same motors, anywhere in the sheet. Without a label,
        each record is its own preparation.
    motors
        The preparation's number of motors, if any of its rows gives it.
    condition
        Either every row has one or none has. The first row's is the reference.
    concentrations
        A (column, value) pair for each `conc_NAME` column, sorted by column.
    exclude
        The reason not to fit the file, or empty if it is fitted.
    """

    path: Path
    name: str
    temperature_c: float
    options: ReadOptions
    place: str
    preparation: str = ""
    motors: int | None = None
    condition: str = ""
    concentrations: tuple[tuple[str, float], ...] = ()
    exclude: str = ""


class _Channel(NamedTuple):
    """What a row reads. Two rows with the same one read the same signal."""

    path: Path
    force_column: str
    worksheet: str


def read_sheet(path: Path) -> list[SheetRow]:
    """Return a row for each file that the sheet lists, with globs expanded in sorted order.

    Raises InputError, which names the line, for a faulty cell or for rows that contradict.
    """
    rows = [row for entry in read_entries(path) for row in _rows_of(path, entry)]
    if not rows:
        raise InputError(f"{path} lists no files. Add a row with a file and its temperature.")
    rows = _with_exclusions(rows)
    _refuse_repeats(rows)
    for column in LABEL_COLUMNS:
        _refuse_near_labels(rows, column)
    _refuse_missing_conditions(rows)
    refuse_emptied(rows, path.name)
    return _with_shared_motors(rows)


def _rows_of(sheet: Path, entry: Entry) -> list[SheetRow]:
    """Convert an entry's cells, and return a row for each file that it stands for."""
    for name in REQUIRED_COLUMNS:
        if not entry.cells[name]:
            raise InputError(f"{entry.place}: {name} is empty. Fill it in, or delete the row.")
    texts = {name: entry.cells[name] for name in OPTION_HELP}
    options = parse_options(texts, entry.place, entry.decimal_mark)
    try:
        temperature_c = _parse_temperature_c(entry.cells["temperature_c"])
        motors = _parse_motors(entry.cells["motors"])
        concentrations = _parse_concentrations(entry)
        names = matching_files(sheet, entry.cells["file"])
    except InputError as error:
        raise InputError(f"{entry.place}: {error}") from None
    return [
        SheetRow(
            path=sheet.parent / name,
            name=name,
            temperature_c=temperature_c,
            options=options,
            place=entry.place,
            preparation=unicodedata.normalize("NFC", entry.cells["preparation"]),
            motors=motors,
            condition=unicodedata.normalize("NFC", entry.cells["condition"]),
            concentrations=concentrations,
            exclude=reason_from(entry.cells["exclude"], entry.place),
        )
        for name in names
    ]


def _allowed_range(column: str) -> tuple[float, float]:
    """Return the least and the greatest value that the sheet's schema allows in a column."""
    description = SHEET_SCHEMA["properties"][column]
    return description["minimum"], description["maximum"]


def _parse_motors(text: str) -> int | None:
    """Return the number of motors in a cell, or None if it is empty."""
    if not text:
        return None
    low, high = _allowed_range("motors")
    whole = _WHOLE_NUMBER.fullmatch(text)
    if not whole or not low <= int(whole["digits"]) <= high:
        raise InputError(
            f"motors is '{text}'. Give a whole number from {low} to {high}, or leave it empty if "
            "they were not counted."
        )
    return int(whole["digits"])


def _parse_concentrations(entry: Entry) -> tuple[tuple[str, float], ...]:
    """Return the entry's concentrations with their columns, sorted by column."""
    pairs = []
    for column, text in sorted(entry.cells.items()):
        if not column.startswith(CONCENTRATION_PREFIX):
            continue
        if not text:
            raise InputError(f"{column} is empty. Give every row a value, and 0 if there was none.")
        # The unit belongs in the column's name, so none is accepted in the cell.
        value = parse_quantity(column, text, lambda unit: None, entry.decimal_mark)
        if value < 0:
            raise InputError(f"{column} is {text}. Give a concentration of 0 or more.")
        pairs.append((column, abs(value)))  # Without the sign of -0.
    return tuple(pairs)


def _parse_temperature_c(text: str) -> float:
    """Return the temperature in a cell such as "25", "22,5" or "25 °C"."""
    decimal_mark = "," if "," in text else "."  # No temperature has thousands.
    value = parse_quantity("temperature_c", text, _celsius_factor, decimal_mark)
    low, high = _allowed_range("temperature_c")
    if low <= value <= high:
        return value
    from_kelvin = value - _ZERO_CELSIUS_K
    if low <= from_kelvin <= high:
        advice = f"If it is in kelvin, write {from_kelvin:.4g}."
    else:
        advice = "Give it in °C."
    raise InputError(f"temperature_c is {text}, outside {low:g} to {high:g} °C. {advice}")


def _celsius_factor(unit: str) -> float | None:
    """Return 1 for a spelling of °C, and None for any other unit."""
    return 1.0 if _CELSIUS.fullmatch(unit) else None


def _channel_of(row: SheetRow) -> _Channel:
    """Return the file, column and worksheet that a row reads, each in one spelling."""
    return _Channel(
        path=row.path.resolve(),
        force_column=(row.options.force_column or "").casefold(),
        worksheet=(row.options.sheet or "").casefold(),
    )


def _stretch_of(row: SheetRow) -> Stretch:
    """Return the stretch of time that a row fits. An end that it leaves open is infinite."""
    start_s = row.options.onset_s if isinstance(row.options.onset_s, float) else -math.inf
    end_s = math.inf if row.options.end_s is None else row.options.end_s
    return start_s, end_s


def _with_exclusions(rows: list[SheetRow]) -> list[SheetRow]:
    """Merge a row that excludes a file into the row that lists it too, such as by a glob."""
    keyed_rows = [((_channel_of(row), _stretch_of(row)), row) for row in rows]
    reasons = {key: row.exclude for key, row in keyed_rows if row.exclude}
    listed = {key for key, row in keyed_rows if not row.exclude}
    return [
        replace(row, exclude=reasons.get(key, ""))
        for key, row in keyed_rows
        if not (row.exclude and key in listed)
    ]


def _refuse_repeats(rows: list[SheetRow]) -> None:
    """Refuse a file that is listed again, unless for another column, worksheet or stretch."""
    rows_by_channel: dict[_Channel, list[SheetRow]] = {}
    for row in rows:
        earlier_rows = rows_by_channel.setdefault(_channel_of(row), [])
        start_s, end_s = _stretch_of(row)
        for earlier in earlier_rows:
            earlier_start_s, earlier_end_s = _stretch_of(earlier)
            if max(start_s, earlier_start_s) < min(end_s, earlier_end_s):
                raise InputError(
                    f"{row.place}: '{row.name}' is already listed ({earlier.place}), so its "
                    "records would count twice. Remove one, or tell them apart by force_column, "
                    "sheet, or onset_s and end_s."
                )
        earlier_rows.append(row)


def _simplified(label: str) -> str:
    """Return a label without case, spaces and punctuation, but with signs and decimal points.

    So "WT-1" and "wt 1" become the same, whereas "1.5" and "15" stay apart.
    """
    text = "".join(unicodedata.normalize("NFKC", label).casefold().split())
    text = _HYPHEN.sub("", text)
    text = _BETWEEN_DIGITS.sub("·", text)
    # Unicode's categories of punctuation all start with P.
    return "".join(
        character
        for character in text
        if character in "-–·" or not unicodedata.category(character).startswith("P")
    )


def _refuse_near_labels(rows: list[SheetRow], column: str) -> None:
    """Refuse labels that differ only in punctuation, case or spacing, and would split a group."""
    first_rows: dict[str, SheetRow] = {}
    for row in rows:
        label = getattr(row, column)
        first = first_rows.setdefault(_simplified(label), row)
        if label != getattr(first, column):
            raise InputError(
                f"{row.place}: the {column} '{label}' differs from '{getattr(first, column)}' "
                f"({first.place}) only in case or spacing, or in punctuation. Write them alike, "
                "or if they are two, give them clearly different labels."
            )


def _refuse_missing_conditions(rows: list[SheetRow]) -> None:
    """Refuse a sheet in which some rows have a condition and others have none."""
    labelled = [row for row in rows if row.condition]
    unlabelled = [row for row in rows if not row.condition]
    if labelled and unlabelled:
        raise InputError(
            f"{unlabelled[0].place}: condition is empty, but another row has "
            f"'{labelled[0].condition}' ({labelled[0].place}). Give every row a condition."
        )


def _with_shared_motors(rows: list[SheetRow]) -> list[SheetRow]:
    """Give each row of a preparation the count that any of its rows states, unless two differ."""
    first_with_count: dict[str, SheetRow] = {}
    for row in rows:
        if not row.preparation or row.motors is None:
            continue
        first = first_with_count.setdefault(row.preparation, row)
        if row.motors != first.motors:
            raise InputError(
                f"{row.place}: motors is {row.motors}, but the preparation '{row.preparation}' "
                f"has {first.motors} ({first.place}). Correct one, or if the motors are not the "
                "same, label it as another preparation."
            )
    return [replace(row, motors=first_with_count.get(row.preparation, row).motors) for row in rows]
