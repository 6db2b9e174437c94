"""What reading a record file gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Trace:
    """Force on an even grid of time, NaN in the gaps. `start_s` is on the file's own axis."""

    name: str
    force_pn: Floats
    sample_rate_hz: float
    start_s: float


@dataclass(frozen=True)
class Reading:
    """The traces of one file, and sentences that say how the file was understood."""

    traces: tuple[Trace, ...]
    notes: tuple[str, ...]
