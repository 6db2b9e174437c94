"""Make columns of the named arrays and values that MATLAB, HDF5, netCDF and NumPy files hold."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from myofit.readers import limits
from myofit.readers.damage import passing_over
from myofit.readers.notation.preamble import stated_rate
from myofit.readers.notation.titles import Role, role_of, split_title
from myofit.readers.options import ReadOptions, setting
from myofit.readers.source import Column, Labels, Source, label_column, unread_notes
from myofit.readers.trace import Floats
from myofit.support.errors import InputError

# Without a time vector, the longer side of a matrix is time if it is this many times longer.
_CLEARLY_LONGER = 10


@dataclass(frozen=True)
class Array:
    name: str
    shape: tuple[int, ...]
    load: Callable[[], Floats]
    start_s: float = 0.0
    labels: Labels | None = None


@dataclass
class Contents:
    """What a file holds. `values` has the scalars and texts of each group or array, by name."""

    arrays: list[Array] = field(default_factory=list)
    values: dict[str, dict[str, float | str]] = field(default_factory=dict)
    unread: dict[str, str] = field(default_factory=dict)

    def add_value(self, owner: str, name: str, value: object) -> None:
        """Keep a single number or text, however it is wrapped, and pass over anything else."""
        items = np.asarray(value)
        item = items.item() if items.size == 1 else None
        item = item.decode(errors="replace") if isinstance(item, bytes) else item
        if isinstance(item, str | float | int):
            self.values.setdefault(owner, {})[name] = item

    def add_array(
        self, name: str, shape: tuple[int, ...], load: Callable[[], np.ndarray], attributes: Mapping
    ) -> None:
        """Add an array of real numbers. `load` gives it in this shape."""
        owner, _, leaf = name.rpartition("/")
        sides = tuple(side for side in shape if side != 1)
        for key, value in attributes.items():
            self.add_value(name, key, value)
        if not sides:
            unit = self.values.get(name, {}).get("units", "")
            self.add_value(owner, f"{leaf} ({unit})" if unit else leaf, load())
        elif len(sides) > 2:
            self.unread[name] = "it has more than two dimensions"
        elif math.prod(sides):
            unpack = partial(_unpack, load, sides, self.values.get(name, {}))
            self.arrays.append(Array(name, sides, cache(unpack)))

    def add_loaded(self, name: str, array: np.ndarray) -> None:
        """Add an array of numbers, durations or dates, or a single text; pass over any other."""
        if array.dtype.kind in "fiu":
            self.add_array(name, array.shape, lambda: array, {})
        elif array.dtype.kind in "mM" and array.size:
            durations = array - array.flat[0] if array.dtype.kind == "M" else array
            seconds = durations / np.timedelta64(1, "s")
            self.add_array(name, array.shape, lambda: seconds, {"units": "s"})
        elif array.dtype.kind in "UST":
            owner, _, leaf = name.rpartition("/")
            self.add_value(owner, leaf, array)

    def add_labels(self, name: str, labels: Labels) -> None:
        self.arrays.append(Array(name, labels.codes.shape, labels.numbers, labels=labels))


def _unpack(load: Callable[[], np.ndarray], shape: tuple[int, ...], values: Mapping) -> Floats:
    """Floats, with the missing values and packing of the netCDF conventions undone."""
    numbers = np.asarray(load(), dtype=np.float64).reshape(shape)
    for key in ("_FillValue", "missing_value"):
        if key in values:
            numbers = np.where(numbers == values[key], np.nan, numbers)
    if "scale_factor" in values or "add_offset" in values:
        numbers = numbers * values.get("scale_factor", 1.0) + values.get("add_offset", 0.0)
    return numbers


def as_source(path: Path, format_name: str, contents: Contents, options: ReadOptions) -> Source:
    limits.check_values(path, max((math.prod(a.shape) for a in contents.arrays), default=0))
    time_sizes = {
        array.shape[0]
        for array in contents.arrays
        if len(array.shape) == 1
        and (
            role_of(*_title(array.name, contents)) is Role.TIME
            or array.name.rpartition("/")[2] == options.time_column
        )
    }
    columns: list[Column] = []
    for array in sorted(contents.arrays, key=lambda array: _natural(array.name)):
        columns += _columns(path, array, contents, _time_axis(array, time_sizes, options))
        limits.check_columns(path, len(columns))
    if not columns:
        problems = ["holds no vector or matrix of real numbers.", *unread_notes(contents.unread)]
        advice = "; table2array makes one of a table" if "MATLAB" in format_name else ""
        raise InputError(f"{path} {' '.join(problems)} Save the force as a plain array{advice}.")
    return Source(path, format_name, columns, unread=contents.unread)


def _natural(name: str) -> list[str]:
    """A key that sorts 'run 2' before 'run 10'."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _owners(name: str) -> list[str]:
    """The array and the groups around it, from the inside out."""
    parts = name.split("/")
    return ["/".join(parts[:end]) for end in range(len(parts), -1, -1)]


def _title(name: str, contents: Contents) -> tuple[str, str]:
    group, slash, leaf = name.rpartition("/")
    bare, unit = split_title(leaf)
    keys = [(name, "unit"), (name, "units")]
    stem = re.sub(r"[ _]|\{\d+\}", "", bare.casefold())
    keys += [(owner, stem + word) for owner in _owners(name) for word in ("unit", "units")]
    for owner, wanted in keys:
        for key, value in contents.values.get(owner, {}).items():
            if isinstance(value, str) and re.sub(r"[ _]", "", key.casefold()) == wanted:
                return group + slash + bare, value.strip() or unit
    return group + slash + bare, unit


def _rate_hz(name: str, contents: Contents) -> float | None:
    """The one rate that is stated nearest to the array."""
    for owner in _owners(name):
        values = contents.values.get(owner, {}).items()
        rates = {stated_rate(key, value) for key, value in values if not isinstance(value, str)}
        if rates := rates - {None}:
            return rates.pop() if len(rates) == 1 else None
    return None


def _time_axis(array: Array, time_sizes: set[int], options: ReadOptions) -> int | None:
    """The axis along which time runs; None if nothing tells."""
    if len(array.shape) == 1:
        return 0
    if options.records_in:
        return int(options.records_in == "rows")
    matching = [axis for axis, side in enumerate(array.shape) if side in time_sizes]
    if len(matching) == 1:
        return matching[0]
    is_clear = max(array.shape) >= _CLEARLY_LONGER * min(array.shape)
    return int(np.argmax(array.shape)) if is_clear else None


def _columns(path: Path, array: Array, contents: Contents, axis: int | None) -> list[Column]:
    name, unit = _title(array.name, contents)
    if array.labels is not None:
        return [label_column(name, array.labels)]
    array = replace(array, load=partial(_load, path, array))
    rate_hz = _rate_hz(array.name, contents)
    column = partial(Column, unit=unit, sample_rate_hz=rate_hz, start_s=array.start_s)
    if axis is None:
        return [column(name, size=max(array.shape), load=partial(_ask_axis, path, array))]
    if len(array.shape) == 1:
        return [column(name, size=array.shape[0], load=array.load)]
    count = array.shape[1 - axis]
    limits.check_columns(path, count)
    return [
        column(
            f"{name}[{n + 1}]",
            size=array.shape[axis],
            load=partial(_slice, array, axis, n),
            may_be_time=n == 0,
        )
        for n in range(count)
    ]


def _load(path: Path, array: Array) -> Floats:
    """A variable that turns out to be unreadable only matters if it is used."""
    unread: dict[str, str] = {}
    with passing_over(unread, array.name):
        return array.load()
    raise InputError(f"{path}: {unread_notes(unread)[0]} Save it again, or export it as CSV.")


def _slice(array: Array, axis: int, position: int) -> Floats:
    return array.load()[:, position] if axis == 0 else array.load()[position]


def _ask_axis(path: Path, array: Array) -> Floats:
    rows, columns = array.shape
    raise InputError(
        f"{path}: '{array.name}' has {rows} rows and {columns} columns, and either could be the "
        f"records. Set {setting('records_in')} to rows or columns."
    )
