"""What every format is reduced to before time and force are picked out of it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from myofit.readers.notation.titles import Role, role_of
from myofit.readers.trace import Floats

Integers = NDArray[np.intp]


@dataclass(frozen=True)
class Labels:
    """A column of text: for each row a position in `names`, or -1 where it is empty."""

    codes: Integers
    names: list[str]


@dataclass(frozen=True, eq=False)
class Column:
    """A column, channel or vector. Slashes in `name` part the groups that it lies in.

    `load` gives its numbers, or raises InputError where it holds something else; so only the
    columns that are used need be sound. `size` is 0 for an empty column.
    """

    name: str
    unit: str
    size: int
    load: Callable[[], Floats]
    labels: Labels | None = None
    is_text: bool = False
    sample_rate_hz: float | None = None
    start_s: float = 0.0
    may_be_time: bool = False  # It leads a table or matrix, where an unnamed time would stand.

    @cached_property
    def role(self) -> Role:
        return role_of(self.name, self.unit)

    @property
    def group(self) -> str:
        return self.name.rpartition("/")[0]

    @property
    def title(self) -> str:
        return f"'{self.name}'" + (f" ({self.unit})" if self.unit else "")


def _sample(row: int) -> str:
    return f"sample {row + 1}"


@dataclass(frozen=True)
class Source:
    """A file's columns in order. `locate` names the place of a row, such as 'line 12'."""

    path: Path
    format: str
    columns: list[Column]
    notes: tuple[str, ...] = ()
    locate: Callable[[int], str] = _sample
    is_table: bool = False  # Whether the order of the columns is the user's own.

    def listing(self, columns: Iterable[Column], most: int = 12) -> str:
        """The columns with their numbers, for a message."""
        wanted = set(columns)
        return shorten(
            [f"{n} {column.title}" for n, column in enumerate(self.columns, 1) if column in wanted],
            most,
        )


def shorten(items: list[str], most: int = 12) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
