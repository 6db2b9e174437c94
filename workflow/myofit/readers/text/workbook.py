"""Turn the worksheets of a workbook into tab-separated text, a line for each row.

A worksheet can then be read by the same rules as a text file.
"""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from myofit.readers import limits
from myofit.readers.damage import refuse_damage
from myofit.readers.notation.titles import Role, role_of_title

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

ZIP_SIGNATURE = b"PK\x03\x04"  # .xlsx and .ods files are zip archives.
_COMPOUND_FILE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # The container of an old .xls file.

# The last cell that a worksheet of an .xlsx file declares: <dimension ref="A1:C500"
_LAST_CELL = re.compile(rb'<(?:\w+:)?dimension ref="\w+:(?P<column>[A-Z]+)(?P<row>\d+)"')
_WORKSHEET_HEAD_BYTES = 4096  # That element stands near the start, before the cells.
# A line break within a cell, with the spaces around it.
_LINE_BREAK = re.compile(r"\s*[\r\n]\s*")


def is_workbook(start: bytes) -> bool:
    """Whether a file that starts with these bytes is in one of the containers of workbooks."""
    return start.startswith((ZIP_SIGNATURE, _COMPOUND_FILE_SIGNATURE))


def read_worksheets(path: Path) -> dict[str, bytes]:
    """Return the UTF-8 text of each worksheet by its name, in the workbook's order."""
    from python_calamine import CalamineWorkbook

    with refuse_damage(path, "a workbook"):
        _check_size(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            sheets = map(book.get_sheet_by_name, book.sheet_names)
            return {sheet.name: _as_text(_rows(sheet)) for sheet in sheets}


def _rows(sheet: "CalamineSheet") -> list[list]:
    """Return a worksheet's cells, with a title of force in every column that it is merged over."""
    rows: list[list] = sheet.to_python(skip_empty_area=False)
    for (top, left), (_, right) in sheet.merged_cell_ranges or ():
        row = rows[top] if top < len(rows) else []
        is_among_titles = sum(cell != "" for cell in row) > 1  # Or else it heads the whole sheet.
        if is_among_titles and left < len(row) and _is_force_title(row[left]):
            for position in range(left + 1, min(right + 1, len(row))):
                row[position] = row[left]
    return rows


def _is_force_title(cell: object) -> bool:
    """Whether a cell holds a text that names a force."""
    return isinstance(cell, str) and role_of_title(cell) is Role.FORCE


def _check_size(path: Path) -> None:
    """Refuse a workbook by its declared size, as every cell up to the farthest one takes memory."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        limits.check_bytes(path, sum(member.file_size for member in archive.infolist()))
        limits.check_values(path, sum(_cell_counts(archive)))


def _cell_counts(archive: zipfile.ZipFile) -> Iterator[int]:
    """Yield the number of cells, empty or not, of each worksheet that declares its extent."""
    for name in archive.namelist():
        with archive.open(name) as member:
            last_cell = _LAST_CELL.search(member.read(_WORKSHEET_HEAD_BYTES))
        if last_cell:
            yield _column_number(last_cell["column"]) * int(last_cell["row"])


def _column_number(letters: bytes) -> int:
    """Return the number of a spreadsheet's column: 1 for A, 26 for Z and 27 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + (letter - ord("A") + 1)
    return number


def _as_text(rows: list[list]) -> bytes:
    """Write rows of cells as tab-separated UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows(map(_cell_text, row) for row in rows)
    return text.getvalue().encode()


def _cell_text(cell: object) -> str:
    """Write a cell on one line. A number keeps all its digits, and a whole one has no decimals."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return _LINE_BREAK.sub(" ", str(cell))
