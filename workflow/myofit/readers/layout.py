"""Find, among the first rows of a table, where its numbers start and what its columns are."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from myofit.files import unguard_cell
from myofit.readers import units
from myofit.readers.numerals import is_number, is_text, tidy
from myofit.readers.preamble import is_setting
from myofit.readers.titles import Role, role_of, split_title

Row = list[str]
_MARKER = re.compile(r"\s*(?:[#%]+|//)\s*")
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


def is_comment(row: Row) -> bool:
    """A marked line, unless it is data that starts with a label such as #1, or with #N/A."""
    first = row[0].lstrip() if row else ""
    marker = _MARKER.match(first)
    if not marker or _SPREADSHEET_ERROR.fullmatch(first):
        return first.startswith("```")
    return marker[0] != marker[0].rstrip() or marker[0] == first or not any(map(is_number, row))


def find_layout(rows: list[Row], *, spaced: bool) -> Layout | None:
    """None if there are no numbers. `spaced` says that spaces part the cells."""
    data = {n: row for n, row in enumerate(rows) if any(row) and not is_comment(row)}
    numeric = _numeric_columns(list(data.values()))
    if not numeric:
        return None
    start = _first_data_row(data, numeric)
    width = max(_filled_width(row) for n, row in data.items() if n >= start)
    above = [
        (n, _header_cells(row, width, spaced=spaced))
        for n, row in enumerate(rows[:start])
        if not _RULE.fullmatch("".join(row)) and not row[0].startswith("```")
    ]
    header, stray, titles = _header(above[-4:], numeric)
    start = start if stray is None else stray
    return Layout(start if header is None else header, start, titles, numeric, width)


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


def _cells_in(row: Row, columns: frozenset[int]) -> Row:
    return [cell for n, cell in enumerate(row) if n in columns]


def _first_data_row(data: dict[int, Row], numeric: frozenset[int]) -> int:
    """The first full row of numbers, moved up over rows with gaps or faults to the header."""
    counts = {n: sum(map(is_number, _cells_in(row, numeric))) for n, row in data.items()}
    start = max(counts, key=lambda n: counts[n])
    for n in reversed([n for n in data if n < start]):
        if _is_heading(data[n], numeric):
            break
        start = n
    later = [n for n in data if n > start]
    return later[0] if later and _is_numbering(data[start], data[later[0]]) else start


def _is_heading(row: Row, numeric: frozenset[int]) -> bool:
    cells = _cells_in(row, numeric)
    if not any(map(is_number, cells)):
        return any(map(is_text, cells)) or (any(map(is_text, row)) and not any(cells))
    texts = [cell for cell in cells if is_text(cell)]
    is_short = len(row) <= max(numeric) and is_text(row[0])
    if is_short or _names_a_role(texts) or is_setting(row):
        return True
    return bool(texts) and not any(re.search(r"\d", text) for text in texts) and len(texts) > 1


def _is_numbering(row: Row, below: Row) -> bool:
    """A header of 0, 1, 2…, as pandas writes for columns that have no names."""
    cells = row[1:] if row[0] == "" else row
    is_count = len(cells) >= (2 if row[0] == "" else 4) and cells == [
        str(n) for n in range(len(cells))
    ]
    return is_count and not all(cell.isdigit() for cell in below)


def _names_a_role(cells: Row) -> bool:
    return any(role_of(*split_title(cell)) in (Role.TIME, Role.FORCE) for cell in cells)


def _header_cells(row: Row, width: int, *, spaced: bool) -> Row:
    first = row[0] if row[0] == "#" and len(row) == width else _MARKER.sub("", row[0], count=1)
    cells = [first if _MARKER.match(row[0]) else row[0], *row[1:]]
    if not spaced:
        return [unguard_cell(cell) for cell in cells]
    cells = [cell for cell in cells if cell]
    if len(cells) == width and (_is_unit_row(cells) or not any(map(_is_attached, cells))):
        return cells
    joined: Row = []
    for cell in cells:
        if joined and (_is_attached(cell) or cell.isdigit() or joined[-1].endswith((" /", " in"))):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    if width == 1:
        return [" ".join(cells)]
    return joined if len(joined) == width else []


def _is_attached(word: str) -> bool:
    """Whether a word between spaces belongs to the name before it."""
    return word.startswith(("(", "[")) or word in ("/", "in") or units.is_unit(word)


def _is_unit_row(row: Row) -> bool:
    cells = [cell for cell in row if tidy(cell).strip("-()[] ")]
    if cells and re.fullmatch(r"(?i)units?:?", cells[0]):
        return True
    known = sum(map(units.is_unit, cells))
    return known > 0 and 2 * known >= len(cells) and not any(_has_name(cell) for cell in cells)


def _has_name(cell: str) -> bool:
    return not units.is_unit(cell) and _names_a_role([cell])


def _header(
    above: list[tuple[int, Row]], numeric: frozenset[int]
) -> tuple[int | None, int | None, list[tuple[str, str]]]:
    """The header's row, the first row below it that is no part of it, and the titles."""
    unit_rows = [(n, row) for n, row in above[-2:] if _is_unit_row(row)][-1:]
    named = [
        (n, row)
        for n, row in above
        if (n, row) not in unit_rows
        and sum(map(bool, row)) >= min(2, len(numeric))
        and len(row) > min(numeric)
        and not is_setting(row)
    ]
    if not named:
        titles = [split_title(cell) for _, row in unit_rows for cell in row]
        return (unit_rows[0][0] if unit_rows else None), None, titles
    header, names = next((item for item in reversed(named) if _names_a_role(item[1])), named[-1])
    below = [(n, row) for n, row in named if n > header and not is_comment(row)]
    stray = None
    if below and all(_cells_in(names, numeric)):
        stray = below[0][0]
    elif below:
        names = _under_groups(names, below[-1][1])
    unit_row = unit_rows[0][1] if unit_rows else []
    cells = zip_longest(names, unit_row[: len(names)], fillvalue="")
    return header, stray, [_title(name, unit) for name, unit in cells]


def _under_groups(groups: Row, names: Row) -> Row:
    """Names with the group that spans them, whose title stands only in its first column."""
    titles, current = [], ""
    for group, name in zip_longest(groups, names, fillvalue=""):
        current = group or current
        titles.append(f"{current} {name}".strip() if group or name else "")
    return titles


def _title(cell: str, unit_cell: str) -> tuple[str, str]:
    name, unit = split_title(cell)
    below = tidy(unit_cell).strip("-()[] ")
    if not below or re.fullmatch(r"(?i)units?:?", below):
        return name, unit
    return name, below if not unit or units.same_unit(unit, below) else f"{unit} or {below}"
