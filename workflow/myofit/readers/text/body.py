"""Parse the rows of a text table, which may be millions, into columns.

pandas parses them a block at a time. Only a column of a block in which it meets something other
than plain numbers is gone through again in Python. A cell that is no number is remembered, and
becomes an error only if its column is used.
"""

import io
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

import numpy as np
import pandas as pd

from myofit.readers.damage import raise_if_out_of_memory
from myofit.readers.notation.numerals import MISSING, is_number, parse_number, tidy
from myofit.readers.source import Labels
from myofit.readers.text.dialect import split_line
from myofit.readers.text.layout import is_comment
from myofit.readers.trace import Floats
from myofit.support.errors import InputError

# Smaller blocks take less memory, and cost less to go through again. Larger ones spread pandas'
# fixed cost for each column over more rows, so a wide table gets at least so much for each column.
_BLOCK_BYTES = 8_000_000
_BLOCK_BYTES_PER_COLUMN = 10_000
# A column with more cells of text than this in a block is not searched further for numbers.
_MAX_TEXT_CELLS = 100

# A line that is blank or starts with #, %, // or `, with the line feed before it.
_BLANK_OR_MARKED_LINE = re.compile(rb"\n(?= *(?:\n|[#%`]|//))[^\n]*")
# pandas would end a cell at a zero byte, and so shorten a damaged number. It is given this instead.
_ZERO_BYTE_SYMBOL = "␀"
# What is dropped from a label: a terminal's colour codes, such as ESC[31m, and control characters.
_INVISIBLE = re.compile(rf"\x1b\[[\d;]*m|[{_ZERO_BYTE_SYMBOL}\x00-\x08\x0b-\x1f]")

# Before 3.1, pandas rounds long numbers unless asked not to. From 3.1 on, asking is deprecated.
_PANDAS_VERSION = tuple(int(part) for part in pd.__version__.split(".")[:2])
_EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS_VERSION < (3, 1) else {}


@dataclass(frozen=True)
class RowFormat:
    """How to parse a row of `width` cells. Those at `label_positions` are kept as text."""

    separator: str
    decimal_mark: str
    mark_is_stated: bool  # Whether the user or the format gave the mark, or it was inferred.
    width: int
    label_positions: frozenset[int]


class Fault(NamedTuple):
    """A cell that should hold a number and does not."""

    row: int
    text: str


@dataclass
class ParsedColumn:
    """One column, as an array for each block of rows.

    The arrays hold numbers, or in a column of labels the codes that `label_codes` gives to its
    texts. `fault` is the first cell that is no number.
    """

    blocks: list = field(default_factory=list)
    label_codes: dict[str, int] = field(default_factory=dict)
    fault: Fault | None = None

    def numbers(self) -> Floats:
        """Return all the rows of a column of numbers. The blocks are joined only once."""
        if len(self.blocks) > 1:
            self.blocks = [np.concatenate(self.blocks)]
        return self.blocks[0]

    def labels(self) -> Labels:
        """Return all the rows of a column of labels."""
        return Labels(np.concatenate(self.blocks), list(self.label_codes))

    def add_labels(self, cells: pd.Series) -> None:
        """Append a block of labels. Texts that look the same get the same code."""
        block_codes, texts = pd.factorize(cells.to_numpy())
        codes = []
        for text in texts:
            visible = normalize("NFC", _INVISIBLE.sub("", text))
            label = " ".join(visible.split())
            codes.append(self.label_codes.setdefault(label, len(self.label_codes)) if label else -1)
        # pandas gives an empty cell the code -1, which picks the -1 that is appended here.
        self.blocks.append(np.array([*codes, -1], dtype=np.int32)[block_codes])

    def add_numbers(self, cells: pd.Series, first_row: int, row_format: RowFormat) -> None:
        """Append a block of numbers that starts at `first_row`, with NaN for any other cell."""
        if cells.dtype.kind in "fiu":  # pandas could read them all, as floats or integers.
            self.blocks.append(cells.to_numpy(dtype=np.float64))
            return
        values = np.full(len(cells), np.nan)
        text_cells = 0
        for row, cell in enumerate(cells.tolist()):
            text = str(cell)
            value = parse_number(text, row_format.decimal_mark, stated=row_format.mark_is_stated)
            if value is not None:
                values[row] = value
            elif tidy(text) not in MISSING:
                if self.fault is None:
                    self.fault = Fault(first_row + row, text)
                if not is_number(text):
                    text_cells += 1
                if text_cells > _MAX_TEXT_CELLS:
                    break
        self.blocks.append(values)


@dataclass
class Body:
    """The parsed rows. The last of `columns` is an extra one, for what lies beyond the table."""

    first_line: int
    columns: list[ParsedColumn]
    row_count: int = 0
    skipped: list[int] = field(default_factory=list)  # For each skipped line, the next row.

    def line_of(self, row: int) -> int:
        """Return the number of a row's line in the file."""
        return self.first_line + row + bisect_right(self.skipped, row)


def parse_body(
    path: Path, data: bytes, span: range, first_line: int, row_format: RowFormat
) -> Body:
    """Parse the bytes of `data` in `span`, which starts at line `first_line` of the file."""
    body = Body(first_line, [ParsedColumn() for _ in range(row_format.width + 1)])
    for block in _blocks(data, span, row_format):
        block = _drop_comments(block, row_format.separator, body)
        frame = _parse_block(path, block, row_format, body)
        for position, (_, cells) in enumerate(frame.items()):
            if position in row_format.label_positions:
                body.columns[position].add_labels(cells)
            else:
                body.columns[position].add_numbers(cells, body.row_count, row_format)
        body.row_count += len(frame)
    return body


def _blocks(data: bytes, span: range, row_format: RowFormat) -> Iterator[bytes]:
    """Yield the span in blocks of whole lines, each with a line feed before and after it."""
    size = max(_BLOCK_BYTES, _BLOCK_BYTES_PER_COLUMN * row_format.width)
    start = span.start
    while start < span.stop:
        line_end = data.find(b"\n", start + size, span.stop)
        stop = line_end + 1 if line_end >= 0 else span.stop
        block = b"\n" + data[start:stop].removesuffix(b"\n") + b"\n"
        yield block.replace(b"\t", b" ") if row_format.separator == " " else block
        start = stop


def _drop_comments(block: bytes, separator: str, body: Body) -> bytes:
    """Return the block without blank lines and comments, and note in `body` where they were."""
    kept = []
    copied_to = 0
    next_row = body.row_count
    for match in _BLANK_OR_MARKED_LINE.finditer(block):
        line = match.group().removeprefix(b"\n").decode()
        if not line.strip() or is_comment(split_line(line, separator)):
            rows_above = block[copied_to : match.start()]
            kept.append(rows_above)
            next_row += rows_above.count(b"\n")
            body.skipped.append(next_row)
            copied_to = match.end()
    return b"".join([*kept, block[copied_to:]])


def _parse_block(path: Path, block: bytes, row_format: RowFormat, body: Body) -> pd.DataFrame:
    """Parse a block with pandas, into a row for each line and one column beyond the table."""
    names = [str(position) for position in range(row_format.width + 1)]
    # This header fixes the number of columns, however many cells the block's first row has.
    header = row_format.separator.join(names).encode()
    label_names = {str(position) for position in row_format.label_positions}
    # "NA" is a gap among numbers, but may be a record's name among labels.
    missing_by_column = {name: [""] if name in label_names else MISSING for name in names}
    try:
        frame = pd.read_csv(
            io.BytesIO(header + block.replace(b"\0", _ZERO_BYTE_SYMBOL.encode())),
            sep=r"\s+" if row_format.separator == " " else row_format.separator,
            decimal=row_format.decimal_mark,
            usecols=range(len(names)),
            index_col=False,
            dtype=dict.fromkeys(label_names, object),
            na_values=missing_by_column if label_names else MISSING,
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            **_EXACT_FLOATS,
        )
        if len(frame) == block.count(b"\n") - 1:  # Or else a quoted cell has swallowed rows.
            return frame
    except pd.errors.ParserError as error:
        raise_if_out_of_memory(error)
    lines = block.removeprefix(b"\n").split(b"\n")
    unbalanced_row = next((row for row, line in enumerate(lines) if line.count(b'"') % 2), 0)
    raise InputError(
        f"{path}, line {body.line_of(body.row_count + unbalanced_row)}: a quotation mark is not "
        "closed in its row. Close or remove it."
    )
