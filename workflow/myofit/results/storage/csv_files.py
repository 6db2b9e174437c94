"""Tables on disk. Numbers are written the same way everywhere, and names stay text."""

from pathlib import Path

import pandas as pd

from myofit.support.errors import InputError
from myofit.support.files import guard_cell, unguard_cell, write_text

# Columns of text that may look like numbers.
_NAMES = "study case file record published preparation scheme state source target force exclude"
_LABELS = ("condition", "concentrations", "name")  # Empty text where they do not apply.
_TEXT = dict.fromkeys([*_NAMES.split(), *_LABELS, "finding", "message"], str)


def _cell(value: object, digits: int) -> str:
    if isinstance(value, str):
        return guard_cell(value)
    if pd.isna(value):
        return ""
    return f"{value + 0.0:.{digits}g}" if isinstance(value, float) else str(value)


def write_table(path: str | Path, table: pd.DataFrame) -> None:
    """Seven digits, and more for a loss, whose small differences matter."""
    cells = {
        name: [_cell(value, 13 if name == "loss" else 7) for value in column.tolist()]
        for name, column in table.items()
    }
    write_text(path, pd.DataFrame(cells).to_csv(index=False, lineterminator="\n"))


def read_table(path: str | Path) -> pd.DataFrame:
    try:
        table = pd.read_csv(path, dtype=_TEXT, keep_default_na=False, na_values=[""])
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    except (pd.errors.ParserError, UnicodeDecodeError):
        raise InputError(f"{path} is damaged. Delete it and run the workflow again.") from None
    for name in table.columns.intersection(list(_TEXT)):
        table[name] = table[name].map(unguard_cell, na_action="ignore")
    return table
