"""The plateau of independent motors whose rates feel their load, by Bell's law.

A motor keeps its force F for a whole visit to a state, and leaves at the rates k·exp(−F·δ / kT).
The visit then lasts 1 / (the sum of those rates) on average. So the motors in a state are not a
fair sample of the forces that are drawn: each force is weighted by the length of its visit.
Averaging the rates with these weights gives an ordinary rate matrix with the same plateau.

A force that is `kept` between visits is treated as one that is drawn anew.
"""

from collections.abc import Mapping

import numpy as np
from numpy.polynomial import hermite_e, legendre

from myofit.model.ensemble import Model, cycle_flux
from myofit.model.occupancy import stationary_occupancy

# A part of a force law is a uniform force plus a normal one, so a mean over it is a product of two
# Gaussian quadratures. A visit's length is a smooth function of the force, so few nodes will do.
_UNIFORM_NODES, _UNIFORM_WEIGHTS = legendre.leggauss(8)
_NORMAL_NODES, _NORMAL_WEIGHTS = hermite_e.hermegauss(7)
PROBABILITIES = np.outer(_UNIFORM_WEIGHTS / 2, _NORMAL_WEIGHTS / _NORMAL_WEIGHTS.sum()).ravel()

# Bell's exponent is held within ± this, so that no rate overflows or becomes zero.
_LARGEST_EXPONENT = 50


def force_nodes(low: float, high: float, sd: float) -> np.ndarray:
    """Return the forces that stand for one part of a force law, with `PROBABILITIES`."""
    uniform = low + (high - low) * (_UNIFORM_NODES + 1) / 2
    return (uniform[:, None] + sd * _NORMAL_NODES).ravel()


def _mean_visits(
    model: Model, sensitivities: Mapping[str, float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Average one visit to each state over the forces that may be drawn. A redraw ends a visit.

    Returns
    -------
    durations_s
        For each state, the mean length of a visit.
    impulses_pn_s
        For each state, the mean of a visit's force times its length.
    exit_probabilities
        States × states: the chance that a visit to the row's state ends in the column's.
    """
    scheme = model.scheme
    unloaded_rates = np.array([model.rates[name] for name in scheme.rate_names])
    exponents_per_pn = np.array([sensitivities.get(name, 0.0) for name in scheme.rate_names])

    states = len(scheme.states)
    durations_s = np.zeros(states)
    impulses_pn_s = np.zeros(states)
    exit_probabilities = np.zeros((states, states))
    for state_number, weight, low, high, sd in model.force_parts_pn:
        state = int(state_number)
        forces_pn = force_nodes(low, high, sd)
        exponents = np.outer(forces_pn, exponents_per_pn)  # Forces × rates.
        rates = unloaded_rates * np.exp(-exponents.clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT))
        rates_to_states = rates @ scheme.unit_jumps[:, state]  # Forces × states.

        # A redraw that has a rate's name is among the jumps already.
        redrawn = scheme.states[state].redrawn
        unnamed_redraw_rate = 0.0 if isinstance(redrawn, str) else redrawn
        leaving_rates = rates_to_states.sum(axis=1) + unnamed_redraw_rate

        weighted_durations_s = weight * PROBABILITIES / leaving_rates
        durations_s[state] += weighted_durations_s.sum()
        impulses_pn_s[state] += weighted_durations_s @ forces_pn
        exit_probabilities[state] += weighted_durations_s @ rates_to_states
    return durations_s, impulses_pn_s, exit_probabilities


def plateau_under_load(model: Model, sensitivities: Mapping[str, float]) -> dict[str, float]:
    """Return the `plateau_force` in pN, the `duty_ratio`, and the `cycle_rate` in 1/s per motor.

    Parameters
    ----------
    model
        The motors, with their rates at no load.
    sensitivities
        δ / kT in 1/pN, by name, of each rate that feels load.
    """
    durations_s, impulses_pn_s, exit_probabilities = _mean_visits(model, sensitivities)
    mean_forces_pn = impulses_pn_s / durations_s
    mean_rates = exit_probabilities / durations_s[:, None]
    occupancy = stationary_occupancy(mean_rates - np.diag(mean_rates.sum(axis=1)))
    return {
        "plateau_force": float(model.motors * occupancy @ mean_forces_pn),
        "duty_ratio": float(occupancy @ model.scheme.attached),
        "cycle_rate": cycle_flux(model.scheme, occupancy, mean_rates),
    }
