"""When the samples of simulated records are taken. Every stage of the simulator goes by this."""

from dataclasses import dataclass

# The records end this fraction of an interval after the converter's last sample, so that even a
# record of one sample has a length.
_END_MARGIN = 1e-6


@dataclass(frozen=True)
class Sampling:
    """When the samples of some records are taken, and how the records start.

    Time is counted from the converter's first sample after the onset.

    Attributes
    ----------
    rate_hz
        The converter's sample rate.
    samples, before
        How many samples follow the onset, and how many at rest precede it.
    block
        Each of those samples is the mean of so many of the converter's.
    plateau
        Whether the records start in the steady state, and have no rise.
    """

    rate_hz: float
    samples: int
    before: int = 0
    block: int = 1
    plateau: bool = False

    @property
    def width(self) -> int:
        """The number of samples, with those at rest."""
        return self.before + self.samples

    @property
    def interval_s(self) -> float:
        """The time between two samples."""
        return self.block / self.rate_hz

    @property
    def end_s(self) -> float:
        """The time at which the records end, just after the converter's last sample."""
        return (self.samples * self.block - 1 + _END_MARGIN) / self.rate_hz
