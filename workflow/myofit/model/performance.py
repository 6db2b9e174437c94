"""The force, velocity and power of a large array of motors on a rigid rig, with no sampling.

When a filament slides at an imposed velocity v, the motors are independent. One that attached a
time t ago has lost κ·v·t of the force that it drew, and its rates follow what is left by Bell's
law. So one *visit* to actin is followed by its age t, with the drawn forces on a grid. The mean
force is a visit's impulse times the number of visits that a motor makes in a second.

A force that is `kept` between visits to a state is treated as one that is drawn anew.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from myofit.model.bell import load_sensitivities
from myofit.model.effect import Rig
from myofit.model.ensemble import Model, cycle_flux
from myofit.model.loaded import PROBABILITIES, force_nodes
from myofit.model.occupancy import stationary_occupancy
from myofit.model.rig import STIFFNESS
from myofit.model.scheme import Scheme
from myofit.support.compiled import compiled

# The ages between which a visit is followed, in units of the shortest mean stay in a state at no
# load. Each is 4 % later than the one before, and the results then err by about 0.02 %. Most
# visits are over long before the last.
_AGES = np.append(0.0, np.geomspace(1e-2, 1e8, 600))
_FINISHED = 1e-13  # A visit is not followed once it is over but for this chance.
_LARGEST_EXPONENT = 50.0  # Of Bell's factor, so that no rate overflows.
_SHORT_STEP = 1e-4  # In mean stays. Below it, a series is more exact than the closed form.
_SEARCH_GROWTH = 3  # The factor between the velocities that are tried to find a negative force.
_MOST_TRIES = 30
_PEAK_TOLERANCE = 1e-5  # Of the velocity of greatest power, as a fraction of the unloaded one.
_ROUGH_VELOCITIES = np.array([0, 0.02, 0.08, 0.3, 1.2])  # See `Performance.rough_curve`.
_MOTORS_KEPT = 512  # Most of a fit's small steps change only the rig, and ask for the same again.

_Pairs = tuple[tuple[str, float], ...]  # A mapping's items, which can be a cache key.


class _Exits(NamedTuple):
    """The ways out of the attached states: from which, to which, at what rate, and its δ / kT."""

    sources: np.ndarray
    targets: np.ndarray
    rates: np.ndarray
    sensitivities: np.ndarray


class _Nodes(NamedTuple):
    """The grid of drawn forces: each node's state, its force in pN and its chance in that state."""

    states: np.ndarray
    forces_pn: np.ndarray
    chances: np.ndarray


@compiled
def _solve_in_place(matrix: np.ndarray, vector: np.ndarray) -> None:
    """Turn `vector` into the x with matrix·x = vector. The matrix's diagonal must dominate."""
    size = len(vector)
    for pivot in range(size):
        for row in range(size):
            if row != pivot:
                factor = matrix[row, pivot] / matrix[pivot, pivot]
                vector[row] -= factor * vector[pivot]
                for column in range(pivot, size):
                    matrix[row, column] -= factor * matrix[pivot, column]
    for row in range(size):
        vector[row] /= matrix[row, row]


@compiled
def _follow_visit(
    nodes: _Nodes, exits: _Exits, entry: np.ndarray, ages_s: np.ndarray, loss_pn_s: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """Follow a visit that begins in each state with the chances `entry`, and loses force steadily.

    Over each step of age the rates are those of its middle, and motors enter a state evenly. Every
    node then decays exactly, however fast, and the states' inflows solve a small linear system.

    Returns
    -------
    times_s
        The mean time that the visit spends in each state.
    jumps
        States × states: the mean number of its transitions.
    impulse_pn_s
        The mean integral of its force.
    """
    states = len(entry)
    count = len(nodes.states)
    times_s = np.zeros(states)
    jumps = np.zeros((states, states))
    impulse_pn_s = 0.0

    present = np.empty(count)  # The chance that the motor is at each node.
    at_no_loss = np.zeros((count, len(exits.rates)))
    for node in range(count):
        present[node] = entry[nodes.states[node]] * nodes.chances[node]
        for way in range(len(exits.rates)):
            at_no_loss[node, way] = -exits.sensitivities[way] * nodes.forces_pn[node]
    rates = np.zeros_like(at_no_loss)
    surviving = np.empty(count)
    stay_if_present_s = np.empty(count)  # Within the step, of a motor that is there at its start.
    stay_if_entering_s = np.empty(count)  # And of one that enters during it.
    inflows = np.empty(states)
    system = np.empty((states, states))

    for step in range(len(ages_s) - 1):
        step_s = ages_s[step + 1] - ages_s[step]
        lost_pn = loss_pn_s * (ages_s[step] + step_s / 2)
        inflows[:] = 0.0
        system[:] = 0.0
        for state in range(states):
            system[state, state] = 1.0

        for node in range(count):
            state = nodes.states[node]
            decay = 0.0
            for way in range(len(exits.rates)):
                if exits.sources[way] == state:
                    rates[node, way] = exits.rates[way]
                    if exits.sensitivities[way]:
                        exponent = at_no_loss[node, way] + exits.sensitivities[way] * lost_pn
                        rates[node, way] *= math.exp(min(exponent, _LARGEST_EXPONENT))
                    decay += rates[node, way] * step_s
            if decay < _SHORT_STEP:
                of_entering = 1 / 2 - decay / 6
                of_present = 1 - decay * of_entering
            else:
                of_present = -math.expm1(-decay) / decay
                of_entering = (1 - of_present) / decay
            surviving[node] = 1 - decay * of_present
            stay_if_present_s[node] = step_s * of_present
            stay_if_entering_s[node] = step_s * of_entering
            for way in range(len(exits.rates)):
                target = exits.targets[way]
                inflows[target] += rates[node, way] * stay_if_present_s[node] * present[node]
                of_inflow = rates[node, way] * stay_if_entering_s[node] * nodes.chances[node]
                system[target, state] -= of_inflow
        _solve_in_place(system, inflows)

        for node in range(count):
            state = nodes.states[node]
            entering = inflows[state] * nodes.chances[node]
            time_s = present[node] * stay_if_present_s[node] + entering * stay_if_entering_s[node]
            present[node] *= surviving[node]
            present[node] += entering * stay_if_present_s[node] / step_s
            times_s[state] += time_s
            impulse_pn_s += time_s * (nodes.forces_pn[node] - lost_pn)
            for way in range(len(exits.rates)):
                jumps[state, exits.targets[way]] += rates[node, way] * time_s
        if present.sum() < _FINISHED:
            break
    return times_s, jumps, impulse_pn_s


class Sliding(NamedTuple):
    """One motor's mean force in pN, and its cycles a second, at some velocity."""

    force_pn: float
    cycle_rate: float


@dataclass(frozen=True, eq=False)
class Performance:
    """How motors perform in a large array. All is per motor, and velocities are in nm/s.

    Attributes
    ----------
    model
        The motors, with their rates at no load.
    stiffness
        One attached motor's, in pN/nm.
    sensitivities
        δ / kT in 1/pN, by name, of each rate that feels load.
    """

    model: Model
    stiffness: float
    sensitivities: Mapping[str, float]

    @cached_property
    def _nodes(self) -> _Nodes:
        """The forces that the attached states may draw. Those that coincide share a node."""
        rows = []
        for state, weight, low, high, sd in self.model.force_parts_pn:
            if self.model.scheme.attached[int(state)]:
                forces_pn, places = np.unique(force_nodes(low, high, sd), return_inverse=True)
                chances = weight * np.bincount(places, PROBABILITIES)
                rows.append([np.full(len(chances), state), forces_pn, chances])
        states, forces_pn, chances = np.hstack(rows)
        return _Nodes(states.astype(np.int64), forces_pn, chances)

    @cached_property
    def _exits(self) -> _Exits:
        """Each step and each redraw that starts from an attached state."""
        scheme = self.model.scheme
        rows = []
        for name, jumps in zip(scheme.rate_names, scheme.unit_jumps, strict=True):
            for source, target in np.argwhere(jumps * scheme.attached[:, None]):
                rows.append(
                    (source, target, self.model.rates[name], self.sensitivities.get(name, 0))
                )
        for index, state in enumerate(scheme.states):
            if state.redrawn and not isinstance(state.redrawn, str):
                rows.append((index, index, state.redrawn, 0))
        sources, targets, rates, sensitivities = np.array(rows, float).T.copy()
        return _Exits(sources.astype(np.int64), targets.astype(np.int64), rates, sensitivities)

    @cached_property
    def _ages_s(self) -> np.ndarray:
        """The ages at which a visit's steps begin and end."""
        return _AGES / np.bincount(self._exits.sources, self._exits.rates).max()

    def at(self, velocity_nm_s: float) -> Sliding:
        """Return the force and the cycle rate of motors that shorten at this velocity."""
        scheme = self.model.scheme
        attached = scheme.attached
        generator = self.model.generator
        # For each second that a motor spends in a detached state, what its visits from there do.
        states = len(attached)
        times_s = np.diag(1.0 * ~attached)
        jumps = np.zeros((states, states, states))
        impulses_pn_s = np.zeros(states)
        for state in np.flatnonzero(~attached):
            jumps[state, state] = generator[state].clip(min=0)
            entry = jumps[state, state] * attached
            if entry.any():
                loss_pn_s = float(self.stiffness * velocity_nm_s)
                visit = _follow_visit(self._nodes, self._exits, entry, self._ages_s, loss_pn_s)
                of_visits_s, of_visits, impulses_pn_s[state] = visit
                times_s[state] += of_visits_s
                jumps[state] += of_visits

        # Between the detached states alone, a visit is just one more step.
        steps = jumps.sum(axis=1)[np.ix_(~attached, ~attached)]
        seconds = np.zeros(states)
        seconds[~attached] = stationary_occupancy(steps - np.diag(steps.sum(axis=1)))
        seconds /= seconds @ times_s.sum(axis=1)
        fluxes = np.tensordot(seconds, jumps, axes=1)
        return Sliding(float(seconds @ impulses_pn_s), cycle_flux(scheme, np.ones(states), fluxes))

    @cached_property
    def unloaded_velocity(self) -> float:
        """The velocity at which the force is zero. It is zero for motors that do not pull."""
        force_pn = self.at(0.0).force_pn
        if force_pn <= 0:
            return 0.0
        slower = 0.0
        # A motor would lose that force in about its shortest stay.
        faster = force_pn / self.stiffness * self._exits.rates.max()
        for _ in range(_MOST_TRIES):
            if self.at(faster).force_pn < 0:
                return brentq(lambda v: self.at(v).force_pn, slower, faster, rtol=1e-11)
            slower = faster
            faster *= _SEARCH_GROWTH
        return faster

    @cached_property
    def rough_curve(self) -> tuple[np.ndarray, np.ndarray]:
        """A few velocities from zero up, and the force in pN at each, which ends near zero.

        It is quicker than a search for the unloaded velocity, and serves a first guess.
        """
        # At this velocity a motor would lose f0 over one stay in each attached state, at no load.
        exits = self._exits
        stays_s = 1 / np.bincount(exits.sources, exits.rates)[np.unique(exits.sources)]
        velocities = _ROUGH_VELOCITIES * self.model.f0 / self.stiffness / stays_s.sum()
        return velocities, np.array([self.at(velocity).force_pn for velocity in velocities])

    @cached_property
    def greatest_power_zw(self) -> float:
        """The greatest product of force and velocity, in pN·nm/s, which are zW."""
        fastest = self.unloaded_velocity
        best = minimize_scalar(
            lambda fraction: -fraction * self.at(fraction * fastest).force_pn,
            bounds=(0, 1),
            options={"xatol": _PEAK_TOLERANCE},
        )
        return max(-best.fun * fastest, 0.0)


@lru_cache(maxsize=_MOTORS_KEPT)
def _kept(
    scheme: Scheme, f0: float, rates: _Pairs, forces: _Pairs, stiffness: float, load: _Pairs
) -> Performance:
    """Return the performance of the motors with these numbers."""
    return Performance(Model(f0, 1, dict(rates), scheme, dict(forces)), stiffness, dict(load))


def performance_of(model: Model, rig: Rig) -> Performance:
    """Return the performance of a model's motors, with the stiffness and the load of a rig."""
    rates = tuple(model.rates.items())
    forces = tuple(model.forces.items())
    load = tuple(load_sensitivities(rig).items())
    return _kept(model.scheme, model.f0, rates, forces, rig[STIFFNESS], load)
