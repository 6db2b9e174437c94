"""LabChart's text export: blocks of rows, each below lines such as 'ChannelTitle='.

A tag is followed by a value for each channel. The time and date, if they were exported, stand
before the channels and have no values there.
"""

import re
from itertools import zip_longest
from pathlib import Path

from myofit.readers.notation.preamble import rate_in
from myofit.readers.notation.titles import split_title
from myofit.readers.options import ReadOptions
from myofit.readers.source import Source
from myofit.readers.text.dialect import split_line
from myofit.readers.text.segments import Header, cut_headers, refuse_unlike, widest_row
from myofit.readers.text.table import Text, read_table
from myofit.support.errors import InputError

_HEADER = rb'(?m)(?:^"?[A-Za-z]+=.*\n[\s,;]*(?<=\n))+'
_COMMENT = rb'(?m)[\t,; ]"?#[*\d].*$'
_DATE = re.compile(r"\d+([-/.])\w+\1\d+")
_NO_UNIT = "*"


def read_source(path: Path, data: bytes, options: ReadOptions) -> Source:
    rows, headers = cut_headers(path, data, _HEADER)
    rows = re.sub(_COMMENT, b"", rows)
    channels = [_channels(header) for header in headers]
    refuse_unlike(path, headers, channels)
    titles = _titles(path, widest_row(path, rows, options.decimal_mark), channels[0])
    rates_hz = [_rate_hz(header) for header in headers]
    if ("Time", "") not in titles:
        refuse_unlike(path, headers, rates_hz)
    text = Text(
        path,
        rows,
        "LabChart text",
        titles=titles,
        rate_hz=rates_hz[0] if len(set(rates_hz)) == 1 else None,
        segments={header.line: f"block {n}" for n, header in enumerate(headers, 1)},
    )
    return read_table(text, options)


def _values(header: Header, tag: str) -> list[str]:
    line = header.value(rf"({tag}=.*)").replace('="', "=", 1)
    rest = line.partition("=")[2].lstrip(" ")
    separator = rest[0] if rest.startswith((",", ";", "|")) else "\t"
    return split_line(rest.removeprefix(separator).rstrip(f"{separator} "), separator)


def _rate_hz(header: Header) -> float | None:
    return rate_in([f"Sample interval: {value}" for value in _values(header, "Interval")])


def _channels(header: Header) -> list[tuple[str, str]]:
    """Each channel's name and unit. Without a conversion, the unit is that of its range."""
    tags = [_values(header, tag) for tag in ("ChannelTitle", "UnitName", "Range")]
    channels = []
    for title, converted, span in zip_longest(*tags, fillvalue=""):
        name, titled_unit = split_title(title)
        unit = converted.strip(_NO_UNIT) or span.partition(" ")[2] or titled_unit
        channels.append((name, unit))
    return channels


def _titles(path: Path, row: list[str], channels: list[tuple[str, str]]) -> list[tuple[str, str]]:
    if not channels:
        return []
    leading = row[: max(len(row) - len(channels), 0)]
    names = ["Date" if _DATE.fullmatch(cell) else "Time" for cell in leading]
    if len(row) < len(channels) or len(set(names)) < len(names):
        raise InputError(
            f"{path}: the header describes {len(channels)} channels, but the rows have "
            f"{len(row)} values. Export it from LabChart again."
        )
    return [(name, "") for name in names] + channels
