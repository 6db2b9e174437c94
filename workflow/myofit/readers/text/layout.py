"""Find, among the first rows of a table, where its numbers start and what its columns are.

The search goes from the bottom up. The later rows show which columns hold numbers; the first row
that fills those columns starts the data; and the few rows above that one hold the header.
"""

import re
from dataclasses import dataclass
from itertools import zip_longest

from myofit.readers.notation.numerals import is_number, is_text
from myofit.readers.notation.preamble import is_setting
from myofit.readers.notation.titles import Role, Title, role_of
from myofit.readers.text.dialect import Row
from myofit.readers.text.header import (
    COMMENT_MARK,
    cells_in,
    fixed_width_cells,
    header_cells,
    is_unit_row,
    names_time_or_force,
    read_header,
)

# The header is looked for in this many rows above the numbers. That is room for groups, names,
# units and comments. Titles that stand higher up are more likely those of a table of settings.
_MAX_HEADER_ROWS = 4
_SAMPLE_ROWS = 40  # They show which columns hold numbers. A few faulty rows are outvoted.

_CODE_FENCE = "```"  # It surrounds a table that was copied from Markdown.
# A row that only underlines the header, such as "-----+-----", or is blank.
_RULE = re.compile(r"[\s=_*|+:-]*")
# What a spreadsheet shows for a failed formula: "#N/A", "#DIV/0!", "#NAME?".
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?])")


@dataclass(frozen=True)
class Layout:
    """Where the parts of a table lie. Rows and columns count from 0.

    Attributes
    ----------
    header_row
        The row of the names, or the first row of data if there is no header. The rows above it are
        the preamble.
    first_data_row
        The row in which the numbers begin.
    titles
        A title for each column, or none without a header.
    numeric
        The positions of the columns that hold numbers.
    width
        The number of columns up to the last one with a filled cell.
    has_comments_row
        Whether the row above `first_data_row` was skipped as a row of comments.
    """

    header_row: int
    first_data_row: int
    titles: list[Title]
    numeric: frozenset[int]
    width: int
    has_comments_row: bool = False


def is_comment(row: Row) -> bool:
    """Whether a row starts with a comment mark, and is not data that starts with #1 or #N/A."""
    first_cell = row[0].lstrip() if row else ""
    match = COMMENT_MARK.match(first_cell)
    if not match or _SPREADSHEET_ERROR.fullmatch(first_cell):
        return first_cell.startswith(_CODE_FENCE)
    mark = match.group()
    stands_apart = mark[-1].isspace() or mark == first_cell
    return stands_apart or not any(map(is_number, row))


def find_layout(lines: list[str], rows: list[Row], *, spaced: bool) -> Layout | None:
    """Return the layout of a table from its first lines, or None if they hold no numbers.

    `rows` are the same `lines` split into cells. `spaced` says that spaces separate those.
    """
    filled = {index: row for index, row in enumerate(rows) if any(row) and not is_comment(row)}
    numeric = _numeric_columns(list(filled.values()))
    if not numeric:
        return None
    start = _first_data_row(filled, numeric)
    width = max(_filled_width(row) for index, row in filled.items() if index >= start)
    while spaced and start > 0 and rows[start - 1] == [""]:  # The data start with a gap, as "".
        start -= 1

    above = _rows_above(lines, rows, start, width, spaced=spaced)
    header = read_header(dict(above[-_MAX_HEADER_ROWS:]), numeric)
    if header.faulty_data_row is not None:
        start = header.faulty_data_row
    has_comments_row = _is_comments_row(rows, start, header.titles)
    return Layout(
        header_row=start if header.row is None else header.row,
        first_data_row=start + 1 if has_comments_row else start,
        titles=header.titles,
        numeric=numeric,
        width=width,
        has_comments_row=has_comments_row,
    )


def _rows_above(
    lines: list[str], rows: list[Row], start: int, width: int, *, spaced: bool
) -> list[tuple[int, Row]]:
    """Return the rows above row `start` with their indices, each split as if it were the titles."""
    has_row_numbers = spaced and _starts_with_row_numbers(rows[start : start + 3])
    above = []
    for index, row in enumerate(rows[:start]):
        if _RULE.fullmatch("".join(row)) or row[0].startswith(_CODE_FENCE):
            continue
        cells = fixed_width_cells(lines[index], lines[start], width) if spaced else []
        if not cells:
            cells = header_cells(row, width, spaced=spaced)
        if not cells and has_row_numbers:
            cells = ["", *header_cells(row, width - 1, spaced=spaced)]
        above.append((index, cells))
    return above


def _starts_with_row_numbers(three_rows: list[Row]) -> bool:
    """Whether rows are numbered 1, 2, 3 before two or more values. R gives that column no title."""
    return [row[0] for row in three_rows if len(row) > 2] == ["1", "2", "3"]


def _is_comments_row(rows: list[Row], index: int, titles: list[Title]) -> bool:
    """Whether a row is Origin's third header row: below the units, and without a time."""
    time_positions = frozenset(
        position for position, (name, unit) in enumerate(titles) if role_of(name, unit) is Role.TIME
    )
    row_above = next(filter(any, reversed(rows[:index])), [])
    row_below = next(filter(any, rows[index + 1 :]), [])
    has_time = any(cells_in(rows[index], time_positions))
    return not has_time and is_unit_row(row_above) and any(cells_in(row_below, time_positions))


def _filled_width(row: Row) -> int:
    """Return the number of cells up to the last one that is not empty."""
    return max(number for number, cell in enumerate(row, 1) if cell)


def _numeric_columns(rows: list[Row]) -> frozenset[int]:
    """Return the positions of the columns that have numbers, and no more texts than numbers.

    They are judged in the later half of the rows with any number, so as to be past any preamble.
    """
    with_numbers = [row for row in rows if any(map(is_number, row))]
    later_half = with_numbers[len(with_numbers) // 2 :]
    numeric = set()
    for position, cells in enumerate(zip_longest(*later_half[-_SAMPLE_ROWS:], fillvalue="")):
        numbers = sum(map(is_number, cells))
        if numbers and numbers >= sum(map(is_text, cells)):
            numeric.add(position)
    return frozenset(numeric)


def _first_data_row(rows: dict[int, Row], numeric: frozenset[int]) -> int:
    """Return the index of the row in which the data start. `rows` has the filled rows by index."""
    number_counts = {
        index: sum(map(is_number, cells_in(row, numeric))) for index, row in rows.items()
    }
    first_full_row = max(number_counts, key=lambda index: number_counts[index])
    start = min([first_full_row, *_runs_of_numbers(rows, number_counts, max(numeric) + 1)])
    # The rows between that one and the header are data too, with gaps or faults.
    for index in reversed([index for index in rows if index < start]):
        if _is_above_data(rows[index], numeric):
            break
        start = index
    first, *later = rows
    if start == first and later and _is_numbered_header(rows[first], rows[later[0]]):
        return later[0]
    return start


def _runs_of_numbers(rows: dict[int, Row], number_counts: dict[int, int], width: int) -> list[int]:
    """Return the rows that start a run of three with only numbers and gaps, as no preamble has."""
    without_text = {
        index
        for index, row in rows.items()
        if number_counts[index] and len(row) >= width and not any(map(is_text, row))
    }
    return [
        index for index in without_text if index + 1 in without_text and index + 2 in without_text
    ]


def _is_above_data(row: Row, numeric: frozenset[int]) -> bool:
    """Whether a row belongs to the header or preamble, rather than being a faulty row of data."""
    cells = cells_in(row, numeric)
    texts = [cell for cell in cells if is_text(cell)]
    if not any(map(is_number, cells)):
        has_only_text_elsewhere = any(map(is_text, row)) and not any(cells)
        return bool(texts) or has_only_text_elsewhere
    # It has numbers, but so have "Temperature,25" and titles such as "time,1,2".
    is_short_and_named = len(row) <= max(numeric) and is_text(row[0])
    if is_short_and_named or names_time_or_force(texts) or is_setting(row):
        return True
    # One word, or a text with a digit in it, is more likely a faulty sample.
    return len(texts) > 1 and not any(re.search(r"\d", text) for text in texts)


def _is_numbered_header(row: Row, row_below: Row) -> bool:
    """Whether a row is the 0, 1, 2… that pandas writes for columns that have no names."""
    has_index_column = row[0] == ""
    cells = row[1:] if has_index_column else row
    # Without the empty cell above pandas' index, a short row such as 0,1,2 could well be data.
    min_cells = 2 if has_index_column else 4
    counts_up = len(cells) >= min_cells and cells == [str(number) for number in range(len(cells))]
    return counts_up and not all(cell.isdigit() for cell in row_below)
