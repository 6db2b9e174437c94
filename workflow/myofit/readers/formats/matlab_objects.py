"""MATLAB's tables, timetables, durations and strings, which are stored apart from its arrays.

SciPy and h5py cannot decode these, so the library matio reads them.
"""

import re
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pandas as pd

from myofit.readers.damage import skip_if_unreadable
from myofit.readers.formats.contents import REAL_KINDS, TIME_KINDS, Contents
from myofit.readers.formats.matlab import element_name
from myofit.readers.notation.titles import escape_slashes
from myofit.readers.source import Labels

# As it is imported, matio sets pandas' option future.infer_string. That changes how pandas 2
# stores text, and fails where the option is gone. So it is given stand-in options to set.
with patch.object(pd, "options", SimpleNamespace(future=SimpleNamespace())):
    import matio

# MATLAB's classes that cannot hold an object: "double", "uint16", "char".
_PLAIN_CLASS = re.compile(r"double|single|u?int\d+|char|logical|sparse")


def collect_all(path: Path, contents: Contents) -> None:
    """Add what the objects of a file hold to its plain arrays, which are already in `contents`."""
    for name in _variable_names(path):
        with skip_if_unreadable(contents.unread, name):
            loaded = matio.load_from_mat(path, variable_names=[name], add_table_attrs=True)
            _collect(name, loaded[name], contents)


def _variable_names(path: Path) -> list[str]:
    """Return the names of the variables that are objects or may hold some."""
    return [
        name
        for name, (_, matlab_class) in matio.whosmat(path).items()
        if name and not name.startswith("__") and not _PLAIN_CLASS.fullmatch(str(matlab_class))
    ]


def _collect(name: str, value: object, contents: Contents) -> None:
    """Add the objects in a variable, however deep in its structs and cells they lie."""
    if isinstance(value, pd.DataFrame):
        _collect_table(name, value, contents)
    elif not isinstance(value, np.ndarray):
        contents.unread[name] = "it is neither an array nor a table"
    elif value.dtype.kind in TIME_KINDS or value.dtype.kind == "T":  # "T" is for strings.
        contents.add_loaded(name, value)
    elif value.dtype.names:  # A struct, or an array of them.
        for number, element in enumerate(value.ravel(order="F"), 1):
            owner = name if value.size == 1 else element_name(name, number)
            for field in value.dtype.names:
                _collect(f"{owner}/{field}", element[field], contents)
    elif value.dtype.kind == "O":  # A cell array.
        for number, cell in enumerate(value.ravel(order="F"), 1):
            _collect(element_name(name, number), cell, contents)


def _collect_table(name: str, table: pd.DataFrame, contents: Contents) -> None:
    """Add a table as a group of vectors, with their units. Logical columns are left out."""
    # A table keeps its units under the first name, and a timetable under the second.
    units = table.attrs.get("VariableUnits") or table.attrs.get("varUnits") or []
    if table.index.dtype.kind in TIME_KINDS:  # The times of a timetable's rows.
        contents.add_loaded(f"{name}/Time", table.index.to_numpy())
    for position, (title, series) in enumerate(table.items()):
        column = f"{name}/{escape_slashes(str(title))}"
        if len(units) == len(table.columns) and units[position]:
            contents.add_value(column, "units", units[position])
        if series.dtype.kind in REAL_KINDS + TIME_KINDS:
            contents.add_loaded(column, series.to_numpy())
        elif series.dtype.kind != "b":
            codes, texts = pd.factorize(series.astype(str))
            contents.add_labels(column, Labels(codes, list(texts)))
