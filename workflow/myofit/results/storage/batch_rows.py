"""The rows that the workflow's jobs hand on to each other, before they become tables.

They are stored as JSON with a format version. JSON keeps every digit, so the results do not depend
on how the work was split into jobs.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from myofit.support.errors import InputError
from myofit.support.files import write_text

FORMAT_VERSION = 1

Row = dict[str, Any]  # Values by the name of their column.
Rows = dict[str, list[Row]]  # Rows by the name of their table.


def join_rows(parts: Iterable[Mapping[str, list[Row]]]) -> Rows:
    """Join the rows of several jobs, table by table. A table that none has comes out empty."""
    tables: Rows = defaultdict(list)
    for part in parts:
        for name, rows in part.items():
            tables[name] += rows
    return tables


def save_rows(path: str | Path, tables: Mapping[str, list[Row]]) -> None:
    """Write rows by the name of their table. The file appears whole or not at all."""
    write_text(path, json.dumps({"format_version": FORMAT_VERSION, "tables": tables}))


def _load_file(path: str | Path) -> Rows:
    """Read one file of rows, or raise InputError if it is damaged or of a later format."""
    try:
        stored = json.loads(Path(path).read_bytes())
        if stored["format_version"] <= FORMAT_VERSION:
            return stored["tables"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. Delete it and run the workflow again.") from None
    raise InputError(f"{path} was written by a later myofit. Upgrade myofit.")


def load_rows(paths: Iterable[str | Path], datasets: float = math.inf) -> Rows:
    """Read and join files of rows, keeping only those of the first `datasets` data sets.

    A batch that was kept from an earlier run may hold more data sets than the config asks for.
    """
    tables = join_rows(_load_file(path) for path in paths)
    for name, rows in tables.items():
        tables[name] = [row for row in rows if row["dataset"] < datasets]
    return tables
