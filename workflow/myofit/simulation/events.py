"""Simulate exactly when each motor changes its state, and which force it then draws.

Every motor has a Poisson clock for each transition, which runs whatever the motor's state. A motor
leaves its state at the first tick of one of that state's clocks (Gillespie's first-reaction
method). Time is cut into cells, and a cell's ticks come from its own key, in such a way that a
higher rate keeps them and adds more. So a small change of a rate moves few events, and the two
paths soon meet again. See docs/theory.md, "The simulator".
"""

import math
from typing import NamedTuple

import numpy as np

from myofit.model.compiled import compiled, inlined
from myofit.model.ensemble import Model
from myofit.simulation.draws import subkey, uniforms

# Forces are whole multiples of this share of f0, so that steps add up without rounding and the
# force returns to exactly zero.
GRAIN = 2.0**-32

_SECOND = 44  # Time is a whole number, and a second is 2 to this power.
_NEVER = 2**62
# Of a cell's 64 random bits, 24 say how many ticks it has, and 20 place each of the first two.
_COUNT_BITS, _PLACE_BITS = 24, 20
_PLACES = 2**_PLACE_BITS - 1
_MOST_TICKS = 32  # Expected in one cell.
# A motor's clocks take its even-numbered draws, and its forces the odd ones, numbered by time.
_ONSET, _KEPT = -1, -2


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


class Chain(NamedTuple):
    """One motor's transitions and force laws.

    Attributes
    ----------
    ticks
        Records × states × ways out of a state: the mean number of ticks in a cell.
    targets
        States × ways out: the state that is entered.
    cells
        For each state, the length of a cell of time, as a power of two. It affects the speed, and
        which draws are made, but not their distribution.
    parts, first_parts
        The force laws' rows of (weight, low, high, sd) in grains, and each state's first row.
    kept
        For each state, whether a motor has the same force at every visit.
    onset_thresholds
        The cumulative probability of each state at the onset.
    """

    ticks: np.ndarray
    targets: np.ndarray
    cells: np.ndarray
    parts: np.ndarray
    first_parts: np.ndarray
    kept: np.ndarray
    onset_thresholds: np.ndarray


def cells_for(model: Model) -> np.ndarray:
    """Return a cell for each state: the power of two just above a visit's mean length in s."""
    return np.ceil(-np.log2(model.redraw_rates - np.diag(model.generator)))


def chain_of(
    model: Model,
    rate_factors: np.ndarray,
    cells: np.ndarray,
    attached: float = 0.0,
    stop_rate: float = 0.0,
    redraw_rate: float = 0.0,
) -> Chain:
    """Lay out a model's transitions for the simulator.

    Parameters
    ----------
    model
        The scheme, its rates and its force laws.
    rate_factors
        Records × the scheme's rates: factors on the model's rates.
    cells
        From `cells_for`. Two chains share their draws if they share their cells.
    attached
        The motors that are attached at the onset, as a share of those on the plateau.
    stop_rate
        The share of the motors that stop for good each second. They enter a further, last state.
    redraw_rate
        How often, in 1/s, every attached motor draws its force again, beyond what the scheme says.
    """
    scheme, states = model.scheme, len(model.generator)
    own_rates = rate_factors * [model.rates[name] for name in scheme.rate_names]
    jumps = np.zeros((len(rate_factors), states + 1, states + 1))
    jumps[:, :-1, :-1] = np.tensordot(own_rates, scheme.unit_generators.clip(min=0), axes=1)
    jumps[:, :-1, :-1] += np.diag(model.redraw_rates + redraw_rate * scheme.attached)
    jumps[:, 0, -1] = stop_rate / model.occupancy[0]  # Only detached motors stop.
    possible = jumps.any(axis=0)
    targets = np.argsort(~possible, axis=1, kind="stable")[:, : possible.sum(axis=1).max()]
    longest = np.floor(np.log2(_MOST_TICKS / jumps.max(axis=(0, 2))[:-1]))
    cells = np.append(np.minimum(cells, longest), math.inf).clip(_PLACE_BITS - _SECOND, 12)
    parts = np.vstack([scheme.force_parts(model.forces), (states, 1, 0, 0, 0)])
    detached = np.eye(states)[0]
    return Chain(
        ticks=np.take_along_axis(jumps, targets[None], axis=2) * 2.0 ** cells[:, None],
        targets=np.ascontiguousarray(targets),
        cells=cells.astype(np.int64) + _SECOND,
        parts=parts[:, 1:] / (1, GRAIN, GRAIN, GRAIN),
        first_parts=np.searchsorted(parts[:, 0], np.arange(states + 2)).astype(np.uint64),
        kept=np.array([state.kept for state in scheme.states] + [False]),
        onset_thresholds=np.cumsum(detached + attached * (model.occupancy - detached))[:-1],
    )


@inlined
def _sooner(soonest: int, tick: int, after: int, exists: bool) -> int:
    """The earlier of two ticks, if the second exists and is later than `after`. No branch."""
    return min(soonest, tick + _NEVER * ((tick <= after) | (not exists)))


@compiled
def _fill_record(
    chain: Chain, record: int, key: np.uint64, motors: int, span: tuple[int, int], out: np.ndarray
) -> int:
    """Fill rows of (time, motor, state left, state entered). Return how many, or −1 if too many.

    The motors take turns, one cell at a time, and a row is written whether or not its event
    happens. The processor then has no branch to guess, which makes this three times faster.
    """
    ticks, targets, cells = chain.ticks[record], chain.targets, chain.cells
    states, ways = targets.shape
    limits = np.full((states, ways, 3 * _MOST_TICKS), 2**_COUNT_BITS)  # Poisson's distribution.
    for state in range(states):
        for way in range(ways):
            term, total, n = math.exp(-ticks[state, way]), 0.0, 0
            while total < 1 - 2.0**-_COUNT_BITS:
                total, term, n = total + term, term * ticks[state, way] / (n + 1), n + 1
                limits[state, way, n - 1] = int(total * 2**_COUNT_BITS + 0.5)
    # For each motor: its number, key, state, last event's time, and how far it has been followed.
    lanes, count, (start, end) = np.empty((motors, 5), np.int64), 0, span
    for motor in range(motors):
        own, state = subkey(key, motor), 0
        for threshold in chain.onset_thresholds:
            state += uniforms(subkey(own, _ONSET))[0] >= threshold
        lanes[motor, 0], lanes[motor, 1], lanes[motor, 2] = motor, np.int64(own), state
        lanes[motor, 3] = lanes[motor, 4] = out[count, 0] = start
        out[count, 1], out[count, 2], out[count, 3] = motor, 0, state
        count += state > 0
    while motors:
        if count + motors > len(out):
            return -1
        for lane in range(np.uint64(motors)):
            own, left, after = np.uint64(lanes[lane, 1]), np.uint64(lanes[lane, 2]), lanes[lane, 3]
            size = cells[left]
            cell = lanes[lane, 4] >> size
            begin, grain, soonest, entered = cell << size, size - _PLACE_BITS, _NEVER, 0
            for way in range(np.uint64(ways)):
                target = targets[left, way]
                word = subkey(own, 2 * ((cell * states + np.int64(left)) * states + target))
                bits, chance = np.int64(word), np.int64(word >> np.uint64(64 - _COUNT_BITS))
                tick = soonest
                for n in range(2):
                    place = (bits >> (n * _PLACE_BITS)) & _PLACES
                    exists = chance >= limits[left, way, n]
                    tick = _sooner(tick, begin + (place << grain), after, exists)
                n = 2
                while chance >= limits[left, way, n]:
                    place, n = np.int64(subkey(word, n)) & _PLACES, n + 1
                    tick = _sooner(tick, begin + (place << grain), after, True)
                entered += (tick < soonest) * (target - entered)
                soonest = tick
            row, fired = np.uint64(count), soonest < end
            out[row, 0], out[row, 1], out[row, 2], out[row, 3] = (
                soonest,
                lanes[lane, 0],
                left,
                entered,
            )
            count += fired
            lanes[lane, 2] += fired * (entered - np.int64(left))
            lanes[lane, 3] += fired * (soonest - after)
            lanes[lane, 4] = min(soonest, (cell + 1) << size)
        for lane in range(motors - 1, -1, -1):
            if lanes[lane, 4] >= end:
                motors -= 1
                for column in range(5):
                    lanes[lane, column] = lanes[motors, column]
    return count


@compiled
def _fill_events(
    chain: Chain,
    keys: np.ndarray,
    motors: np.ndarray,
    starts_s: np.ndarray,
    end_s: float,
    events: Events,
) -> bool:
    """Return False if the events did not fit."""
    parts, first_parts, kept = chain.parts, chain.first_parts, chain.kept
    times_s, steps, numbers, left, entered, ends = events
    rows, first = np.empty((len(times_s), 4), np.int64), 0
    for record in range(len(keys)):
        span = int(starts_s[record] * 2**_SECOND), int(end_s * 2**_SECOND)
        count = _fill_record(chain, record, keys[record], motors[record], span, rows)
        if count < 0 or first + count > len(rows):
            return False
        held = np.zeros(motors[record])
        for row in range(np.uint64(count)):
            time, motor, state = rows[row, 0], np.uint64(rows[row, 1]), np.uint64(rows[row, 3])
            draw = _KEPT - np.int64(state) if kept[state] else (time - span[0] > 0) * time
            word = subkey(subkey(keys[record], np.int64(motor)), 2 * draw + 1)
            share, choice = uniforms(word)
            part = first_parts[state]
            while (
                part + np.uint64(1) < first_parts[state + np.uint64(1)] and choice > parts[part, 0]
            ):
                choice -= parts[part, 0]
                part += np.uint64(1)
            force = parts[part, 1] + (parts[part, 2] - parts[part, 1]) * share
            if parts[part, 3] > 0:  # Box and Muller's way.
                radius, turn = uniforms(subkey(word, 0))
                force += (
                    parts[part, 3] * math.sqrt(-2 * math.log(radius)) * math.cos(math.pi * turn)
                )
            event, force = np.uint64(first) + row, np.floor(force)
            times_s[event] = starts_s[record] + (time - span[0]) * 2.0**-_SECOND
            steps[event], held[motor] = force - held[motor], force
            numbers[event], left[event], entered[event] = motor, rows[row, 2], state
        first = ends[record] = first + count
    return True


def simulate_events(
    chain: Chain, keys: np.ndarray, motors: np.ndarray, starts_s: np.ndarray, end_s: float
) -> Events:
    """Simulate records that each have a key, a number of motors, and an onset in `starts_s`."""
    cycles = (end_s - starts_s.min()) * 2.0 ** (_SECOND - chain.cells[:-1].max())
    room = math.ceil(motors.sum() * (2 + 6 * cycles))
    while True:
        columns = [np.empty(room, kind) for kind in (float, float, np.uint32, np.uint8, np.uint8)]
        ends = np.empty(len(keys), np.int64)
        if _fill_events(chain, keys, motors, starts_s, end_s, Events._make([*columns, ends])):
            return Events._make([*(column[: ends[-1]] for column in columns), ends])
        room *= 4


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
