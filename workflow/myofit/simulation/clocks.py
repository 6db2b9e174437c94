"""Draw a motor's path from clocks, so that a small change of a rate moves few of its events.

Every motor has a Poisson clock for each transition, which runs whatever the motor's state. A motor
leaves its state at the first tick of one of that state's clocks. This is the first-reaction method
of Gillespie (1976). It is as exact as `stream.py` and several times slower, so a fit uses it only
where it takes the difference between two simulations.

Time is cut into *cells*, and each cell of each clock has 64 random bits. Some of them give the
number of ticks in the cell, by inverting the Poisson distribution, and the others place the ticks
evenly within it. A higher rate therefore keeps a cell's ticks where they are, and may add more. So
a motor whose path has changed soon rejoins the old one. A visit's number is the time of the tick
that began it, so the forces rejoin too. See docs/theory.md, "The simulator".
"""

import math
from typing import Any, NamedTuple

import numpy as np

from myofit.simulation.chain import NEVER, TIME_BITS, Chain
from myofit.simulation.draws import subkey
from myofit.support.compiled import in_place, inlined

# Of a cell's 64 random bits, the highest 24 give its number of ticks, and 20 each place the first
# two. Any further tick takes its place from a subkey.
_COUNT_BITS = 24
_PLACE_BITS = 20
_TICKS_PLACED_BY_CELL = 2

_TARGET_BITS = 8  # Enough for the number of any state.
# One draw serves all the clocks of a state. Each target scrambles it with an odd number of its own,
# which is much quicker than a further draw.
_MULTIPLIERS = np.random.SeedSequence(0).generate_state(2**_TARGET_BITS, np.uint64) | np.uint64(1)

# A cell lasts a power of two of quanta, so a shift finds the cell of a time. These are the bounds
# on that power. In the shortest cell, the places for a tick are one quantum apart. The longest, of
# over an hour, keeps a cell's end far below NEVER.
_SHORTEST_CELL_BITS = _PLACE_BITS
_LONGEST_CELL_BITS = TIME_BITS + 12

# Cells that would have a greater mean number of ticks are shortened. That bounds the work on one.
_MOST_MEAN_TICKS = 32
# A cell with m ticks on average has more than 12 + 3m with a chance below 2⁻²⁴, and so never.
_SPARE_TICKS = 12
_MOST_TICKS_OVER_MEAN = 3


class Clocks(NamedTuple):
    """A chain's rates, laid out for `first_tick_in_cell`.

    Attributes
    ----------
    cell_bits
        Shape (states,). The cells of a state's clocks last 2 ** `cell_bits` quanta. This affects
        the speed, and which draws are made, but not their distribution.
    count_thresholds
        Shape (records, states, exits, n). The chance of at most n ticks in a cell, times 2²⁴.
    """

    cell_bits: np.ndarray
    count_thresholds: np.ndarray

    @classmethod
    def of(cls, chain: Chain, nominal_rates: np.ndarray) -> "Clocks":
        """Lay out a chain, with cells that suit the `nominal_rates` of leaving each state, in 1/s.

        A cell lasts the mean time to the state's next tick, rounded up. Shorter cells would mostly
        be empty, and longer ones would have many ticks that are looked at and not used.

        Two chains share their random draws if they share their cells. A cell is shortened only if
        a rate is so much higher than the nominal one that it would have too many ticks.
        """
        highest_rates = chain.rates.max(axis=(0, 2))
        with np.errstate(divide="ignore"):  # A state with no exit gets the longest cell.
            suitable = np.ceil(-np.log2(nominal_rates))
            longest = np.floor(np.log2(_MOST_MEAN_TICKS / highest_rates))
        cell_bits = TIME_BITS + np.minimum(suitable, longest)
        cell_bits = cell_bits.clip(_SHORTEST_CELL_BITS, _LONGEST_CELL_BITS)

        mean_ticks = chain.rates * 2.0 ** (cell_bits[:, None] - TIME_BITS)
        most_ticks = _SPARE_TICKS + math.ceil(_MOST_TICKS_OVER_MEAN * mean_ticks.max())
        thresholds = np.full((*mean_ticks.shape, most_ticks + 1), 2**_COUNT_BITS, np.int32)
        _fill_count_thresholds(mean_ticks.ravel(), thresholds.reshape(mean_ticks.size, -1))
        return cls(cell_bits.astype(np.int64), thresholds)


@in_place
def _fill_count_thresholds(mean_ticks: np.ndarray, thresholds: np.ndarray) -> None:
    """Write each clock's cumulative Poisson distribution into its row, all but the last column."""
    for clock in range(len(mean_ticks)):
        probability = math.exp(-mean_ticks[clock])
        cumulative = 0.0
        for n in range(thresholds.shape[1] - 1):
            cumulative += probability
            thresholds[clock, n] = int(cumulative * 2**_COUNT_BITS + 0.5)
            probability *= mean_ticks[clock] / (n + 1)


@inlined
def _tick_rank(draw: np.uint64, n: int, target: int, first_rank: int) -> np.uint64:
    """Return a number by which a cell's tick number n can be sorted. Ticks are not in time order.

    It has the tick's place in its high bits and its target in the low ones, less `first_rank`. So
    the least is the earliest, and one before `first_rank` wraps around to a huge number.
    """
    if n < _TICKS_PLACED_BY_CELL:
        bits = np.int64(draw) >> (n * _PLACE_BITS)
    else:
        bits = np.int64(subkey(draw, n))
    place = bits & (2**_PLACE_BITS - 1)
    return np.uint64((place << _TARGET_BITS) + target - first_rank)


@inlined
def first_tick_in_cell(
    chain: Chain,
    clocks: Clocks,
    record: int,
    motor_key: np.uint64,
    state: int,
    cell: int,
    after: int,
) -> tuple[int, int]:
    """Find the first tick of any of a state's clocks that lies in one cell, and later than `after`.

    Returns
    -------
    time, target
        The tick's time in quanta, and the state that it leads to. With no such tick they are the
        cell's end and `state`.
    """
    states, exits = chain.targets.shape
    row = np.uint64(record)
    source = np.uint64(state)
    thresholds = clocks.count_thresholds[row, source]
    cell_bits = clocks.cell_bits[source]
    cell_start = cell << cell_bits
    place_bits = cell_bits - _PLACE_BITS  # A place lasts 2 ** this quanta.
    first_rank = max(((after - cell_start) >> place_bits) + 1, 0) << _TARGET_BITS

    state_draw = subkey(motor_key, 2 * (cell * states + state))
    least_rank = np.uint64((2**_PLACE_BITS << _TARGET_BITS) + state - first_rank)  # The cell's end.
    for exit_number in range(np.uint64(exits)):
        target = chain.targets[source, exit_number]
        draw = state_draw * _MULTIPLIERS[np.uint64(target)]
        draw ^= draw >> np.uint64(32)
        count_draw = np.int64(draw >> np.uint64(64 - _COUNT_BITS))
        # The first ticks cost no further draw. They are placed whether they exist or not, which is
        # quicker than a branch that cannot be predicted.
        for n in range(_TICKS_PLACED_BY_CELL):
            all_ones_if_absent = np.uint64((count_draw - thresholds[exit_number, n]) >> 63)
            rank = _tick_rank(draw, n, target, first_rank) | all_ones_if_absent
            least_rank = min(least_rank, rank)
        n = _TICKS_PLACED_BY_CELL
        while count_draw >= thresholds[exit_number, np.uint64(n)]:
            least_rank = min(least_rank, _tick_rank(draw, n, target, first_rank))
            n += 1

    first: Any = np.int64(least_rank) + first_rank  # Its place and target.
    return cell_start + ((first >> _TARGET_BITS) << place_bits), first & (2**_TARGET_BITS - 1)


@inlined
def next_tick(
    chain: Chain,
    clocks: Clocks,
    record: int,
    motor_key: np.uint64,
    state: int,
    after: int,
    end: int,
) -> tuple[int, int]:
    """Find a motor's first tick out of `state` between the times `after` and `end`, in quanta.

    Returns
    -------
    time, target
        The tick's time, or NEVER if there is none, and the state that it leads to.
    """
    cell_bits = clocks.cell_bits[np.uint64(state)]
    for cell in range(after >> cell_bits, (end >> cell_bits) + 1):
        time, target = first_tick_in_cell(chain, clocks, record, motor_key, state, cell, after)
        if time >> cell_bits == cell:
            return (time if time < end else NEVER), target
    return NEVER, state
