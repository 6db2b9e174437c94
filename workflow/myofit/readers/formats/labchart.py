"""LabChart's text export: blocks of rows, each below lines such as 'ChannelTitle='.

A tag is followed by a value for each channel. The time and date, if they were exported, stand
before the channels and have no values there.
"""

import re
from itertools import zip_longest
from pathlib import Path

from myofit.readers.notation.preamble import rate_in
from myofit.readers.notation.titles import Title, split_title
from myofit.readers.options import ReadOptions
from myofit.readers.source import Source
from myofit.readers.text.dialect import Row, split_line
from myofit.readers.text.segments import SegmentHeader, cut_headers, refuse_unlike, widest_row
from myofit.readers.text.table import TableText, read_table
from myofit.support.errors import InputError

# A run of lines such as "Interval= 0.001 s", with any empty lines among them.
_HEADER = rb'(?m)(?:^"?[A-Za-z]+=.*\n[\s,;]*(?<=\n))+'
# A comment at the end of a row, for all channels or for one: "#* drug added", "#2 stimulus".
_COMMENT = rb'(?m)[\t,; ]"?#[*\d].*$'
# A date in any order: "3/1/2024", "01.03.2024", "1-Mar-24".
_DATE = re.compile(r"\d+([-/.])\w+\1\d+")
_NO_UNIT = "*"  # The UnitName of a channel without a conversion.
_TIME = Title("Time", "")


def read_source(path: Path, data: bytes, options: ReadOptions) -> Source:
    """Read all the blocks as one table, in which each is a record."""
    rows, headers = cut_headers(path, data, _HEADER)
    rows = re.sub(_COMMENT, b"", rows)
    channels_by_block = [_channel_titles(header) for header in headers]
    refuse_unlike(path, headers, channels_by_block)
    titles = _column_titles(
        path, widest_row(path, rows, options.decimal_mark), channels_by_block[0]
    )
    rates_hz = [_rate_hz(header) for header in headers]
    if _TIME not in titles:  # With a column of time, each block may have a rate of its own.
        refuse_unlike(path, headers, rates_hz)
    text = TableText(
        path,
        rows,
        format="LabChart text",
        titles=titles,
        rate_hz=rates_hz[0] if len(set(rates_hz)) == 1 else None,
        segments={header.line: f"block {number}" for number, header in enumerate(headers, 1)},
    )
    return read_table(text, options)


def _values(header: SegmentHeader, tag: str) -> list[str]:
    """Return the values after a tag. Tabs part them, unless another separator follows the tag."""
    line = header.value(rf"({tag}=.*)").replace('="', "=", 1)  # The tag may have been quoted.
    values = line.partition("=")[2].lstrip(" ")
    separator = values[0] if values.startswith((",", ";", "|")) else "\t"
    return split_line(values.removeprefix(separator).rstrip(f"{separator} "), separator)


def _rate_hz(header: SegmentHeader) -> float | None:
    """Return the rate that a block's interval, such as "0.001 s", stands for."""
    return rate_in([f"Sample interval: {value}" for value in _values(header, "Interval")])


def _channel_titles(header: SegmentHeader) -> list[Title]:
    """Return each channel's title. Without a conversion, the unit is its range's: "10.000 V"."""
    titles = []
    for title, converted_unit, input_range in zip_longest(
        _values(header, "ChannelTitle"),
        _values(header, "UnitName"),
        _values(header, "Range"),
        fillvalue="",
    ):
        name, unit_in_title = split_title(title)
        range_unit = input_range.partition(" ")[2]
        titles.append(Title(name, converted_unit.strip(_NO_UNIT) or range_unit or unit_in_title))
    return titles


def _column_titles(path: Path, row: Row, channels: list[Title]) -> list[Title]:
    """Return the titles for a row of data: a time or date for each extra cell, and the channels."""
    if not channels:
        return []
    extra_cells = row[: max(len(row) - len(channels), 0)]
    leading = [Title("Date", "") if _DATE.fullmatch(cell) else _TIME for cell in extra_cells]
    if len(row) < len(channels) or len(set(leading)) < len(leading):
        raise InputError(
            f"{path}: the header describes {len(channels)} channels, but the rows have "
            f"{len(row)} values. Export it from LabChart again."
        )
    return leading + channels
