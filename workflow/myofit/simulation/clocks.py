"""One motor's clocks and forces, as draws that are looked up by its key and the time.

Every motor has a Poisson clock for each transition, which runs whatever the motor's state. A motor
leaves its state at the first tick of one of that state's clocks. This is the first-reaction method
of Gillespie (1976), and it is exact.

Time is cut into *cells*, and each cell of each clock has 64 random bits. Some of them give the
number of ticks in the cell, by inverting the Poisson distribution, and the others place the ticks
evenly within it. A higher rate therefore keeps a cell's ticks where they are, and may add more. So
a small change of a rate moves few events, and a motor whose path has changed soon rejoins the old
one. See docs/theory.md, "The simulator".

Times and forces are whole numbers of *quanta*, so that arithmetic on them is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from myofit.simulation.draws import subkey, uniforms
from myofit.support.compiled import compiled, inlined

# The quantum of force, in units of f0. Whole numbers of it add up without rounding in a float64, so
# the force returns to exactly zero when the last motor detaches.
FORCE_QUANTUM = 2.0**-32

# The quantum of time is 2⁻⁴⁴ s. A cell lasts a power of two of these, so a shift finds the cell of
# a time, and a tick has exactly the same time in every simulation. More bits would allow shorter
# cells, but shorter records: with these, NEVER lies three days after the first sample.
TIME_BITS = 44
NEVER = 2**62

# Of a cell's 64 random bits, the highest 24 give its number of ticks, and 20 each place the first
# two. Any further tick takes its place from a subkey.
_COUNT_BITS = 24
PLACE_BITS = 20
TICKS_PLACED_BY_CELL = 2

# The greatest mean number of ticks in one cell. `kinetics.py` shortens cells that would have more.
# It bounds the work on a cell, and the length of the table of `poisson_thresholds`.
MOST_MEAN_TICKS = 32
_MOST_TICKS = 3 * MOST_MEAN_TICKS  # More are far less likely than 2⁻²⁴, and so are never drawn.

# A motor's even subkeys belong to its clocks' cells. The odd subkey 2t + 1 gives the force that it
# draws at the time t, or at t = 0 for the onset. Two kinds of draw belong to no time:
_ONSET_STATE_SUBKEY = -1
_KEPT_FORCE_TIME = -2  # Less the state's number: stands for t, if that state's force is kept.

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
    """One motor's Markov chain, as arrays that compiled code can read. `kinetics.py` makes it.

    Its states are the scheme's, and then one for motors that have stopped for good. A state's
    *exits* are its transitions. Drawing a force again counts as an exit into the same state.

    Attributes
    ----------
    mean_ticks
        Shape (records, states, exits). The exit's rate times the length of the state's cells. It is
        zero where a state has fewer exits than another.
    targets
        Shape (states, exits). The state that each exit leads to.
    cell_bits
        Shape (states,). The cells of a state's clocks last 2 ** `cell_bits` quanta. This affects
        the speed, and which draws are made, but not their distribution.
    force_laws
        The force in each state.
    onset_thresholds
        The cumulative probability of the scheme's states at the onset, without the last.
    """

    mean_ticks: np.ndarray
    targets: np.ndarray
    cell_bits: np.ndarray
    force_laws: ForceLaws
    onset_thresholds: np.ndarray


@inlined
def to_quanta(time_s: float) -> int:
    """Return a time as a whole number of quanta, rounded towards zero."""
    return int(time_s * 2.0**TIME_BITS)


@inlined
def to_seconds(time: int, onset: int, onset_s: float) -> float:
    """Return a time in quanta as seconds, such that `onset` becomes exactly `onset_s`."""
    return onset_s + (time - onset) * 2.0**-TIME_BITS


@compiled
def poisson_thresholds(mean_ticks: np.ndarray) -> np.ndarray:
    """Tabulate each clock's cumulative Poisson distribution, for `has_tick`.

    Returns
    -------
    numpy.ndarray
        Shape (records, states, exits, n): the probability of at most n ticks in a cell, times 2²⁴.
    """
    means = mean_ticks.ravel()
    thresholds = np.empty((len(means), _MOST_TICKS), np.int32)
    for clock in range(len(means)):
        n = 0
        probability = math.exp(-means[clock])
        cumulative = 0.0
        while cumulative < 1 - 2.0**-_COUNT_BITS:
            cumulative += probability
            thresholds[clock, n] = int(cumulative * 2**_COUNT_BITS + 0.5)
            n += 1
            probability = probability * means[clock] / n
        for unreached in range(n, _MOST_TICKS):
            thresholds[clock, unreached] = 2**_COUNT_BITS
    return thresholds.reshape((*mean_ticks.shape, -1))


@inlined
def onset_state(onset_thresholds: np.ndarray, motor_key: np.uint64) -> int:
    """Draw the state in which a motor starts."""
    uniform, _ = uniforms(subkey(motor_key, _ONSET_STATE_SUBKEY))
    state = 0
    for boundary in range(len(onset_thresholds)):
        if uniform >= onset_thresholds[boundary]:
            state += 1
    return state


@inlined
def cell_draw(motor_key: np.uint64, cell: int, source: int, target: int, states: int) -> np.uint64:
    """Return the 64 random bits of one cell of the clock that leads from `source` to `target`."""
    clock = source * states + target
    return subkey(motor_key, cell * (2 * states * states) + 2 * clock)


@inlined
def has_tick(draw: np.uint64, threshold: int) -> np.bool_:
    """Tell whether a cell has more than n ticks, given entry n of its `poisson_thresholds`."""
    return np.int64(draw >> np.uint64(64 - _COUNT_BITS)) >= threshold


@inlined
def tick_time(draw: np.uint64, n: int, cell: int, cell_bits: int) -> int:
    """Return the time in quanta of a cell's tick number n. Ticks are not numbered by time."""
    if n < TICKS_PLACED_BY_CELL:
        bits = np.int64(draw) >> (n * PLACE_BITS)
    else:
        bits = np.int64(subkey(draw, n))
    place = bits & (2**PLACE_BITS - 1)
    return (cell << cell_bits) + (place << (cell_bits - PLACE_BITS))


@inlined
def first_tick_in_cell(
    targets: np.ndarray,
    thresholds: np.ndarray,
    record: int,
    motor_key: np.uint64,
    state: int,
    cell: int,
    cell_bits: int,
    after: int,
) -> tuple[int, int]:
    """Find the first tick of any of a state's clocks that lies in one cell, and later than `after`.

    `targets` are the chain's, and `thresholds` are its `poisson_thresholds`.

    Returns
    -------
    time, target
        The tick's time in quanta, and the state that it leads to. With no such tick they are NEVER
        and `state`.
    """
    states, exits = targets.shape
    row = np.uint64(record)
    source = np.uint64(state)
    first_time = NEVER
    first_target = state
    for exit_number in range(np.uint64(exits)):
        target = targets[source, exit_number]
        draw = cell_draw(motor_key, cell, state, target, states)
        # The first ticks cost no further draw. They are placed whether they exist or not, which is
        # quicker than a branch that cannot be predicted. `&` is used because `and` would branch.
        for n in range(TICKS_PLACED_BY_CELL):
            time = tick_time(draw, n, cell, cell_bits)
            exists = has_tick(draw, thresholds[row, source, exit_number, n])
            is_first = exists & (after < time) & (time < first_time)
            first_time = time if is_first else first_time
            first_target = target if is_first else first_target
        n = TICKS_PLACED_BY_CELL
        while has_tick(draw, thresholds[row, source, exit_number, np.uint64(n)]):
            time = tick_time(draw, n, cell, cell_bits)
            is_sooner = (after < time) & (time < first_time)
            first_time = time if is_sooner else first_time
            first_target = target if is_sooner else first_target
            n += 1
    return first_time, first_target


@inlined
def drawn_force(laws: ForceLaws, motor_key: np.uint64, state: int, time: int) -> float:
    """Draw the force of a motor that enters a state, in whole quanta.

    `time` is the event's in quanta, or 0 for a motor that is in that state at the onset.
    """
    parts, first_parts, kept = laws
    row = np.uint64(state)
    one = np.uint64(1)
    draw_time = _KEPT_FORCE_TIME - state if kept[row] else time
    draw = subkey(motor_key, 2 * draw_time + 1)
    position, choice = uniforms(draw)

    part = first_parts[row]
    while part + one < first_parts[row + one] and choice > parts[part, _WEIGHT]:
        choice -= parts[part, _WEIGHT]
        part += one

    force = parts[part, _LOW] + (parts[part, _HIGH] - parts[part, _LOW]) * position
    if parts[part, _SD] > 0:  # Add a normal number, by the Box–Muller transform.
        for_radius, for_angle = uniforms(subkey(draw, 0))
        radius = math.sqrt(-2 * math.log(for_radius))
        force += parts[part, _SD] * radius * math.cos(math.pi * for_angle)
    return np.floor(force)
