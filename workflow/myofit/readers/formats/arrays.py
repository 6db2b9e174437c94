"""Make columns of the named arrays and values that MATLAB, HDF5, netCDF and NumPy files hold.

A vector is one column, and a matrix has one for each record: "force[1]", "force[2]". Its unit and
rate come from the nearest value that states them, in its attributes or in the groups around it.
"""

import re
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from myofit.readers import limits
from myofit.readers.damage import skip_if_unreadable
from myofit.readers.formats.contents import Array, Contents
from myofit.readers.formats.conventions import apply_conventions
from myofit.readers.notation.preamble import stated_rate
from myofit.readers.notation.scaling import Statement, is_scale_like
from myofit.readers.notation.titles import Role, Title, role_of, split_title
from myofit.readers.options import ReadOptions, setting
from myofit.readers.source import Column, Source, label_column, unread_notes
from myofit.readers.trace import Floats
from myofit.support.errors import InputError

# Without a time vector, the longer side of a matrix is time if it is this many times longer. A
# squarer matrix could have more records than samples, so the user is asked.
_CLEARLY_LONGER = 10
# An array with a name such as 'gain' and at most this many values has one for each channel or
# record. A longer one, such as 'calibrated', is a signal.
_MAX_SCALE_VALUES = 64
# Numbers in names are padded to this many digits for sorting, which any 64-bit number fits.
_SORTED_DIGITS = 20

# Spaces and underscores, so that 'force_unit' and 'Force Unit' compare as one name.
_SPACING = re.compile(r"[ _]")
# Those, and the index in a cell array, so that 'force_unit' also serves 'force{2}'.
_SPACING_OR_INDEX = re.compile(r"[ _]|\{\d+\}")


def as_source(path: Path, format_name: str, contents: Contents, options: ReadOptions) -> Source:
    """Return the columns of all the arrays, sorted by name."""
    limits.check_values(path, _largest_size(contents))
    apply_conventions(contents)
    statements = _statements_by_scope(path, contents)
    time_lengths = {
        array.size for array in contents.arrays if _is_time_vector(array, contents, options)
    }
    columns: list[Column] = []
    for array in sorted(contents.arrays, key=lambda array: _natural_order(array.name)):
        unapplied = tuple(
            statement for scope in _owners(array.name) for statement in statements.get(scope, ())
        )
        time_axis = _time_axis(array, time_lengths, options)
        columns += _columns(path, array, contents, time_axis, unapplied)
        limits.check_count(path, len(columns), "vectors")
    if not columns:
        problem = "".join(unread_notes(contents.unread)) or "It holds no vector or matrix."
        advice = " (table2array converts a table)" if "MATLAB" in format_name else ""
        raise InputError(
            f"{path}: {problem} Save the force as a plain array of real numbers{advice}."
        )
    return Source(path, format_name, columns, unread=contents.unread)


def _largest_size(contents: Contents) -> int:
    """Return the number of values in the largest array."""
    return max((array.size for array in contents.arrays), default=0)


def _statements_by_scope(path: Path, contents: Contents) -> dict[str, list[Statement]]:
    """Return the statements of scale, by the array or the group of arrays that they could concern.

    Those in a group without signals, such as 'settings', concern the arrays around that group.
    """
    max_scale_values = min(_MAX_SCALE_VALUES, _largest_size(contents) / 2)
    scopes = {"", *contents.unread}
    for array in contents.arrays:
        if is_scale_like(array.name) and array.size <= max_scale_values:
            owner, _, leaf = array.name.rpartition("/")
            with suppress(InputError):
                contents.add_statement(owner, leaf, _load(path, array))
        else:
            scopes.update(_owners(array.name))
    statements_by_scope: dict[str, list[Statement]] = {}
    for owner, statements in contents.statements.items():
        scope = next(name for name in _owners(owner) if name in scopes)
        statements_by_scope.setdefault(scope, []).extend(statements.values())
    return statements_by_scope


def _natural_order(name: str) -> list[str]:
    """Return a key that sorts 'run 2' before 'run 10'."""
    parts = re.split(r"(\d+)", name)
    return [part.zfill(_SORTED_DIGITS) if part.isdigit() else part for part in parts]


def _owners(name: str) -> list[str]:
    """Return a name and the groups around it, from the inside out: "a/b", "a" and ""."""
    parts = name.split("/")
    return ["/".join(parts[:end]) for end in range(len(parts), -1, -1)]


def _title(name: str, contents: Contents) -> Title:
    """Return an array's path without any unit in it, and its unit.

    The unit comes from its attribute 'units', or else from a text such as 'force_unit' near it, or
    else from its name.
    """
    group, slash, leaf = name.rpartition("/")
    bare_leaf, unit_in_name = split_title(leaf)
    bare_name = group + slash + bare_leaf
    stem = _SPACING_OR_INDEX.sub("", bare_leaf.casefold())
    places = [(name, "unit"), (name, "units")]
    for owner in _owners(name):
        places += [(owner, f"{stem}unit"), (owner, f"{stem}units")]
    for owner, wanted_key in places:
        for key, value in contents.values.get(owner, {}).items():
            if isinstance(value, str) and _SPACING.sub("", key.casefold()) == wanted_key:
                return Title(bare_name, value.strip() or unit_in_name)
    return Title(bare_name, unit_in_name)


def _rate_hz(name: str, contents: Contents) -> float | None:
    """Return the rate that is stated nearest to an array, unless several are stated there."""
    for owner in _owners(name):
        values = contents.values.get(owner, {}).items()
        rates_hz = {stated_rate(key, value) for key, value in values if not isinstance(value, str)}
        rates_hz.discard(None)
        if rates_hz:
            return rates_hz.pop() if len(rates_hz) == 1 else None
    return None


def _is_time_vector(array: Array, contents: Contents, options: ReadOptions) -> bool:
    """Whether an array is a vector that its title or the user calls time."""
    if len(array.shape) != 1:
        return False
    name, unit = _title(array.name, contents)
    return role_of(name, unit) is Role.TIME or array.name.rpartition("/")[2] == options.time_column


def _time_axis(array: Array, time_lengths: set[int], options: ReadOptions) -> int | None:
    """Return the axis along which time runs, or None if nothing tells.

    `time_lengths` has the lengths of the file's vectors of time.
    """
    has_channels_in_columns = len(array.packings) > 1
    if len(array.shape) == 1 or has_channels_in_columns:
        return 0
    if options.records_in:
        return 1 if options.records_in == "rows" else 0
    matching_axes = [axis for axis, side in enumerate(array.shape) if side in time_lengths]
    if len(matching_axes) == 1:
        return matching_axes[0]
    is_clear = max(array.shape) >= _CLEARLY_LONGER * min(array.shape)
    return int(np.argmax(array.shape)) if is_clear else None


def _columns(
    path: Path,
    array: Array,
    contents: Contents,
    time_axis: int | None,
    unapplied: tuple[Statement, ...],
) -> list[Column]:
    """Return a vector's column, or a matrix's column for each record.

    A matrix without a `time_axis` is one column, which asks for the axis if it is loaded.
    """
    name, unit = _title(array.name, contents)
    if array.labels is not None:
        return [label_column(name, array.labels)]
    array = replace(array, load=cache(partial(_load, path, array)))
    make_column = partial(
        Column,
        unit=unit,
        sample_rate_hz=_rate_hz(array.name, contents),
        start_s=array.start_s,
        alias=array.alias,
        stated_role=role_of(array.alias, unit) if array.alias else None,
        unapplied=unapplied,
    )
    if time_axis is None:
        return [make_column(name, size=max(array.shape), load=partial(_ask_axis, path, array))]
    is_vector = len(array.shape) == 1
    record_count = 1 if is_vector else array.shape[1 - time_axis]
    limits.check_count(path, record_count, f"records in '{array.name}'")
    return [
        make_column(
            name if is_vector else f"{name}[{record + 1}]",
            size=array.shape[time_axis],
            load=partial(_load_record, array, time_axis, record),
            may_be_time=record == 0 and not is_vector,
            packing=array.packing(record),
        )
        for record in range(record_count)
    ]


def _load(path: Path, array: Array) -> Floats:
    """Load an array, and report any failure as an InputError, which matters only if it is used."""
    unread: dict[str, str] = {}
    with skip_if_unreadable(unread, array.name):
        return array.load()
    (problem,) = unread_notes(unread)
    raise InputError(f"{path}: {problem} Save it again, or export it as CSV.")


def _load_record(array: Array, time_axis: int, record: int) -> Floats:
    """Return a vector, or one record of a matrix, in its unit."""
    stored = array.load()
    if stored.ndim > 1:
        stored = stored[:, record] if time_axis == 0 else stored[record]
    packing = array.packing(record)
    return packing.unpack(stored) if packing else stored


def _ask_axis(path: Path, array: Array) -> Floats:
    """Raise the question along which axis of a matrix time runs, in place of loading it."""
    rows, columns = array.shape
    raise InputError(
        f"{path}: '{array.name}' has {rows} rows and {columns} columns, and time could run along "
        f"either. Set {setting('records_in')} to rows if each row is a record, or else to columns."
    )
