"""LabChart's MATLAB export: every block of every channel, end to end in the vector 'data'.

The other variables are matrices of channels by blocks. Positions count from 1, and -1 is none.
"""

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from myofit.readers import limits
from myofit.readers.source import Column, Source
from myofit.readers.trace import Floats


def is_labchart(names: Collection[str]) -> bool:
    return {"data", "datastart", "dataend"} <= set(names)


def unpack(path: Path, variables: Mapping[str, np.ndarray]) -> Source:
    data = variables["data"].ravel()
    limits.check_values(path, data.size)
    titles = _texts(variables, "titles")
    units = _texts(variables, "unittext")
    channels, blocks = shape = variables["datastart"].shape
    columns = []
    for place in np.ndindex(shape):
        channel, block = place
        stated = partial(_entry, variables, shape, place)
        first, last = int(stated("datastart", -1)), int(stated("dataend", -1))
        if first < 1:
            continue
        if not first <= last <= data.size:
            raise ValueError("datastart and dataend point outside its data")
        name = titles[channel] if len(titles) == channels else f"channel {channel + 1}"
        unit = int(stated("unittextmap", -1))
        samples = data[first - 1 : last]
        columns.append(
            Column(
                name=name.replace("/", "∕") + (f"/block {block + 1}" if blocks > 1 else ""),
                unit=units[unit - 1] if 1 <= unit <= len(units) else "",
                size=len(samples),
                load=partial(_load, samples, stated("scaleoffset", 0), stated("scaleunits", 1)),
                sample_rate_hz=max(stated("samplerate", 0), 0) or None,
            )
        )
    return Source(path, "LabChart MATLAB", columns, packed_in="data")


def _texts(variables: Mapping[str, np.ndarray], name: str) -> list[str]:
    return [str(np.squeeze(text)).strip() for text in np.ravel(variables.get(name, []))]


def _entry(
    variables: Mapping[str, np.ndarray], shape: tuple, place: tuple, name: str, default: float
) -> float:
    return float(np.broadcast_to(variables.get(name, default), shape)[place])


def _load(samples: np.ndarray, offset: float, scale: float) -> Floats:
    """An export in 16 bits holds counts, with their offset and scale beside them."""
    return (samples.astype(np.float64) + offset) * scale
