"""What the experimenter imposes on the motors' support, and where the support then is.

`model/clamp.py` has the equations of the three clamps. `bead.py` follows the drive from one sample
to the next.
"""

import math
from typing import NamedTuple

import numpy as np

from myofit.model.rig import FORCE_CLAMP, LENGTH_CLAMP
from myofit.simulation.bead import Trap
from myofit.simulation.mechanics import Pull
from myofit.simulation.sampling import Sampling


class Drive(NamedTuple):
    """The clamp of some records, and what is imposed in it.

    Attributes
    ----------
    clamp
        Its name. Without a trap in the rig, "length" means that the motors are held rigidly.
    values
        Of shape (records, samples after the onset): the support's position in nm in a position
        clamp, or the commanded force in pN in a force clamp. None if nothing is imposed.
    """

    clamp: str = LENGTH_CLAMP
    values: np.ndarray | None = None


def imposed_on_bead(
    drive: Drive, gains: np.ndarray, sampling: Sampling, samples: int
) -> np.ndarray | None:
    """Return the support's velocity in nm/s, or the true commanded force in pN, in each sample.

    Parameters
    ----------
    drive, sampling
        Those of the records.
    gains
        Each record's error of calibration. A loop holds the force that it measures at the command,
        so the true force is off by as much the other way.
    samples
        The bead's, which begin before the onset. Nothing is imposed at rest, and a record that
        starts in the steady state has had its first value all along.
    """
    if drive.values is None:
        return None
    if drive.clamp == FORCE_CLAMP:
        imposed = drive.values / gains[:, None]
    else:
        imposed = np.gradient(drive.values, sampling.interval_s, axis=1)
    earlier = (samples - sampling.samples, 0)
    return np.pad(imposed, ((0, 0), earlier), mode="edge" if sampling.plateau else "constant")


def support_in_force_clamp_nm(trap: Trap | None, pull: Pull) -> np.ndarray:
    """Return the support's position in each sample after the onset, counted from that at the onset.

    The loop integrates the force's shortfall, so the samples of the true force give its move over
    each sample exactly. Within a sample it is taken to move evenly. What that leaves out is like a
    white noise of about 0.1 nm, which a fitted `length_sd` takes up.
    """
    assert trap and trap.imposed is not None and pull.trap_force_pn is not None
    active = slice(-trap.sampling.samples, None)
    shortfalls_pn = trap.imposed[:, active] - pull.trap_force_pn[:, active]
    loop_rate = 2 * math.pi * trap.clamp.force_loop_hz
    moves_nm = shortfalls_pn * (loop_rate * trap.sampling.interval_s / trap.clamp.trap_stiffness)
    return moves_nm.cumsum(axis=1) - moves_nm / 2  # Half way through each sample.
