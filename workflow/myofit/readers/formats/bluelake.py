"""What Bluelake's HDF5 files leave unsaid: force is in pN, and time in ns since 1970.

A fast channel is an array with a rate and start. A slow one is a table of 'Timestamp' and 'Value'.
"""

from dataclasses import replace
from functools import cache, partial

import h5py

from myofit.readers.formats.contents import Contents
from myofit.readers.trace import Floats

_UNIT_BY_GROUP = {"Force HF": "pN", "Force LF": "pN", "Distance": "µm"}
_RATE_ATTRIBUTE = "Sample rate (Hz)"
_START_ATTRIBUTE = "Start time (ns)"
_TIME_FIELD = "Timestamp"
_NS_PER_S = 1e9


def is_bluelake(file: h5py.File) -> bool:
    """Whether Bluelake wrote the file."""
    return "Bluelake version" in file.attrs


def add_units_and_times(file: h5py.File, contents: Contents) -> None:
    """Give the channels their units, and count their time from the recording's start.

    That is the start of the earliest fast channel, or without any, of the earliest slow one.
    """
    contents.statements.clear()  # Its calibrations are a record of what was already applied.
    fast_starts_ns = {}
    slow_starts_ns = []
    for array in contents.arrays:
        channel, _, leaf = array.name.rpartition("/")
        attributes = contents.values.get(array.name, {})
        if leaf == _TIME_FIELD:
            first_row = file[channel][0]
            slow_starts_ns.append(int(first_row[_TIME_FIELD]))
        elif _RATE_ATTRIBUTE in attributes and _START_ATTRIBUTE in attributes:
            fast_starts_ns[array.name] = int(attributes[_START_ATTRIBUTE])
    origin_ns = min(fast_starts_ns.values() or slow_starts_ns, default=0)

    for position, array in enumerate(contents.arrays):
        channel, _, leaf = array.name.rpartition("/")
        top_group = array.name.partition("/")[0]
        if leaf == _TIME_FIELD:
            load = cache(partial(_elapsed_ns, file[channel], origin_ns))
            contents.arrays[position] = replace(array, load=load)
            contents.add_value(array.name, "unit", "ns")
        elif top_group in _UNIT_BY_GROUP:
            contents.add_value(array.name, "unit", _UNIT_BY_GROUP[top_group])
        if array.name in fast_starts_ns:
            start_s = (fast_starts_ns[array.name] - origin_ns) / _NS_PER_S
            contents.arrays[position] = replace(array, start_s=start_s)


def _elapsed_ns(channel: h5py.Dataset, origin_ns: int) -> Floats:
    """Return a slow channel's times since the origin.

    They are subtracted as whole numbers, since a float has too few digits for ns since 1970.
    """
    return (channel[_TIME_FIELD].astype("int64") - origin_ns).astype(float)
