"""The edges of a text table: its first lines, its footer, and rows that stop short.

These functions work on the bytes, so that a large file is never split into lines.
"""

import re
from itertools import islice
from pathlib import Path

from myofit.readers.notation.numerals import is_number, is_text
from myofit.readers.text.dialect import Row, split_line
from myofit.readers.text.header import is_unit_row, names_time_or_force
from myofit.readers.text.layout import is_comment
from myofit.support.errors import InputError

# The layout is told from the head of the text. More lines pass a longer preamble, but each of their
# cells is examined in Python. Blank lines and comments do not count, up to the last limit.
_HEAD_LINES = 1000
_HEAD_BYTES = 300_000  # A wide table stops here,
_MIN_HEAD_LINES = 40  # but not before it has given this many lines.
_MAX_SCANNED_LINES = 100_000

# So many lines of text at the end are no footer. They stay in the table, to be refused as faults.
_MAX_FOOTER_LINES = 10
_MAX_REMARK_LENGTH = 40  # A note quotes this many characters of each line of the footer.

# One line, with its line feed if it has one.
_LINE = re.compile(rb"[^\n]*\n|[^\n]+")
# The label of a row that a spreadsheet's user has added below the data: "Total", "mean:".
_SUMMARY_LABEL = re.compile(
    r"(?i)(grand )?(totals?|sum|mean|average|median|sd|std|stdev|sem|min|max):?"
)
# Any run of spaces and separators.
_ANY_SEPARATOR = re.compile(r"[\s,;|]+")
# The start of a number, or of a ledger's negative: "3", "-.5", "(0".
_STARTS_AS_NUMBER = re.compile(r"[+(-]?\.?\d")


def first_lines(data: bytes) -> list[str]:
    """Return the first lines: enough to pass any preamble, but fewer of a very wide table."""
    lines = []
    size = 0
    filled_lines = 0
    for match in islice(_LINE.finditer(data), _MAX_SCANNED_LINES):
        line = match.group().removesuffix(b"\n").decode()
        lines.append(line)
        size += len(match.group())
        if line.strip() and not line.startswith(("# ", "% ")):
            filled_lines += 1
        if filled_lines >= _HEAD_LINES or (size > _HEAD_BYTES and filled_lines >= _MIN_HEAD_LINES):
            break
    return lines or [""]


def refuse_bare_header(path: Path, line_word: str, lines: list[str]) -> None:
    """Refuse a text that ends with its titles, lest the numbers of its settings be read as data."""
    rows = [_ANY_SEPARATOR.split(line.strip(' \t,;|"')) for line in lines[:_HEAD_LINES]]
    filled = {number: row for number, row in enumerate(rows, 1) if any(row)}
    if not filled or any(_STARTS_AS_NUMBER.match(row[0]) for row in filled.values()):
        return
    last_number = max(filled)
    last_row = filled[last_number]
    if any(map(is_number, last_row)):
        return
    if names_time_or_force(last_row) or is_unit_row(last_row):
        raise InputError(
            f"{path}, {line_word} {last_number}: the file has a header but no data below it. "
            "Export or copy the record again."
        )


def find_footer(data: bytes, start: int, separator: str) -> tuple[int, list[str]]:
    """Find the closing remarks or totals below the rows that begin at byte `start`.

    Returns the byte at which the rows end, and a short text for each line of the footer, from the
    last line up.
    """
    text_end = len(data)
    while text_end > start and data[text_end - 1] in b" \n":
        text_end -= 1
    footer: list[str] = []
    line_end = text_end
    while len(footer) < _MAX_FOOTER_LINES:
        previous_end = data.rfind(b"\n", start, line_end)
        if previous_end < 0:
            break
        line = data[previous_end + 1 : line_end]
        row = split_line(line.decode(), separator)
        label = next(filter(_SUMMARY_LABEL.fullmatch, row), None)
        if label in footer:
            break  # On two rows, "max" is the name of a record.
        if label:
            footer.append(label)
        elif _is_remark(row) and b"\0" not in line:  # Zero bytes are damage, which is reported.
            footer.append(" ".join(row).strip()[:_MAX_REMARK_LENGTH])
        elif any(row):
            return line_end, footer
        line_end = previous_end
    return text_end, []


def _is_remark(row: Row) -> bool:
    """Whether a row is a comment, or has text and no cell that starts as a number."""
    if is_comment(row):
        return True
    return any(map(is_text, row)) and not any(re.match(r"-?\d", cell) for cell in row)


def refuse_cut_row(path: Path, data: bytes, span: range, separator: str, width: int) -> None:
    """Refuse a last line that has no line end, and fewer cells than `width` and the row above."""
    last_start = data.rfind(b"\n", span.start, span.stop) + 1
    is_only_row = last_start == 0
    if is_only_row or b"\n" in data[span.stop - 1 :]:
        return
    previous_end = last_start - 1
    previous_start = max(data.rfind(b"\n", 0, previous_end) + 1, span.start)
    last_row = split_line(data[last_start : span.stop].decode(), separator)
    previous_row = split_line(data[previous_start:previous_end].decode(), separator)
    if len(last_row) < min(len(previous_row), width):
        raise InputError(
            f"{path}, line {_line_at(data, last_start)}: the file ends in the middle of a row, so "
            "it seems cut short. Copy it again, or delete that line."
        )


def refuse_shifted_rows(path: Path, data: bytes, span: range, width: int) -> None:
    """Refuse a row of fewer than `width` values in a table that is separated by spaces.

    Between spaces a missing value has no place, so the values after it would move left.
    """
    first_value = rb"\n[ \t]*+[^\s#%/`]\S*+"  # It does not start a comment.
    too_few_others = rb"(?:[ \t]++\S++){0,%d}+" % (width - 2)
    end_of_line = rb"[ \t]*+(?![^\n])"
    pattern = re.compile(first_value + too_few_others + end_of_line)
    if short_row := pattern.search(data, max(span.start - 1, 0), span.stop):
        raise InputError(
            f"{path}, line {_line_at(data, short_row.end())}: there are fewer than {width} values, "
            "and with spaces as separators it is unclear which is missing. Write NaN in its place, "
            "or export with tabs."
        )


def _line_at(data: bytes, position: int) -> int:
    """Return the number, from 1, of the line that holds a byte."""
    return data.count(b"\n", 0, position) + 1
