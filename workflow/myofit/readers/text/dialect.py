"""Tell the separator and the decimal mark of a text table from a sample of its lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from myofit.readers.notation import units
from myofit.readers.notation.numerals import (
    PLAIN,
    is_doubtful,
    is_number,
    shown_mark,
    tidy,
    with_minus,
)
from myofit.readers.options import setting
from myofit.support.errors import InputError

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_STARTS_AS_NUMBER = re.compile(r"[+-]?[.,]?\d")
_MARKED = ("#", "%", "//")


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line[:100]]
    if line.startswith('"') and cells[0].startswith(_MARKED) and any(map(is_number, cells)):
        cells[0] = f"'{cells[0]}"  # A quoted name of a record is no comment.
    return [cell.strip() for cell in cells]


def find_separator(path: Path, lines: list[str], decimal_mark: str | None) -> str:
    """The separator; a single column counts as separated by spaces."""
    lines = [line for line in lines if line.strip(' \t,;|"')]
    if lines and (declared := re.fullmatch(r'"?sep=([\t;|,])"?\s*', lines[0])):
        return declared[1]
    with_digits = [line for line in lines if re.search(r"\d", line)]
    unmarked = [line for line in with_digits if not line.lstrip().startswith(_MARKED)]
    sample = unmarked or with_digits
    sample = sample[len(sample) // 2 :][-30:]
    for separator in "\t;|,":
        if 2 * sum(_is_split_by(line, separator) for line in sample) >= max(len(sample), 1):
            if separator == "," and _commas_are_decimal(path, lines, sample, decimal_mark):
                break
            return separator
    return " "


def _is_split_by(line: str, separator: str) -> bool:
    cells = split_line(line, separator)
    if separator == "\t" and any(re.fullmatch(r"[\d.,eE+-]+ *[,;]", cell) for cell in cells):
        return False  # The tabs only pad another separator.
    if separator == "\t" and line.startswith("\t") and re.search(r"\d[ ;]+[\d-]", cells[-1]):
        return False  # The tabs only indent.
    return len(cells) > 1 and any(_STARTS_AS_NUMBER.match(tidy(cell)) for cell in cells)


def _commas_are_decimal(
    path: Path, lines: list[str], sample: list[str], decimal_mark: str | None
) -> bool:
    """Whether a line such as 1,5 is one number rather than two."""
    rows = [line.split() for line in sample]
    if not all(PLAIN.fullmatch(with_minus(cell)) for row in rows for cell in row if "," in cell):
        return False
    if any(len(row) > 1 for row in rows):
        return True
    if decimal_mark:
        return decimal_mark == ","
    header = [line for line in lines if not _STARTS_AS_NUMBER.match(with_minus(line.strip()))]
    if header:
        cells = split_line(header[-1], ",")
        return len(cells) == 1 or (units.is_unit(cells[1]) and not units.is_unit(cells[0]))
    if any(re.search(r",0\d", line) or "," not in line for line in lines):
        return True
    raise InputError(
        f"{path}: '{sample[0].strip()}' may be one number or two. Set {setting('decimal_mark')} "
        "to comma if it is one number, or to point if the comma separates two columns."
    )


def find_decimal_mark(path: Path, cells: Iterable[str], separator: str) -> str:
    """The mark that most of the cells prove. Without proof, a comma needs semicolons around it."""
    distinct = sorted(set(cells))
    proofs = Counter(filter(None, map(shown_mark, distinct)))
    if proofs:
        return proofs.most_common(1)[0][0]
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
