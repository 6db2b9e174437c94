"""Make the names and units of a table's columns from the rows above its numbers.

A header has a row of names, and may have a row of groups above it and a row of units below it.
Where spaces separate the columns, the hard part is to tell which words make up one title.
"""

import re
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from myofit.readers.notation import units
from myofit.readers.notation.numerals import tidy
from myofit.readers.notation.preamble import is_setting
from myofit.readers.notation.titles import Role, Title, role_of, role_of_title, split_title
from myofit.readers.text.dialect import Row
from myofit.support.files import unguard_cell

# The start of a comment, with the spaces around it: "# ", "%%", "//".
COMMENT_MARK = re.compile(r"\s*(?:[#%]+|//)\s*")
# What parts titles that may have single spaces in them: two spaces or more, or a tab.
_WIDE_GAP = re.compile(r"\s{2,}|\t")
# The places where words end, and where they start. Columns are flush with one or the other.
_WORD_END = re.compile(r"(?<=\S)(?!\S)")
_WORD_START = re.compile(r"(?<!\S)(?=\S)")
# The space after a unit in brackets, as in "Elapsed time (s) Motor force (pN)".
_SPACE_AFTER_BRACKET = re.compile(r"(?<=[)\]]) ")
# The label that may stand first in a row of units: "Units:".
_UNITS_LABEL = re.compile(r"(?i)units?:?")
# A cell that is all in brackets: "[pN]", "(a.u.)".
_IN_BRACKETS = re.compile(r"[(\[].*[)\]]")
# The start of a number with decimals: the "1.5" of "1.5x".
_STARTS_AS_DECIMAL = re.compile(r"[+-]?\d*[.,]\d")


@dataclass(frozen=True)
class Header:
    """What the rows above a table's numbers say.

    Attributes
    ----------
    row
        The index of the row of names, or else of units. None if there is neither.
    titles
        A title for each column.
    faulty_data_row
        The index of a row of text below the names that seems to be a faulty sample. The data then
        start there, so that the fault is reported and not skipped.
    """

    row: int | None
    titles: list[Title]
    faulty_data_row: int | None = None


def cells_in(row: Row, positions: frozenset[int]) -> Row:
    """Return the cells at those of the positions that the row reaches."""
    return [cell for position, cell in enumerate(row) if position in positions]


def names_time_or_force(cells: Row) -> bool:
    """Whether any of the cells is a title of time or of force."""
    return any(role_of_title(cell) in (Role.TIME, Role.FORCE) for cell in cells)


def header_cells(row: Row, width: int, *, spaced: bool) -> Row:
    """Return the titles in a row above a table of `width` columns, without any comment mark.

    If the table is `spaced`, the cells are single words, which are joined into titles. The result
    is then empty unless they make one for each column.
    """
    first_cell, *other_cells = row
    is_title_of_row_numbers = first_cell == "#" and len(row) == width
    if COMMENT_MARK.match(first_cell) and not is_title_of_row_numbers:
        first_cell = COMMENT_MARK.sub("", first_cell, count=1)
    cells = [first_cell, *other_cells]
    if spaced:
        return _join_words([cell for cell in cells if cell], width)
    if len(cells) == 1 and width > 1:  # There may be spaces in the header, and tabs below it.
        titles = _join_words(first_cell.split(), width)
        if titles and all(split_title(title).unit for title in titles):
            return titles
    return [unguard_cell(cell) for cell in cells]


def fixed_width_cells(line: str, data_line: str, width: int) -> Row:
    """Return the `width` titles that wide gaps set apart, or that line up with a line of data.

    The result is empty if neither way gives that many.
    """
    if '"' in line or width == 1:
        return []
    line = line.replace("\0", " ")  # Some programs pad with zero bytes.
    if mark := COMMENT_MARK.match(line):
        line = " " * mark.end() + line[mark.end() :]
    splits = [_WIDE_GAP.split(line.strip())]
    if "  " in data_line:  # The data are padded, so their columns line up.
        splits += [_split_as_data(line, data_line, edge) for edge in (_WORD_END, _WORD_START)]
    for titles in splits:
        cuts_a_title = any(_continues_title(title.split()[0]) for title in titles if title)
        if len(titles) == width and not cuts_a_title:
            return titles
    return []


def _split_as_data(line: str, data_line: str, edge: re.Pattern[str]) -> Row:
    """Cut a line at each `edge` of a value in the data, if it has a word's edge there as well."""
    cuts = [match.start() for match in edge.finditer(data_line)]
    word_edges = {match.start() for match in edge.finditer(line)}
    if not word_edges.issuperset(cuts):
        return []
    parts = [line[start:stop].strip() for start, stop in pairwise([0, *cuts, None])]
    return [part for part in parts if part]


def _join_words(words: Row, width: int) -> Row:
    """Return the `width` titles that the words make up, or none if they make another number."""
    if width == 1:
        return [" ".join(words)]
    if len(words) == width and (is_unit_row(words) or not any(map(_continues_title, words))):
        return words
    joined: Row = []
    for word in words:
        awaits_unit = joined and joined[-1].endswith((" /", " in"))
        if joined and (awaits_unit or _continues_title(word) or word.isdigit()):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    if len(joined) == width:
        return joined
    ended_by_units = _SPACE_AFTER_BRACKET.split(" ".join(words))
    return ended_by_units if len(ended_by_units) == width else []


def _continues_title(word: str) -> bool:
    """Whether a word belongs to the name before it, as in "F (pN)", "F / pN" and "F in pN"."""
    return word.startswith(("(", "[")) or word in ("/", "in") or units.is_unit(word)


def _bare_unit(cell: str) -> str:
    """Return a cell of a row of units without its brackets. A dash stands for no unit."""
    return tidy(cell).strip("-()[] ")


def is_unit_row(row: Row) -> bool:
    """Whether a row gives units and no names.

    It must be labelled so, or hold known units in half of its cells, or be all in brackets and hold
    at least one.
    """
    cells = [cell for cell in row if _bare_unit(cell)]
    if cells and _UNITS_LABEL.fullmatch(cells[0]):
        return True
    others = [cell for cell in cells if not units.is_unit(cell)]
    if len(others) == len(cells):
        return False
    is_mostly_units = len(others) <= len(cells) / 2
    is_all_in_brackets = all(map(_IN_BRACKETS.fullmatch, cells))
    return (is_mostly_units or is_all_in_brackets) and not names_time_or_force(others)


def read_header(rows: dict[int, Row], numeric: frozenset[int]) -> Header:
    """Find the names and units in the last few `rows` above the numbers, which are by index.

    `numeric` has the positions of the table's columns of numbers.
    """
    # Units stand right above the numbers, or with one row of comments between.
    unit_indices = [index for index in list(rows)[-2:] if is_unit_row(rows[index])]
    unit_index = unit_indices[-1] if unit_indices else None
    unit_cells = rows[unit_index] if unit_index is not None else []
    candidates = [
        index for index, row in rows.items() if index != unit_index and _may_be_names(row, numeric)
    ]
    if not candidates:
        return Header(unit_index, [split_title(cell) for cell in unit_cells])

    with_time_or_force = [index for index in candidates if names_time_or_force(rows[index])]
    names_index = max(with_time_or_force or candidates)
    names = rows[names_index]
    below = [index for index in candidates if index > names_index]
    faulty = [index for index in below if _is_faulty_data(cells_in(rows[index], numeric))]
    if below and not faulty and not _are_distinct_names(cells_in(names, numeric)):
        names = _under_groups(groups=names, names=rows[below[-1]])
    titles = [
        _title(name, unit_cell)
        for name, unit_cell in zip_longest(names, unit_cells[: len(names)], fillvalue="")
    ]
    return Header(names_index, titles, faulty_data_row=min(faulty, default=None))


def _may_be_names(row: Row, numeric: frozenset[int]) -> bool:
    """Whether a row could name the columns, and is not a setting or the heading of the file.

    A single text above several columns is a heading, unless it is a time with its unit.
    """
    has_enough_titles = sum(map(bool, row)) >= min(2, len(numeric))
    if not has_enough_titles and not (len(row) > 1 and any(map(_is_time_with_unit, row))):
        return False
    reaches_numbers = len(row) > min(numeric)
    return reaches_numbers and not is_setting(row)


def _is_time_with_unit(cell: str) -> bool:
    """Whether a cell is one word for time with a unit, such as "Time (s)"."""
    name, unit = split_title(cell)
    return bool(units.seconds(unit)) and role_of(name, "") is Role.TIME and name.isalpha()


def _is_faulty_data(cells: Row) -> bool:
    """Whether text above the numbers is a faulty sample, such as "ERR,ERR", and not more titles."""
    return len(set(cells)) == 1 or any(map(_STARTS_AS_DECIMAL.match, cells))


def _are_distinct_names(cells: Row) -> bool:
    """Whether each column has a name of its own, as it does not in a row of groups."""
    return all(cells) and len(set(cells)) == len(cells)


def _under_groups(groups: Row, names: Row) -> Row:
    """Put before each name the group that spans it, whose title stands only in its first column."""
    titles = []
    current_group = ""
    for group, name in zip_longest(groups, names, fillvalue=""):
        current_group = group or current_group
        titles.append(f"{current_group} {name}".strip() if group or name else "")
    return titles


def _title(name_cell: str, unit_cell: str) -> Title:
    """Return a column's title from its cells in the row of names and the row of units.

    If the two give different units, the unit is "pN or nN". That is unknown, so the user is asked.
    """
    name, unit_in_name = split_title(name_cell)
    unit_below = _bare_unit(unit_cell)
    if not unit_below or _UNITS_LABEL.fullmatch(unit_below):
        return Title(name, unit_in_name)
    if unit_in_name and not units.same_unit(unit_in_name, unit_below):
        return Title(name, f"{unit_in_name} or {unit_below}")
    return Title(name, unit_below)
