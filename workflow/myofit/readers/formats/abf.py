"""Axon binary files: each sweep of each channel is a column, such as "IN 0/sweep 1".

The file interleaves the channels' samples, and has its sweeps end to end.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from myofit.readers import limits
from myofit.readers.formats.abf_headers import (
    GAP_FREE,
    VARIABLE_LENGTH,
    Channel,
    Header,
    read_header,
)
from myofit.readers.options import ReadOptions
from myofit.readers.source import Column, Source
from myofit.readers.trace import Floats

_PADDING = " ?\0"  # Around names and units. pyabf gives "?" for an empty one.
# The interval is stored as a 32-bit float, whose relative spacing is at most 1.2e-7.
_SINGLE_PRECISION = 2e-7


@contextmanager
def open_source(path: Path, options: ReadOptions) -> Iterator[Source]:
    """Give the columns of an Axon binary file."""
    header = read_header(path)
    limits.check_values(path, header.sample_count)
    if header.data_start + header.sample_count * header.dtype.itemsize > path.stat().st_size:
        raise EOFError("it ends within the samples")
    sweeps = list(pairwise(_sweep_edges(path, header)))
    stored = np.fromfile(path, header.dtype, header.sample_count, offset=header.data_start)
    by_channel = stored.reshape(-1, len(header.channels)).T
    names = _channel_names(header)
    columns = [
        Column(
            name=f"{name}/sweep {number}" if len(sweeps) > 1 else name,
            unit=channel.unit.strip(_PADDING),
            size=stop - start,
            load=partial(_in_units, samples[start:stop], channel),
            sample_rate_hz=_rate_hz(header.interval_us),
        )
        for name, channel, samples in zip(names, header.channels, by_channel, strict=True)
        for number, (start, stop) in enumerate(sweeps, 1)
    ]
    yield Source(path, "Axon binary", columns)


def _in_units(stored: np.ndarray, channel: Channel) -> Floats:
    """Return samples in the channel's unit. Integers are counts, and floats are already in it."""
    values = stored.astype(np.float64)
    return values * channel.factor + channel.offset if stored.dtype.kind == "i" else values


def _channel_names(header: Header) -> list[str]:
    """Return the channels' names, or number them all if a name is missing or there twice."""
    names = [channel.name.strip(_PADDING) for channel in header.channels]
    if all(names) and len(set(names)) == len(names):
        return names
    return [f"channel {number}" for number in range(1, len(names) + 1)]


def _rate_hz(interval_us: float) -> float:
    """Return the rate: a whole number, if the interval is that rate's to single precision."""
    if not interval_us > 0:
        raise ValueError("its sample interval is not positive")
    rate_hz = 1e6 / interval_us
    whole_hz = float(round(rate_hz))
    return whole_hz if abs(whole_hz / rate_hz - 1) < _SINGLE_PRECISION else rate_hz


def _sweep_edges(path: Path, header: Header) -> list[int]:
    """Return the samples of one channel at which the sweeps start, and that at which the last ends.

    The header's lengths are used if they add up. So a pause in a gap-free recording starts a sweep.
    """
    sweep_count = 1 if header.mode == GAP_FREE else max(header.sweep_count, 1)
    limits.check_count(path, sweep_count, "sweeps")
    lengths = header.sweep_lengths
    may_differ = header.mode == VARIABLE_LENGTH or len(set(lengths)) > 1
    if sum(lengths) != header.sample_count and (sweep_count == 1 or not may_differ):
        lengths = [header.sample_count // sweep_count] * sweep_count
    channel_count = len(header.channels)
    if sum(lengths) != header.sample_count or any(
        length < 0 or length % channel_count for length in lengths
    ):
        raise ValueError("the lengths of its sweeps do not add up to its samples")
    sweep_ends = np.cumsum(lengths) // channel_count
    return [0, *sweep_ends.tolist()]
