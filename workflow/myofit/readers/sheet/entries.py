"""Find the header and rows of the record sheet, however it was saved."""

import csv
import difflib
import io
import re
from dataclasses import dataclass
from pathlib import Path

from myofit.readers.limits import read_start
from myofit.readers.notation.numerals import tidy
from myofit.readers.options import OPTION_HELP, REQUIRED, SHEET_SCHEMA
from myofit.readers.text.decoding import read_text
from myofit.readers.text.workbook import is_workbook, read_worksheets
from myofit.support.errors import InputError
from myofit.support.files import unguard_cell

LABELS = ("preparation", "condition")
CONCENTRATION_PREFIX = "conc_"
_COLUMNS = (*SHEET_SCHEMA["properties"], "notes")
# Words such as 'condition' may also stand in a title above the header, so they do not mark it.
_HEADER_MARKS = {*REQUIRED, *OPTION_HELP}
_SPELLINGS = {
    "file": ("files", "filename", "path"),
    "temperature_c": ("temperature", "temp", "tempc", "temperaturedegc", "temperaturecelsius"),
    "sample_rate_hz": ("samplingratehz",),
    "exclude": ("excluded", "exclusion"),
    "notes": ("note", "comment", "comments", "remark", "remarks", "description"),
}
_BY_LETTERS = {name.replace("_", ""): name for name in _COLUMNS} | {
    spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings
}
_COMMENT = re.compile(r"(#|//|%)(\s|#|$)|```")

_LARGEST_BYTES = 1_000_000  # A larger file is taken to hold records.

_Lines = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Entry:
    """One row of the sheet: its cells by column, and the decimal mark to expect in them."""

    place: str
    cells: dict[str, str]
    decimal_mark: str


def read_entries(path: Path) -> list[Entry]:
    word, readings = _readings(path)
    separator, lines = max(readings, key=lambda reading: _header_of(reading[1])[0])
    known, position = _header_of(lines)
    if not known:
        raise InputError(
            f"{path} has no header. Start it with a line that names the columns: file,temperature_c"
        )
    (number, header), *rows = lines[position:]
    names = _column_names(header, f"{path.name}, {word} {number}")
    mark = "," if separator == ";" else "."
    places = [(f"{path.name}, {word} {number}", row) for number, row in rows]
    if names[0] in LABELS:
        _refuse_marked_labels(places, names[0])
    return [
        Entry(place, _cells(names, row, place), mark)
        for place, row in places
        if any(row) and not _is_comment(row, path.parent) and not _is_unit_row(names, row)
    ]


def is_sheet(path: Path) -> bool:
    """Whether a file has a header that names `file`, and mostly other columns of the sheet."""
    if not path.is_file() or path.stat().st_size > _LARGEST_BYTES:
        return False
    try:
        readings = [lines for _, lines in _readings(path)[1] if lines]
    except InputError:
        return False
    for lines in readings:
        titles = [_letters(title) for title in lines[_header_of(lines)[1]][1] if title]
        names = [_BY_LETTERS.get(title, title) for title in titles]
        known = [name for name in names if name in _COLUMNS or name.startswith("conc")]
        if "file" in known and 2 * len(known) > len(names):
            return True
    return False


def _readings(path: Path) -> tuple[str, list[tuple[str, _Lines]]]:
    """What a line is called, and every way to split the file into cells."""
    if is_workbook(read_start(path, 8)):
        texts = [text.decode() for text in read_worksheets(path).values()] or [""]
        return "row", [("\t", _split(path, text, "\t")) for text in texts]
    text = read_text(path).replace("\0", "")
    return "line", [(separator, _split(path, text, separator)) for separator in ",;\t| "]


def _split(path: Path, text: str, separator: str) -> _Lines:
    # A quotation mark in a comment must not swallow the lines below it.
    text = re.sub(r"(?m)^ *#.*", lambda comment: comment[0].replace('"', ""), text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        return [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error:
        raise InputError(
            f"{path}, line {reader.line_num}: a quotation mark is never closed. Close or remove it."
        ) from None


def _letters(title: str) -> str:
    return re.sub(r"[\W_]", "", tidy(title.replace("º", "°")).casefold())


def _header_of(lines: _Lines) -> tuple[int, int]:
    """How many columns the likeliest header names, and its position."""
    scores = [
        (len({_BY_LETTERS.get(_letters(cell)) for cell in row} & _HEADER_MARKS), -position)
        for position, (_, row) in enumerate(lines[:200])
        if row and row[0] not in ("#", "%", "//")
    ]
    known, position = max(scores, default=(0, 0))
    return known, -position


def _column_names(header: list[str], place: str) -> list[str]:
    names = [_column_name(title, place) if title else "" for title in header]
    for name in (*_COLUMNS, *filter(None, names)):
        if name in REQUIRED and name not in names:
            raise InputError(f"{place}: the column '{name}' is missing. Add it.")
        if name != "notes" and names.count(name) > 1:
            raise InputError(f"{place}: the column '{name}' is there twice. Keep one.")
    return names


def _column_name(title: str, place: str) -> str:
    letters = _letters(title)
    if letters in _BY_LETTERS:
        return _BY_LETTERS[letters]
    words = re.findall(r"[^\W_]+", tidy(title).casefold().replace("μ", "u"))
    if (name := "_".join(words)).startswith(CONCENTRATION_PREFIX):
        return name
    if letters.startswith("conc"):
        raise InputError(
            f"{place}: the column '{title}' is unknown. Name a concentration by conc_, the "
            "substance and its unit, such as conc_atp_um."
        )
    close = difflib.get_close_matches(letters, _BY_LETTERS, n=1)
    advice = (
        f"Did you mean '{_BY_LETTERS[close[0]]}'?"
        if close
        else f"The columns are {', '.join(_COLUMNS)} and conc_NAME; free text goes under notes."
    )
    raise InputError(f"{place}: the column '{title}' is unknown. {advice}")


def _is_comment(row: list[str], folder: Path) -> bool:
    """A line that starts with #, unless that is how the name of a file starts."""
    first = row[0]
    if first.startswith("#") and "\n" not in first and len(first) < 200:
        return not re.search(r"^#\S*[*?]", first) and not (folder / first).is_file()
    return bool(_COMMENT.match(first))


def _refuse_marked_labels(rows: list[tuple[str, list[str]]], column: str) -> None:
    """A row that starts with a label such as #1 would be lost as a comment."""
    for place, row in rows:
        if any(row[1:]) and re.match(r"#[^\s#]", row[0]):
            raise InputError(
                f"{place}: '{row[0]}' may be a {column} or start a comment. Remove the # from a "
                "label, or put a space after it for a comment."
            )


def _is_unit_row(names: list[str], row: list[str]) -> bool:
    """A row that only repeats the units that end the columns' names."""
    cells = dict(zip(names, map(_letters, row), strict=False))
    return any(cells.values()) and all(
        cell in ("", "unit", "units")
        or name.endswith("_" + cell.removeprefix("deg").replace("μ", "u"))
        for name, cell in cells.items()
    )


def _cells(names: list[str], row: list[str], place: str) -> dict[str, str]:
    cells = dict.fromkeys([*SHEET_SCHEMA["properties"], *filter(None, names)], "")
    for position, cell in enumerate(row):
        name = names[position] if position < len(names) else ""
        if cell and not name and not (position >= len(names) and names[-1] == "notes"):
            raise InputError(
                f"{place}: '{cell}' is in a column with no name. Name the column, or put "
                "quotation marks around a value that holds the separator."
            )
        if re.search(r"\n.*\.\w{2,4}\s*[,;\t]", cell):  # A row that a quotation mark swallowed.
            raise InputError(f"{place}: a quotation mark above is never closed. Close it.")
        if "\n" in cell and name not in ("", "notes", "exclude"):
            raise InputError(
                f"{place}: the cell under {name} holds a line break. Write it on one line."
            )
        if name not in ("", "notes"):
            cells[name] = unguard_cell(cell)
    return cells
