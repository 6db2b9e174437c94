"""LabChart's MATLAB export: every block of every channel, end to end in the vector 'data'.

The other variables are matrices of channels by blocks. 'datastart' and 'dataend' point into 'data',
and 'unittextmap' into the list 'unittext'. They count from 1, and -1 stands for none.
"""

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from myofit.readers import limits
from myofit.readers.notation.titles import escape_slashes
from myofit.readers.source import Column, Source
from myofit.readers.trace import Floats


def is_labchart(names: Collection[str]) -> bool:
    """Whether the names of a MATLAB file's variables are those of LabChart's export."""
    return {"data", "datastart", "dataend"} <= set(names)


def unpack(path: Path, variables: Mapping[str, np.ndarray]) -> Source:
    """Return a column for each block of each channel that has samples."""
    data = variables["data"].ravel()
    limits.check_values(path, data.size)
    titles = _texts(variables, "titles")
    units = _texts(variables, "unittext")
    channel_count, block_count = variables["datastart"].shape
    columns = []
    for channel, block in np.ndindex(channel_count, block_count):
        entry = partial(_entry, variables, channel, block)
        first = int(entry("datastart", default=-1))
        last = int(entry("dataend", default=-1))
        if first < 1:
            continue
        if not first <= last <= data.size:
            raise ValueError("datastart and dataend point outside its data")
        samples = data[first - 1 : last]
        title = titles[channel] if len(titles) == channel_count else f"channel {channel + 1}"
        name = escape_slashes(title)
        unit_number = int(entry("unittextmap", default=-1))
        offset = entry("scaleoffset", default=0)
        scale = entry("scaleunits", default=1)
        columns.append(
            Column(
                name=f"{name}/block {block + 1}" if block_count > 1 else name,
                unit=units[unit_number - 1] if 1 <= unit_number <= len(units) else "",
                size=len(samples),
                load=partial(_load, samples, offset, scale),
                sample_rate_hz=max(entry("samplerate", default=0), 0) or None,
            )
        )
    return Source(path, "LabChart MATLAB", columns, packed_in="data")


def _texts(variables: Mapping[str, np.ndarray], name: str) -> list[str]:
    """Return the texts in a character matrix or cell array, or none if the file lacks it."""
    return [str(np.squeeze(text)).strip() for text in np.ravel(variables.get(name, []))]


def _entry(
    variables: Mapping[str, np.ndarray], channel: int, block: int, name: str, default: float
) -> float:
    """Return a variable's value for one block of one channel. A single value holds for all."""
    matrix = np.broadcast_to(variables.get(name, default), variables["datastart"].shape)
    return float(matrix[channel, block])


def _load(samples: np.ndarray, offset: float, scale: float) -> Floats:
    """Return samples in their unit. An export in 16 bits holds counts, with an offset and scale."""
    return (samples.astype(np.float64) + offset) * scale
