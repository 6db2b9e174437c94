"""The list of protocols. A new one needs its line here."""

from myofit.protocols.detected_rise import DetectedRise
from myofit.protocols.force_clamp import ForceClamp
from myofit.protocols.interface import Protocol
from myofit.protocols.plateau import Plateau
from myofit.protocols.position_clamp import DetectedPositionRise, PositionPlateau, PositionRise
from myofit.protocols.ramps import Ramps
from myofit.protocols.rise import Rise
from myofit.records.record import Record

# A record takes the first that applies to it, so the more particular ones come first.
PROTOCOLS: tuple[Protocol, ...] = (
    ForceClamp(),
    Ramps(),
    PositionPlateau(),
    DetectedPositionRise(),
    PositionRise(),
    Plateau(),
    DetectedRise(),
    Rise(),
)


def protocol_of(record: Record) -> Protocol:
    """Return the protocol under which a record was taken."""
    return next(protocol for protocol in PROTOCOLS if protocol.applies_to(record))
