"""Read a table of delimited text into columns."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from myofit.readers import limits
from myofit.readers.notation import preamble, scaling, units
from myofit.readers.notation.numerals import (
    is_doubtful,
    is_number,
    is_text,
    parse_number,
    with_minus,
)
from myofit.readers.notation.titles import Role, role_of
from myofit.readers.options import ReadOptions, setting
from myofit.readers.source import Column, Labels, Source, counted, label_column
from myofit.readers.text import edges
from myofit.readers.text.body import Body, Cells, Grammar, parse_body
from myofit.readers.text.dialect import SEPARATORS, find_decimal_mark, find_separator, split_line
from myofit.readers.text.header import Row, names_a_role
from myofit.readers.text.layout import Layout, find_layout, is_comment
from myofit.readers.trace import Floats
from myofit.support.errors import InputError

SEGMENT = "segment"


@dataclass(frozen=True)
class Text:
    """A table's UTF-8 text, with what its format already tells.

    `titles` has a name and unit for each column. `segments` has the name of the record that
    starts at each line; several names become a last column, `SEGMENT`.
    """

    path: Path
    data: bytes
    format: str = "text"
    separator: str | None = None
    line_word: str = "line"
    titles: list[tuple[str, str]] = field(default_factory=list)
    rate_hz: float | None = None
    segments: dict[int, str] = field(default_factory=dict)


def has_numbers(text: Text) -> bool:
    rows = [split_line(line, text.separator or " ") for line in edges.first_lines(text.data)]
    return sum(any(map(is_number, row)) for row in rows) > 1


def read_table(text: Text, options: ReadOptions) -> Source:
    path, lines = text.path, edges.first_lines(text.data)
    separator = text.separator or find_separator(path, lines, options.decimal_mark)
    widest = max(len(line.split(separator.strip() or None)) for line in lines)
    limits.check_count(path, widest, "columns")
    rows = [split_line(line.replace("\0", ""), separator) for line in lines]
    layout = find_layout(lines, rows, spaced=separator == " ")
    if layout is None or not names_a_role([name for name, _ in text.titles or layout.titles]):
        edges.refuse_bare_header(path, text.line_word, lines)
    if layout is None:
        raise InputError(
            f"{path} has no rows of numbers. Export the record again, with a number alone in "
            "each cell and the units in the header."
        )
    layout = replace(layout, titles=text.titles or layout.titles)
    start = sum(len(line.encode()) + 1 for line in lines[: layout.start])
    stop, footer = edges.find_footer(text.data, start, separator)
    grammar = _grammar(text, rows, layout, separator, options)
    limits.check_values(path, text.data.count(b"\n", start, stop) * grammar.width)
    span = range(start, stop)
    body = parse_body(path, text.data, span, layout.start + 1, grammar)
    locate = partial(_locate, text.line_word, body)
    _refuse_overflow(path, body, layout, grammar, locate)
    edges.refuse_cut_row(path, text.data, span, separator, max(layout.numeric) + 1)
    if separator == " " and len(layout.numeric) > 1:
        edges.refuse_shifted_rows(path, text.data, span, max(layout.numeric) + 1)
    above = lines[: layout.header]
    statements = scaling.statements_in([*above, *lines[layout.header + 1 : layout.start]])
    columns = _columns(text, body, layout, grammar, above, locate)
    if statements:
        columns = [replace(column, unapplied=statements) for column in columns]
    columns += _segment_column(text, body)
    comments = 0 if len(text.segments) > 1 else len(body.skipped)
    notes = _skipped(text.line_word, above, comments, footer)
    if layout.has_comments_row:
        notes += (f"Skipped {text.line_word} {layout.start} as comments: it has no time.",)
    return Source(path, _describe(text, grammar), columns, notes, locate, is_table=True)


def _locate(word: str, body: Body, row: int) -> str:
    return f"{word} {body.line_of(row)}"


def _grammar(
    text: Text, rows: list[Row], layout: Layout, separator: str, options: ReadOptions
) -> Grammar:
    sample = [row for row in rows[layout.start :] if not is_comment(row)]
    width = max(layout.width, len(layout.titles))
    tail = text.data[-20_000:].decode(errors="ignore").split("\n")[1:]
    cells = (
        cell
        for row in [*sample, *(split_line(line, separator) for line in tail)]
        for position, cell in enumerate(row[:50])
        if position in layout.numeric
    )
    mark = options.decimal_mark or find_decimal_mark(text.path, cells, separator)
    labelled = frozenset(n for n in range(width) if _holds_labels(n, sample, layout))
    return Grammar(separator, mark, options.decimal_mark is not None, width, labelled)


def _holds_labels(position: int, sample: list[Row], layout: Layout) -> bool:
    """Text, or the names of records even if they look like numbers."""
    role = role_of(*_title(layout, position))
    if position in layout.numeric and role is not Role.RECORD:
        return False
    cells = [row[position] for row in sample if position < len(row) and row[position]]
    if position in layout.numeric:
        changes = sum(above != below for above, below in pairwise(cells))
        is_whole = all(cell.isdigit() for cell in cells)
        return 2 * (len(set(cells)) if is_whole else changes + 1) <= len(cells)
    if role is Role.RECORD:
        return True
    return sum(map(is_text, cells)) > sum(map(is_number, cells))


def _title(layout: Layout, position: int) -> tuple[str, str]:
    name, unit = layout.titles[position] if position < len(layout.titles) else ("", "")
    return name or f"column {position + 1}", unit


def _refuse_overflow(
    path: Path, body: Body, layout: Layout, grammar: Grammar, locate: partial[str]
) -> None:
    """Numbers to the right of the header mean that the cells may be under the wrong names."""
    width = len(layout.titles) or layout.width
    for position in sorted(set(range(width, len(body.columns))) - grammar.labelled):
        filled = np.flatnonzero(~np.isnan(body.columns[position].numbers()))
        if filled.size:
            raise InputError(
                f"{path}, {locate(int(filled[0]))}: there are more values than the "
                f"{counted(width, 'column')} above. Give every column a title. If commas are both "
                "separator and decimal mark, export with semicolons or tabs."
            )


def _columns(
    text: Text, body: Body, layout: Layout, grammar: Grammar, above: list[str], locate: partial[str]
) -> list[Column]:
    has_time = any(units.seconds(unit) for _, unit in layout.titles)
    rate_hz = text.rate_hz or preamble.rate_in(above, beyond_doubt=has_time)
    stated_units = preamble.units_in(above)
    columns = []
    for position, cells in enumerate(body.columns[:-1]):
        name, unit = _title(layout, position)
        role = role_of(name, unit)
        if role is Role.TIME:
            unit = unit or stated_units.get("time", "")
        elif role in (Role.FORCE, Role.UNKNOWN) and layout.titles:
            unit = unit or stated_units.get("force", "")
        labels = cells.labels() if position in grammar.labelled else None
        is_empty = not (
            cells.names if labels else cells.fault or np.isfinite(cells.numbers()).any()
        )
        columns.append(
            Column(
                name=name.replace("/", "∕"),
                unit=unit,
                size=0 if is_empty else body.rows,
                load=partial(_load, text.path, name, cells, grammar, locate),
                labels=labels,
                is_text=labels is not None and position not in layout.numeric,
                sample_rate_hz=rate_hz,
                may_be_time=position == min(layout.numeric) and len(layout.numeric) > 1,
            )
        )
    return columns


def _segment_column(text: Text, body: Body) -> list[Column]:
    if len(text.segments) < 2:
        return []
    first_rows = [bisect_left(range(body.rows), line, key=body.line_of) for line in text.segments]
    counts = np.diff([0, *first_rows[1:], body.rows])
    codes = np.repeat(np.arange(len(counts)), counts)
    return [label_column(SEGMENT, Labels(codes, list(text.segments.values())))]


def _load(path: Path, name: str, cells: Cells, grammar: Grammar, locate: partial[str]) -> Floats:
    fault = cells.fault
    if cells.names:
        labels = cells.labels()
        values = [parse_number(text, grammar.decimal_mark) for text in labels.names]
        faulty = np.array([value is None for value in values] + [False])[labels.codes]
        if not faulty.any():
            return np.array([*values, np.nan])[labels.codes]
        row = int(np.argmax(faulty))
        fault = row, labels.names[labels.codes[row]]
    if fault is None:
        return cells.numbers()
    row, text = fault
    raise InputError(
        f"{path}, {locate(row)}: '{text[:40]}' in '{name}' is not a number. {_remedy(text)}"
    )


def _remedy(text: str) -> str:
    if is_doubtful(text):
        return f"Set {setting('decimal_mark')} if it has a thousands separator."
    if with_minus(text) != text:
        return (
            "It seems to be a negative in an accounting format. Export the table with the minus "
            f"sign in front, as {with_minus(text)[:40]}."
        )
    return (
        "Correct it, or leave the cell empty for a gap. If it is a unit, move it to the header. "
        "If a second table starts here, save that in a file of its own."
    )


def _skipped(word: str, above: list[str], within: int, footer: list[str]) -> tuple[str, ...]:
    notes = []
    if count := sum(bool(line.strip(' \t,;"')) for line in above):
        notes.append(f"Skipped {counted(count, word)} of text above the table.")
    if within:
        skipped = counted(within, "blank or comment line")
        notes.append(f"Skipped {skipped} in the table, without leaving a gap.")
    if footer:
        notes.append(f"Skipped below the table: {'; '.join(reversed(footer))}.")
    return tuple(notes)


def _describe(text: Text, grammar: Grammar) -> str:
    if text.line_word == "row":
        return text.format
    separated = f", separated by {SEPARATORS[grammar.separator]}" if grammar.width > 1 else ""
    commas = ", with decimal commas" if grammar.decimal_mark == "," else ""
    return text.format + separated + commas
