"""The record has no rise: it starts while the motors are already in their steady state."""

from myofit.protocols.interface import Protocol
from myofit.protocols.isometric.statistics import IsometricStatistics
from myofit.records.record import Record


class Plateau(Protocol):
    """The motors are held at a fixed length, and have been at work for a long time.

    Such records add to the statistics of the plateau, and to none of the rise.
    """

    statistics = IsometricStatistics

    def applies_to(self, record: Record) -> bool:
        """Take the records whose onset the sheet gives as "plateau"."""
        return record.plateau
