"""Tables as CSV files. Numbers are written the same way everywhere, and names stay text.

pandas alone would read a record called "007" as a number and one called "NA" as missing. It would
also write a name such as "=A1" so that a spreadsheet runs it as a formula.
"""

from pathlib import Path

import pandas as pd

from myofit.results.columns import LABEL_COLUMNS
from myofit.support.errors import InputError
from myofit.support.files import guard_cell, unguard_cell, write_text

# The records are stored with seven digits, so more would only be noise. A loss needs more, since
# starts are compared by its small differences.
_DIGITS = 7
_DIGITS_OF_LOSS = 13

# The columns, of any table, whose text may look like a number.
_TEXT_COLUMNS = (
    *LABEL_COLUMNS,
    "study",
    "case",
    "file",
    "record",
    "published",
    "preparation",
    "scheme",
    "state",
    "source",
    "target",
    "exclude",
    "finding",
    "message",
)
_OWN_TEXT_COLUMNS = {"states": ("force",)}  # By table. Elsewhere they hold numbers.


def _cell(value: object, digits: int) -> str:
    """Write one value, with this many significant digits if it is a float."""
    if isinstance(value, str):
        return guard_cell(value)
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value + 0.0:.{digits}g}"  # Adding zero turns −0 into 0.
    return str(value)


def write_table(path: str | Path, table: pd.DataFrame) -> None:
    """Write a table without its index. The file appears whole or not at all."""
    cells = {}
    for name, column in table.items():
        digits = _DIGITS_OF_LOSS if name == "loss" else _DIGITS
        cells[name] = [_cell(value, digits) for value in column.tolist()]
    write_text(path, pd.DataFrame(cells).to_csv(index=False, lineterminator="\n"))


def read_table(path: str | Path) -> pd.DataFrame:
    """Read what `write_table` wrote. Only an empty cell is NaN, and an empty file has no rows."""
    text_columns = [*_TEXT_COLUMNS, *_OWN_TEXT_COLUMNS.get(Path(path).stem, ())]
    as_text = dict.fromkeys(text_columns, str)
    try:
        table = pd.read_csv(path, dtype=as_text, keep_default_na=False, na_values=[""])
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    except (pd.errors.ParserError, UnicodeDecodeError):
        raise InputError(f"{path} is damaged. Delete it and run the workflow again.") from None
    for name in table.columns.intersection(text_columns):
        table[name] = table[name].map(unguard_cell, na_action="ignore")
    return table
