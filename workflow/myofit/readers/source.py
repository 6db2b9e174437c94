"""The `Source`: a file as a list of columns, before time and force are picked out of it.

Every format is reduced to this form, so that the choice of columns and units is written once.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from myofit.readers.notation.scaling import Statement
from myofit.readers.notation.titles import Role, is_placeholder, role_of
from myofit.readers.trace import Floats

Integers = NDArray[np.intp]
# Names the place of a row in its file, such as "line 12", from the row's index.
Locator = Callable[[int], str]

# How many items a message lists before "and 7 more": within a sentence, and as a list of its own.
FEW_SHOWN = 4
_MANY_SHOWN = 12
# A question must offer every choice. Above this many, a numbered series is given by its ends.
_MAX_CHOICES_SPELLED_OUT = 100
# The last number in a name: the 12 of "AI0/sweep 12".
_LAST_NUMBER = re.compile(r"\d+(?=\D*$)")


@dataclass(frozen=True)
class Labels:
    """A column of text. `codes` has for each row a position in `names`, or -1 if it is empty."""

    codes: Integers
    names: list[str]

    def numbers(self) -> Floats:
        """Return each row's label as a number from 1, or 0 where the row is empty."""
        return (self.codes + 1).astype(np.float64)

    def per_row(self, values: Floats) -> Floats:
        """Given a value for each of the `names`, return one for each row, or NaN if it is empty."""
        return np.append(values, np.nan)[self.codes]  # The code -1 picks the appended NaN.


@dataclass(frozen=True)
class Packing:
    """How a file stores a signal: in its unit, it is the stored numbers × `factor` + `offset`."""

    factor: float
    offset: float

    def unpack(self, stored: Floats) -> Floats:
        """Convert stored numbers to the signal's unit."""
        return stored * self.factor + self.offset


@dataclass(frozen=True, eq=False)
class Column:
    """A column of a table, a channel of a recording, or a vector in a file of arrays.

    Columns compare by identity, so two with the same title are still two.

    Attributes
    ----------
    name
        Its name without the unit. Slashes part the groups that it lies in: "run 1/force".
    unit
        As the file spells it, or empty.
    size
        The number of rows, or 0 if all of them are empty.
    load
        Gives its numbers, with NaN in the gaps, or raises InputError if it holds something else.
        So a fault matters only in a column that is used.
    labels
        Its cells as text, if they are text or seem to name records.
    is_text
        Whether it holds text. Numbers that name records have `labels`, but are not text.
    sample_rate_hz, start_s
        The rate and the time of the first sample, if the file states them.
    may_be_time
        Whether it comes first in a table or matrix, where a time without a title would stand.
    alias
        A second name by which the user may choose it.
    stated_role
        What the format says that it holds, whatever its title.
    scale_pn
        The pN per unit, if the file holds a calibration whose meaning the format defines.
    packing
        The conversion that `load` applies to the stored numbers.
    unapplied
        The file's statements of scale that may concern it, and that `load` does not apply.
    """

    name: str
    unit: str
    size: int
    load: Callable[[], Floats]
    labels: Labels | None = None
    is_text: bool = False
    sample_rate_hz: float | None = None
    start_s: float = 0.0
    may_be_time: bool = False
    alias: str = ""
    stated_role: Role | None = None
    scale_pn: float | None = None
    packing: Packing | None = None
    unapplied: tuple[Statement, ...] = ()

    @cached_property
    def role(self) -> Role:
        """What it holds, according to its format or else to its title."""
        return self.stated_role or role_of(self.name, self.unit)

    @property
    def is_untitled(self) -> bool:
        """Whether its name is only a placeholder, such as "column 3"."""
        return is_placeholder(self.name)

    @property
    def group(self) -> str:
        """The path of the group that it lies in: "run 1" for "run 1/force"."""
        return self.name.rpartition("/")[0]

    @property
    def title(self) -> str:
        """Its name and unit as messages show them: 'Force' (pN)."""
        return f"'{self.name}' ({self.unit})" if self.unit else f"'{self.name}'"


def _locate_sample(row: int) -> str:
    """Name a row of a file that has no lines."""
    return f"sample {row + 1}"


@dataclass(frozen=True)
class Source:
    """A file's columns, in the order by which the user numbers them.

    Attributes
    ----------
    format
        The format's name, for the user.
    notes
        Sentences on what the reader skipped or assumed.
    locate
        Names the place of a row in the file, for errors.
    is_table
        Whether the columns stand side by side in a table, so that their order has a meaning.
    unread
        The reason for each variable that could not be read, by its name.
    packed_in
        The variable that holds all the channels end to end, if there is one. As a
        `force_column` it chooses nothing.
    """

    path: Path
    format: str
    columns: list[Column]
    notes: tuple[str, ...] = ()
    locate: Locator = _locate_sample
    is_table: bool = False
    unread: dict[str, str] = field(default_factory=dict)
    packed_in: str | None = None

    def with_force(self, name: str) -> "Source":
        """Return a copy in which the column of this name, if there is one, is the only force."""
        if all(column.name != name for column in self.columns):
            return self
        columns = []
        for column in self.columns:
            if column.role is Role.TIME:
                columns.append(column)
            else:
                role = Role.FORCE if column.name == name else Role.OTHER
                columns.append(replace(column, stated_role=role))
        return replace(self, columns=columns)

    def listing(self, columns: Iterable[Column], limit: int = _MANY_SHOWN) -> str:
        """List up to `limit` of the columns with their numbers, for a note."""
        return shorten(list(self._numbered_titles(columns).values()), limit)

    def choices(self, columns: Iterable[Column]) -> str:
        """List all of the columns with their numbers, for a question."""
        titles = self._numbered_titles(columns)
        if len(titles) <= _MAX_CHOICES_SPELLED_OUT:
            return ", ".join(titles.values())
        series: dict[tuple[str, str], list[str]] = {}
        for column, title in titles.items():
            stem = _LAST_NUMBER.sub("#", column.name)
            series.setdefault((stem, column.unit), []).append(title)
        return ", ".join(
            f"{members[0]} to {members[-1]}" if len(members) > 2 else ", ".join(members)
            for members in series.values()
        )

    def _numbered_titles(self, columns: Iterable[Column]) -> dict[Column, str]:
        """Return a text such as "2 'Force' (pN)" for each of the columns, in the file's order."""
        wanted = set(columns)
        return {
            column: f"{number} {column.title}"
            for number, column in enumerate(self.columns, 1)
            if column in wanted
        }


def shorten(items: list[str], most: int = _MANY_SHOWN) -> str:
    """Join the first `most` items with commas, and count the rest: "a, b and 3 more"."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, which has a regular plural: "1 row", "1,200 rows"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def label_column(name: str, labels: Labels) -> Column:
    """Return a column of text, which loads as the numbers of its labels."""
    return Column(
        name, unit="", size=len(labels.codes), load=labels.numbers, labels=labels, is_text=True
    )


def unread_notes(unread: dict[str, str]) -> list[str]:
    """Return one sentence on the variables that could not be read, or none if all could."""
    reasons = [f"'{name}' ({reason})" for name, reason in unread.items()]
    return [f"Could not read {shorten(reasons)}."] if reasons else []
