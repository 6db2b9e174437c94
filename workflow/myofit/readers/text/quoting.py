"""Put a quoted cell that holds line breaks on one line, so that a line is always a row.

The patterns use possessive quantifiers (*+), which never backtrack, to stay fast on large files.
"""

import re

# A line with an odd number of quotation marks: 0.1,"a note
_UNBALANCED_LINE = re.compile(rb'(?m)^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"[^"\n]*+$')
# A line that is no comment, and whose last cell starts with a mark that is never closed. A mark
# within a cell, such as that for inches in 5" away, opens nothing. Two marks stand for one.
_OPENS_CELL = re.compile(rb'(?![ \t]*(?:#|%|//))(?:.*[,;\t|] *)?"(?:[^"]|"")*')
# The following lines, up to the end of the one that closes the cell. A cell of over ten lines is
# more likely a stray mark.
_CLOSES_CELL = re.compile(rb'(?:\n(?:[^"\n]|"")*+){1,10}"(?=[,;\t|\n]|\Z)[^\n]*')
# A line with a separator between two numbers, or with a number as its first cell: 0.2,1.5
_DATA_LINE = re.compile(rb'\n[^"\n]*\d[,;\t|] *[+-]?\.?\d|\n *[+-]?[\d.,]+[,;\t|\n]')


def join_broken_cells(data: bytes) -> bytes:
    """Return the text with a space for each line break within a quoted cell.

    A joined row is followed by as many blank lines as it lost, so later lines keep their numbers.
    """
    if b'"' not in data:
        return data
    parts = []
    copied_to = 0
    while line := _UNBALANCED_LINE.search(data, copied_to):
        start = line.start()
        stop = _end_of_row(data, start, line.end())
        row = data[start:stop]
        parts += [data[copied_to:start], row.replace(b"\n", b" "), b"\n" * row.count(b"\n")]
        copied_to = stop
    return b"".join([*parts, data[copied_to:]])


def _end_of_row(data: bytes, start: int, stop: int) -> int:
    """Extend the line `data[start:stop]` until its quoted cells are closed, and return its end."""
    while _has_open_cell(data[start:stop]):
        continuation = _CLOSES_CELL.match(data, stop)
        if not continuation:
            break
        rest_of_cell = continuation.group().partition(b'"')[0]
        if _DATA_LINE.search(rest_of_cell):
            break  # These are two stray quotation marks, with rows between them.
        stop = continuation.end()
    return stop


def _has_open_cell(row: bytes) -> bool:
    """Whether a row ends within a quoted cell."""
    return row.count(b'"') % 2 == 1 and bool(_OPENS_CELL.fullmatch(row.replace(b"\n", b" ")))
