"""Put a quoted cell that holds line breaks on one line, so that a line is always a row."""

import re

_ODD_LINE = re.compile(rb'(?m)^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"[^"\n]*+$')
_OPENS_CELL = re.compile(rb'(?![ \t]*(?:#|%|//))(?:.*[,;\t|] *)?"(?:[^"]|"")*')
_CLOSES_CELL = re.compile(rb'(?:\n(?:[^"\n]|"")*+){1,10}"(?=[,;\t|\n]|\Z)[^\n]*')
_DATA_LINE = re.compile(rb'\n[^"\n]*\d[,;\t|] *[+-]?\.?\d|\n *[+-]?[\d.,]+[,;\t|\n]')


def join_broken_cells(data: bytes) -> bytes:
    """Blank lines after a joined row keep the numbers of the later lines as they were."""
    if b'"' not in data:
        return data
    parts, done = [], 0
    while line := _ODD_LINE.search(data, done):
        start, stop = line.span()
        while _is_open(data[start:stop]) and (rest := _CLOSES_CELL.match(data, stop)):
            if _DATA_LINE.search(rest[0].partition(b'"')[0]):
                break  # Two stray quotation marks, with rows between them.
            stop = rest.end()
        row = data[start:stop]
        parts += [data[done:start], row.replace(b"\n", b" "), b"\n" * row.count(b"\n")]
        done = stop
    return b"".join([*parts, data[done:]])


def _is_open(row: bytes) -> bool:
    return row.count(b'"') % 2 == 1 and bool(_OPENS_CELL.fullmatch(row.replace(b"\n", b" ")))
