"""The force rises from rest, at an onset that is known from a trigger or from the record sheet."""

from myofit.protocols.interface import Protocol
from myofit.protocols.isometric.statistics import IsometricStatistics
from myofit.records.record import Record


class Rise(Protocol):
    """The motors are free to attach from the onset on, and are held at a fixed length.

    That is what the simulator does unless it is told otherwise, so every default holds.
    """

    statistics = IsometricStatistics

    def applies_to(self, record: Record) -> bool:
        """Take any record that no more particular protocol has taken."""
        return True
