"""JPK's text export: segments of one run, each below comments that name its columns and units.

'# columns:' gives short names such as vDeflection, and '# fancyNames:' the ones that JPK's programs
show. 'seriesTime' runs through all the segments, and 'time' starts again with each.
"""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from myofit.readers.notation.titles import Role, Title
from myofit.readers.options import ReadOptions
from myofit.readers.source import Column, Source
from myofit.readers.text.dialect import split_line
from myofit.readers.text.segments import SegmentHeader, cut_headers, refuse_unlike, widest_row
from myofit.readers.text.table import SEGMENT_COLUMN, TableText, read_table
from myofit.support.errors import InputError

# A run of lines that start with #, with any blank lines among them.
_HEADER = rb"(?m)(?:^#.*\n\s*(?<=\n))+"
_UNRECORDED_ROWS = 2  # Of a pause, only the first and the last sample may have been saved.


def read_source(path: Path, data: bytes, options: ReadOptions) -> Source:
    """Read all the segments as one table, which is one record unless the user says otherwise."""
    rows, comments = cut_headers(path, data, _HEADER)
    headers = [header for header in comments if _titles(header)] or comments[:1]
    titles = _titles(headers[0])
    refuse_unlike(path, headers, [_titles(header) for header in headers])
    rows, unrecorded = _blank_unrecorded(rows, headers)
    width = len(widest_row(path, rows, options.decimal_mark))
    if titles and width != len(titles):
        raise InputError(
            f"{path}: the header names {len(titles)} columns, but the rows have {width} values. "
            "Export it again."
        )
    segments = {
        header.line: f"{header.value('# segment:(.*)') or 'segment'} {number}"
        for number, header in enumerate(headers, 1)
        if header not in unrecorded
    }
    text = TableText(path, rows, format="JPK text", titles=titles, segments=segments)
    source = read_table(text, options)

    has_series_time = any(title.name in ("seriesTime", "Series Time") for title in titles)
    aliases = dict(zip(source.columns[:width], _values(headers[0], "fancyNames"), strict=False))
    columns = [
        _describe(column, aliases.get(column, ""), has_series_time) for column in source.columns
    ]
    notes = [
        f"Skipped the segment at line {header.line}, which has at most two samples."
        for header in unrecorded
    ]
    return replace(source, columns=columns, notes=(*source.notes, *notes))


def _blank_unrecorded(
    rows: bytes, headers: list[SegmentHeader]
) -> tuple[bytes, list[SegmentHeader]]:
    """Blank the segments of which only the two ends were recorded, unless all are like that.

    Returns the text, and the headers of the blanked segments.
    """
    if len(headers) == 1:
        return rows, []
    lines = rows.split(b"\n")
    first_lines = [header.line - 1 for header in headers]
    unrecorded = []
    for header, (start, stop) in zip(headers, pairwise([*first_lines, len(lines)]), strict=True):
        if sum(map(bool, lines[start:stop])) <= _UNRECORDED_ROWS:
            lines[start:stop] = [b""] * (stop - start)
            unrecorded.append(header)
    if len(unrecorded) == len(headers):
        return rows, []
    return b"\n".join(lines), unrecorded


def _values(header: SegmentHeader, key: str) -> list[str]:
    """Return the values in a line such as '# units: m N s'. A value with spaces is quoted."""
    return split_line(header.value(f"# {key}:(.*)"), " ")


def _titles(header: SegmentHeader) -> list[Title]:
    """Return the titles that a header gives, with units if it has one for each column."""
    names = _values(header, "columns") or _values(header, "fancyNames")
    units = _values(header, "units")
    if len(units) != len(names):
        return [Title(name, "") for name in names]
    return [Title(name, unit) for name, unit in zip(names, units, strict=True)]


def _describe(column: Column, alias: str, has_series_time: bool) -> Column:
    """Return the column with its alias, and mark it as unused if it would split the run.

    The segments are stages of one run, so they are records only if the user says so.
    """
    is_segment_time = has_series_time and column.name in ("time", "Segment Time")
    is_unused = is_segment_time or column.name == SEGMENT_COLUMN
    return replace(column, alias=alias, stated_role=Role.OTHER if is_unused else None)
