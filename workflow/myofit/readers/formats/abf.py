"""Axon binary files: each sweep of each channel is a column."""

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


@contextmanager
def open_source(path: Path, options: ReadOptions) -> Iterator[Source]:
    header = read_header(path)
    limits.check_values(path, header.count)
    if header.start + header.count * header.dtype.itemsize > path.stat().st_size:
        raise EOFError("it ends within the samples")
    sweeps = list(pairwise(_sweep_edges(path, header)))
    stored = np.fromfile(path, header.dtype, header.count, offset=header.start)
    by_channel = stored.reshape(-1, len(header.channels)).T
    columns = [
        Column(
            name=f"{name}/sweep {number}" if len(sweeps) > 1 else name,
            unit=channel.unit.strip(" ?\0"),
            size=stop - start,
            load=partial(_in_units, samples[start:stop], channel),
            sample_rate_hz=_rate_hz(header.interval_us),
        )
        for name, channel, samples in zip(_names(header), header.channels, by_channel, strict=True)
        for number, (start, stop) in enumerate(sweeps, 1)
    ]
    yield Source(path, "Axon binary", columns)


def _in_units(stored: np.ndarray, channel: Channel) -> Floats:
    """Integers are counts, and floats are already in the channel's unit."""
    values = stored.astype(np.float64)
    return values * channel.factor + channel.offset if stored.dtype.kind == "i" else values


def _names(header: Header) -> list[str]:
    names = [channel.name.strip(" ?\0") for channel in header.channels]
    is_usable = all(names) and len(set(names)) == len(names)
    return names if is_usable else [f"channel {n + 1}" for n in range(len(names))]


def _rate_hz(interval_us: float) -> float:
    """A whole number, if the interval is that rate's to single precision."""
    if not interval_us > 0:
        raise ValueError("its sample interval is not positive")
    rate_hz = 1e6 / interval_us
    return float(round(rate_hz)) if abs(round(rate_hz) / rate_hz - 1) < 2e-7 else rate_hz


def _sweep_edges(path: Path, header: Header) -> list[int]:
    """Where the sweeps start and end within a channel. A pause ends a gap-free sweep too."""
    lengths, width = header.lengths, len(header.channels)
    sweeps = 1 if header.mode == GAP_FREE else max(header.sweeps, 1)
    limits.check_count(path, sweeps, "sweeps")
    may_differ = header.mode == VARIABLE_LENGTH or len(set(lengths)) > 1
    if sum(lengths) != header.count and (sweeps == 1 or not may_differ):
        lengths = [header.count // sweeps] * sweeps
    if sum(lengths) != header.count or any(length < 0 or length % width for length in lengths):
        raise ValueError("the lengths of its sweeps do not add up to its samples")
    return [0, *(np.cumsum(lengths) // width).tolist()]
