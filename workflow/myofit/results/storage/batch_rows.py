"""The rows that batch jobs hand on: JSON, which keeps every digit, with a format version."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from myofit.support.errors import InputError
from myofit.support.files import write_text

FORMAT_VERSION = 1

Row = dict[str, Any]
# Rows by the name of their table.
Rows = dict[str, list[Row]]


def join_rows(parts: Iterable[Mapping[str, list[Row]]]) -> Rows:
    tables: Rows = defaultdict(list)
    for part in parts:
        for name, rows in part.items():
            tables[name] += rows
    return tables


def save_rows(path: str | Path, tables: Mapping[str, list[Row]]) -> None:
    write_text(path, json.dumps({"format_version": FORMAT_VERSION, "tables": tables}))


def _load(path: str | Path) -> Rows:
    try:
        stored = json.loads(Path(path).read_bytes())
        if stored["format_version"] <= FORMAT_VERSION:
            return stored["tables"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. Delete it and run the workflow again.") from None
    raise InputError(f"{path} was written by a later myofit. Upgrade myofit.")


def load_rows(paths: Iterable[str | Path], datasets: float = float("inf")) -> Rows:
    """The rows of the first `datasets` data sets. A kept batch may hold more than are wanted."""
    tables = join_rows(map(_load, paths))
    kept = {
        name: [row for row in rows if row["dataset"] < datasets] for name, rows in tables.items()
    }
    return defaultdict(list, kept)
