"""Simulate exactly when each motor changes its state, while its rates do not feel its force.

The motors are then independent. Many are followed side by side, one cell of time in each turn,
which lets the processor use its vector instructions.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from myofit.simulation import clocks
from myofit.simulation.clocks import NEVER, SECOND, Chain
from myofit.simulation.draws import subkey
from myofit.support.compiled import compiled, inlined

_LANES = 64  # Motors that are followed side by side.
# Where each row of the table of lanes begins. The table is flat, so that the compiler can tell that
# its rows do not overlap. A motor was last changed at AFTER, and has been followed up to REACHED.
_RECORD, _KEY, _STATE, _AFTER, _REACHED, _COUNT = (row * _LANES for row in range(6))
_SOONEST, _ENTERED, _CELL_END, _CROWDED, _ROWS = (row * _LANES for row in range(6, 11))
_TURNS = 62  # So many turns share a whole number, whose bits say which of them had an event.


class Events(NamedTuple):
    """The events of some records. Each motor's are in order of time.

    Attributes
    ----------
    times_s, steps, motors, left, entered
        For each event: its time, the change in the motor's drawn force in grains, the motor's
        number, and the states that it left and entered.
    ends
        For each record, the number of events up to its last.
    """

    times_s: np.ndarray
    steps: np.ndarray
    motors: np.ndarray
    left: np.ndarray
    entered: np.ndarray
    ends: np.ndarray


class _Turns(NamedTuple):
    """Turns × lanes: the time and state after each, and bits that say which were events."""

    times: np.ndarray
    states: np.ndarray
    fired: np.ndarray


@compiled
def _try_clock(
    lanes: np.ndarray, limits: np.ndarray, left: int, entered: int, size: int, states: int
) -> None:
    """Let the motors in the state `left` take this clock's tick, if it is their soonest so far.

    Only a cell's first two ticks are tried, and a motor whose cell has more is marked as crowded.
    """
    for lane in range(_LANES):
        here, cell = lanes[_STATE + lane] == left, lanes[_REACHED + lane] >> size
        word = clocks.cell_word(np.uint64(lanes[_KEY + lane]), cell, left, entered, states)
        soonest, target = lanes[_SOONEST + lane], lanes[_ENTERED + lane]
        for n in range(2):
            tick = clocks.tick_time(word, n, cell, size)
            exists = here & clocks.has_tick(word, limits[n * _LANES + lane])
            sooner = exists & (lanes[_AFTER + lane] < tick) & (tick < soonest)
            soonest, target = (tick, entered) if sooner else (soonest, target)
        lanes[_SOONEST + lane], lanes[_ENTERED + lane] = soonest, target
        lanes[_CROWDED + lane] |= here & clocks.has_tick(word, limits[2 * _LANES + lane])
        lanes[_CELL_END + lane] |= here * ((cell + 1) << size)


@inlined
def _lowest_bit(bits: int) -> tuple[int, int]:
    """The position of the lowest bit that is set, and the bits without it."""
    word = np.uint64(bits)
    rest = word & (word - np.uint64(1))
    lowest = np.float64(word ^ rest)
    return (lowest.view(np.int64) >> 52) - 1023, np.int64(rest)  # type: ignore[return-value]


@compiled
def _follow_lanes(
    chain: Chain, lanes: np.ndarray, limits: np.ndarray, end: int, turns: _Turns
) -> int:
    """Fill in the turns after the first. Return how many there are, or 0 if there is no room."""
    targets, cells, (times, entered, fired) = chain.targets, chain.cells, turns
    states, ways = targets.shape
    firsts = np.empty((states, ways, 3 * _LANES), np.int64)
    for left in range(states):
        for way in range(ways):
            for n in range(3):
                for lane in range(_LANES):
                    firsts[left, way, n * _LANES + lane] = limits[
                        lanes[_RECORD + lane], left, way, n
                    ]
    for turn in range(1, len(times)):
        earliest, crowded, word, bit = NEVER, 0, turn // _TURNS, turn % _TURNS
        for lane in range(_LANES):
            earliest = min(earliest, lanes[_REACHED + lane])
            lanes[_SOONEST + lane], lanes[_CROWDED + lane] = NEVER, 0
            lanes[_CELL_END + lane] = end * (lanes[_STATE + lane] == states - 1)  # It has stopped.
        if earliest >= end:
            return turn
        for left in range(states):
            for way in range(ways):
                if chain.ticks[0, left, way]:
                    _try_clock(
                        lanes, firsts[left, way], left, targets[left, way], cells[left], states
                    )
        for lane in range(_LANES):
            crowded |= (lanes[_CROWDED + lane] & (lanes[_REACHED + lane] < end)) << lane
        while crowded != 0:
            lane, crowded = _lowest_bit(crowded)
            key, left = np.uint64(lanes[_KEY + lane]), lanes[_STATE + lane]
            cell = lanes[_REACHED + lane] >> cells[left], cells[left]
            lanes[_SOONEST + lane], lanes[_ENTERED + lane] = clocks.first_tick(
                targets, limits, lanes[_RECORD + lane], key, left, cell, lanes[_AFTER + lane]
            )
        for lane in range(_LANES):
            soonest = lanes[_SOONEST + lane]
            fires = (soonest < end) & (lanes[_REACHED + lane] < end)
            state = lanes[_ENTERED + lane] if fires else lanes[_STATE + lane]
            after = soonest if fires else lanes[_AFTER + lane]
            lanes[_REACHED + lane] = min(soonest, lanes[_CELL_END + lane], end)
            lanes[_STATE + lane], lanes[_AFTER + lane] = state, after
            lanes[_COUNT + lane] += fires
            times[turn, lane], entered[turn, lane] = after, state
            fired[word, lane] = (fired[word, lane] if bit else 0) | np.int64(fires) << bit
    return 0


@compiled
def _fill_events(
    chain: Chain,
    keys: np.ndarray,
    owners: tuple[np.ndarray, np.ndarray],
    span_s: tuple[np.ndarray, float],
    turns: _Turns,
    events: Events,
) -> bool:
    """`owners` has every motor's record, and its number there. Return False if there is no room."""
    (records, motors), (starts_s, end_s) = owners, span_s
    (times_s, steps, numbers, left, entered, ends), (times, states, fired) = events, turns
    laws, total = (chain.parts, chain.first_parts, chain.kept), 0
    places, forces = np.empty(_LANES, np.int64), np.empty(_LANES)
    lanes, limits = np.zeros(_ROWS, np.int64), clocks.poisson_limits(chain.ticks)
    for first in range(0, len(motors), _LANES):
        for lane in range(_LANES):
            index = min(first + lane, len(motors) - 1)  # Spare lanes repeat the last motor.
            record = lanes[_RECORD + lane] = records[index]
            key, start = subkey(keys[record], motors[index]), int(starts_s[record] * 2**SECOND)
            state = states[0, lane] = clocks.onset_state(chain.onset_thresholds, key)
            lanes[_KEY + lane], lanes[_STATE + lane] = np.int64(key), state
            lanes[_AFTER + lane] = lanes[_REACHED + lane] = times[0, lane] = start
            fired[0, lane] = lanes[_COUNT + lane] = state > 0
        count = _follow_lanes(chain, lanes, limits, int(end_s * 2**SECOND), turns)
        if not count:
            return False
        used = min(_LANES, len(motors) - first)
        for lane in range(used):
            places[lane], forces[lane], lanes[_STATE + lane] = total, 0.0, 0
            total = ends[records[first + lane]] = total + lanes[_COUNT + lane]
        for word in range(
            (count - 1) // _TURNS + 1
        ):  # A few turns at a time, to stay in the cache.
            for lane in range(used):
                key, start_s = np.uint64(lanes[_KEY + lane]), starts_s[records[first + lane]]
                start, motor, bits = times[0, lane], motors[first + lane], fired[word, lane]
                event, held, state = np.uint64(places[lane]), forces[lane], lanes[_STATE + lane]
                while bits != 0:
                    bit, bits = _lowest_bit(bits)
                    turn, left[event] = np.uint64(word * _TURNS + bit), state
                    time, state = times[turn, lane], states[turn, lane]
                    force = clocks.drawn_force(laws, key, state, (time > start) * time)
                    times_s[event] = start_s + (time - start) * 2.0**-SECOND
                    steps[event], numbers[event], entered[event] = force - held, motor, state
                    event, held = event + np.uint64(1), force
                places[lane], forces[lane], lanes[_STATE + lane] = event, held, state
    return True


def filled_events(
    fill: Callable[[Events], bool], chain: Chain, motors: np.ndarray, span_s: float
) -> Events:
    """Give `fill` ever more room for the events of records this long, until it returns True."""
    cycles = span_s * 2.0 ** (SECOND - chain.cells[:-1].max())
    room = int(motors.sum()) * math.ceil(24 + 8 * cycles)
    while True:
        columns = [np.empty(room, kind) for kind in (float, float, np.uint32, np.uint8, np.uint8)]
        ends = np.empty(len(motors), np.int64)
        if fill(Events._make([*columns, ends])):
            return Events._make([*(column[: ends[-1]] for column in columns), ends])
        room *= 3


def simulate_events(
    chain: Chain, keys: np.ndarray, motors: np.ndarray, starts_s: np.ndarray, end_s: float
) -> Events:
    """Simulate records that each have a key, a number of motors, and an onset in `starts_s`."""
    records = np.repeat(np.arange(len(motors)), motors)
    owners = records, np.arange(len(records)) - (motors.cumsum() - motors)[records]

    def fill(events: Events) -> bool:
        count, width = len(events.steps) // len(records), _LANES + 8  # Odd rows suit the cache.
        times, fired = (np.empty((rows, width), np.int64) for rows in (count, count // _TURNS + 1))
        turns = _Turns(times, np.empty((count, width), np.uint8), fired)
        return _fill_events(chain, keys, owners, (starts_s, end_s), turns, events)

    return filled_events(fill, chain, motors, end_s - starts_s.min())


def state_counts(
    events: Events, motors: np.ndarray, samples: int, rate_hz: float, states: int
) -> np.ndarray:
    """Return records × samples × states. A stopped motor counts as one in the first state."""
    counts = np.zeros((len(motors), samples, states), np.int32)
    counts[:, 0, 0] = motors
    records = np.repeat(np.arange(len(motors)), np.diff(events.ends, prepend=0))
    at = np.ceil(events.times_s * rate_hz).clip(0, samples - 1).astype(int)
    for state, change in ((events.left, -1), (events.entered, 1)):
        np.add.at(counts, (records, at, state % states), change)
    return counts.cumsum(axis=1, dtype=np.int32)
