"""The true velocity and power of the calibration's motors that do not follow Bell's law.

With `dragged_rate`, a motor in A2 detaches at that fixed rate whenever its force is negative. The
fit's prediction knows no such law, so one visit to actin is followed here by a plain differential
equation. With a rate of zero this is a second route to `model/performance.py`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from myofit.model.quantities import OF_SLIDING, Quantity
from myofit.model.rig import STIFFNESS
from myofit.model.temperature import thermal_energy_pn_nm
from myofit.simulation.truth import Truth

_NODES = 60  # Of the drawn force in each state.
_LOWEST_FORCES = np.array([[-1.0], [0.1]])  # In A1 and A2, in units of f0. The highest is f0.
_LONGEST_STROKE = 6  # In units of f0. No motor stays attached until it has lost so much force.
_LARGEST_EXPONENT = 12  # Of Bell's factor. A motor leaves at once long before that.


@dataclass(frozen=True)
class DraggedTruth(Truth):
    """The truth of a case with the paper's scheme and this `dragged_rate` in 1/s."""

    dragged_rate: float = 0.0

    def mean_force_pn(self, velocity_nm_s: float) -> float:
        """Return the force per motor of a large array that shortens, at the reference temperature.

        It is the impulse of one visit to actin, over the length of that visit and the wait for it.
        """
        fractions = (np.arange(_NODES) + 0.5) / _NODES
        drawn_pn = self.f0 * (_LOWEST_FORCES + (1 - _LOWEST_FORCES) * fractions)
        loss_pn_s = self.rig[STIFFNESS] * velocity_nm_s
        thermal_pn_nm = thermal_energy_pn_nm(self.reference_temperature_c)

        def rate(name: str, forces_pn: np.ndarray) -> np.ndarray:
            """Return a rate at each of these forces, by Bell's law."""
            exponents = -forces_pn * self.load.get(name, 0.0) / thermal_pn_nm
            return self.rates[name] * np.exp(exponents.clip(max=_LARGEST_EXPONENT))

        def change(age_s: float, state: np.ndarray) -> np.ndarray:
            """Return the derivative of the nodes' chances, the visit's length and its impulse."""
            chances = state[:-2].reshape(2, _NODES)
            forces_pn = drawn_pn - loss_pn_s * age_s
            detaching = rate("k3", forces_pn[1])
            if self.dragged_rate:
                detaching = np.where(forces_pn[1] < 0, self.dragged_rate, detaching)
            strokes = rate("k2", forces_pn[0]) * chances[0]
            reversals = rate("km2", forces_pn[1]) * chances[1]
            of_first = reversals.mean() - strokes - rate("km1", forces_pn[0]) * chances[0]
            of_second = strokes.mean() - reversals - detaching * chances[1]
            totals = [chances.sum(), (chances * forces_pn).sum()]
            return np.concatenate([of_first, of_second, totals])

        start = np.append(np.full(_NODES, 1 / _NODES), np.zeros(_NODES + 2))
        last_age_s = _LONGEST_STROKE * self.f0 / loss_pn_s
        visit = solve_ivp(change, (0, last_age_s), start, method="LSODA", rtol=1e-5, atol=1e-9)
        length_s, impulse_pn_s = visit.y[-2:, -1]
        return float(impulse_pn_s / (length_s + 1 / self.rates["k1"]))

    def _performance(self, bells_nm_s: float) -> dict[str, float]:
        """Return `v0` and `max_power`, given the unloaded velocity that Bell's law would give."""
        fastest = brentq(self.mean_force_pn, bells_nm_s / 4, 4 * bells_nm_s, rtol=1e-4)
        best = minimize_scalar(
            lambda velocity: -velocity * self.mean_force_pn(velocity),
            bounds=(fastest / 10, fastest),
            options={"xatol": fastest / 100},
        )
        return {"v0": fastest, "max_power": -best.fun}

    def quantities(self, temperatures_c: Iterable[float]) -> dict[Quantity, float]:
        """Return the true quantities. Velocity and power are known only in the reference case."""
        by_bell = super().quantities(temperatures_c)
        quantities = {q: value for q, value in by_bell.items() if q.parameter not in OF_SLIDING}
        in_reference = partial(
            Quantity, temperature_c=self.reference_temperature_c, condition=self.labels[0]
        )
        performance = self._performance(by_bell[in_reference("v0")])
        return quantities | {in_reference(name): value for name, value in performance.items()}
