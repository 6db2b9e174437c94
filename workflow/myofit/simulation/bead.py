"""The bead of a length clamp, stepped exactly from one event or sample to the next.

With n motors attached, the force would come to rest at some value. The state is how far the trap's
force is from that value (the *excess*), and how much force a motor loses because the bead has moved
against the motors' support (the *slip*). Both are in pN. Between events they follow linear
equations that depend only on n, which docs/theory.md gives under "The simulator".
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from myofit.model.rig import THERMAL_PN_NM, Clamp
from myofit.support.compiled import inlined

_TICK_BITS = 6
TICKS = 2**_TICK_BITS  # An event is placed at one of so many ticks within its sample.
_SLICE = np.uint64(16)  # Random bits for one normal number.


class Bead(NamedTuple):
    """All that the simulator needs to move the beads of some records.

    Attributes
    ----------
    steps
        From `exact_steps`.
    ticks_per_s, first_tick
        A time t in s is the tick `first_tick` + t × `ticks_per_s`.
    kicks
        Records × samples × 3 standard normal numbers, for the step that ends each sample.
    quantiles
        Of the normal distribution, from which a step that ends at an event draws.
    force_pn
        Records × samples, to be filled with the trap's mean force over each sample.
    """

    steps: np.ndarray
    ticks_per_s: float
    first_tick: float
    kicks: np.ndarray
    quantiles: np.ndarray
    force_pn: np.ndarray


def equations(clamp: Clamp, attached: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return A for each number attached, and b, where d(state)/dt = A·state + b·white noise."""
    trap, loop = 2 * math.pi * clamp.trap_hz, 2 * math.pi * clamp.loop_hz
    # The force that moves the bead changes the excess, and through the motors' stiffness the slip.
    moves = trap * np.array([clamp.motor_stiffness / clamp.trap_stiffness, 1.0])
    pulls = np.column_stack([attached / (1 + clamp.coupling * attached), np.ones(len(attached))])
    matrices = -moves[:, None] * pulls[:, None] - np.diag([loop, 0.0])
    return matrices, moves * math.sqrt(2 * THERMAL_PN_NM * clamp.trap_stiffness / trap)


def clamped_spectra(
    clamp: Clamp, attached: np.ndarray, spectra: np.ndarray, angular: np.ndarray
) -> np.ndarray:
    """Return the trap's spectra at these angular frequencies, with fixed numbers of motors.

    `spectra` has that of the motors' force at rest, for each number attached.
    """
    matrices, drive = equations(clamp, attached)
    (a, b), (c, d), s = *matrices.transpose(1, 2, 0)[..., None], 1j * angular
    determinant = (s - a) * (s - d) - b * c
    followed, kicked = (
        1 - s * (s - a) / determinant,
        (c * drive[0] + (s - a) * drive[1]) / determinant,
    )
    return spectra * np.abs(followed) ** 2 + np.abs(kicked) ** 2


@lru_cache(maxsize=32)
def exact_steps(clamp: Clamp, interval_s: float, most_attached: int) -> np.ndarray:
    """Return attached × ticks × 3 × 5: a step of so many ticks, as a matrix.

    It turns the slip, the excess and three standard normal numbers into the new slip and excess,
    and the excess's share of the sample's mean. Van Loan's matrix exponential gives a step that is
    short beside the bead's motion, and longer ones are put together from that.
    """
    matrices, drive = equations(clamp, np.arange(most_attached + 1.0))
    tick_s = interval_s / TICKS
    doublings = max(0, math.ceil(math.log2(np.abs(matrices).max() * tick_s)))
    joint = np.zeros((len(matrices), 6, 6))
    joint[:, :2, :2], joint[:, 2, 1] = matrices, 1 / interval_s
    joint[:, 3:, 3:], joint[:, :2, 3:5] = -joint[:, :3, :3].mT, np.outer(drive, drive)
    short = expm(joint * tick_s / 2**doublings)[:, None]
    moves, spreads = short[..., :3, :3], short[..., :3, 3:] @ short[..., :3, :3].mT
    for doubling in range(doublings + _TICK_BITS):  # The longest step so far, and then each other.
        longer = moves @ moves[:, -1:], spreads + moves @ spreads[:, -1:] @ moves.mT
        kept = slice(None if doubling >= doublings else 0)
        moves, spreads = (
            np.hstack([moves[:, kept], longer[0]]),
            np.hstack([spreads[:, kept], longer[1]]),
        )
    steps = np.zeros((len(matrices), TICKS + 1, 3, 5))
    steps[:, 0, :2, :2], steps[:, 1:, :, :2] = np.eye(2), moves[..., :2]
    steps[:, 1:, :, 2:] = np.linalg.cholesky(spreads * (1 + 1e-9 * np.eye(3)))
    return steps


@inlined
def _stepped(
    steps: np.ndarray,
    attached: int,
    ticks: int,
    state: tuple[float, float, float],
    kicks: tuple[float, float, float],
) -> tuple[float, float, float]:
    (slip, excess, mean), (one, two, three), n, t = (
        state,
        kicks,
        np.uint64(attached),
        np.uint64(ticks),
    )
    kicked = steps[n, t, 2, 2] * one + steps[n, t, 2, 3] * two + steps[n, t, 2, 4] * three
    return (
        steps[n, t, 0, 2] * one + steps[n, t, 0, 0] * slip + steps[n, t, 0, 1] * excess,
        steps[n, t, 1, 2] * one + steps[n, t, 1, 3] * two
        + steps[n, t, 1, 0] * slip + steps[n, t, 1, 1] * excess,
        mean + kicked + steps[n, t, 2, 0] * slip + steps[n, t, 2, 1] * excess,
    )  # fmt: skip


@inlined
def advanced(
    bead: Bead,
    record: int,
    motors: tuple[int, float],
    state: tuple[float, float, float],
    ticks: tuple[int, int],
    word: np.uint64,
) -> tuple[float, float, float]:
    """Move a bead between two `ticks`, write the samples that end there, and return its `state`.

    The state is the slip, the excess and the sample's mean so far. `motors` has how many are
    attached, and their force at rest in pN. The last step takes its noise from `word`.
    """
    (attached, rest_pn), (now, then), row = motors, ticks, np.uint64(record)
    for sample in range(np.uint64(now >> _TICK_BITS), np.uint64(then >> _TICK_BITS)):
        length = TICKS - (now & (TICKS - 1))
        kicks = bead.kicks[row, sample, 0], bead.kicks[row, sample, 1], bead.kicks[row, sample, 2]
        slip, excess, mean = _stepped(bead.steps, attached, length, state, kicks)
        bead.force_pn[row, sample] = mean + rest_pn * (length / TICKS)
        state, now = (slip, excess, 0.0), now + length
    normal = bead.quantiles
    kicks = (
        normal[np.uint16(word)],
        normal[np.uint16(word >> _SLICE)],
        normal[np.uint16(word >> _SLICE >> _SLICE)],
    )
    slip, excess, mean = _stepped(bead.steps, attached, then - now, state, kicks)
    return slip, excess, mean + rest_pn * ((then - now) / TICKS)
