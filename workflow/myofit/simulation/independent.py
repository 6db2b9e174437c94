"""Make the events of independent motors, whose rates do not feel their force.

One motor after another is followed from its onset to the end of its record, either on a plain
stream or on its clocks. Its forces are then drawn, since they have no bearing on its path.
"""

import math
from typing import NamedTuple

import numpy as np

from myofit.simulation.chain import (
    ONSET_VISIT,
    Chain,
    drawn_force,
    onset_state,
    to_quanta,
    to_seconds,
)
from myofit.simulation.clocks import Clocks, first_tick_in_cell
from myofit.simulation.draws import subkey
from myofit.simulation.events import Ensembles, Events, growing_room
from myofit.simulation.kinetics import Kinetics, chain_of, events_per_s, transition_rates
from myofit.simulation.stream import Stream, next_event
from myofit.support.compiled import in_place, inlined

_NO_ROOM = -1  # In place of a number of events.


class _Motor(NamedTuple):
    """A motor's record and its number there, its key, and when it starts and ends."""

    record: int
    number: int
    key: np.uint64
    onset_s: float
    end_s: float


class _Path(NamedTuple):
    """Room for one motor's visits: when each begins, its state, and its number."""

    times_s: np.ndarray
    states: np.ndarray
    visits: np.ndarray

    @classmethod
    def as_long_as(cls, events: Events) -> "_Path":
        """Make as much room as all the motors have together. What is not used costs nothing."""
        room = len(events.times_s)
        return cls(np.empty(room), np.empty(room, np.int64), np.empty(room, np.int64))


def events_on_stream(kinetics: Kinetics, ensembles: Ensembles, seen_at_hz: float | None) -> Events:
    """Return the events of independent motors, drawn from a plain stream.

    If nothing but samples at the rate `seen_at_hz` will see the motors, a visit that begins and
    ends between two samples is left out. That saves time and memory, and changes no sample.
    """
    rates = transition_rates(kinetics)
    chain = chain_of(rates, kinetics)
    stream = Stream.of(chain)
    listed_per_s = events_per_s(kinetics, rates).clip(max=seen_at_hz or math.inf)
    for events in growing_room(listed_per_s, ensembles):
        path = _Path.as_long_as(events)
        if _fill_from_stream(chain, stream, ensembles, float(seen_at_hz or 0), path, events):
            break
    return events.trimmed()


def events_on_clocks(kinetics: Kinetics, ensembles: Ensembles, nominal_rates: np.ndarray) -> Events:
    """Return the events of independent motors, drawn from clocks that suit the `nominal_rates`."""
    rates = transition_rates(kinetics)
    chain = chain_of(rates, kinetics)
    clocks = Clocks.of(chain, nominal_rates)
    for events in growing_room(events_per_s(kinetics, rates), ensembles):
        if _fill_from_clocks(chain, clocks, ensembles, _Path.as_long_as(events), events):
            break
    return events.trimmed()


@in_place
def _fill_from_stream(
    chain: Chain,
    stream: Stream,
    ensembles: Ensembles,
    seen_at_hz: float,
    path: _Path,
    events: Events,
) -> bool:
    """Fill `events`, and return False if there is no room. With `seen_at_hz` 0, all are listed."""
    listed = 0
    for record in range(len(ensembles.keys)):
        for number in range(ensembles.motors[record]):
            motor = _motor(ensembles, record, number)
            visits = _follow_stream(chain, stream, motor, seen_at_hz, path)
            listed = _list_visits(chain, motor, path, visits, events, listed)
            if listed == _NO_ROOM:
                return False
        events.ends[record] = listed
    return True


@in_place
def _fill_from_clocks(
    chain: Chain, clocks: Clocks, ensembles: Ensembles, path: _Path, events: Events
) -> bool:
    """Fill `events`, and return False if there is no room."""
    listed = 0
    for record in range(len(ensembles.keys)):
        for number in range(ensembles.motors[record]):
            motor = _motor(ensembles, record, number)
            visits = _follow_clocks(chain, clocks, motor, path)
            listed = _list_visits(chain, motor, path, visits, events, listed)
            if listed == _NO_ROOM:
                return False
        events.ends[record] = listed
    return True


@inlined
def _motor(ensembles: Ensembles, record: int, number: int) -> _Motor:
    """Return a record's motor with this number."""
    return _Motor(
        record=record,
        number=number,
        key=subkey(ensembles.keys[record], number),
        onset_s=ensembles.onsets_s[record],
        end_s=ensembles.end_s,
    )


@inlined
def _write_visit(path: _Path, place: int, time_s: float, state: int, visit: int) -> None:
    """Put a visit at this place of the path."""
    path.times_s[np.uint64(place)] = time_s
    path.states[np.uint64(place)] = state
    path.visits[np.uint64(place)] = visit


@inlined
def _follow_stream(
    chain: Chain, stream: Stream, motor: _Motor, seen_at_hz: float, path: _Path
) -> int:
    """Write a motor's visits into `path`, as many as fit, and return their number."""
    count = 0
    visit = ONSET_VISIT
    state = onset_state(chain, motor.key)
    time_s = motor.onset_s
    next_sample_s = -math.inf  # A visit is kept if it lasts until then. The first always is.
    while time_s < motor.end_s:
        stay_s, next_state = next_event(stream, motor.record, motor.key, state, visit)
        left_s = time_s + stay_s
        if left_s >= next_sample_s:
            if count == len(path.times_s):
                break
            _write_visit(path, count, time_s, state, visit)
            count += 1
            if seen_at_hz:
                next_sample_s = np.ceil(left_s * seen_at_hz) * (1 / seen_at_hz)
        time_s = left_s
        state = next_state
        visit += 1
    return count


@inlined
def _follow_clocks(chain: Chain, clocks: Clocks, motor: _Motor, path: _Path) -> int:
    """Write a motor's visits into `path`, as many as fit, and return their number.

    Each turn looks through the rest of the motor's present cell, and moves on to the first tick
    there, or else to the cell's end. The processor cannot predict which it will be. So every turn
    is written down, with no branch, and one that was no event is overwritten by the next.
    """
    state = onset_state(chain, motor.key)
    _write_visit(path, 0, motor.onset_s, state, ONSET_VISIT)
    count = 1
    end = to_quanta(motor.end_s)
    reached = to_quanta(motor.onset_s)
    after = reached  # The next tick must be later than this.
    while reached < end and count < len(path.times_s):
        cell_bits = clocks.cell_bits[np.uint64(state)]
        cell = reached >> cell_bits
        reached, state = first_tick_in_cell(
            chain, clocks, motor.record, motor.key, state, cell, after
        )
        _write_visit(path, count, to_seconds(reached), state, reached)
        is_tick = reached >> cell_bits == cell
        count += is_tick & (reached < end)
        after = reached - 1 + is_tick  # A tick may lie at the very start of the next cell.
    return count


@inlined
def _list_visits(
    chain: Chain,
    motor: _Motor,
    path: _Path,
    visits: int,
    events: Events,
    listed: int,
) -> int:
    """Draw the forces of a motor's `visits`, and list them after the events already `listed`.

    Return how many events are then listed, or `_NO_ROOM`.
    """
    if listed + visits >= len(events.times_s):
        return _NO_ROOM
    source = 0
    force = 0.0
    first = int(path.states[0] == 0)  # To start in the first state is no event.
    event = np.uint64(listed)
    for place in range(np.uint64(first), np.uint64(visits)):
        target = path.states[place]
        new_force = drawn_force(chain.force_laws, motor.key, target, path.visits[place])
        events.times_s[event] = path.times_s[place]
        events.drawn_steps[event] = new_force - force
        events.motors[event] = motor.number
        events.sources[event] = source
        events.targets[event] = target
        source = target
        force = new_force
        event += np.uint64(1)
    return listed + visits - first
