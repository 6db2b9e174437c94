"""Turn the worksheets of a workbook into tab-separated text, a line for each row."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from myofit.readers import limits
from myofit.readers.damage import refuse_damage
from myofit.readers.notation.titles import Role, role_of, split_title

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]+)(\d+)"')


def is_workbook(start: bytes) -> bool:
    """Whether a file that starts so is a zip archive (.xlsx, .ods) or an old .xls file."""
    return start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_worksheets(path: Path) -> dict[str, bytes]:
    """The text of each worksheet by its name, in the workbook's order."""
    from python_calamine import CalamineWorkbook

    with refuse_damage(path, "a workbook"):
        _check_size(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            sheets = map(book.get_sheet_by_name, book.sheet_names)
            return {sheet.name: _as_text(_cells(sheet)) for sheet in sheets}


def _cells(sheet: "CalamineSheet") -> list[list]:
    """The rows, with a title of force in every column that it is merged over."""
    rows: list[list] = sheet.to_python(skip_empty_area=False)
    for (top, left), (_, right) in sheet.merged_cell_ranges or ():
        row = rows[top] if top < len(rows) else []
        is_among_titles = sum(cell != "" for cell in row) > 1  # Or else it heads the whole sheet.
        if is_among_titles and left < len(row) and _is_force_title(row[left]):
            row[left : right + 1] = [row[left]] * len(row[left : right + 1])
    return rows


def _is_force_title(cell: object) -> bool:
    return isinstance(cell, str) and role_of(*split_title(cell)) is Role.FORCE


def _check_size(path: Path) -> None:
    """Refuse by the declared size, since every cell up to the farthest one takes memory."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        limits.check_bytes(path, sum(member.file_size for member in archive.infolist()))
        limits.check_values(path, sum(_cell_counts(archive)))


def _cell_counts(archive: zipfile.ZipFile) -> Iterator[int]:
    for name in archive.namelist():
        with archive.open(name) as member:
            if extent := _EXTENT.search(member.read(4096)):
                letters = reversed(extent[1])
                width = sum((letter - 64) * 26**place for place, letter in enumerate(letters))
                yield width * int(extent[2])


def _as_text(rows: list[list]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows(map(_cell_text, row) for row in rows)
    return text.getvalue().encode()


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return re.sub(r"\s*[\r\n]\s*", " ", str(cell))
