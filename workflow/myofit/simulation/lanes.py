"""Make the events of independent motors, whose rates do not feel their force, many at a time.

Following one motor from event to event is slow, because the processor cannot predict which clock
ticks next. So 64 motors are followed side by side, each in a *lane*. In one *turn*, every lane
looks through the rest of its present cell (see `clocks.py`), and moves on to its next event or, if
there is none, to the cell's end. The lanes do not keep the same time. All do the same arithmetic,
and choose between results in place of branching, so the compiler can use vector instructions.

The turns are written down as they are taken. Afterwards, those that were events are copied into
each motor's part of the list of events, and the forces are drawn.

The events are those that `clocks.first_tick_in_cell` would give for one motor after another.
"""

from typing import NamedTuple

import numpy as np

from myofit.simulation import clocks
from myofit.simulation.clocks import NEVER, TICKS_PLACED_BY_CELL, Chain
from myofit.simulation.draws import subkey
from myofit.simulation.events import Ensembles, Events, growing_room
from myofit.simulation.kinetics import Kinetics, chain_of
from myofit.support.compiled import compiled, inlined, merged

_LANES = 64  # As many as an integer has bits, so that one integer can mark any set of lanes.

# The table of lanes has the rows below, each with an integer for each lane. It is one flat array,
# as in `lanes[_STATE + lane]`, because the compiler can then tell that the rows do not overlap.
_RECORD = 0 * _LANES  # The motor's record.
_KEY = 1 * _LANES  # The motor's key, with its bits read as a signed integer.
_STATE = 2 * _LANES  # Its present state.
_LAST_EVENT = 3 * _LANES  # The time of its last event, or of the onset.
_REACHED = 4 * _LANES  # The time up to which it has been followed.
_EVENT_COUNT = 5 * _LANES  # How many events it has had.
# These rows are filled afresh in each turn.
_TICK_TIME = 6 * _LANES  # The first tick that has been found in its cell, or NEVER.
_TICK_TARGET = 7 * _LANES  # The state that this tick leads to.
_CELL_END = 8 * _LANES  # When its cell ends.
_CROWDED = 9 * _LANES  # 1 if a clock has more ticks in the cell than `_try_clock` looks at.
_TABLE_SIZE = 10 * _LANES

# `_try_clock` needs a Poisson threshold for each tick that it looks at, and one to tell of more.
_THRESHOLDS_PER_LANE = TICKS_PLACED_BY_CELL + 1

_TURNS_PER_MASK = 62  # So many turns share an integer, with a bit each. It then stays positive.

# Rows of turns are this much longer than the lanes need. At a power of two, the entries of one lane
# would compete for the same few places in the processor's cache.
_ROW_PADDING = 8


class _Turns(NamedTuple):
    """What happened in each lane, turn by turn. Turn 0 is the onset.

    Attributes
    ----------
    times, states
        Shape (turns, lanes). The time of the lane's last event, and its state, after the turn.
    event_masks
        Shape (masks, lanes). Bit b of mask m is set if turn m × `_TURNS_PER_MASK` + b was an event.
    """

    times: np.ndarray
    states: np.ndarray
    event_masks: np.ndarray


def simulate_events(kinetics: Kinetics, cells: np.ndarray, ensembles: Ensembles) -> Events:
    """Return the events of independent motors. `cells` is from `kinetics.cells_for`."""
    chain = chain_of(kinetics, cells)
    # The motors of all records are numbered through, so that one set of lanes can span records.
    motors = ensembles.motors
    motor_records = np.repeat(np.arange(len(motors)), motors)
    first_motors = motors.cumsum() - motors
    motor_numbers = np.arange(len(motor_records)) - first_motors[motor_records]

    width = _LANES + _ROW_PADDING
    for events in growing_room(chain, ensembles):
        # A motor has at most one event in each turn. So if the turns fit, the events do too.
        most_turns = len(events.times_s) // len(motor_records)
        turns = _Turns(
            times=np.empty((most_turns, width), np.int64),
            states=np.empty((most_turns, width), np.uint8),
            event_masks=np.empty((most_turns // _TURNS_PER_MASK + 1, width), np.int64),
        )
        if _fill_events(chain, ensembles, motor_records, motor_numbers, turns, events):
            break
    return events.trimmed()


@compiled
def _fill_events(
    chain: Chain,
    ensembles: Ensembles,
    motor_records: np.ndarray,
    motor_numbers: np.ndarray,
    turns: _Turns,
    events: Events,
) -> bool:
    """Fill `events`, with one set of lanes after another. Return False if there is no room.

    `motor_records` has every motor's record, and `motor_numbers` its number within that record.
    """
    thresholds = clocks.poisson_thresholds(chain.mean_ticks)
    end = clocks.to_quanta(ensembles.end_s)
    lanes = np.zeros(_TABLE_SIZE, np.int64)
    events_before = 0
    for first in range(0, len(motor_numbers), _LANES):
        records = motor_records[first : first + _LANES]
        motors = motor_numbers[first : first + _LANES]
        _start_lanes(lanes, chain, ensembles, records, motors, turns)
        turn_count = _take_turns(lanes, chain, thresholds, end, turns)
        if turn_count == 0:
            return False
        _list_events(lanes, chain, ensembles, motors, turns, turn_count, events, events_before)
        for lane in range(len(motors)):
            events_before += lanes[_EVENT_COUNT + lane]
            events.ends[records[lane]] = events_before
    return True


@merged
def _start_lanes(
    lanes: np.ndarray,
    chain: Chain,
    ensembles: Ensembles,
    records: np.ndarray,
    motors: np.ndarray,
    turns: _Turns,
) -> None:
    """Put these motors, of these records, into the lanes at their onsets, and write turn 0."""
    for lane in range(_LANES):
        index = min(lane, len(motors) - 1)  # Spare lanes repeat the last motor.
        record = records[index]
        motor_key = subkey(ensembles.keys[record], motors[index])
        onset = clocks.to_quanta(ensembles.onsets_s[record])
        state = clocks.onset_state(chain.onset_thresholds, motor_key)
        has_event = state > 0

        lanes[_RECORD + lane] = record
        lanes[_KEY + lane] = np.int64(motor_key)
        lanes[_STATE + lane] = state
        lanes[_LAST_EVENT + lane] = onset
        lanes[_REACHED + lane] = onset
        lanes[_EVENT_COUNT + lane] = has_event
        turns.times[0, lane] = onset
        turns.states[0, lane] = state
        turns.event_masks[0, lane] = has_event


@compiled
def _take_turns(
    lanes: np.ndarray, chain: Chain, thresholds: np.ndarray, end: int, turns: _Turns
) -> int:
    """Take turns until all lanes have reached the time `end`, and write them into `turns`.

    Return how many there are, with turn 0. If there is no room for them, return 0.
    """
    targets = chain.targets
    cell_bits = chain.cell_bits
    times, turn_states, event_masks = turns
    states, exits = targets.shape
    lane_thresholds = _thresholds_by_lane(lanes, thresholds)
    for turn in range(1, len(times)):
        if _begin_turn(lanes, states - 1, end) >= end:
            return turn
        for source in range(states):
            for exit_number in range(exits):
                if chain.mean_ticks[0, source, exit_number] != 0:
                    target = targets[source, exit_number]
                    of_clock = lane_thresholds[source, exit_number]
                    _try_clock(lanes, of_clock, source, target, cell_bits[source], states)
        _search_crowded_cells(lanes, targets, cell_bits, thresholds, end)
        _end_turn(lanes, end, turn, times, turn_states, event_masks)
    return 0


@merged
def _thresholds_by_lane(lanes: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """Copy each lane's first Poisson thresholds from its record's, so that they lie side by side.

    The result has the shape (states, exits, n × _LANES + lane).
    """
    _, states, exits, _ = thresholds.shape
    copied = np.empty((states, exits, _THRESHOLDS_PER_LANE * _LANES), np.int64)
    for source in range(states):
        for exit_number in range(exits):
            for n in range(_THRESHOLDS_PER_LANE):
                for lane in range(_LANES):
                    threshold = thresholds[lanes[_RECORD + lane], source, exit_number, n]
                    copied[source, exit_number, n * _LANES + lane] = threshold
    return copied


@merged
def _begin_turn(lanes: np.ndarray, stopped_state: int, end: int) -> int:
    """Clear the rows that a turn fills, and return the earliest time that any lane has reached."""
    earliest = NEVER
    for lane in range(_LANES):
        earliest = min(earliest, lanes[_REACHED + lane])
        lanes[_TICK_TIME + lane] = NEVER
        lanes[_CROWDED + lane] = 0
        # A stopped motor has no clock to give it a cell, and goes straight to the end.
        lanes[_CELL_END + lane] = end if lanes[_STATE + lane] == stopped_state else 0
    return earliest


@compiled
def _try_clock(
    lanes: np.ndarray, thresholds: np.ndarray, source: int, target: int, cell_bits: int, states: int
) -> None:
    """Offer one clock's ticks to the lanes in the state `source`. Each keeps its first tick so far.

    Only the two ticks that a cell's own bits place are tried, so that all lanes do the same work. A
    lane whose cell has more is marked as crowded. Conditions are joined by `&`, as `and` branches.
    """
    for lane in range(_LANES):
        in_source = lanes[_STATE + lane] == source
        cell = lanes[_REACHED + lane] >> cell_bits
        draw = clocks.cell_draw(np.uint64(lanes[_KEY + lane]), cell, source, target, states)
        first_time = lanes[_TICK_TIME + lane]
        first_target = lanes[_TICK_TARGET + lane]
        for n in range(TICKS_PLACED_BY_CELL):
            time = clocks.tick_time(draw, n, cell, cell_bits)
            exists = in_source & clocks.has_tick(draw, thresholds[n * _LANES + lane])
            is_first = exists & (lanes[_LAST_EVENT + lane] < time) & (time < first_time)
            first_time = time if is_first else first_time
            first_target = target if is_first else first_target
        lanes[_TICK_TIME + lane] = first_time
        lanes[_TICK_TARGET + lane] = first_target
        has_more = clocks.has_tick(draw, thresholds[TICKS_PLACED_BY_CELL * _LANES + lane])
        lanes[_CROWDED + lane] |= in_source & has_more
        lanes[_CELL_END + lane] |= (cell + 1) << cell_bits if in_source else 0


@merged
def _search_crowded_cells(
    lanes: np.ndarray, targets: np.ndarray, cell_bits: np.ndarray, thresholds: np.ndarray, end: int
) -> None:
    """Find the first tick of each crowded lane again, one lane at a time and among all ticks."""
    crowded_mask = 0
    for lane in range(_LANES):
        crowded_mask |= (lanes[_CROWDED + lane] & (lanes[_REACHED + lane] < end)) << lane
    while crowded_mask != 0:
        lane, crowded_mask = _pop_lowest_bit(crowded_mask)
        state = lanes[_STATE + lane]
        lanes[_TICK_TIME + lane], lanes[_TICK_TARGET + lane] = clocks.first_tick_in_cell(
            targets,
            thresholds,
            record=lanes[_RECORD + lane],
            motor_key=np.uint64(lanes[_KEY + lane]),
            state=state,
            cell=lanes[_REACHED + lane] >> cell_bits[state],
            cell_bits=cell_bits[state],
            after=lanes[_LAST_EVENT + lane],
        )


@merged
def _end_turn(
    lanes: np.ndarray,
    end: int,
    turn: int,
    times: np.ndarray,
    states: np.ndarray,
    event_masks: np.ndarray,
) -> None:
    """Move each lane on to its tick or to its cell's end, and write into the arrays of `_Turns`."""
    mask_number = turn // _TURNS_PER_MASK
    bit = turn % _TURNS_PER_MASK
    for lane in range(_LANES):
        tick_time = lanes[_TICK_TIME + lane]
        has_event = (tick_time < end) & (lanes[_REACHED + lane] < end)
        state = lanes[_TICK_TARGET + lane] if has_event else lanes[_STATE + lane]
        last_event = tick_time if has_event else lanes[_LAST_EVENT + lane]

        lanes[_REACHED + lane] = min(tick_time, lanes[_CELL_END + lane], end)
        lanes[_STATE + lane] = state
        lanes[_LAST_EVENT + lane] = last_event
        lanes[_EVENT_COUNT + lane] += has_event
        times[turn, lane] = last_event
        states[turn, lane] = state
        mask_so_far = event_masks[mask_number, lane] if bit > 0 else 0
        event_masks[mask_number, lane] = mask_so_far | np.int64(has_event) << bit


@merged
def _list_events(
    lanes: np.ndarray,
    chain: Chain,
    ensembles: Ensembles,
    motors: np.ndarray,
    turns: _Turns,
    turn_count: int,
    events: Events,
    events_before: int,
) -> None:
    """Copy the turns that were events into `events`, motor after motor, and draw their forces.

    All lanes are read for one mask's turns before the next mask's, so that those turns stay in the
    processor's cache. Each lane's place in the list, state and force are kept in between.
    """
    times_s, drawn_steps, event_motors, sources, targets, _ = events
    times, states, event_masks = turns
    force_laws = chain.force_laws
    next_events = np.empty(_LANES, np.int64)
    last_states = np.empty(_LANES, np.int64)
    last_forces = np.empty(_LANES)
    first_event = events_before
    for lane in range(len(motors)):
        next_events[lane] = first_event
        last_states[lane] = 0
        last_forces[lane] = 0.0
        first_event += lanes[_EVENT_COUNT + lane]

    for mask_number in range((turn_count - 1) // _TURNS_PER_MASK + 1):
        for lane in range(len(motors)):
            motor = motors[lane]
            motor_key = np.uint64(lanes[_KEY + lane])
            onset = times[0, lane]
            onset_s = ensembles.onsets_s[lanes[_RECORD + lane]]
            event = np.uint64(next_events[lane])
            state = last_states[lane]
            force = last_forces[lane]
            mask = event_masks[mask_number, lane]
            while mask != 0:
                bit, mask = _pop_lowest_bit(mask)
                turn = np.uint64(mask_number * _TURNS_PER_MASK + bit)
                time = times[turn, lane]
                new_state = states[turn, lane]
                draw_time = time if time > onset else 0
                new_force = clocks.drawn_force(force_laws, motor_key, new_state, draw_time)

                times_s[event] = clocks.to_seconds(time, onset, onset_s)
                drawn_steps[event] = new_force - force
                event_motors[event] = motor
                sources[event] = state
                targets[event] = new_state
                event += np.uint64(1)
                state = new_state
                force = new_force
            next_events[lane] = event
            last_states[lane] = state
            last_forces[lane] = force


@inlined
def _pop_lowest_bit(mask: int) -> tuple[int, int]:
    """Return the position of the lowest bit that is set, and the mask without that bit."""
    bits = np.uint64(mask)
    remaining = bits & (bits - np.uint64(1))
    # The lowest bit alone is a power of two, so its position is its exponent as a float64. That
    # stands above the 52 bits of the fraction, with an offset of 1023.
    lowest = np.float64(bits ^ remaining)
    position = (lowest.view(np.int64) >> 52) - 1023
    return position, np.int64(remaining)  # type: ignore[return-value]
