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

    @property
    def times_s(self) -> Floats:
        """Each sample's time on the file's own axis."""
        return self.start_s + np.arange(len(self.force_pn)) / self.sample_rate_hz


@dataclass(frozen=True)
class Reading:
    """The traces of one file, and sentences that say how the file was understood."""

    traces: tuple[Trace, ...]
    notes: tuple[str, ...]
