"""The stage of events: what decides when a motor changes its state, and what force it draws.

To add an effect of the rig on a motor's rates, forces or first state, give `Kinetics` a field for
it, fill that from the rig in `Kinetics.of`, and use it in `_transition_rates`, `_force_laws` or
`_onset_probabilities`. Both makers of events, `independent.py` and `load.py`, follow the chain
that is made from these.
"""

import math
from typing import NamedTuple

import numpy as np

from myofit.model.ensemble import Model
from myofit.model.rig import Rig
from myofit.model.scheme import Scheme
from myofit.simulation.clocks import (
    FORCE_QUANTUM,
    MOST_MEAN_TICKS,
    PLACE_BITS,
    TIME_BITS,
    Chain,
    ForceLaws,
)

# Bounds on a cell's length, as log₂ of seconds. In the shortest, the places for a tick are one
# quantum apart. The longest, of over an hour, keeps a cell's end far below NEVER.
_SHORTEST_CELL = PLACE_BITS - TIME_BITS
_LONGEST_CELL = 12


class Kinetics(NamedTuple):
    """All that the motors' events depend on, apart from their keys and any load.

    It lacks f0, which is only the unit of force here, so that a change of f0 reuses the events.

    Attributes
    ----------
    scheme, rates, forces, occupancy
        As the model has them.
    rate_factors
        Shape (records, the scheme's rates). Factors on `rates`.
    redraw_rate
        How often, in 1/s, every attached motor draws its force again, beyond what the scheme says.
    attached_at_onset
        The motors that are attached at the onset, as a fraction of those on the plateau.
    stop_rate
        The fraction of the motors that stop for good each second.
    tail
        The fraction of the forces that follow an exponential law, in place of their state's.
    """

    scheme: Scheme
    rates: dict[str, float]
    forces: dict[str, float]
    occupancy: np.ndarray
    rate_factors: np.ndarray
    redraw_rate: float
    attached_at_onset: float
    stop_rate: float
    tail: float

    @classmethod
    def of(
        cls, model: Model, rig: Rig, rate_factors: np.ndarray, redraw_rate: float, plateau: bool
    ) -> "Kinetics":
        """Take this stage's numbers. On a `plateau`, the motors start in their steady occupancy."""
        return cls(
            scheme=model.scheme,
            rates=dict(model.rates),
            forces=dict(model.forces),
            occupancy=model.occupancy,
            rate_factors=rate_factors.copy(),
            redraw_rate=redraw_rate,
            attached_at_onset=1.0 if plateau else rig.get("attached", 0.0),
            # The rest of the run-down is a force that fades, in `gain.py`.
            stop_rate=rig.get("run_down", 0.0) * rig.get("stopping", 0.0),
            tail=rig.get("tail", 0.0),
        )


def _transition_rates(kinetics: Kinetics) -> np.ndarray:
    """Return each clock's rate in 1/s, of shape (records, source states, target states).

    The diagonal has the rates of drawing a force again. The last state is that of stopped motors.
    """
    scheme = kinetics.scheme
    named_rates = kinetics.rate_factors * [kinetics.rates[name] for name in scheme.rate_names]
    # A rate of redrawing that has a name is among the named rates already.
    fixed_redraws = [0.0 if isinstance(s.redrawn, str) else s.redrawn for s in scheme.states]

    states = len(scheme.states) + 1
    rates = np.zeros((len(named_rates), states, states))
    rates[:, :-1, :-1] = (named_rates[:, :, None, None] * scheme.unit_jumps).sum(axis=1)
    rates[:, :-1, :-1] += np.diag(fixed_redraws + kinetics.redraw_rate * scheme.attached)
    # Only motors in the first state stop, so they must do so faster than the motors as a whole.
    rates[:, 0, -1] = kinetics.stop_rate / kinetics.occupancy[0]
    return rates


def _force_laws(kinetics: Kinetics) -> ForceLaws:
    """Return the force laws of the scheme's states, and then a force of zero for stopped motors."""
    scheme = kinetics.scheme
    stopped_state = len(scheme.states)
    no_force = (stopped_state, 1, 0, 0, 0)  # State, weight, low, high and SD.
    parts = np.vstack([scheme.force_parts(kinetics.forces, kinetics.tail), no_force])
    state_of_part = parts[:, 0]
    return ForceLaws(
        parts=parts[:, 1:] / (1, FORCE_QUANTUM, FORCE_QUANTUM, FORCE_QUANTUM),
        first_parts=np.searchsorted(state_of_part, np.arange(stopped_state + 2)).astype(np.uint64),
        kept=np.array([state.kept for state in scheme.states] + [False]),
    )


def _onset_probabilities(kinetics: Kinetics) -> np.ndarray:
    """Return the probability of each of the scheme's states at the onset."""
    all_detached = np.eye(len(kinetics.occupancy))[0]
    return all_detached + kinetics.attached_at_onset * (kinetics.occupancy - all_detached)


def cells_for(model: Model) -> np.ndarray:
    """Choose the length of each state's cells, as log₂ of seconds.

    It is the mean time to the state's next tick, rounded up. Shorter cells would mostly be empty,
    and longer ones would have many ticks that are looked at and not used.
    """
    tick_rates = model.redraw_rates - np.diag(model.generator)
    return np.ceil(-np.log2(tick_rates))


def chain_of(kinetics: Kinetics, cells: np.ndarray) -> Chain:
    """Lay out the kinetics for compiled code, with the `cells_for` some similar model.

    Two chains share their random draws if they share their cells. A cell is shortened only if a
    rate is so much higher than that model's that it would have too many ticks.
    """
    rates = _transition_rates(kinetics)

    # List each state's possible targets first. The other entries pad the rows, at a rate of zero.
    possible = rates.any(axis=0)
    most_exits = possible.sum(axis=1).max()
    targets = np.argsort(~possible, axis=1, kind="stable")[:, :most_exits]
    exit_rates = np.take_along_axis(rates, targets[None], axis=2)

    highest_rates = rates.max(axis=(0, 2))[:-1]
    cells = np.minimum(cells, np.floor(np.log2(MOST_MEAN_TICKS / highest_rates)))
    cells = np.append(cells, math.inf)  # A stopped motor has no ticks.
    cells = cells.clip(_SHORTEST_CELL, _LONGEST_CELL)
    return Chain(
        mean_ticks=exit_rates * 2.0 ** cells[:, None],
        targets=np.ascontiguousarray(targets),
        cell_bits=cells.astype(np.int64) + TIME_BITS,
        force_laws=_force_laws(kinetics),
        onset_thresholds=np.cumsum(_onset_probabilities(kinetics))[:-1],
    )
