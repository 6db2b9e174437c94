"""One motor's clocks and forces, as draws that are looked up by its key and the time.

Every motor has a Poisson clock for each transition, which runs whatever the motor's state. A motor
leaves its state at the first tick of one of that state's clocks (Gillespie's first-reaction
method). Time is cut into cells, and a cell's ticks come from its own key, in such a way that a
higher rate keeps them and adds more. So a small change of a rate moves few events, and the two
paths soon meet again. See docs/theory.md, "The simulator".
"""

import math
from typing import NamedTuple

import numpy as np

from myofit.model.ensemble import Model
from myofit.simulation.draws import subkey, uniforms
from myofit.support.compiled import compiled, inlined

# Forces are whole multiples of this share of f0, so that steps add up without rounding and the
# force returns to exactly zero.
GRAIN = 2.0**-32

SECOND = 44  # Time is a whole number, and a second is 2 to this power.
NEVER = 2**62
# Of a cell's 64 random bits, 24 say how many ticks it has, and 20 place each of the first two.
_COUNT_BITS, _PLACE_BITS = 24, 20
_PLACES = 2**_PLACE_BITS - 1
_MOST_TICKS = 32  # Expected in one cell.
# A motor's clocks take its even-numbered draws, and its forces the odd ones, numbered by time.
_ONSET, _KEPT = -1, -2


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
    tail: float = 0.0,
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
    tail
        The share of the forces that follow an exponential law, and not their state's own.
    redraw_rate
        How often, in 1/s, every attached motor draws its force again, beyond what the scheme says.
    """
    scheme, states = model.scheme, len(model.generator)
    own_rates = rate_factors * [model.rates[name] for name in scheme.rate_names]
    jumps = np.zeros((len(rate_factors), states + 1, states + 1))
    stated = [0.0 if isinstance(s.redrawn, str) else s.redrawn for s in scheme.states]
    jumps[:, :-1, :-1] = (own_rates[:, :, None, None] * scheme.unit_jumps).sum(axis=1)
    jumps[:, :-1, :-1] += np.diag(stated + redraw_rate * scheme.attached)
    jumps[:, 0, -1] = stop_rate / model.occupancy[0]  # Only detached motors stop.
    possible = jumps.any(axis=0)
    targets = np.argsort(~possible, axis=1, kind="stable")[:, : possible.sum(axis=1).max()]
    longest = np.floor(np.log2(_MOST_TICKS / jumps.max(axis=(0, 2))[:-1]))
    cells = np.append(np.minimum(cells, longest), math.inf).clip(_PLACE_BITS - SECOND, 12)
    parts = np.vstack([scheme.force_parts(model.forces, tail), (states, 1, 0, 0, 0)])
    detached = np.eye(states)[0]
    return Chain(
        ticks=np.take_along_axis(jumps, targets[None], axis=2) * 2.0 ** cells[:, None],
        targets=np.ascontiguousarray(targets),
        cells=cells.astype(np.int64) + SECOND,
        parts=parts[:, 1:] / (1, GRAIN, GRAIN, GRAIN),
        first_parts=np.searchsorted(parts[:, 0], np.arange(states + 2)).astype(np.uint64),
        kept=np.array([state.kept for state in scheme.states] + [False]),
        onset_thresholds=np.cumsum(detached + attached * (model.occupancy - detached))[:-1],
    )


@compiled
def poisson_limits(ticks: np.ndarray) -> np.ndarray:
    """Return records × states × ways × n: the random number from which a cell has over n ticks."""
    means = ticks.ravel()
    limits = np.empty((len(means), 3 * _MOST_TICKS), np.int32)
    for clock in range(len(means)):
        term, total, n = math.exp(-means[clock]), 0.0, 0
        while total < 1 - 2.0**-_COUNT_BITS:
            total, term, n = total + term, term * means[clock] / (n + 1), n + 1
            limits[clock, n - 1] = int(total * 2**_COUNT_BITS + 0.5)
        for more in range(n, limits.shape[1]):
            limits[clock, more] = 2**_COUNT_BITS
    return limits.reshape((*ticks.shape, -1))


@inlined
def onset_state(thresholds: np.ndarray, key: np.uint64) -> int:
    """Return the state in which the motor with this key starts."""
    share, state = uniforms(subkey(key, _ONSET))[0], 0
    for number in range(len(thresholds)):
        state += share >= thresholds[number]
    return state


@inlined
def cell_word(key: np.uint64, cell: int, left: int, entered: int, states: int) -> np.uint64:
    """Return the random bits of one clock's cell."""
    return subkey(key, cell * (2 * states * states) + 2 * (left * states + entered))


@inlined
def has_tick(word: np.uint64, limit: int) -> np.bool_:
    """Tell whether a cell has the tick to which this entry of `poisson_limits` belongs."""
    return np.int64(word >> np.uint64(64 - _COUNT_BITS)) >= limit


@inlined
def tick_time(word: np.uint64, n: int, cell: int, size: int) -> int:
    """Return the time of a cell's tick number n, if it has one. Ticks are not in order of time."""
    bits = np.int64(word) >> (n * _PLACE_BITS) if n < 2 else np.int64(subkey(word, n))
    return (cell << size) + ((bits & _PLACES) << (size - _PLACE_BITS))


@inlined
def first_tick(
    targets: np.ndarray,
    limits: np.ndarray,
    record: int,
    key: np.uint64,
    left: int,
    cell: tuple[int, int],
    after: int,
) -> tuple[int, int]:
    """Return the first tick out of a state that is later than `after`, or NEVER, and its target.

    It looks in one `cell`, which is given by its number and its size.
    """
    soonest, entered = NEVER, 0
    for way in range(targets.shape[1]):
        word, n = cell_word(key, cell[0], left, targets[left, way], len(targets)), 0
        while has_tick(word, limits[record, left, way, n]):
            tick, n = tick_time(word, n, *cell), n + 1
            if after < tick < soonest:
                soonest, entered = tick, targets[left, way]
    return soonest, entered


@inlined
def drawn_force(
    laws: tuple[np.ndarray, np.ndarray, np.ndarray], key: np.uint64, state: int, time: int
) -> float:
    """Return the force in grains of a motor that enters a state. `time` is 0 at the onset.

    `laws` are the chain's `parts`, `first_parts` and `kept`.
    """
    (parts, first_parts, kept), own, one = laws, np.uint64(state), np.uint64(1)
    word = subkey(key, 2 * (_KEPT - state if kept[own] else time) + 1)
    share, choice = uniforms(word)
    part = first_parts[own]
    while part + one < first_parts[own + one] and choice > parts[part, 0]:
        choice -= parts[part, 0]
        part += one
    force = parts[part, 1] + (parts[part, 2] - parts[part, 1]) * share
    if parts[part, 3] > 0:  # Box and Muller's way.
        radius, turn = uniforms(subkey(word, 0))
        force += parts[part, 3] * math.sqrt(-2 * math.log(radius)) * math.cos(math.pi * turn)
    return np.floor(force)
