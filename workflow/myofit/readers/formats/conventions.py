"""How NWB, in HDF5, and Spike2, in its MATLAB export, state the scale and rate of an array."""

import math
from dataclasses import replace

import numpy as np

from myofit.readers.damage import passing_over
from myofit.readers.formats.contents import Array, Contents
from myofit.readers.source import Packing

_SPIKE2_FIELDS = {"title", "interval", "scale", "offset", "units"}
PER_CHANNEL = "channel_conversion"


def apply_conventions(contents: Contents) -> None:
    """Give each array that follows a convention its packing, unit and rate.

    With a rate, time counts from the first sample. An array of times keeps its own clock.
    """
    arrays = {array.name: array for array in contents.arrays}
    for name, array in list(arrays.items()):
        group, _, leaf = name.rpartition("/")
        if leaf == "data" and _is_nwb_series(name, group, contents):
            factors = arrays.pop(f"{group}/{PER_CHANNEL}".lstrip("/"), None)
            del arrays[name]
            with passing_over(contents.unread, name):
                arrays[name] = _nwb_series(array, group, contents, factors)
        elif leaf == "values" and set(contents.values.get(group, {})) >= _SPIKE2_FIELDS:
            arrays[name] = _spike2_channel(array, group, contents)
    contents.arrays = list(arrays.values())


def _is_nwb_series(name: str, group: str, contents: Contents) -> bool:
    own, around = (contents.values.get(owner, {}) for owner in (name, group))
    return "unit" in own and ("conversion" in own or "neurodata_type" in around)


def _nwb_series(array: Array, group: str, contents: Contents, factors: Array | None) -> Array:
    """A channel is a column of data × conversion × channel_conversion + offset."""
    start = f"{group}/starting_time".lstrip("/")
    if rate_hz := contents.take_number(start, "rate", 0.0):
        contents.add_value(array.name, "sample_rate_hz", rate_hz)
    whole = _packing(contents, array.name, "conversion")
    channels = math.prod(array.shape[1:])
    own = factors.load().tolist() if factors else [contents.take_number(group, PER_CHANNEL, 1.0)]
    if own != [1] and np.shape(own) != (channels,):
        raise ValueError(f"{PER_CHANNEL} does not have one factor for each channel")
    packings = tuple(Packing(whole.factor * factor, whole.offset) for factor in own)
    return replace(array, packings=packings)


def _spike2_channel(array: Array, group: str, contents: Contents) -> Array:
    """Integers are counts, to be taken × scale + offset. Floats are already in the unit."""
    fields = contents.values[group]
    packing = _packing(contents, group, "scale")
    contents.add_value(array.name, "units", fields["units"])
    contents.add_value(array.name, "sample_interval_s", fields["interval"])
    return replace(
        array,
        packings=(packing,) if array.is_integer else (),
        alias=str(fields["title"]).strip(),
    )


def _packing(contents: Contents, owner: str, factor: str) -> Packing:
    return Packing(
        contents.take_number(owner, factor, 1.0), contents.take_number(owner, "offset", 0.0)
    )
