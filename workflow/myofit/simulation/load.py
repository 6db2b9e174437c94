"""Rates that feel a motor's own force F, by Bell's law: k · exp(−F · distance / kT).

F changes whenever another motor has an event or the bead moves, so such a rate is not known in
advance. This is met by Lewis and Shedler's thinning. The clock runs at k times a *thinning factor*,
and each tick is accepted as an event with the probability

    exp(−F · distance / kT) / thinning factor

for the F of that moment. That is exact while the probability stays below 1. Whatever exceeds 1 is
counted as missed events, and if there are too many, all is simulated again with faster clocks.

This module has the motors' side: their pending ticks, and the test of each. `mechanics.py` knows
F, and so has the loop that takes the ticks in order of time.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from myofit.model.ensemble import Model
from myofit.model.rig import THERMAL_PN_NM
from myofit.simulation import clocks
from myofit.simulation.clocks import NEVER, Chain
from myofit.simulation.draws import subkey, uniforms
from myofit.simulation.kinetics import Kinetics, chain_of
from myofit.support.compiled import inlined

# The time taken grows in proportion to the thinning factors, so each of these weighs it against
# missed events. They are judgements. The first factor is Bell's for a force of f0, up to a limit,
# and has a margin because strain can take a motor's force beyond f0.
_MOST_FIRST_BELL_FACTOR = 20.0
_FIRST_MARGIN = 1.5
# The factors grow while more than this fraction of the events is missed, until they pass a limit.
_MOST_MISSED = 0.001
_FACTOR_GROWTH = 3
_MOST_THINNING_FACTOR = 1000.0

_ACCEPTED, _MISSED = range(2)  # The entries of `Thinning.tally`.


class Thinning(NamedTuple):
    """The clocks of motors under load, laid out for compiled code.

    Attributes
    ----------
    chain, thresholds
        The chain, with its rates multiplied by the thinning factors, and its `poisson_thresholds`.
    sensitivities_per_pn
        Shape (source states, target states). Each transition's distance over kT.
    factors
        Shape (source states, target states). Each transition's thinning factor, or 1 without load.
    tally
        The expected numbers of accepted and of missed events of the loaded rates so far.
    """

    chain: Chain
    thresholds: np.ndarray
    sensitivities_per_pn: np.ndarray
    factors: np.ndarray
    tally: np.ndarray

    @classmethod
    def of(
        cls,
        kinetics: Kinetics,
        cells: np.ndarray,
        distances_nm: Mapping[str, float],
        thinning_factors: np.ndarray,
    ) -> "Thinning":
        """Lay out the clocks, with a thinning factor for each of the scheme's rates."""
        scheme = kinetics.scheme

        def by_transition(by_rate: np.ndarray) -> np.ndarray:
            """Put each rate's number at its transitions, and zeros at all others."""
            with_stopped_state = (0, 1)
            return np.pad(np.tensordot(by_rate, scheme.unit_jumps, axes=1), with_stopped_state)

        sped_up = kinetics._replace(rate_factors=kinetics.rate_factors * thinning_factors)
        chain = chain_of(sped_up, cells)
        distances = np.array([distances_nm.get(name, 0.0) for name in scheme.rate_names])
        return cls(
            chain=chain,
            thresholds=clocks.poisson_thresholds(chain.mean_ticks),
            sensitivities_per_pn=by_transition(distances / THERMAL_PN_NM),
            factors=1 + by_transition(thinning_factors - 1),
            tally=np.zeros(2),
        )


def first_thinning_factors(model: Model, distances_nm: Mapping[str, float]) -> np.ndarray:
    """Return a factor for each of the scheme's rates, which its load will seldom exceed."""
    factors = np.ones(len(model.scheme.rate_names))
    for index, name in enumerate(model.scheme.rate_names):
        if name in distances_nm:
            exponent = abs(distances_nm[name]) * model.f0 / THERMAL_PN_NM
            exponent = min(exponent, math.log(_MOST_FIRST_BELL_FACTOR))
            factors[index] = _FIRST_MARGIN * math.exp(exponent)
    return factors


def needs_faster_clocks(tally: np.ndarray, thinning_factors: np.ndarray) -> bool:
    """Tell whether this tally has too many missed events, and the factors may still grow."""
    missed_too_many = tally[_MISSED] > _MOST_MISSED * tally[_ACCEPTED]
    return missed_too_many and thinning_factors.max() < _MOST_THINNING_FACTOR


def raised(thinning_factors: np.ndarray) -> np.ndarray:
    """Return the factors for the next attempt. Rates without load keep their factor of 1."""
    return np.where(thinning_factors > 1, _FACTOR_GROWTH * thinning_factors, 1.0)


@inlined
def next_tick(
    thinning: Thinning, record: int, motor_key: np.uint64, state: int, after: int, end: int
) -> tuple[int, int]:
    """Find a motor's first tick out of `state` between the times `after` and `end`, in quanta.

    Returns
    -------
    time, target
        The tick's time, or NEVER if there is none, and the state that it leads to.
    """
    cell_bits = thinning.chain.cell_bits[state]
    for cell in range(after >> cell_bits, (end >> cell_bits) + 1):
        time, target = clocks.first_tick_in_cell(
            thinning.chain.targets,
            thinning.thresholds,
            record,
            motor_key,
            state,
            cell,
            cell_bits,
            after,
        )
        if time < NEVER:
            return (time if time < end else NEVER), target
    return NEVER, 0


@inlined
def first_tick(
    thinning: Thinning, record: int, motor_key: np.uint64, onset: int, end: int
) -> tuple[int, int]:
    """Return a motor's first tick, as `next_tick` does.

    Every motor is taken to be in the first state before the onset. One that starts in another state
    gets there by a tick at the onset itself.
    """
    state = clocks.onset_state(thinning.chain.onset_thresholds, motor_key)
    if state > 0:
        return onset, state
    return next_tick(thinning, record, motor_key, state, onset, end)


@inlined
def earliest_tick(tick_times: np.ndarray, motors: int) -> tuple[int, np.uint64]:
    """Return the earliest pending tick of so many motors, or NEVER, and the motor that has it."""
    earliest_time = NEVER
    earliest_motor = np.uint64(0)
    for motor in range(motors):
        if tick_times[motor] < earliest_time:
            earliest_time = tick_times[motor]
            earliest_motor = np.uint64(motor)
    return earliest_time, earliest_motor


@inlined
def is_accepted(
    thinning: Thinning, source: int, target: int, own_force_pn: float, draw: np.uint64
) -> bool:
    """Decide whether a tick is an event, by the tick's random bits in `draw`, and tally it."""
    factor = thinning.factors[source, target]
    if factor == 1:
        return True
    probability = math.exp(-own_force_pn * thinning.sensitivities_per_pn[source, target]) / factor
    thinning.tally[_ACCEPTED] += min(probability, 1.0)
    thinning.tally[_MISSED] += max(probability - 1, 0.0)
    uniform, _ = uniforms(subkey(draw, 0))
    return uniform < probability
