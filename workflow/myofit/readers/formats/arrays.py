"""Make columns of the named arrays and values that MATLAB, HDF5, netCDF and NumPy files hold."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from myofit.readers import limits
from myofit.readers.damage import passing_over
from myofit.readers.formats.contents import Array, Contents
from myofit.readers.formats.conventions import apply_conventions
from myofit.readers.notation.preamble import stated_rate
from myofit.readers.notation.scaling import Statement, is_scale_like
from myofit.readers.notation.titles import Role, role_of, split_title
from myofit.readers.options import ReadOptions, setting
from myofit.readers.source import Column, Source, label_column, unread_notes
from myofit.readers.trace import Floats
from myofit.support.errors import InputError

# Without a time vector, the longer side of a matrix is time if it is this many times longer.
_CLEARLY_LONGER = 10
# A scale-like array this small has a value for each channel or record, and is no signal.
_MOST_SCALES = 64


def as_source(path: Path, format_name: str, contents: Contents, options: ReadOptions) -> Source:
    limits.check_values(path, max((math.prod(a.shape) for a in contents.arrays), default=0))
    apply_conventions(contents)
    statements = _statements_by_scope(path, contents)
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
        unapplied = tuple(s for owner in _owners(array.name) for s in statements.get(owner, ()))
        axis = _time_axis(array, time_sizes, options)
        columns += _columns(path, array, contents, axis, unapplied)
        limits.check_count(path, len(columns), "vectors")
    if not columns:
        problem = "".join(unread_notes(contents.unread)) or "It holds no vector or matrix."
        advice = " (table2array converts a table)" if "MATLAB" in format_name else ""
        raise InputError(
            f"{path}: {problem} Save the force as a plain array of real numbers{advice}."
        )
    return Source(path, format_name, columns, unread=contents.unread)


def _statements_by_scope(path: Path, contents: Contents) -> dict[str, list[Statement]]:
    """The statements of scale, by the array or the group of arrays that they could bear on.

    Those in a group without signals, such as 'settings', bear on the arrays around that group.
    """
    scopes = {""}
    largest = max((math.prod(array.shape) for array in contents.arrays), default=0)
    for array in contents.arrays:
        if is_scale_like(array.name) and math.prod(array.shape) <= min(_MOST_SCALES, largest / 2):
            with suppress(InputError):
                owner, _, leaf = array.name.rpartition("/")
                contents.add_statement(owner, leaf, _load(path, array))
        else:
            scopes.update(_owners(array.name))
    scopes.update(contents.unread)
    found: dict[str, list[Statement]] = {}
    for owner, statements in contents.statements.items():
        scope = next(name for name in _owners(owner) if name in scopes)
        found.setdefault(scope, []).extend(statements.values())
    return found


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
    if len(array.shape) == 1 or len(array.packings) > 1:
        return 0
    if options.records_in:
        return int(options.records_in == "rows")
    matching = [axis for axis, side in enumerate(array.shape) if side in time_sizes]
    if len(matching) == 1:
        return matching[0]
    is_clear = max(array.shape) >= _CLEARLY_LONGER * min(array.shape)
    return int(np.argmax(array.shape)) if is_clear else None


def _columns(
    path: Path, array: Array, contents: Contents, axis: int | None, unapplied: tuple[Statement, ...]
) -> list[Column]:
    name, unit = _title(array.name, contents)
    if array.labels is not None:
        return [label_column(name, array.labels)]
    array = replace(array, load=cache(partial(_load, path, array)))
    column = partial(
        Column,
        unit=unit,
        sample_rate_hz=_rate_hz(array.name, contents),
        start_s=array.start_s,
        alias=array.alias,
        stated_role=role_of(array.alias, unit) if array.alias else None,
        unapplied=unapplied,
    )
    if axis is None:
        return [column(name, size=max(array.shape), load=partial(_ask_axis, path, array))]
    is_vector = len(array.shape) == 1
    count = 1 if is_vector else array.shape[1 - axis]
    limits.check_count(path, count, f"records in '{array.name}'")
    return [
        column(
            name if is_vector else f"{name}[{n + 1}]",
            size=array.shape[axis],
            load=partial(_slice, array, axis, n),
            may_be_time=n == 0 and not is_vector,
            packing=array.packing(n),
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
    stored, packing = array.load(), array.packing(position)
    if stored.ndim > 1:
        stored = stored[:, position] if axis == 0 else stored[position]
    return packing.unpack(stored) if packing else stored


def _ask_axis(path: Path, array: Array) -> Floats:
    rows, columns = array.shape
    raise InputError(
        f"{path}: '{array.name}' has {rows} rows and {columns} columns, and time could run along "
        f"either. Set {setting('records_in')} to rows if each row is a record, or else to columns."
    )
