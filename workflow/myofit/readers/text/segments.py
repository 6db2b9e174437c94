"""Take an instrument's own headers out of its text, so that the rest reads as one table.

Such a file has one or more *segments*, each a header and the rows below it.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from myofit.readers.text.dialect import Row, find_separator, split_line
from myofit.readers.text.edges import first_lines
from myofit.support.errors import InputError


@dataclass(frozen=True)
class SegmentHeader:
    """The lines above one segment of rows. `line` is the number of the first, from 1."""

    line: int
    text: str

    def value(self, pattern: str) -> str:
        """Return what the pattern's one group matches, in the first line that starts with it.

        The line may start with a quotation mark. Without such a line, the result is empty.
        """
        match = re.search(rf'(?m)^"?{pattern}', self.text)
        return match[1].strip() if match else ""


def cut_headers(path: Path, data: bytes, pattern: bytes) -> tuple[bytes, list[SegmentHeader]]:
    """Return the text with blank lines in place of the headers, and the headers.

    A header is whatever `pattern` matches. The first one also takes in all that stands above it.
    """
    parts = []
    headers: list[SegmentHeader] = []
    previous_end = 0
    line = 1
    for match in re.finditer(pattern, data):
        header_start = match.start() if headers else 0
        rows_above = data[previous_end:header_start]
        header = data[header_start : match.end()]
        line += rows_above.count(b"\n")
        headers.append(SegmentHeader(line, header.decode()))
        parts += [rows_above, b"\n" * header.count(b"\n")]
        line += header.count(b"\n")
        previous_end = match.end()
    last_rows = data[previous_end:]
    if not headers or not last_rows.strip():
        raise InputError(f"{path} ends within a header, so it seems cut short. Copy it again.")
    return b"".join([*parts, last_rows]), headers


def widest_row(path: Path, data: bytes, decimal_mark: str | None) -> Row:
    """Return the fullest of the first rows of a table without a header, less empty last cells."""
    lines = [line for line in first_lines(data) if re.search(r"\d", line)] or [""]
    separator = find_separator(path, lines, decimal_mark)
    rows = [split_line(line.rstrip(f"{separator} "), separator) for line in lines]
    return max(rows, key=len)


def refuse_unlike(path: Path, headers: list[SegmentHeader], descriptions: list) -> None:
    """Refuse segments that cannot share a table. `descriptions` has what each must agree on."""
    for header, description in zip(headers, descriptions, strict=True):
        if description != descriptions[0]:
            raise unlike_segment_error(path, header.line)


def unlike_segment_error(path: Path, line: int) -> InputError:
    """Return the error for a segment at this line whose columns are not those of the first."""
    return InputError(
        f"{path}, line {line}: a segment starts with other channels, units or rate than the first. "
        "Save it in a file of its own."
    )
