"""The numbers of a rig that holds a bead in a trap, in each of its three clamps.

The motors sit on a support at the position p, and pull a bead to x in a trap of stiffness K. The
clamps differ only in how the support moves:

========  =================================================  =======================================
Clamp     dp/dt                                              The motors
========  =================================================  =======================================
length    2π · loop_hz · (x − p)                             Stay isometric
position  Zero, or an imposed velocity                       Drag the bead, and so slide as it moves
force     2π · force_loop_hz · (commanded force / K − x)     Slide under a steady load
========  =================================================  =======================================
"""

from typing import NamedTuple

from myofit.model.effect import Rig
from myofit.model.rig import (
    FORCE_CLAMP,
    LENGTH_CLAMP,
    POSITION_CLAMP,
    STIFFNESS,
    THERMAL,
    TRAP,
    USUAL_THERMAL_PN_NM,
    coupling_of,
)

SLIDING_CLAMPS = (POSITION_CLAMP, FORCE_CLAMP)


class Clamp(NamedTuple):
    """The numbers of a rig that move the bead in one clamp, under their names in the rig.

    The stiffnesses are in pN/nm, the coupling is a pure number, and `thermal_pn_nm` is kT. A loop
    that does not act in this clamp has a corner of zero.
    """

    trap_stiffness: float
    trap_hz: float
    loop_hz: float
    motor_stiffness: float
    coupling: float
    thermal_pn_nm: float
    force_loop_hz: float = 0.0

    @classmethod
    def of(cls, rig: Rig, clamp: str = LENGTH_CLAMP) -> "Clamp | None":
        """Return the rig's numbers in the clamp of this name, or None if it has no trap."""
        if not rig.get(TRAP):
            return None
        return cls(
            trap_stiffness=rig[TRAP],
            trap_hz=rig["trap_hz"],
            loop_hz=rig["loop_hz"] if clamp == LENGTH_CLAMP else 0.0,
            motor_stiffness=rig[STIFFNESS],
            coupling=coupling_of(rig),
            thermal_pn_nm=rig.get(THERMAL, USUAL_THERMAL_PN_NM),
            force_loop_hz=rig["force_loop_hz"] if clamp == FORCE_CLAMP else 0.0,
        )

    @property
    def trap_coupling(self) -> float:
        """What the trap's own compliance adds to the coupling, if no loop takes it up."""
        has_loop = self.loop_hz or self.force_loop_hz
        return 0.0 if has_loop else self.motor_stiffness / self.trap_stiffness
