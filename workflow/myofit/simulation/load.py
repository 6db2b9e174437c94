"""Rates that feel a motor's own force, by Bell's law: k·exp(−own force · distance / kT).

Such a motor's clock runs faster than its rate, and a tick is taken only with the probability that
the force at that moment gives (Lewis and Shedler's thinning). `mechanics.py` knows that force.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from myofit.model.ensemble import Model
from myofit.model.rig import THERMAL_PN_NM
from myofit.simulation import clocks
from myofit.simulation.clocks import NEVER, Chain
from myofit.support.compiled import inlined

# A clock must outrun the loaded rate. If it misses over this share of the events, it is sped up.
MOST_MISSED = 0.001
MOST_HASTE = 1000.0
_MARGIN, _MOST_AT_FIRST = 1.5, 20.0


class Load(NamedTuple):
    """The motors of some records, whose events are yet to be made.

    Attributes
    ----------
    chain, limits
        Their clocks, which run too fast by `hastes`, and the `poisson_limits` of those.
    per_pn, hastes
        States × states: each transition's distance over kT, and the factor on its clock.
    tally
        To be filled with the events of loaded rates that were taken, and those that were missed.
    """

    chain: Chain
    limits: np.ndarray
    per_pn: np.ndarray
    hastes: np.ndarray
    tally: np.ndarray


def first_hastes(usual: Model, distances_nm: Mapping[str, float]) -> np.ndarray:
    """Return a factor on each of the scheme's rates, which nearly always outruns its load."""

    def haste(distance_nm: float) -> float:
        exponent = min(abs(distance_nm) * usual.f0 / THERMAL_PN_NM, math.log(_MOST_AT_FIRST))
        return _MARGIN * math.exp(exponent)

    names = usual.scheme.rate_names
    return np.array([haste(distances_nm[n]) if n in distances_nm else 1.0 for n in names])


def load_of(
    model: Model, distances_nm: Mapping[str, float], hastes: np.ndarray, chain: Chain
) -> Load:
    """Lay out the distances, for a `chain` whose rates have been multiplied by `hastes`."""
    scheme = model.scheme
    distances = np.array([distances_nm.get(name, 0.0) for name in scheme.rate_names])
    per_pn, more = (
        np.pad(np.tensordot(each, scheme.unit_jumps, axes=1), (0, 1))
        for each in (distances / THERMAL_PN_NM, hastes - 1)
    )
    return Load(chain, clocks.poisson_limits(chain.ticks), per_pn, 1 + more, np.zeros(2))


@inlined
def next_tick(
    load: Load, record: int, key: np.uint64, state: int, span: tuple[int, int]
) -> tuple[int, int]:
    """Return a motor's first tick after the start of `span`, or NEVER, and where it leads."""
    (after, end), size = span, load.chain.cells[state]
    for cell in range(after >> size, (end >> size) + 1):
        tick, entered = clocks.first_tick(
            load.chain.targets, load.limits, record, key, state, (cell, size), after
        )
        if tick < NEVER:
            return tick if tick < end else NEVER, entered
    return NEVER, 0


@inlined
def is_taken(load: Load, left: int, entered: int, own_pn: float, chance: float) -> bool:
    """Tell whether a tick is an event, for a motor with this force. `chance` is from 0 to 1."""
    if load.hastes[left, entered] == 1:
        return True
    probability = math.exp(-own_pn * load.per_pn[left, entered]) / load.hastes[left, entered]
    load.tally[0] += min(probability, 1.0)
    load.tally[1] += max(probability - 1, 0.0)
    return chance < probability
