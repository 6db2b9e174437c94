"""The named arrays and values that MATLAB, HDF5, netCDF and NumPy files hold."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from myofit.readers.notation.scaling import Statement, statement_of
from myofit.readers.source import Labels, Packing
from myofit.readers.trace import Floats

_NETCDF_PACKING = ("scale_factor", "add_offset")


@dataclass(frozen=True)
class Array:
    """A vector or matrix. `load` gives it as floats, to which `packings` are yet to be applied."""

    name: str
    shape: tuple[int, ...]
    load: Callable[[], Floats]
    start_s: float = 0.0
    labels: Labels | None = None
    is_integer: bool = False  # Whether it is stored as integers.
    packings: tuple[Packing, ...] = ()  # One for all of it, or one for each column.
    alias: str = ""

    def packing(self, channel: int) -> Packing | None:
        """None if the stored numbers are already in the unit."""
        found = self.packings[channel % len(self.packings)] if self.packings else None
        return None if found == Packing(1.0, 0.0) else found


@dataclass
class Contents:
    """What a file holds. `values` has the scalars and texts of each group or array, by name.

    `statements` has, in the same way, the scale-like values that no known convention explains.
    """

    arrays: list[Array] = field(default_factory=list)
    values: dict[str, dict[str, float | str]] = field(default_factory=dict)
    statements: dict[str, dict[str, Statement]] = field(default_factory=dict)
    unread: dict[str, str] = field(default_factory=dict)

    def add_value(self, owner: str, name: str, value: object) -> None:
        """Keep a single number or text, however it is wrapped, and any statement of scale."""
        items = np.asarray(value)
        item = items.item() if items.size == 1 else None
        item = item.decode(errors="replace") if isinstance(item, bytes) else item
        if isinstance(item, str | float | int):
            self.values.setdefault(owner, {})[name] = item
        self.add_statement(owner, name, items if item is None else item)

    def add_statement(self, owner: str, name: str, value: object) -> None:
        """Keep the value as a statement of scale, if it is one."""
        if statement := statement_of(f"{owner}/{name.replace('/', '∕')}".lstrip("/"), value):
            self.statements.setdefault(owner, {})[name] = statement

    def take_number(self, owner: str, name: str, default: float) -> float:
        """A number that a convention explains, so that it is no longer asked about."""
        value = self.values.get(owner, {}).get(name)
        if not isinstance(value, float | int) or not math.isfinite(value):
            return default
        self.statements.get(owner, {}).pop(name, None)
        return value

    def add_array(
        self,
        name: str,
        shape: tuple[int, ...],
        dtype: np.dtype,
        load: Callable[[], np.ndarray],
        attributes: Mapping,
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
            for key in _NETCDF_PACKING:
                self.take_number(name, key, 0.0)
            unpack = cache(partial(_unpack, load, sides, self.values.get(name, {})))
            self.arrays.append(Array(name, sides, unpack, is_integer=dtype.kind in "iu"))

    def add_loaded(self, name: str, array: np.ndarray) -> None:
        """Add an array of numbers, durations or dates, or a single text; pass over any other."""
        if array.dtype.kind in "fiu":
            self.add_array(name, array.shape, array.dtype, lambda: array, {})
        elif array.dtype.kind in "mM" and array.size:
            durations = array - array.flat[0] if array.dtype.kind == "M" else array
            seconds = durations / np.timedelta64(1, "s")
            self.add_array(name, array.shape, seconds.dtype, lambda: seconds, {"units": "s"})
        elif array.dtype.kind in "UST":
            owner, _, leaf = name.rpartition("/")
            self.add_value(owner, leaf, array)

    def add_labels(self, name: str, labels: Labels) -> None:
        self.arrays.append(Array(name, labels.codes.shape, labels.numbers, labels=labels))


def _unpack(load: Callable[[], np.ndarray], shape: tuple[int, ...], values: Mapping) -> Floats:
    """Floats, with the missing values, sign and packing of the netCDF conventions undone."""
    stored = np.asarray(load())
    numbers = np.asarray(stored, dtype=np.float64).reshape(shape)
    for key in ("_FillValue", "missing_value"):
        if key in values:
            numbers = np.where(numbers == values[key], np.nan, numbers)
    if stored.dtype.kind == "i" and str(values.get("_Unsigned")).casefold() == "true":
        numbers = numbers % 256.0**stored.dtype.itemsize
    if any(key in values for key in _NETCDF_PACKING):
        numbers = numbers * values.get("scale_factor", 1.0) + values.get("add_offset", 0.0)
    return numbers
