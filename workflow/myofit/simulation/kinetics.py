"""The stage of events: what decides when a motor changes its state, and what force it draws.

To add an effect of the rig on a motor's rates, forces or first state, give `Kinetics` a field for
it, fill that from the rig in `Kinetics.of`, and use it in `transition_rates`, `_force_laws` or
`_onset_probabilities`. All events follow the chain that is made from these.
"""

from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from myofit.model.effect import Rig
from myofit.model.ensemble import Model
from myofit.model.scheme import Scheme
from myofit.simulation.chain import FORCE_QUANTUM, Chain, ForceLaws

_LAWS_KEPT = 16  # For the variants of a fit's slopes, which every batch of records asks for.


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


def _fixed_redraw_rates(scheme: Scheme) -> np.ndarray:
    """Return each state's rate of redrawing in 1/s, or zero where that is among the named rates."""
    return np.array([0.0 if isinstance(s.redrawn, str) else s.redrawn for s in scheme.states])


def transition_rates(kinetics: Kinetics) -> np.ndarray:
    """Return each transition's rate in 1/s, of shape (records, source states, target states).

    The diagonal has the rates of drawing a force again. The last state is that of stopped motors.
    """
    scheme = kinetics.scheme
    named_rates = kinetics.rate_factors * [kinetics.rates[name] for name in scheme.rate_names]
    redraw_rates = _fixed_redraw_rates(scheme) + kinetics.redraw_rate * scheme.attached

    states = len(scheme.states) + 1
    rates = np.zeros((len(named_rates), states, states))
    rates[:, :-1, :-1] = (named_rates[:, :, None, None] * scheme.unit_jumps).sum(axis=1)
    rates[:, :-1, :-1] += np.diag(redraw_rates)
    # Only motors in the first state stop, so they must do so faster than the motors as a whole.
    rates[:, 0, -1] = kinetics.stop_rate / kinetics.occupancy[0]
    return rates


@lru_cache(maxsize=_LAWS_KEPT)
def _force_laws(scheme: Scheme, forces: tuple[tuple[str, float], ...], tail: float) -> ForceLaws:
    """Return the force laws of the scheme's states, and then a force of zero for stopped motors."""
    stopped_state = len(scheme.states)
    no_force = (stopped_state, 1, 0, 0, 0)  # State, weight, low, high and SD.
    parts = np.vstack([scheme.force_parts(dict(forces), tail), no_force])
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


def chain_of(rates: np.ndarray, kinetics: Kinetics) -> Chain:
    """Lay out the kinetics for compiled code, with all or some of their `transition_rates`."""
    # List each state's possible targets first. The other entries pad the rows, at a rate of zero.
    possible = rates.any(axis=0)
    most_exits = possible.sum(axis=1).max()
    targets = np.argsort(~possible, axis=1, kind="stable")[:, :most_exits]
    sources = np.arange(len(targets))[:, None]
    return Chain(
        rates=np.ascontiguousarray(rates[:, sources, targets]),
        targets=np.ascontiguousarray(targets),
        force_laws=_force_laws(kinetics.scheme, tuple(kinetics.forces.items()), kinetics.tail),
        onset_thresholds=np.cumsum(_onset_probabilities(kinetics))[:-1],
    )


def events_per_s(kinetics: Kinetics, rates: np.ndarray) -> np.ndarray:
    """Return about how many events a motor of each record has in a second, on the plateau."""
    return rates[:, :-1].sum(axis=2) @ kinetics.occupancy


def nominal_rates(model: Model, loaded: Collection[str]) -> np.ndarray:
    """Return how often, in 1/s, the clocks of each of the chain's states tick for this model.

    The rates that are named in `loaded` have no clocks in the states that bear a load.
    """
    scheme = model.scheme
    is_loaded = np.isin(scheme.rate_names, list(loaded))[:, None] & scheme.attached
    exits = np.where(is_loaded, 0.0, scheme.unit_jumps.sum(axis=2))  # Shape (rates, states).
    leaving = [model.rates[name] for name in scheme.rate_names] @ exits
    leaving += _fixed_redraw_rates(scheme)
    return np.append(leaving, 0.0)  # A stopped motor has no ticks.
