"""LabVIEW measurement text: a file header, then segments that each may have a header."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from myofit.readers.notation.numerals import parse_number
from myofit.readers.options import ReadOptions
from myofit.readers.source import Column, Source
from myofit.readers.text.dialect import split_line
from myofit.readers.text.table import SEGMENT, Text, read_table
from myofit.support.errors import InputError

_TITLES = re.compile(rb'\n"?X_Value"?[\t,;][^\n]*')
_FIRST_TAG = re.compile(rb'\n"?(?!NaN|Inf)[A-Za-z*]')


@dataclass(frozen=True)
class _Segment:
    line: int
    header_lines: int
    tags: dict[str, list[str]]
    rows: bytes

    def text(self, tag: str, position: int) -> str:
        cells = self.tags.get(tag, [])
        return cells[position] if position < len(cells) else ""

    def number(self, tag: str, position: int) -> float | None:
        text = self.text(tag, position)
        return parse_number(text, "," if "," in text else ".")

    def clock_s(self) -> float:
        parts = self.text("Time", 1).replace(",", ".").split(":")
        return sum((parse_number(part) or 0) * 60**n for n, part in enumerate(reversed(parts)))


def read_source(path: Path, data: bytes, options: ReadOptions) -> Source:
    declared = re.search(rb"LabVIEW Measurement\"?([\t,;])", data)
    separator = declared[1].decode() if declared else "\t"
    segments = _segments(path, data, separator)
    first = segments[0]
    # Blank lines stand in for the headers, so that the rows keep their line numbers.
    titles = separator.join(first.tags.get("X_Value", [])).encode()
    parts = [b"\n" * first.header_lines, titles, first.rows]
    for segment in segments[1:]:
        parts += [b"\n" * segment.header_lines, segment.rows]
    mark = options.decimal_mark or first.text("Decimal_Separator", 1)
    options = replace(options, decimal_mark=mark if mark in (".", ",") else None)
    text = Text(path, b"".join(parts), "LabVIEW text", separator, segments=_records(segments))
    source = read_table(text, options)
    columns = [_describe(column, n, first) for n, column in enumerate(source.columns)]
    if any(column.name == "X_Value" and column.size for column in columns):
        # Beside written times, Delta_X is rounded or a placeholder.
        columns = [replace(column, sample_rate_hz=None) for column in columns]
    return replace(source, columns=columns, notes=())


def _segments(path: Path, data: bytes, separator: str) -> list[_Segment]:
    titles = list(_TITLES.finditer(data))
    if not titles:
        raise InputError(f"{path} has no 'X_Value' line, so it seems cut short. Copy it again.")
    starts = [0]
    for above, below in pairwise(titles):
        tag = _FIRST_TAG.search(data, above.end(), below.end())
        starts.append(tag.start() if tag else below.start())
    segments: list[_Segment] = []
    line = 1
    for start, title, stop in zip(starts, titles, [*starts[1:], len(data)], strict=True):
        header, rows = data[start : title.end()], data[title.end() : stop]
        cells = [split_line(text, separator) for text in header.decode().split("\n")]
        tags = {row[0]: row for row in cells if row}
        if stop < len(data):  # The line before a header holds only a separator.
            kept = rows.rstrip(b"\n" + separator.encode())
            rows = kept + b"\n" * rows.count(b"\n", len(kept))
        segments.append(_Segment(line, header.count(b"\n"), tags, rows))
        _check_same_channels(path, segments[0], segments[-1])
        line += data.count(b"\n", start, stop)
    return segments


def _check_same_channels(path: Path, first: _Segment, segment: _Segment) -> None:
    for tag in ("X_Value", "Y_Unit_Label", "Delta_X"):
        if tag in segment.tags and segment.tags[tag] != first.tags.get(tag):
            raise InputError(
                f"{path}, line {segment.line + 1}: a segment starts with other channels, units or "
                "rate than the first. Save it in a file of its own."
            )


def _describe(column: Column, position: int, segment: _Segment) -> Column:
    """Add what the header says of a column. A tag's values stand above their channels."""
    if column.name == SEGMENT and column.is_text:
        return column
    if column.name == "X_Value":
        is_time = segment.text("X_Dimension", position + 1).casefold() in ("time", "")
        unit = segment.text("X_Unit_Label", position + 1) or "s"
        return replace(column, unit=unit, may_be_time=False) if is_time else column
    interval_s = segment.number("Delta_X", position)
    is_time = segment.text("X_Dimension", position).casefold() in ("time", "")
    return replace(
        column,
        unit=segment.text("Y_Unit_Label", position) or column.unit,
        sample_rate_hz=1 / interval_s if is_time and interval_s and interval_s > 0 else None,
        start_s=segment.number("X0", position) or 0.0,
        may_be_time=False,
    )


def _records(segments: list[_Segment]) -> dict[int, str]:
    """A record starts with each segment that does not go on where the last one ended."""
    breaks = [after for before, after in pairwise(segments) if not _continues(before, after)]
    lines = [1, *(segment.line + 1 for segment in breaks)]
    return {line: f"segment {number}" for number, line in enumerate(lines, 1)}


def _continues(before: _Segment, after: _Segment) -> bool:
    count = len(re.findall(rb"\n *[^\n ]", before.rows))
    interval_s = before.number("Delta_X", 1) or 0.0
    offset_s = (after.number("X0", 1) or 0.0) - (before.number("X0", 1) or 0.0)
    elapsed_s = offset_s or (after.clock_s() - before.clock_s()) % 86_400
    # The interval is printed to six decimals, and that error adds up over the segment.
    return abs(elapsed_s - count * interval_s) <= interval_s / 2 + count * 5e-7
