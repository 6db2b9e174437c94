"""Read a table of delimited text into the columns of a `Source`, by the package's other modules."""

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
from myofit.readers.notation.titles import Role, Title, escape_slashes, role_of
from myofit.readers.options import ReadOptions, setting
from myofit.readers.source import Column, Labels, Locator, Source, counted, label_column
from myofit.readers.text import edges
from myofit.readers.text.body import Body, Fault, ParsedColumn, RowFormat, parse_body
from myofit.readers.text.dialect import (
    SEPARATOR_NAMES,
    Row,
    find_decimal_mark,
    find_separator,
    split_line,
)
from myofit.readers.text.header import names_time_or_force
from myofit.readers.text.layout import Layout, find_layout, is_comment
from myofit.readers.trace import Floats
from myofit.support.errors import InputError

SEGMENT_COLUMN = "segment"  # The name of the column that is added to tell segments apart.

# The decimal mark is told from the first rows and from this much of the end, since a record may
# start with nothing but zeros. The first columns of a wide table are enough.
_TAIL_BYTES = 20_000
_MARK_SAMPLE_COLUMNS = 50
_MAX_QUOTED_LENGTH = 40  # An error quotes this many characters of a cell.


@dataclass(frozen=True)
class TableText:
    """The text of a table, with whatever its format already tells about it.

    Attributes
    ----------
    data
        The text in UTF-8, with every line ended by a line feed alone.
    format
        The format's name, for the user.
    separator, titles, rate_hz
        If given, they take the place of what would be found in the text.
    line_word
        What messages call a line: "line", or "row" in a workbook.
    segments
        The name of each segment, by the number of the line at which it starts. If there are
        several, they become a last column, `SEGMENT_COLUMN`.
    """

    path: Path
    data: bytes
    format: str = "text"
    separator: str | None = None
    line_word: str = "line"
    titles: list[Title] = field(default_factory=list)
    rate_hz: float | None = None
    segments: dict[int, str] = field(default_factory=dict)


def has_numbers(text: TableText) -> bool:
    """Whether at least two of the first rows hold a number."""
    rows = [split_line(line, text.separator or " ") for line in edges.first_lines(text.data)]
    return sum(any(map(is_number, row)) for row in rows) > 1


def read_table(text: TableText, options: ReadOptions) -> Source:
    """Find the table's layout from its first lines, parse all its rows, and return its columns."""
    lines = edges.first_lines(text.data)
    separator = text.separator or find_separator(text.path, lines, options.decimal_mark)
    _check_width(text.path, lines, separator)
    rows = [split_line(line.replace("\0", ""), separator) for line in lines]
    layout = _find_layout(text, lines, rows, separator)

    start = sum(len(line.encode()) + 1 for line in lines[: layout.first_data_row])
    stop, footer = edges.find_footer(text.data, start, separator)
    span = range(start, stop)  # The bytes that hold the rows of data.
    row_format = _row_format(text, rows, layout, separator, options)
    limits.check_values(text.path, text.data.count(b"\n", start, stop) * row_format.width)
    body = parse_body(text.path, text.data, span, layout.first_data_row + 1, row_format)
    locate = partial(_locate, text.line_word, body)

    _refuse_extra_values(text.path, body, layout, row_format, locate)
    numeric_width = max(layout.numeric) + 1
    edges.refuse_cut_row(text.path, text.data, span, separator, numeric_width)
    if separator == " " and len(layout.numeric) > 1:
        edges.refuse_shifted_rows(text.path, text.data, span, numeric_width)

    columns = _columns(text, lines, body, layout, row_format, locate)
    if len(text.segments) > 1:
        columns.append(_segment_column(text, body))
    return Source(
        path=text.path,
        format=_describe_format(text, row_format),
        columns=columns,
        notes=_skipping_notes(text, lines, body, layout, footer),
        locate=locate,
        is_table=True,
    )


def _check_width(path: Path, lines: list[str], separator: str) -> None:
    """Refuse too many columns, by a quick count before any cell is examined."""
    splitter = None if separator.isspace() else separator  # None splits at any white space.
    limits.check_count(path, max(len(line.split(splitter)) for line in lines), "columns")


def _find_layout(text: TableText, lines: list[str], rows: list[Row], separator: str) -> Layout:
    """Return the layout, with the format's titles if it has any. Refuse a text without data."""
    layout = find_layout(lines, rows, spaced=separator == " ")
    if layout is None:
        edges.refuse_bare_header(text.path, text.line_word, lines)
        raise InputError(
            f"{text.path} has no rows of numbers. Export the record again, with a number alone in "
            "each cell and the units in the header."
        )
    titles = text.titles or layout.titles
    if not names_time_or_force([title.name for title in titles]):
        edges.refuse_bare_header(text.path, text.line_word, lines)
    return replace(layout, titles=titles)


def _locate(line_word: str, body: Body, row: int) -> str:
    """Name the place of a row of data, such as "line 12"."""
    return f"{line_word} {body.line_of(row)}"


def _row_format(
    text: TableText, rows: list[Row], layout: Layout, separator: str, options: ReadOptions
) -> RowFormat:
    """Settle the decimal mark, and which columns are labels, from the table's first `rows`."""
    sample = [row for row in rows[layout.first_data_row :] if not is_comment(row)]
    width = max(layout.width, len(layout.titles))
    return RowFormat(
        separator=separator,
        decimal_mark=options.decimal_mark or _decimal_mark(text, sample, layout, separator),
        mark_is_stated=options.decimal_mark is not None,
        width=width,
        label_positions=frozenset(
            position for position in range(width) if _holds_labels(position, sample, layout)
        ),
    )


def _decimal_mark(text: TableText, sample: list[Row], layout: Layout, separator: str) -> str:
    """Return the decimal mark of the numbers in the sample of rows and at the end of the text."""
    tail = text.data[-_TAIL_BYTES:].decode(errors="ignore")
    last_rows = [split_line(line, separator) for line in tail.split("\n")[1:]]  # Whole lines only.
    cells = (
        cell
        for row in [*sample, *last_rows]
        for position, cell in enumerate(row[:_MARK_SAMPLE_COLUMNS])
        if position in layout.numeric
    )
    return find_decimal_mark(text.path, cells, separator)


def _holds_labels(position: int, sample: list[Row], layout: Layout) -> bool:
    """Whether a column is to be kept as text: it holds text, or numbers that name records."""
    name, unit = _title_at(layout, position)
    is_titled_as_labels = role_of(name, unit) is Role.RECORD
    is_numeric = position in layout.numeric
    if is_numeric and not is_titled_as_labels:
        return False
    cells = [row[position] for row in sample if position < len(row) and row[position]]
    if not is_numeric:
        return is_titled_as_labels or sum(map(is_text, cells)) > sum(map(is_number, cells))
    # A column "trace" may hold a force. It holds labels if each stands on two rows on average.
    # Whole numbers may take turns, but labels such as 1.1 must run in blocks.
    if all(cell.isdigit() for cell in cells):
        label_count = len(set(cells))
    else:
        label_count = 1 + sum(above != below for above, below in pairwise(cells))
    return label_count <= len(cells) / 2


def _title_at(layout: Layout, position: int) -> Title:
    """Return a column's title. One without a name is called "column 3", for example."""
    name, unit = layout.titles[position] if position < len(layout.titles) else ("", "")
    return Title(name or f"column {position + 1}", unit)


def _refuse_extra_values(
    path: Path, body: Body, layout: Layout, row_format: RowFormat, locate: Locator
) -> None:
    """Refuse numbers to the right of the header, since the cells may be under the wrong names."""
    width = len(layout.titles) or layout.width
    for position in range(width, len(body.columns)):
        if position in row_format.label_positions:
            continue
        filled_rows = np.flatnonzero(~np.isnan(body.columns[position].numbers()))
        if filled_rows.size:
            raise InputError(
                f"{path}, {locate(int(filled_rows[0]))}: there are more values than the "
                f"{counted(width, 'column')} above. Give every column a title. If commas are both "
                "separator and decimal mark, export with semicolons or tabs."
            )


def _columns(
    text: TableText,
    lines: list[str],
    body: Body,
    layout: Layout,
    row_format: RowFormat,
    locate: Locator,
) -> list[Column]:
    """Return the parsed columns, with the rate, units and scales that the first `lines` state."""
    above_header = lines[: layout.header_row]
    below_header = lines[layout.header_row + 1 : layout.first_data_row]
    statements = scaling.statements_in([*above_header, *below_header])
    has_time = any(units.seconds(title.unit) for title in layout.titles)
    rate_hz = text.rate_hz or preamble.rate_in(above_header, beyond_doubt=has_time)
    stated_units = preamble.units_in(above_header)
    first_numeric = min(layout.numeric)
    columns = []
    for position, parsed in enumerate(body.columns[: row_format.width]):
        name, unit = _title_at(layout, position)
        role = role_of(name, unit)
        if role is Role.TIME:
            unit = unit or stated_units.get("time", "")
        elif role in (Role.FORCE, Role.UNKNOWN) and layout.titles:
            unit = unit or stated_units.get("force", "")
        if position in row_format.label_positions:
            labels = parsed.labels()
            is_filled = bool(labels.names)
        else:
            labels = None
            is_filled = parsed.fault is not None or bool(np.isfinite(parsed.numbers()).any())
        columns.append(
            Column(
                name=escape_slashes(name),
                unit=unit,
                size=body.row_count if is_filled else 0,
                load=partial(_load, text.path, name, parsed, row_format.decimal_mark, locate),
                labels=labels,
                is_text=labels is not None and position not in layout.numeric,
                sample_rate_hz=rate_hz,
                may_be_time=position == first_numeric and len(layout.numeric) > 1,
                unapplied=statements,
            )
        )
    return columns


def _segment_column(text: TableText, body: Body) -> Column:
    """Return a column that gives the name of each row's segment."""
    all_rows = range(body.row_count)
    first_rows = [bisect_left(all_rows, line, key=body.line_of) for line in text.segments]
    lengths = np.diff([0, *first_rows[1:], body.row_count])
    codes = np.repeat(np.arange(len(lengths)), lengths)
    return label_column(SEGMENT_COLUMN, Labels(codes, list(text.segments.values())))


def _load(
    path: Path, name: str, parsed: ParsedColumn, decimal_mark: str, locate: Locator
) -> Floats:
    """Return a column's numbers, or raise InputError for its first cell that is none."""
    if not parsed.label_codes:
        if parsed.fault is not None:
            raise _fault_error(path, name, parsed.fault, locate)
        return parsed.numbers()
    # The column was kept as labels, which may still all be numbers.
    labels = parsed.labels()
    values = [parse_number(text, decimal_mark) for text in labels.names]
    faulty_codes = [code for code, value in enumerate(values) if value is None]
    is_faulty = np.isin(labels.codes, faulty_codes)
    if is_faulty.any():
        row = int(np.argmax(is_faulty))
        raise _fault_error(path, name, Fault(row, labels.names[labels.codes[row]]), locate)
    return labels.per_row(np.array(values))


def _fault_error(path: Path, name: str, fault: Fault, locate: Locator) -> InputError:
    """Return the error for a cell that is no number, with the likeliest remedy."""
    if is_doubtful(fault.text):
        remedy = f"Set {setting('decimal_mark')} if it has a thousands separator."
    elif with_minus(fault.text) != fault.text:
        remedy = (
            "It seems to be a negative in an accounting format. Export the table with the minus "
            f"sign in front, as {with_minus(fault.text)[:_MAX_QUOTED_LENGTH]}."
        )
    else:
        remedy = (
            "Correct it, or leave the cell empty for a gap. If it is a unit, move it to the "
            "header. If a second table starts here, save that in a file of its own."
        )
    cell = fault.text[:_MAX_QUOTED_LENGTH]
    return InputError(
        f"{path}, {locate(fault.row)}: '{cell}' in '{name}' is not a number. {remedy}"
    )


def _skipping_notes(
    text: TableText, lines: list[str], body: Body, layout: Layout, footer: list[str]
) -> tuple[str, ...]:
    """Say what was skipped above, within and below the table."""
    notes = []
    preamble_lines = [line for line in lines[: layout.header_row] if line.strip(' \t,;"')]
    if preamble_lines:
        skipped = counted(len(preamble_lines), text.line_word)
        notes.append(f"Skipped {skipped} of text above the table.")
    # Between segments, the blank lines are not the user's: they stand in for the headers.
    if body.skipped and len(text.segments) <= 1:
        skipped = counted(len(body.skipped), "blank or comment line")
        notes.append(f"Skipped {skipped} in the table, without leaving a gap.")
    if footer:
        notes.append(f"Skipped below the table: {'; '.join(reversed(footer))}.")
    if layout.has_comments_row:
        comments_line = layout.first_data_row  # The row above it, but counted from 1.
        notes.append(f"Skipped {text.line_word} {comments_line} as comments: it has no time.")
    return tuple(notes)


def _describe_format(text: TableText, row_format: RowFormat) -> str:
    """Name the format for the user, as in "text, separated by tabs, with decimal commas"."""
    if text.line_word == "row":  # A workbook has neither separators nor decimal marks.
        return text.format
    parts = [text.format]
    if row_format.width > 1:
        parts.append(f"separated by {SEPARATOR_NAMES[row_format.separator]}")
    if row_format.decimal_mark == ",":
        parts.append("with decimal commas")
    return ", ".join(parts)
