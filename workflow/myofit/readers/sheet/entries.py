"""Find the header and rows of the record sheet, however it was saved.

The sheet is small and the names of its columns are known. So it is split in every possible way, by
each separator or worksheet, and the way whose header names the most columns is the right one.
"""

import csv
import difflib
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from myofit.readers.limits import read_start
from myofit.readers.notation.numerals import tidy
from myofit.readers.options import OPTION_HELP, REQUIRED_COLUMNS, SHEET_SCHEMA
from myofit.readers.text.decoding import read_text
from myofit.readers.text.workbook import is_workbook, read_worksheets
from myofit.support.errors import InputError
from myofit.support.files import unguard_cell

LABEL_COLUMNS = ("preparation", "condition")
CONCENTRATION_PREFIX = "conc_"
_COLUMNS = (*SHEET_SCHEMA["properties"], "notes")
# The columns by which the header is recognised. Words such as 'condition' are not among them,
# since they may also stand in a title above it.
_HEADER_COLUMNS = {*REQUIRED_COLUMNS, *OPTION_HELP}
# Other titles that people give to the columns, as `_letters` reduces them.
_SPELLINGS = {
    "file": ("files", "filename", "path"),
    "temperature_c": ("temperature", "temp", "tempc", "temperaturedegc", "temperaturecelsius"),
    "sample_rate_hz": ("samplingratehz",),
    "exclude": ("excluded", "exclusion"),
    "notes": ("note", "comment", "comments", "remark", "remarks", "description"),
}
_COLUMN_BY_LETTERS = {name.replace("_", ""): name for name in _COLUMNS} | {
    spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings
}

# A larger file is taken to hold records, which spares splitting it in every way to find out.
_MAX_SHEET_BYTES = 1_000_000
_MAX_HEADER_INDEX = 200  # The header is looked for in this many lines, far more than a title takes.
# A longer cell is taken for no file's name. Asking the system about an overlong one would fail.
_MAX_NAME_LENGTH = 200

# The start of a comment: "# note", "## note", "// note", "% note", or a code fence of Markdown.
_COMMENT_START = re.compile(r"(#|//|%)(\s|#|$)|```")
# A whole line that starts with #.
_HASH_LINE = re.compile(r"(?m)^ *#.*")
# A # that is joined to a word, as in the label "#1".
_HASH_LABEL = re.compile(r"#[^\s#]")
# A glob that starts with #: "#*.csv".
_HASH_GLOB = re.compile(r"#\S*[*?]")
# A line break, and then a file's name and a separator, within one cell: "…\nb.csv,25".
_SWALLOWED_ROW = re.compile(r"\n.*\.\w{2,4}\s*[,;\t]")


@dataclass(frozen=True)
class Entry:
    """One row of the sheet: its place, its cells by column, and the decimal mark to expect."""

    place: str
    cells: dict[str, str]
    decimal_mark: str


class _Line(NamedTuple):
    """A row's cells, and the number of the line on which it ends."""

    number: int
    cells: list[str]


@dataclass(frozen=True)
class _Split:
    """One way to split the sheet into cells, with the line that is then most like a header."""

    separator: str
    line_word: str  # What messages call a line: "line", or "row" in a workbook.
    lines: list[_Line]
    header_index: int
    header_score: int  # How many of `_HEADER_COLUMNS` that line names.


def read_entries(path: Path) -> list[Entry]:
    """Return the sheet's rows, without its blank lines, comments and any row of units."""
    split = max(_splits(path), key=lambda split: split.header_score)
    if not split.header_score:
        raise InputError(
            f"{path} has no header. Start it with a line that names the columns: file,temperature_c"
        )
    header, *lines = split.lines[split.header_index :]
    names = _column_names(header.cells, f"{path.name}, {split.line_word} {header.number}")
    rows = [(f"{path.name}, {split.line_word} {line.number}", line.cells) for line in lines]
    if names[0] in LABEL_COLUMNS:
        _refuse_marked_labels(rows, names[0])
    # Programs that write decimal commas separate by semicolons.
    decimal_mark = "," if split.separator == ";" else "."
    return [
        Entry(place, _cells_by_column(names, row, place), decimal_mark)
        for place, row in rows
        if any(row) and not _is_comment(row, path.parent) and not _is_unit_row(names, row)
    ]


def is_sheet(path: Path) -> bool:
    """Whether a file has a header that names `file`, and mostly other columns of the sheet."""
    if not path.is_file() or path.stat().st_size > _MAX_SHEET_BYTES:
        return False
    try:
        splits = [split for split in _splits(path) if split.lines]
    except InputError:
        return False
    for split in splits:
        header = split.lines[split.header_index]
        titles = [_letters(title) for title in header.cells if title]
        names = [_COLUMN_BY_LETTERS.get(title, title) for title in titles]
        known = [name for name in names if name in _COLUMNS or name.startswith("conc")]
        if "file" in known and len(known) > len(names) / 2:
            return True
    return False


def _splits(path: Path) -> list[_Split]:
    """Split a text by each possible separator, or a workbook into each of its worksheets."""
    if is_workbook(read_start(path, 8)):
        texts = [text.decode() for text in read_worksheets(path).values()] or [""]
        return [_split(path, text, "\t", "row") for text in texts]
    text = read_text(path).replace("\0", "")
    return [_split(path, text, separator, "line") for separator in ",;\t| "]


def _split(path: Path, text: str, separator: str, line_word: str) -> _Split:
    """Split the text by one separator, and find the first line that names the most columns."""
    # A quotation mark in a comment must not swallow the lines below it.
    text = _HASH_LINE.sub(lambda comment: comment.group().replace('"', ""), text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        lines = [_Line(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error:
        raise InputError(
            f"{path}, line {reader.line_num}: a quotation mark is never closed. Close or remove it."
        ) from None
    scores = {
        index: _header_score(line.cells)
        for index, line in enumerate(lines[:_MAX_HEADER_INDEX])
        if line.cells and line.cells[0] not in ("#", "%", "//")
    }
    header_index = max(scores, key=lambda index: scores[index], default=0)
    return _Split(separator, line_word, lines, header_index, scores.get(header_index, 0))


def _header_score(cells: list[str]) -> int:
    """Count the columns that mark a header among the cells."""
    names = {_COLUMN_BY_LETTERS.get(_letters(cell)) for cell in cells}
    return len(names & _HEADER_COLUMNS)


def _letters(title: str) -> str:
    """Reduce a title to its letters and digits in lower case: "tempc" for "Temp. (°C)"."""
    with_degree_sign = title.replace("º", "°")  # This look-alike would count as the letter o.
    return re.sub(r"[\W_]", "", tidy(with_degree_sign).casefold())


def _column_names(header: list[str], place: str) -> list[str]:
    """Return the column that each title stands for. Refuse one that is missing or there twice."""
    names = [_column_name(title, place) if title else "" for title in header]
    for name in (*_COLUMNS, *filter(None, names)):
        if name in REQUIRED_COLUMNS and name not in names:
            raise InputError(f"{place}: the column '{name}' is missing. Add it.")
        if name != "notes" and names.count(name) > 1:
            raise InputError(f"{place}: the column '{name}' is there twice. Keep one.")
    return names


def _column_name(title: str, place: str) -> str:
    """Return the column that a title stands for, such as "conc_atp_um" for "Conc ATP (µM)".

    An unknown title is refused, since a mistyped option would otherwise be ignored in silence.
    """
    letters = _letters(title)
    if letters in _COLUMN_BY_LETTERS:
        return _COLUMN_BY_LETTERS[letters]
    words = re.findall(r"[^\W_]+", tidy(title).casefold().replace("μ", "u"))
    name = "_".join(words)
    if name.startswith(CONCENTRATION_PREFIX):
        return name
    if letters.startswith("conc"):
        raise InputError(
            f"{place}: the column '{title}' is unknown. Name a concentration by conc_, the "
            "substance and its unit, such as conc_atp_um."
        )
    if close := difflib.get_close_matches(letters, _COLUMN_BY_LETTERS, n=1):
        advice = f"Did you mean '{_COLUMN_BY_LETTERS[close[0]]}'?"
    else:
        advice = f"The columns are {', '.join(_COLUMNS)} and conc_NAME; free text goes under notes."
    raise InputError(f"{place}: the column '{title}' is unknown. {advice}")


def _is_comment(row: list[str], folder: Path) -> bool:
    """Whether a row is a comment. A # starts none if a glob or a file in `folder` starts so."""
    first_cell = row[0]
    may_be_file = "\n" not in first_cell and len(first_cell) < _MAX_NAME_LENGTH
    if first_cell.startswith("#") and may_be_file:
        return not _HASH_GLOB.match(first_cell) and not (folder / first_cell).is_file()
    return bool(_COMMENT_START.match(first_cell))


def _refuse_marked_labels(rows: list[tuple[str, list[str]]], column: str) -> None:
    """Refuse a row that starts with a label such as #1, which would be lost as a comment."""
    for place, row in rows:
        if any(row[1:]) and _HASH_LABEL.match(row[0]):
            raise InputError(
                f"{place}: '{row[0]}' may be a {column} or start a comment. Remove the # from a "
                "label, or put a space after it for a comment."
            )


def _is_unit_row(names: list[str], row: list[str]) -> bool:
    """Whether a row only repeats the units that end the names, as "°C" under temperature_c does."""
    cells = dict(zip(names, map(_letters, row), strict=False))
    for name, cell in cells.items():
        unit = cell.removeprefix("deg").replace("μ", "u")
        if cell not in ("", "unit", "units") and not name.endswith(f"_{unit}"):
            return False
    return any(cells.values())


def _cells_by_column(names: list[str], row: list[str], place: str) -> dict[str, str]:
    """Return a row's cells by column, without its notes. A column that the sheet lacks is empty."""
    cells = dict.fromkeys([*SHEET_SCHEMA["properties"], *filter(None, names)], "")
    for position, cell in enumerate(row):
        name = names[position] if position < len(names) else ""
        # Notes in the last column may hold the separator without being quoted.
        continues_notes = position >= len(names) and names[-1] == "notes"
        if cell and not name and not continues_notes:
            raise InputError(
                f"{place}: '{cell}' is in a column with no name. Name the column, or put "
                "quotation marks around a value that holds the separator."
            )
        if _SWALLOWED_ROW.search(cell):
            raise InputError(f"{place}: a quotation mark above is never closed. Close it.")
        if "\n" in cell and name not in ("", "notes", "exclude"):
            raise InputError(
                f"{place}: the cell under {name} holds a line break. Write it on one line."
            )
        if name not in ("", "notes"):
            cells[name] = unguard_cell(cell)
    return cells
