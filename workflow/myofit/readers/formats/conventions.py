"""How NWB, in HDF5, and Spike2, in its MATLAB export, state the scale and rate of an array."""

import math
from dataclasses import replace

import numpy as np

from myofit.readers.damage import skip_if_unreadable
from myofit.readers.formats.contents import Array, Contents
from myofit.readers.source import Packing

# Spike2 exports a channel as a struct, with these fields beside its 'values'.
_SPIKE2_FIELDS = {"title", "interval", "scale", "offset", "units"}
# The array beside an NWB series' 'data' that has a further factor for each channel.
NWB_CHANNEL_FACTORS = "channel_conversion"


def apply_conventions(contents: Contents) -> None:
    """Give each array that follows a convention its packing, unit and rate.

    With a rate, time counts from the first sample. An array of times keeps its own clock.
    """
    arrays = {array.name: array for array in contents.arrays}
    for name, array in list(arrays.items()):
        group, _, leaf = name.rpartition("/")
        if leaf == "data" and _is_nwb_series(name, group, contents):
            channel_factors = arrays.pop(f"{group}/{NWB_CHANNEL_FACTORS}".lstrip("/"), None)
            del arrays[name]  # If it cannot be scaled, it must not be read unscaled.
            with skip_if_unreadable(contents.unread, name):
                arrays[name] = _nwb_series(array, group, contents, channel_factors)
        elif leaf == "values" and set(contents.values.get(group, {})) >= _SPIKE2_FIELDS:
            arrays[name] = _spike2_channel(array, group, contents)
    contents.arrays = list(arrays.values())


def _is_nwb_series(name: str, group: str, contents: Contents) -> bool:
    """Whether an array and its group have the attributes of an NWB time series."""
    attributes = contents.values.get(name, {})
    group_attributes = contents.values.get(group, {})
    is_marked = "conversion" in attributes or "neurodata_type" in group_attributes
    return "unit" in attributes and is_marked


def _nwb_series(
    array: Array, group: str, contents: Contents, channel_factors: Array | None
) -> Array:
    """Return NWB's 'data' with its packing: data × conversion × channel_conversion + offset.

    Each column is a channel. The rate, if there is one, is an attribute of 'starting_time'.
    """
    starting_time = f"{group}/starting_time".lstrip("/")
    if rate_hz := contents.take_number(starting_time, "rate", 0.0):
        contents.add_value(array.name, "sample_rate_hz", rate_hz)
    common = _take_packing(contents, array.name, "conversion")
    if channel_factors:
        factors = channel_factors.load().tolist()
    else:  # A single factor was kept as a value, and not as an array.
        factors = [contents.take_number(group, NWB_CHANNEL_FACTORS, 1.0)]
    channel_count = math.prod(array.shape[1:])
    if factors != [1] and np.shape(factors) != (channel_count,):
        raise ValueError(f"{NWB_CHANNEL_FACTORS} does not have one factor for each channel")
    packings = tuple(Packing(common.factor * factor, common.offset) for factor in factors)
    return replace(array, packings=packings)


def _spike2_channel(array: Array, group: str, contents: Contents) -> Array:
    """Return Spike2's 'values' with their title and packing.

    Integers are counts, to be taken × scale + offset. Floats are already in the unit.
    """
    fields = contents.values[group]
    packing = _take_packing(contents, group, "scale")
    contents.add_value(array.name, "units", fields["units"])
    contents.add_value(array.name, "sample_interval_s", fields["interval"])
    return replace(
        array,
        packings=(packing,) if array.is_integer else (),
        alias=str(fields["title"]).strip(),
    )


def _take_packing(contents: Contents, owner: str, factor_name: str) -> Packing:
    """Return the owner's factor and 'offset', which are then not asked about."""
    return Packing(
        factor=contents.take_number(owner, factor_name, 1.0),
        offset=contents.take_number(owner, "offset", 0.0),
    )
