"""One motor's Markov chain and its forces, as compiled code reads them.

`kinetics.py` makes the chain. `stream.py` and `clocks.py` are the two ways to draw a path through
it. Times and forces are whole numbers of *quanta*, so that arithmetic on them is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from myofit.simulation.draws import subkey, uniforms
from myofit.support.compiled import inlined

# The quantum of force, in units of f0. Whole numbers of it add up without rounding in a float64, so
# the force returns to exactly zero when the last motor detaches.
FORCE_QUANTUM = 2.0**-32

# The quantum of time is 2⁻⁴⁴ s. More bits would resolve faster rates, but allow shorter records:
# with these, NEVER lies three days after the first sample.
TIME_BITS = 44
NEVER = 2**62

# A motor's even subkeys decide its path. Each visit to a state has a number, and the odd subkey
# 2v + 1 gives the force of visit v. Any other draw of that visit is a subkey of the force's.
ONSET_VISIT = 0  # That of the state in which a motor starts.
_ONSET_STATE_SUBKEY = -1
_KEPT_FORCE_VISIT = -2  # Less the state's number: stands for every visit, if its force is kept.
_NORMAL_SUBKEY = 0
BEAD_SUBKEY = 1
FIRST_EXIT_SUBKEY = 2  # Plus the state that an exit leads to.

# The columns of `ForceLaws.parts`.
_WEIGHT, _LOW, _HIGH, _SD = range(4)


class ForceLaws(NamedTuple):
    """The distribution of a motor's force in each state, as a mixture of parts.

    Attributes
    ----------
    parts
        Shape (parts, 4). Each row has a weight, and then the low end, high end and SD of a uniform
        force plus a normal one, in quanta.
    first_parts
        Shape (states + 1,). The parts of state s are the rows from `first_parts[s]` up to, but
        without, `first_parts[s + 1]`.
    kept
        Shape (states,). Whether a motor has the same force at every visit to the state.
    """

    parts: np.ndarray
    first_parts: np.ndarray
    kept: np.ndarray


class Chain(NamedTuple):
    """The states, rates and forces of each record's motors.

    The states are the scheme's, and then one for motors that have stopped for good. A state's
    *exits* are its transitions. Drawing a force again counts as an exit into the same state.

    Attributes
    ----------
    rates
        Shape (records, states, exits), in 1/s. It is zero where a state has fewer exits than
        another.
    targets
        Shape (states, exits). The state that each exit leads to.
    force_laws
        The force in each state.
    onset_thresholds
        The cumulative probability of the scheme's states at the onset, without the last.
    """

    rates: np.ndarray
    targets: np.ndarray
    force_laws: ForceLaws
    onset_thresholds: np.ndarray


@inlined
def to_quanta(time_s: float) -> int:
    """Return a time as a whole number of quanta, rounded towards zero."""
    return int(time_s * 2.0**TIME_BITS)


@inlined
def to_seconds(time: int) -> float:
    """Return a time in quanta as seconds."""
    return time * 2.0**-TIME_BITS


@inlined
def onset_state(chain: Chain, motor_key: np.uint64) -> int:
    """Draw the state in which a motor starts."""
    uniform, _ = uniforms(subkey(motor_key, _ONSET_STATE_SUBKEY))
    state = 0
    for boundary in range(len(chain.onset_thresholds)):
        if uniform >= chain.onset_thresholds[boundary]:
            state += 1
    return state


@inlined
def visit_draw(motor_key: np.uint64, visit: int, number: int) -> np.uint64:
    """Return a visit's subkey with this number. It is independent of the visit's force."""
    return subkey(subkey(motor_key, 2 * visit + 1), number)


@inlined
def drawn_force(laws: ForceLaws, motor_key: np.uint64, state: int, visit: int) -> float:
    """Draw the force of a motor that enters a state for the visit with this number, in quanta."""
    parts, first_parts, kept = laws
    row = np.uint64(state)
    one = np.uint64(1)
    drawn_at = _KEPT_FORCE_VISIT - state if kept[row] else visit
    draw = subkey(motor_key, 2 * drawn_at + 1)
    position, choice = uniforms(draw)

    part = first_parts[row]
    while part + one < first_parts[row + one] and choice > parts[part, _WEIGHT]:
        choice -= parts[part, _WEIGHT]
        part += one

    force = parts[part, _LOW] + (parts[part, _HIGH] - parts[part, _LOW]) * position
    if parts[part, _SD] > 0:  # Add a normal number, by the Box–Muller transform.
        for_radius, for_angle = uniforms(subkey(draw, _NORMAL_SUBKEY))
        radius = math.sqrt(-2 * math.log(for_radius))
        force += parts[part, _SD] * radius * math.cos(math.pi * for_angle)
    return np.floor(force)
