"""Make a row of the record sheet for each file, and check the rows against each other."""

import difflib
import glob
import math
import os
import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

from myofit.readers.options import (
    OPTION_HELP,
    REQUIRED,
    SHEET_SCHEMA,
    ReadOptions,
    parse_options,
    parse_quantity,
)
from myofit.readers.sheet.entries import CONCENTRATION_PREFIX, LABELS, Entry, read_entries
from myofit.readers.sheet.exclusion import reason_from, refuse_emptied
from myofit.support.errors import InputError


@dataclass(frozen=True)
class SheetRow:
    """One file. `name` is its path from the sheet's folder, `place` the line that lists it.

    Records with the same `preparation` have the same motors, anywhere in the sheet; without one,
    each record is its own preparation. `motors` is their count, on every row of the preparation.
    Either every row has a `condition` or none has, and the first row's is the reference.
    `concentrations` has a (column, value) pair for each `conc_NAME` column, sorted by column.
    A row with a reason under `exclude` is not fitted.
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


def read_sheet(path: Path) -> list[SheetRow]:
    """A row for each file that the sheet lists, with globs expanded in sorted order."""
    rows = [row for entry in read_entries(path) for row in _rows(path, entry)]
    if not rows:
        raise InputError(f"{path} lists no files. Add a row with a file and its temperature.")
    rows = _with_exclusions(rows)
    _refuse_repeats(rows)
    for column in LABELS:
        _refuse_near_labels(rows, column)
    _refuse_missing_conditions(rows)
    refuse_emptied(rows, path.name)
    return _share_motors(rows)


def _rows(sheet: Path, entry: Entry) -> list[SheetRow]:
    for name in REQUIRED:
        if not entry.cells[name]:
            raise InputError(f"{entry.place}: {name} is empty. Fill it in, or delete the row.")
    texts = {name: entry.cells[name] for name in OPTION_HELP}
    options = parse_options(texts, entry.place, entry.decimal_mark)
    try:
        temperature_c = _temperature_c(entry.cells["temperature_c"])
        motors = _motors(entry.cells["motors"])
        concentrations = _concentrations(entry)
        names = _file_names(sheet, entry.cells["file"])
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


def _range(column: str) -> tuple[float, float]:
    described = SHEET_SCHEMA["properties"][column]
    return described["minimum"], described["maximum"]


def _motors(text: str) -> int | None:
    if not text:
        return None
    low, high = _range("motors")
    # A spreadsheet may write 16 as 16.0, but 1.000 could be a thousand.
    whole = re.fullmatch(r"([0-9]{1,9})(?:[.,]00?)?", text)
    if not whole or not low <= int(whole[1]) <= high:
        raise InputError(
            f"motors is '{text}'. Give a whole number from {low} to {high}, or leave it empty if "
            "they were not counted."
        )
    return int(whole[1])


def _concentrations(entry: Entry) -> tuple[tuple[str, float], ...]:
    pairs = []
    for column, text in sorted(entry.cells.items()):
        if not column.startswith(CONCENTRATION_PREFIX):
            continue
        if not text:
            raise InputError(f"{column} is empty. Give every row a value, and 0 if there was none.")
        value = parse_quantity(column, text, lambda unit: None, entry.decimal_mark)
        if value < 0:
            raise InputError(f"{column} is {text}. Give a concentration of 0 or more.")
        pairs.append((column, abs(value)))  # Without the sign of -0.
    return tuple(pairs)


def _temperature_c(text: str) -> float:
    mark = "," if "," in text else "."  # No temperature has thousands.
    value = parse_quantity("temperature_c", text, _celsius, mark)
    low, high = _range("temperature_c")
    if not low <= value <= high:
        kelvin = low <= value - 273.15 <= high
        advice = f"If it is in kelvin, write {value - 273.15:.4g}." if kelvin else "Give it in °C."
        raise InputError(f"temperature_c is {text}, outside {low:g} to {high:g} °C. {advice}")
    return value


def _celsius(unit: str) -> float | None:
    return 1.0 if re.fullmatch(r"(?i)([°o]|deg(rees?)?)?\s*(c|celsius)?", unit) else None


def _file_names(sheet: Path, entry: str) -> list[str]:
    """The files that an entry means: itself if it exists, or else what it matches as a glob."""
    folder = sheet.parent
    portable = os.path.expanduser(entry.replace("\\", "/"))  # noqa: PTH111 (Path's may raise)
    spellings = [portable, *(unicodedata.normalize(form, portable) for form in ("NFC", "NFD"))]
    for name in (entry, *spellings):
        if os.path.isfile(folder / name):  # noqa: PTH113 (Path's raises on an overlong name)
            if (folder / name).samefile(sheet):
                raise InputError(f"'{entry}' is the sheet itself. List the record files.")
            return [Path(name).as_posix()]
    # Brackets are more often part of a folder's name than a set of characters.
    for pattern in (*(name.replace("[", "[[]") for name in spellings), *spellings):
        matches = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
        if names := [name for name in matches if _is_record_file(folder / name, sheet)]:
            return sorted({Path(name).as_posix() for name in names})
    raise InputError(f"no file matches '{entry}'. {_advice(folder, portable)}")


def _is_record_file(path: Path, sheet: Path) -> bool:
    is_companion = path.name.startswith("~$") or path.suffix == ".tdms_index"
    return path.is_file() and not is_companion and not path.samefile(sheet)


def _advice(folder: Path, name: str) -> str:
    path = folder / name
    if os.path.isdir(path):  # noqa: PTH112
        return f"It is a folder: write '{name.rstrip('/')}/*' for the files in it."
    beside = {other.casefold(): other for other in glob.glob("*", root_dir=path.parent)}  # noqa: PTH207
    if close := difflib.get_close_matches(path.name.casefold(), beside, n=1, cutoff=0.8):
        return f"Did you mean '{Path(name).with_name(beside[close[0]]).as_posix()}'?"
    return f"Paths start from the sheet's folder, {folder.resolve()}."


def _source(row: SheetRow) -> tuple[Path, str, str]:
    column, sheet = row.options.force_column or "", row.options.sheet or ""
    return row.path.resolve(), column.casefold(), sheet.casefold()


def _with_exclusions(rows: list[SheetRow]) -> list[SheetRow]:
    """Where one row excludes a file that another lists, as by a pattern, that one is excluded."""
    keys = [(_source(row), _stretch(row.options)) for row in rows]
    reasons = {key: row.exclude for key, row in zip(keys, rows, strict=True) if row.exclude}
    listed = {key for key, row in zip(keys, rows, strict=True) if not row.exclude}
    return [
        replace(row, exclude=reasons.get(key, ""))
        for key, row in zip(keys, rows, strict=True)
        if not (row.exclude and key in listed)
    ]


def _refuse_repeats(rows: list[SheetRow]) -> None:
    """A file may come again only for another column, worksheet or stretch of time."""
    seen: dict[tuple[Path, str, str], list[SheetRow]] = {}
    for row in rows:
        same = seen.setdefault(_source(row), [])
        for earlier in same:
            starts, ends = zip(_stretch(earlier.options), _stretch(row.options), strict=True)
            if max(starts) < min(ends):
                raise InputError(
                    f"{row.place}: '{row.name}' is already listed ({earlier.place}), so its "
                    "records would count twice. Remove one, or tell them apart by force_column, "
                    "sheet, or onset_s and end_s."
                )
        same.append(row)


def _stretch(options: ReadOptions) -> tuple[float, float]:
    return (
        options.onset_s if isinstance(options.onset_s, float) else -math.inf,
        math.inf if options.end_s is None else options.end_s,
    )


def _gist(label: str) -> str:
    """A label without case, spaces and punctuation, but with its signs and decimal points."""
    text = "".join(unicodedata.normalize("NFKC", label).casefold().split())
    text = re.sub(r"(?<=[^\W\d])[-–](?=\w)|(?<=\d)[-–](?=[^\W\d])", "", text)  # Hyphens.
    text = re.sub(r"(?<=\d)[-–.,_/:](?=\d)|^[.,](?=\d)", "·", text)  # 1.5 is not 15.
    return "".join(c for c in text if c in "-–·" or not unicodedata.category(c).startswith("P"))


def _refuse_near_labels(rows: list[SheetRow], column: str) -> None:
    """Labels that differ only in punctuation, case or spacing would split one group in two."""
    first_rows: dict[str, SheetRow] = {}
    for row in rows:
        label = getattr(row, column)
        first = first_rows.setdefault(_gist(label), row)
        if label != getattr(first, column):
            raise InputError(
                f"{row.place}: the {column} '{label}' differs from '{getattr(first, column)}' "
                f"({first.place}) only in case or spacing, or in punctuation. Write them alike, "
                "or if they are two, give them clearly different labels."
            )


def _refuse_missing_conditions(rows: list[SheetRow]) -> None:
    labelled = [row for row in rows if row.condition]
    unlabelled = [row for row in rows if not row.condition]
    if labelled and unlabelled:
        raise InputError(
            f"{unlabelled[0].place}: condition is empty, but another row has "
            f"'{labelled[0].condition}' ({labelled[0].place}). Give every row a condition."
        )


def _share_motors(rows: list[SheetRow]) -> list[SheetRow]:
    """Give each row of a preparation the count that any of its rows states."""
    counted: dict[str, SheetRow] = {}
    for row in rows:
        if not row.preparation or row.motors is None:
            continue
        first = counted.setdefault(row.preparation, row)
        if row.motors != first.motors:
            raise InputError(
                f"{row.place}: motors is {row.motors}, but the preparation '{row.preparation}' "
                f"has {first.motors} ({first.place}). Correct one, or if the motors are not the "
                "same, label it as another preparation."
            )
    return [replace(row, motors=counted.get(row.preparation, row).motors) for row in rows]
