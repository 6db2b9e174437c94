"""The edges of a text table: its first lines, its footer, and rows that stop short."""

import re
from itertools import islice
from pathlib import Path

from myofit.readers.notation.numerals import is_number, is_text
from myofit.readers.text.dialect import split_line
from myofit.readers.text.header import Row, is_unit_row, names_a_role
from myofit.readers.text.layout import is_comment
from myofit.support.errors import InputError

_HEAD_LINES = 1000
_HEAD_BYTES = 300_000
_FOOTER_LINES = 10
_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|mean|average|median|sd|std|stdev|sem|min|max):?")


def first_lines(data: bytes) -> list[str]:
    """The first lines: enough to pass any preamble, but fewer of a very wide table."""
    lines, size, filled = [], 0, 0
    for line in islice(re.finditer(rb"[^\n]*\n|[^\n]+", data), 100 * _HEAD_LINES):
        lines.append(line[0].removesuffix(b"\n").decode())
        size += len(line[0])
        filled += bool(lines[-1].strip()) and not lines[-1].startswith(("# ", "% "))
        if filled >= _HEAD_LINES or (size > _HEAD_BYTES and filled >= 40):
            break
    return lines or [""]


def refuse_bare_header(path: Path, word: str, lines: list[str]) -> None:
    """Refuse a text that ends with its titles. A number among its settings is no sample."""
    cells = (re.split(r"[\s,;|]+", line.strip(' \t,;|"')) for line in lines[:_HEAD_LINES])
    filled = {n: row for n, row in enumerate(cells, 1) if any(row)}
    if not filled or any(re.match(r"[+(-]?\.?\d", row[0]) for row in filled.values()):
        return
    number, last = filled.popitem()
    if not any(map(is_number, last)) and (names_a_role(last) or is_unit_row(last)):
        raise InputError(
            f"{path}, {word} {number}: the file has a header but no data below it. Export or copy "
            "the record again."
        )


def find_footer(data: bytes, start: int, separator: str) -> tuple[int, list[str]]:
    """Where the rows end, and the closing remarks or totals below them."""
    end = len(data)
    while end > start and data[end - 1] in b" \n":
        end -= 1
    stop, found = end, list[str]()
    while (cut := data.rfind(b"\n", start, stop)) >= 0 and len(found) < _FOOTER_LINES:
        row = split_line(data[cut + 1 : stop].decode(), separator)
        label = next((cell for cell in row if _SUMMARY.fullmatch(cell)), None)
        if label in found:  # It names a record.
            return end, []
        if label or (_is_remark(row) and b"\0" not in data[cut:stop]):
            found.append(label or " ".join(row).strip()[:40])
        elif any(row):
            return stop, found
        stop = cut
    return end, []


def _is_remark(row: Row) -> bool:
    return is_comment(row) or (
        any(map(is_text, row)) and not any(re.match(r"-?\d", c) for c in row)
    )


def refuse_cut_row(path: Path, data: bytes, span: range, separator: str, width: int) -> None:
    """Refuse a last line that has no line end and stops before its `width` cells."""
    last = data.rfind(b"\n", span.start, span.stop) + 1
    if not last or b"\n" in data[span.stop - 1 :]:
        return
    before = data[max(data.rfind(b"\n", 0, last - 1) + 1, span.start) : last - 1]
    final, previous = (
        len(split_line(line.decode(), separator)) for line in (data[last : span.stop], before)
    )
    if final < min(previous, width):
        raise InputError(
            f"{path}, line {_line_at(data, last)}: the file ends in the middle of a row, so it "
            "seems cut short. Copy it again, or delete that line."
        )


def refuse_shifted_rows(path: Path, data: bytes, span: range, width: int) -> None:
    """Between spaces a missing value has no place, so the values after it would move left."""
    pattern = rb"\n[ \t]*+[^\s#%%/`]\S*+(?:[ \t]++\S++){0,%d}+[ \t]*+(?![^\n])" % (width - 2)
    if short := re.compile(pattern).search(data, max(span.start - 1, 0), span.stop):
        raise InputError(
            f"{path}, line {_line_at(data, short.end())}: there are fewer than {width} values, and "
            "with spaces as separators it is unclear which is missing. Write NaN in its place, or "
            "export with tabs."
        )


def _line_at(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1
