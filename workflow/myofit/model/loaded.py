"""The plateau of independent motors whose rates feel their load.

A motor keeps its force for a whole visit to a state, and leaves at the rates which that force
gives. So the plateau follows from each state's mean visit, over the forces that may be drawn. A
force that is `kept` between visits counts as one that is drawn anew.
"""

from collections.abc import Mapping

import numpy as np
from numpy.polynomial import hermite_e, legendre

from myofit.model.ensemble import Model
from myofit.model.occupancy import stationary_occupancy
from myofit.model.rig import THERMAL_PN_NM

_EVEN, _EVEN_WEIGHTS = legendre.leggauss(8)
_NORMAL, _NORMAL_WEIGHTS = hermite_e.hermegauss(7)
_WEIGHTS = np.outer(_EVEN_WEIGHTS / 2, _NORMAL_WEIGHTS / _NORMAL_WEIGHTS.sum())


def plateau_under_load(model: Model, distances_nm: Mapping[str, float]) -> dict[str, float]:
    """Return the plateau force in pN, the duty ratio and the cycle rate in 1/s.

    The model's rates are those at no load, and `distances_nm` has Bell's distance of some of them.
    """
    scheme, size = model.scheme, len(model.generator)
    unloaded = np.array([model.rates[name] for name in scheme.rate_names])
    per_pn = np.array([distances_nm.get(name, 0.0) for name in scheme.rate_names]) / THERMAL_PN_NM
    visits_s, impulses, exits = np.zeros(size), np.zeros(size), np.zeros((size, size))
    for number, weight, low, high, sd in model.force_parts_pn:
        state, redrawn = int(number), scheme.states[int(number)].redrawn
        forces_pn = ((low + (high - low) * (_EVEN + 1) / 2)[:, None] + sd * _NORMAL).ravel()
        rates = (
            unloaded
            * np.exp(-np.outer(forces_pn, per_pn).clip(-50, 50))
            @ scheme.unit_jumps[:, state]
        )
        leaving = rates.sum(axis=1) + (0.0 if isinstance(redrawn, str) else redrawn)
        times_s = weight * _WEIGHTS.ravel() / leaving
        visits_s[state] += times_s.sum()
        impulses[state] += times_s @ forces_pn
        exits[state] += times_s @ rates
    means = exits / visits_s[:, None]  # Each rate's mean over the motors in its state.
    shares = stationary_occupancy(means - np.diag(means.sum(axis=1)))
    flux, last = shares[:, None] * means, scheme.closing_state or 0
    return {
        "plateau_force": float(model.motors * shares @ (impulses / visits_s)),
        "duty_ratio": float(shares @ scheme.attached),
        "cycle_rate": float(flux[last, 0] - flux[0, last]),
    }
