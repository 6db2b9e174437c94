"""Make the events of independent motors, whose rates do not feel their force.

One motor after another is followed through the cells of its clocks (see `clocks.py`), from its
onset to the end of its record. Its forces are then drawn, since they have no bearing on its path.
"""

import numpy as np

from myofit.simulation import clocks
from myofit.simulation.clocks import Chain
from myofit.simulation.draws import subkey
from myofit.simulation.events import Ensembles, Events, growing_room
from myofit.simulation.kinetics import Kinetics, chain_of
from myofit.support.compiled import compiled, merged

_NO_ROOM = -1  # In place of a number of events.


def simulate_events(kinetics: Kinetics, cells: np.ndarray, ensembles: Ensembles) -> Events:
    """Return the events of independent motors. `cells` is from `kinetics.cells_for`."""
    chain = chain_of(kinetics, cells)
    for events in growing_room(chain, ensembles):
        if _fill_events(chain, ensembles, events):
            break
    return events.trimmed()


@compiled
def _fill_events(chain: Chain, ensembles: Ensembles, events: Events) -> bool:
    """Fill `events`, one motor after another. Return False if there is no room."""
    # Each use of a tuple's array within a loop would make numba count a reference to it.
    times_s, drawn_steps, motors, sources, targets, ends = events
    force_laws = chain.force_laws
    thresholds = clocks.poisson_thresholds(chain.mean_ticks)
    end = clocks.to_quanta(ensembles.end_s)
    times = np.empty(len(times_s), np.int64)  # Of the present motor's events, in quanta.
    first = 0
    for record in range(len(ensembles.keys)):
        onset_s = ensembles.onsets_s[record]
        onset = clocks.to_quanta(onset_s)
        for motor in range(ensembles.motors[record]):
            motor_key = subkey(ensembles.keys[record], motor)
            states = targets[first:]
            count = _follow_motor(chain, thresholds, record, motor_key, onset, end, times, states)
            if count == _NO_ROOM:
                return False

            source = 0
            force = 0.0
            for number in range(np.uint64(count)):
                time = times[number]
                target = int(states[number])
                draw_time = time if time > onset else 0
                new_force = clocks.drawn_force(force_laws, motor_key, target, draw_time)
                event = np.uint64(first) + number
                times_s[event] = clocks.to_seconds(time, onset, onset_s)
                drawn_steps[event] = new_force - force
                motors[event] = motor
                sources[event] = source
                source = target
                force = new_force
            first += count
        ends[record] = first
    return True


@merged
def _follow_motor(
    chain: Chain,
    thresholds: np.ndarray,
    record: int,
    motor_key: np.uint64,
    onset: int,
    end: int,
    times: np.ndarray,
    states: np.ndarray,
) -> int:
    """Write the time of each of a motor's events and the state that it enters. Return their number.

    Each turn looks through the rest of the motor's present cell, and moves on to the first tick
    there, or else to the cell's end. The processor cannot predict which it will be. So every turn
    is written down, with no branch, and one that was no event is overwritten by the next.

    All times are in quanta. If `states` is too short, `_NO_ROOM` is returned.
    """
    targets = chain.targets
    cell_bits = chain.cell_bits
    if len(states) == 0:
        return _NO_ROOM
    state = clocks.onset_state(chain.onset_thresholds, motor_key)
    times[0] = onset
    states[0] = state
    count = int(state > 0)  # To start in any state but the first is an event.
    last_event = onset
    reached = onset
    while reached < end:
        if count == len(states):
            return _NO_ROOM
        bits = cell_bits[np.uint64(state)]
        cell = reached >> bits
        time, state = clocks.first_tick_in_cell(
            targets, thresholds, record, motor_key, state, cell, bits, last_event
        )
        times[np.uint64(count)] = time
        states[np.uint64(count)] = state
        is_event = time < end
        count += is_event
        last_event = time if is_event else last_event
        reached = min(time, (cell + 1) << bits)
    return count
