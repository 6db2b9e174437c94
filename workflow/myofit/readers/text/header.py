"""Make the names and units of a table's columns from the rows above its numbers."""

import re
from itertools import pairwise, zip_longest

from myofit.readers.notation import units
from myofit.readers.notation.numerals import tidy
from myofit.readers.notation.preamble import is_setting
from myofit.readers.notation.titles import Role, role_of, split_title
from myofit.support.files import unguard_cell

Row = list[str]
MARKER = re.compile(r"\s*(?:[#%]+|//)\s*")


def cells_in(row: Row, columns: frozenset[int]) -> Row:
    return [cell for n, cell in enumerate(row) if n in columns]


def names_a_role(cells: Row) -> bool:
    return any(role_of(*split_title(cell)) in (Role.TIME, Role.FORCE) for cell in cells)


def header_cells(row: Row, width: int, *, spaced: bool) -> Row:
    """The titles in a row above the numbers, without a comment mark."""
    first = row[0] if row[0] == "#" and len(row) == width else MARKER.sub("", row[0], count=1)
    cells = [first if MARKER.match(row[0]) else row[0], *row[1:]]
    if spaced:
        return _join_words([cell for cell in cells if cell], width)
    if len(cells) == 1 and width > 1:  # Spaces in the header, and tabs below it.
        apart = _join_words(cells[0].split(), width)
        if apart and all(split_title(cell)[1] for cell in apart):
            return apart
    return [unguard_cell(cell) for cell in cells]


def fixed_width_cells(line: str, below: str, width: int) -> Row:
    """The `width` titles that wide gaps set apart, or that line up with the cells `below`."""
    if '"' in line or width == 1:
        return []
    line = line.replace("\0", " ")  # Some programs pad with zero bytes.
    if marker := MARKER.match(line):
        line = " " * marker.end() + line[marker.end() :]
    splits = [re.split(r"\s{2,}|\t", line.strip())]
    if "  " in below:
        for edges in (r"(?<=\S)(?!\S)", r"(?<!\S)(?=\S)"):  # Flush right, and flush left.
            cuts, own = ([m.start() for m in re.finditer(edges, text)] for text in (below, line))
            if set(cuts) <= set(own):
                parts = (line[start:stop].strip() for start, stop in pairwise([0, *cuts, None]))
                splits.append(list(filter(None, parts)))
    whole = (cells for cells in splits if not any(_is_attached(c.split()[0]) for c in cells if c))
    return next((cells for cells in whole if len(cells) == width), [])


def _join_words(words: Row, width: int) -> Row:
    """The `width` titles that words between spaces make up; none if they make another number."""
    if width == 1:
        return [" ".join(words)]
    if len(words) == width and (is_unit_row(words) or not any(map(_is_attached, words))):
        return words
    joined: Row = []
    for word in words:
        if joined and (_is_attached(word) or word.isdigit() or joined[-1].endswith((" /", " in"))):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    up_to_units = re.split(r"(?<=[)\]]) ", " ".join(words))
    return next((titles for titles in (joined, up_to_units) if len(titles) == width), [])


def _is_attached(word: str) -> bool:
    """Whether a word between spaces belongs to the name before it."""
    return word.startswith(("(", "[")) or word in ("/", "in") or units.is_unit(word)


def is_unit_row(row: Row) -> bool:
    cells = [cell for cell in row if tidy(cell).strip("-()[] ")]
    if cells and re.fullmatch(r"(?i)units?:?", cells[0]):
        return True
    known = sum(map(units.is_unit, cells))
    is_mostly = 2 * known >= len(cells) or all(re.fullmatch(r"[(\[].*[)\]]", c) for c in cells)
    return known > 0 and is_mostly and not any(_has_name(cell) for cell in cells)


def _has_name(cell: str) -> bool:
    return not units.is_unit(cell) and names_a_role([cell])


def read_header(
    above: list[tuple[int, Row]], numeric: frozenset[int]
) -> tuple[int | None, int | None, list[tuple[str, str]]]:
    """The header's row, the first row below it that is no part of it, and the titles."""
    unit_rows = [(n, row) for n, row in above[-2:] if is_unit_row(row)][-1:]
    named = [
        (n, row)
        for n, row in above
        if (n, row) not in unit_rows
        and (sum(map(bool, row)) >= min(2, len(numeric)) or _titles_only_time(row))
        and len(row) > min(numeric)
        and not is_setting(row)
    ]
    if not named:
        titles = [split_title(cell) for _, row in unit_rows for cell in row]
        return (unit_rows[0][0] if unit_rows else None), None, titles
    header, names = next((item for item in reversed(named) if names_a_role(item[1])), named[-1])
    below = [(n, row) for n, row in named if n > header]
    stray = next((n for n, row in below if _is_failed_data(cells_in(row, numeric))), None)
    own = cells_in(names, numeric)
    if below and stray is None and (not all(own) or len(set(own)) < len(own)):
        names = _under_groups(names, below[-1][1])
    unit_row = unit_rows[0][1] if unit_rows else []
    cells = zip_longest(names, unit_row[: len(names)], fillvalue="")
    return header, stray, [_title(name, unit) for name, unit in cells]


def _titles_only_time(row: Row) -> bool:
    """One title is mostly a heading, but not that of a time with its unit among empty cells."""
    return len(row) > 1 and any(_is_time_title(*split_title(cell)) for cell in row)


def _is_time_title(name: str, unit: str) -> bool:
    return bool(units.seconds(unit)) and role_of(name, "") is Role.TIME and name.isalpha()


def _is_failed_data(cells: Row) -> bool:
    """Whether text between the header and the numbers is a faulty sample, not more titles."""
    return len(set(cells)) == 1 or any(re.match(r"[+-]?\d*[.,]\d", cell) for cell in cells)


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
