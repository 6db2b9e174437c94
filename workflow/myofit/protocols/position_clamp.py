"""A position clamp whose support stays put, as that of any plain optical trap does.

The motors drag the bead out of the trap, and so shorten until they stall. The force still rises to
a plateau, so these records are laid out as isometric ones are, with nearly the same statistics.
A support that moves is the protocol of `ramps.py`.
"""

from functools import cached_property

from myofit.model.rig import POSITION_CLAMP
from myofit.protocols.detected_rise import DetectedRise
from myofit.protocols.interface import Protocol
from myofit.protocols.isometric.statistics import IsometricStatistics
from myofit.protocols.plateau import Plateau
from myofit.protocols.rise import Rise
from myofit.records.record import Record

# About how much longer ten attached motors take to stretch a usual trap than to stretch themselves.
SLOWING_BY_TRAP = 20


class PositionStatistics(IsometricStatistics):
    """Keeps these records' means apart from a length clamp's, whose rise is far quicker."""

    @cached_property
    def rise_time_s(self) -> float:
        """About how long the force would take to build up at a fixed length."""
        return self.summary.rise_time_s / SLOWING_BY_TRAP

    @property
    def skewed_scales(self) -> list[int]:
        """All the others, since the force climbs in many small steps and falls in a few slips."""
        return [scale for scale in range(self.scales) if scale not in self.step_scales]


class _InPositionClamp(Protocol):
    """Put before a protocol for a fixed length, it makes the same one for a position clamp."""

    statistics = PositionStatistics
    clamp = POSITION_CLAMP
    # Motors near their stall creep on for long. If they all let go, the bead falls back to zero.
    expected_warnings = ("no_plateau", "drift", "rupture")

    def applies_to(self, record: Record) -> bool:
        """Take the records in position clamp that the protocol for a fixed length would take."""
        return record.clamp == POSITION_CLAMP and super().applies_to(record)  # type: ignore[safe-super]


class PositionRise(_InPositionClamp, Rise):
    """The force rises from a known onset."""


class DetectedPositionRise(_InPositionClamp, DetectedRise):
    """The force rises from an onset that was detected."""


class PositionPlateau(_InPositionClamp, Plateau):
    """The motors have stalled before the record starts."""
