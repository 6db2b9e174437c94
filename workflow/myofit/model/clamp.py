"""The numbers of a rig that holds a bead in a trap."""

from typing import NamedTuple

from myofit.model.effect import Rig
from myofit.model.rig import COUPLING, THERMAL, TRAP, USUAL_THERMAL_PN_NM


class Clamp(NamedTuple):
    """The numbers of a rig that move the bead of a length clamp, under their names in the rig.

    The stiffnesses are in pN/nm, the coupling is a pure number, and the last is kT.
    """

    trap_stiffness: float
    trap_hz: float
    loop_hz: float
    motor_stiffness: float
    coupling: float
    thermal_pn_nm: float

    @classmethod
    def of(cls, rig: Rig) -> "Clamp | None":
        """Return the rig's clamp, or None if it has no trap."""
        if not rig.get(TRAP):
            return None
        rig = {COUPLING: 0.0, THERMAL: USUAL_THERMAL_PN_NM, **rig}
        return cls._make(rig[name] for name in cls._fields)
