"""The named arrays and values that MATLAB, HDF5, netCDF and NumPy files hold.

A reader fills `Contents` as it walks its file. Names are paths, such as "run 1/force". The *owner*
of a value is the group that it lies in, or the array whose attribute it is. The file's own is "".
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from myofit.readers.notation.scaling import Statement, statement_of
from myofit.readers.notation.titles import escape_slashes
from myofit.readers.source import Labels, Packing
from myofit.readers.trace import Floats

# NumPy's codes for kinds of data, as in `dtype.kind`.
REAL_KINDS = "fiu"  # Floats, integers and unsigned integers.
TIME_KINDS = "mM"  # Durations and dates.
_TEXT_KINDS = "UST"  # Strings, bytes, and strings of any length.

# The attributes by which netCDF's conventions pack an array, and mark its missing values.
_NETCDF_PACKING = ("scale_factor", "add_offset")
_NETCDF_MISSING = ("_FillValue", "missing_value")


@dataclass(frozen=True)
class Array:
    """A vector or matrix of the file.

    Attributes
    ----------
    shape
        Its shape without the sides of length 1.
    load
        Gives it as floats, to which `packings` are yet to be applied.
    start_s
        The time of its first sample.
    labels
        Its cells, if it is a column of text.
    is_integer
        Whether it is stored as integers.
    packings
        None, one for all of it, or one for each column.
    alias
        A second name by which the user may choose it.
    """

    name: str
    shape: tuple[int, ...]
    load: Callable[[], Floats]
    start_s: float = 0.0
    labels: Labels | None = None
    is_integer: bool = False
    packings: tuple[Packing, ...] = ()
    alias: str = ""

    @property
    def size(self) -> int:
        """The number of its values."""
        return math.prod(self.shape)

    def packing(self, channel: int) -> Packing | None:
        """Return a column's packing, or None if its stored numbers are already in the unit."""
        if not self.packings:
            return None
        packing = self.packings[channel if len(self.packings) > 1 else 0]
        return None if packing == Packing(factor=1.0, offset=0.0) else packing


@dataclass
class Contents:
    """What a file holds.

    Attributes
    ----------
    values
        The single numbers and texts, by owner and then by name. They may give units and rates.
    statements
        In the same way, the values about scale that no known convention explains.
    unread
        The reason for each variable that could not be read, by its name.
    """

    arrays: list[Array] = field(default_factory=list)
    values: dict[str, dict[str, float | str]] = field(default_factory=dict)
    statements: dict[str, dict[str, Statement]] = field(default_factory=dict)
    unread: dict[str, str] = field(default_factory=dict)

    def add_value(self, owner: str, name: str, value: object) -> None:
        """Keep a single number or text, however it is wrapped, and any statement of scale."""
        items = np.asarray(value)
        item = items.item() if items.size == 1 else None
        if isinstance(item, bytes):
            item = item.decode(errors="replace")
        if isinstance(item, str | float | int):
            self.values.setdefault(owner, {})[name] = item
        self.add_statement(owner, name, items if item is None else item)

    def add_variable(self, path: str, value: object) -> None:
        """Keep a variable that is a single number or text, as a value of the group around it."""
        owner, _, name = path.rpartition("/")
        self.add_value(owner, name, value)

    def add_statement(self, owner: str, name: str, value: object) -> None:
        """Keep the value as a statement of scale, if it is one."""
        path = f"{owner}/{escape_slashes(name)}".lstrip("/")
        if statement := statement_of(path, value):
            self.statements.setdefault(owner, {})[name] = statement

    def take_number(self, owner: str, name: str, default: float) -> float:
        """Return a number that a convention explains, and withdraw it as a statement to ask about.

        The result is `default` if the owner has no finite number of that name.
        """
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
        """Add an array of real numbers, which `load` gives in this shape when it is first needed.

        An array of one number is kept as a value, and an empty one is left out.
        """
        for key, value in attributes.items():
            self.add_value(name, key, value)
        sides = tuple(side for side in shape if side != 1)
        if not sides:
            owner, _, leaf = name.rpartition("/")
            unit = self.values.get(name, {}).get("units", "")
            self.add_value(owner, f"{leaf} ({unit})" if unit else leaf, load())
        elif len(sides) > 2:
            self.unread[name] = "it has more than two dimensions"
        elif math.prod(sides):
            for key in _NETCDF_PACKING:  # Loading applies these, so they are not asked about.
                self.take_number(name, key, 0.0)
            load_floats = cache(partial(_load_floats, load, sides, self.values.get(name, {})))
            self.arrays.append(Array(name, sides, load_floats, is_integer=dtype.kind in "iu"))

    def add_loaded(self, name: str, array: np.ndarray) -> None:
        """Add an array of numbers, durations or dates, or a single text. Any other is left out.

        Durations become seconds, and dates become seconds since the first.
        """
        if array.dtype.kind in REAL_KINDS:
            self.add_array(name, array.shape, array.dtype, lambda: array, attributes={})
        elif array.dtype.kind in TIME_KINDS and array.size:
            durations = array - array.flat[0] if array.dtype.kind == "M" else array
            seconds = durations / np.timedelta64(1, "s")
            self.add_array(name, array.shape, seconds.dtype, lambda: seconds, {"units": "s"})
        elif array.dtype.kind in _TEXT_KINDS:
            self.add_variable(name, array)

    def add_labels(self, name: str, labels: Labels) -> None:
        """Add a column of text."""
        self.arrays.append(Array(name, labels.codes.shape, labels.numbers, labels=labels))


def _load_floats(
    load: Callable[[], np.ndarray], shape: tuple[int, ...], attributes: Mapping
) -> Floats:
    """Load an array as floats, and apply netCDF's attributes for gaps, sign and packing."""
    stored = np.asarray(load())
    numbers = np.asarray(stored, dtype=np.float64).reshape(shape)
    for key in _NETCDF_MISSING:
        if key in attributes:
            numbers = np.where(numbers == attributes[key], np.nan, numbers)
    # Classic netCDF has only signed integers, so an unsigned byte of 255 is stored as -1.
    if stored.dtype.kind == "i" and str(attributes.get("_Unsigned")).casefold() == "true":
        numbers = numbers % 256.0**stored.dtype.itemsize
    if any(key in attributes for key in _NETCDF_PACKING):
        numbers = numbers * attributes.get("scale_factor", 1.0) + attributes.get("add_offset", 0.0)
    return numbers
