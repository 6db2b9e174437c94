"""Tell the separator and the decimal mark of a text table from a sample of its lines.

`csv.Sniffer` is not used, because it knows no decimal comma: to it, "1,5" is two cells.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from myofit.readers.notation import units
from myofit.readers.notation.numerals import (
    PLAIN_NUMBER,
    is_doubtful,
    is_number,
    proven_decimal_mark,
    tidy,
    with_minus,
)
from myofit.readers.options import setting
from myofit.support.errors import InputError

Row = list[str]  # The cells of one line.

SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
COMMENT_MARKS = ("#", "%", "//")
# In the order in which they are tried. The comma is last, since it may be a decimal mark.
_SEPARATORS = "\t;|,"
_SAMPLE_LINES = 30  # Enough that a few odd lines are outvoted.
_UNSPLIT_LENGTH = 100  # Of a line that the csv module refuses, this much is kept as its one cell.

# The first line by which a file tells Excel its separator: "sep=;".
_DECLARED_SEPARATOR = re.compile(r'"?sep=(?P<separator>[\t;|,])"?\s*')
# The start of a number: "3", "-0", ",5".
_STARTS_AS_NUMBER = re.compile(r"[+-]?[.,]?\d")
# A number with a separator after it: "0.001 ,".
_NUMBER_AND_SEPARATOR = re.compile(r"[\d.,eE+-]+ *[,;]")
# Two numbers with spaces or semicolons between them: "0.001 -2.25".
_TWO_NUMBERS = re.compile(r"\d[ ;]+[\d-]")
# A comma before a leading zero, as in "1,05". No second column would be written so.
_COMMA_BEFORE_ZERO = re.compile(r",0\d")


def split_line(line: str, separator: str) -> Row:
    """Return a line's cells, without padding and quotation marks. " " also splits at tabs."""
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line[:_UNSPLIT_LENGTH]]
    if line.startswith('"') and cells[0].startswith(COMMENT_MARKS) and any(map(is_number, cells)):
        # A quoted label such as "# 1" starts no comment. The apostrophe keeps it from seeming to.
        cells[0] = f"'{cells[0]}"
    return [cell.strip() for cell in cells]


def find_separator(path: Path, lines: list[str], decimal_mark: str | None) -> str:
    """Return the first separator that splits at least half of a sample of the lines.

    If none does, the table is separated by spaces or has one column, and the result is " ".
    `decimal_mark` is the one that the user has stated, if any.
    """
    lines = [line for line in lines if line.strip(' \t,;|"')]
    declared = _DECLARED_SEPARATOR.fullmatch(lines[0]) if lines else None
    if declared:
        return declared["separator"]
    sample = _sample_of_rows(lines)
    if not sample:
        return " "
    for separator in _SEPARATORS:
        split_lines = sum(_is_split_by(line, separator) for line in sample)
        if split_lines >= len(sample) / 2:
            if separator == "," and _commas_are_decimal(path, lines, sample, decimal_mark):
                return " "
            return separator
    return " "


def _sample_of_rows(lines: list[str]) -> list[str]:
    """Return some lines with digits, from the later half so as to be past any preamble."""
    with_digits = [line for line in lines if re.search(r"\d", line)]
    uncommented = [line for line in with_digits if not line.lstrip().startswith(COMMENT_MARKS)]
    rows = uncommented or with_digits
    later_half = rows[len(rows) // 2 :]
    return later_half[-_SAMPLE_LINES:]


def _is_split_by(line: str, separator: str) -> bool:
    """Whether the separator parts a line into several cells, of which one starts as a number."""
    cells = split_line(line, separator)
    if separator == "\t":
        if any(map(_NUMBER_AND_SEPARATOR.fullmatch, cells)):
            return False  # The tabs only pad another separator.
        if line.startswith("\t") and _TWO_NUMBERS.search(cells[-1]):
            return False  # The tabs only indent.
    return len(cells) > 1 and any(_STARTS_AS_NUMBER.match(tidy(cell)) for cell in cells)


def _commas_are_decimal(
    path: Path, lines: list[str], sample: list[str], decimal_mark: str | None
) -> bool:
    """Whether a line such as 1,5 is one number rather than two. Raises InputError if unclear."""
    rows = [line.split() for line in sample]
    with_comma = [cell for row in rows for cell in row if "," in cell]
    if not all(PLAIN_NUMBER.fullmatch(with_minus(cell)) for cell in with_comma):
        return False  # As in "0.1,2.5" or "1,2,3".
    if any(len(row) > 1 for row in rows):
        return True  # Spaces part the columns, as in "0,1 2,5".
    if decimal_mark:
        return decimal_mark == ","
    header = [line for line in lines if not _STARTS_AS_NUMBER.match(with_minus(line.strip()))]
    if header:
        titles = split_line(header[-1], ",")
        if len(titles) == 1:
            return True
        return units.is_unit(titles[1]) and not units.is_unit(titles[0])  # As in "Force, pN".
    # A line without a comma is a whole number, among others with decimals.
    if any(_COMMA_BEFORE_ZERO.search(line) or "," not in line for line in lines):
        return True
    raise InputError(
        f"{path}: '{sample[0].strip()}' may be one number or two. Set {setting('decimal_mark')} "
        "to comma if it is one number, or to point if the comma separates two columns."
    )


def find_decimal_mark(path: Path, cells: Iterable[str], separator: str) -> str:
    """Return the decimal mark that most of the cells prove.

    Without proof, "1,234" has a decimal comma between semicolons, since programs that write decimal
    commas separate by those. With any other separator it is refused as unclear.
    """
    distinct = sorted(set(cells))
    proofs = Counter(filter(None, map(proven_decimal_mark, distinct)))
    if proofs:
        mark, _ = proofs.most_common(1)[0]
        return mark
    doubtful = [cell for cell in distinct if is_doubtful(cell)]
    with_comma = [cell for cell in doubtful if "," in cell]
    if separator == ";":
        return "," if with_comma or not doubtful else "."
    if with_comma:
        raise InputError(
            f"{path}: the comma in '{with_comma[0]}' may be a decimal mark or a thousands "
            f"separator. Set {setting('decimal_mark')} to comma or point."
        )
    return "."
