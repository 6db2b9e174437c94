"""Find, among the first rows of a table, where its numbers start and what its columns are."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from myofit.readers.notation.numerals import is_number, is_text
from myofit.readers.notation.preamble import is_setting
from myofit.readers.notation.titles import Role, role_of
from myofit.readers.text.header import (
    MARKER,
    Row,
    cells_in,
    fixed_width_cells,
    header_cells,
    is_unit_row,
    names_a_role,
    read_header,
)

_RULE = re.compile(r"[\s=_*|+:-]*")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?])")


@dataclass(frozen=True)
class Layout:
    """Rows before `header` are the preamble, and the numbers begin at row `start`."""

    header: int
    start: int
    titles: list[tuple[str, str]]  # A name and unit for each column; empty without a header.
    numeric: frozenset[int]
    width: int
    has_comments_row: bool = False  # Whether the row before `start` was skipped as comments.


def is_comment(row: Row) -> bool:
    """A marked line, unless it is data that starts with a label such as #1, or with #N/A."""
    first = row[0].lstrip() if row else ""
    marker = MARKER.match(first)
    if not marker or _SPREADSHEET_ERROR.fullmatch(first):
        return first.startswith("```")
    return marker[0] != marker[0].rstrip() or marker[0] == first or not any(map(is_number, row))


def find_layout(lines: list[str], rows: list[Row], *, spaced: bool) -> Layout | None:
    """None if there are no numbers. `rows` are the `lines` in cells, which spaces may part."""
    data = {n: row for n, row in enumerate(rows) if any(row) and not is_comment(row)}
    numeric = _numeric_columns(list(data.values()))
    if not numeric:
        return None
    start = _first_data_row(data, numeric)
    width = max(_filled_width(row) for n, row in data.items() if n >= start)
    while spaced and start and rows[start - 1] == [""]:  # A gap, written as "".
        start -= 1
    # R numbers the rows in a first column that has no title.
    untitled = [""] if spaced and _is_numbered(rows[start : start + 3]) else []
    above = [
        (
            n,
            (fixed_width_cells(lines[n], lines[start], width) if spaced else [])
            or header_cells(row, width, spaced=spaced)
            or untitled + header_cells(row, width - len(untitled), spaced=spaced),
        )
        for n, row in enumerate(rows[:start])
        if not _RULE.fullmatch("".join(row)) and not row[0].startswith("```")
    ]
    header, stray, titles = read_header(above[-4:], numeric)
    start = start if stray is None else stray
    is_comments = _is_comments_row(rows, start, titles)
    header = start if header is None else header
    return Layout(header, start + is_comments, titles, numeric, width, is_comments)


def _is_comments_row(rows: list[Row], position: int, titles: list[tuple[str, str]]) -> bool:
    """Whether a row is Origin's third header row: below the units, and without a time."""
    times = frozenset(n for n, title in enumerate(titles) if role_of(*title) is Role.TIME)
    above = next(filter(any, reversed(rows[:position])), [])
    below = next(filter(any, rows[position + 1 :]), [])
    is_untimed = not any(cells_in(rows[position], times))
    return is_untimed and is_unit_row(above) and any(cells_in(below, times))


def _is_numbered(rows: list[Row]) -> bool:
    return [row[0] for row in rows if len(row) > 2] == ["1", "2", "3"]


def _filled_width(row: Row) -> int:
    return max(n + 1 for n, cell in enumerate(row) if cell)


def _numeric_columns(rows: list[Row]) -> frozenset[int]:
    """The columns with more numbers than text in the later rows that have any number."""
    with_numbers = [row for row in rows if any(map(is_number, row))]
    columns = zip_longest(*with_numbers[len(with_numbers) // 2 :][-40:], fillvalue="")
    return frozenset(
        n
        for n, cells in enumerate(columns)
        if any(map(is_number, cells)) and sum(map(is_number, cells)) >= sum(map(is_text, cells))
    )


def _first_data_row(data: dict[int, Row], numeric: frozenset[int]) -> int:
    """The first full row of numbers, moved up over rows with gaps or faults to the header."""
    counts = {n: sum(map(is_number, cells_in(row, numeric))) for n, row in data.items()}
    start = max(counts, key=lambda n: counts[n])
    start = min([start, *_runs(data, counts, max(numeric) + 1)])
    for n in reversed([n for n in data if n < start]):
        if _is_heading(data[n], numeric):
            break
        start = n
    first, *later = data
    is_header = start == first and later and _is_numbering(data[first], data[later[0]])
    return later[0] if is_header else start


def _runs(data: dict[int, Row], counts: dict[int, int], width: int) -> list[int]:
    """Where three rows of only numbers and gaps follow each other, as they do in no preamble."""
    plain = {n for n, row in data.items() if counts[n] and len(row) >= width}
    plain = {n for n in plain if not any(map(is_text, data[n]))}
    return [n for n in plain if n + 1 in plain and n + 2 in plain]


def _is_heading(row: Row, numeric: frozenset[int]) -> bool:
    cells = cells_in(row, numeric)
    if not any(map(is_number, cells)):
        return any(map(is_text, cells)) or (any(map(is_text, row)) and not any(cells))
    texts = [cell for cell in cells if is_text(cell)]
    is_short = len(row) <= max(numeric) and is_text(row[0])
    if is_short or names_a_role(texts) or is_setting(row):
        return True
    return bool(texts) and not any(re.search(r"\d", text) for text in texts) and len(texts) > 1


def _is_numbering(row: Row, below: Row) -> bool:
    """A header of 0, 1, 2…, as pandas writes for columns that have no names."""
    cells = row[1:] if row[0] == "" else row
    is_count = len(cells) >= (2 if row[0] == "" else 4) and cells == [
        str(n) for n in range(len(cells))
    ]
    return is_count and not all(cell.isdigit() for cell in below)
