"""LabVIEW measurement text: a file header, then segments that each may have a header.

A line of a header is a *tag* and its values, each of which stands above its channel. The header
ends with the titles, of which the first is always 'X_Value':

    Y_Unit_Label  Newtons   Volts
    X0            0.000000  0.000000
    Delta_X       0.001000  0.001000
    X_Value       Force     Length
"""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from myofit.readers.notation.numerals import parse_number
from myofit.readers.options import ReadOptions
from myofit.readers.source import Column, Source
from myofit.readers.text.dialect import Row, split_line
from myofit.readers.text.segments import unlike_segment_error
from myofit.readers.text.table import SEGMENT_COLUMN, TableText, read_table
from myofit.support.errors import InputError

# The file's first words, which are followed by its separator.
_FIRST_LINE = re.compile(rb"LabVIEW Measurement\"?(?P<separator>[\t,;])")
# The line of titles that ends a header, with the line feed before it.
_TITLES_LINE = re.compile(rb'\n"?X_Value"?[\t,;][^\n]*')
# The start of a header's line, such as "Channels" or "***Start_Special***". NaN and Inf are data.
_TAG_START = re.compile(rb'\n"?(?!NaN|Inf)[A-Za-z*]')
# The start of a line that is not blank.
_ROW_START = re.compile(rb"\n *[^\n ]")

_FIRST_VALUE = 1  # The position of a tag's first value, and so of the first channel.
_DAY_S = 86_400
_INTERVAL_ROUNDING_S = 5e-7  # Delta_X is printed to six decimals.


@dataclass(frozen=True)
class _Segment:
    """A header and the rows below it.

    Attributes
    ----------
    line
        The number of the line on which the segment's bytes start. Except in the first segment,
        they start with the line feed that ends that line.
    header_lines
        The number of line feeds in the header.
    tags
        The cells of each line of the header, by the first of them.
    rows
        The text of the rows, each with a line feed before it.
    """

    line: int
    header_lines: int
    tags: dict[str, Row]
    rows: bytes

    def text(self, tag: str, position: int = _FIRST_VALUE) -> str:
        """Return a tag's value above the column at this position, or "" if it has none."""
        cells = self.tags.get(tag, [])
        return cells[position] if position < len(cells) else ""

    def number(self, tag: str, position: int = _FIRST_VALUE) -> float | None:
        """Return a tag's value as a number, with either decimal mark."""
        text = self.text(tag, position)
        return parse_number(text, "," if "," in text else ".")

    def is_timed(self, position: int) -> bool:
        """Whether a channel's x axis is time, as it is unless the header says otherwise."""
        return self.text("X_Dimension", position).casefold() in ("time", "")

    def clock_s(self) -> float:
        """Return the seconds since midnight at which the segment starts, from its "14:03:50.25"."""
        parts = self.text("Time").replace(",", ".").split(":")
        return sum(
            (parse_number(part) or 0) * 60**power for power, part in enumerate(reversed(parts))
        )


def read_source(path: Path, data: bytes, options: ReadOptions) -> Source:
    """Read all the segments as one table, whose channels the first header describes."""
    first_line = _FIRST_LINE.search(data)
    separator = first_line["separator"].decode() if first_line else "\t"
    segments = _split_segments(path, data, separator)
    first = segments[0]
    # Blank lines stand in for the headers, so that the rows keep their line numbers.
    titles = separator.join(first.tags.get("X_Value", [])).encode()
    parts = [b"\n" * first.header_lines, titles, first.rows]
    for segment in segments[1:]:
        parts += [b"\n" * segment.header_lines, segment.rows]
    text = TableText(
        path,
        b"".join(parts),
        format="LabVIEW text",
        separator=separator,
        segments=_record_starts(segments),
    )
    mark = options.decimal_mark or first.text("Decimal_Separator")
    source = read_table(text, replace(options, decimal_mark=mark if mark in (".", ",") else None))
    columns = [_describe(column, position, first) for position, column in enumerate(source.columns)]
    if any(column.name == "X_Value" and column.size for column in columns):
        # Beside written times, Delta_X is rounded or a placeholder.
        columns = [replace(column, sample_rate_hz=None) for column in columns]
    return replace(source, columns=columns, notes=())


def _split_segments(path: Path, data: bytes, separator: str) -> list[_Segment]:
    """Split the text into its segments. Refuse one whose channels are not those of the first."""
    title_lines = list(_TITLES_LINE.finditer(data))
    if not title_lines:
        raise InputError(f"{path} has no 'X_Value' line, so it seems cut short. Copy it again.")
    # A later segment starts at the first tag below the titles of the one before.
    starts = [0]
    for previous_titles, titles in pairwise(title_lines):
        tag = _TAG_START.search(data, previous_titles.end(), titles.end())
        starts.append(tag.start() if tag else titles.start())
    stops = [*starts[1:], len(data)]

    segments: list[_Segment] = []
    line = 1
    for start, titles, stop in zip(starts, title_lines, stops, strict=True):
        header = data[start : titles.end()]
        rows = data[titles.end() : stop]
        header_rows = [split_line(text, separator) for text in header.decode().split("\n")]
        tags = {row[0]: row for row in header_rows if row}
        if stop < len(data):
            # The line before a header holds only a separator. It is blanked, or it would be a gap.
            kept = rows.rstrip(b"\n" + separator.encode())
            rows = kept + b"\n" * rows.count(b"\n", len(kept))
        segments.append(_Segment(line, header.count(b"\n"), tags, rows))
        _check_same_channels(path, segments[0], segments[-1])
        line += data.count(b"\n", start, stop)
    return segments


def _check_same_channels(path: Path, first: _Segment, segment: _Segment) -> None:
    """Refuse a segment that states other titles, units or intervals than the first."""
    for tag in ("X_Value", "Y_Unit_Label", "Delta_X"):
        if tag in segment.tags and segment.tags[tag] != first.tags.get(tag):
            raise unlike_segment_error(path, segment.line + 1)


def _describe(column: Column, position: int, segment: _Segment) -> Column:
    """Return the column at this position with the unit, rate and start that the header gives it."""
    if column.name == SEGMENT_COLUMN and column.is_text:
        return column
    if column.name == "X_Value":
        channel = position + 1  # The tags describe an x axis above the channel that it belongs to.
        if not segment.is_timed(channel):
            return column
        return replace(column, unit=segment.text("X_Unit_Label", channel) or "s", may_be_time=False)
    interval_s = segment.number("Delta_X", position) or 0.0
    return replace(
        column,
        unit=segment.text("Y_Unit_Label", position) or column.unit,
        sample_rate_hz=1 / interval_s if segment.is_timed(position) and interval_s > 0 else None,
        start_s=segment.number("X0", position) or 0.0,
        may_be_time=False,
    )


def _record_starts(segments: list[_Segment]) -> dict[int, str]:
    """Name the records by their first lines. Segments that follow on in time are one record."""
    lines = [1]
    for before, after in pairwise(segments):
        if not _follows_on(before, after):
            lines.append(after.line + 1)
    return {line: f"segment {number}" for number, line in enumerate(lines, 1)}


def _follows_on(before: _Segment, after: _Segment) -> bool:
    """Whether a segment starts where the one before ends, to within half a sample.

    The time between their starts comes from X0, or from the clock if X0 does not change.
    """
    row_count = len(_ROW_START.findall(before.rows))
    interval_s = before.number("Delta_X") or 0.0
    elapsed_s = (after.number("X0") or 0.0) - (before.number("X0") or 0.0)
    if not elapsed_s:
        elapsed_s = (after.clock_s() - before.clock_s()) % _DAY_S
    tolerance_s = interval_s / 2 + row_count * _INTERVAL_ROUNDING_S  # The rounding adds up.
    return abs(elapsed_s - row_count * interval_s) <= tolerance_s
