"""One motor on a rigid rig as a plain Markov chain, for the first guess's formula.

Under load a motor's rates depend on the force that it drew. Each attached state is then split into
a few, each with one fixed force and rates of its own, which makes the chain an ordinary one again.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from myofit.model.ensemble import Model
from myofit.model.occupancy import stationary_occupancy

# Three equally likely forces, in SDs about their mean, that have the law's mean and variance.
_SPLIT_SDS = math.sqrt(1.5) * np.array([-1, 0, 1])
_LARGEST_EXPONENT = 8  # Of Bell's factor. Beyond it, the chain's modes would lose their digits.


@dataclass(frozen=True, eq=False)
class FreeMotor:
    """A chain whose first state is the one in which a motor starts.

    Attributes
    ----------
    generator
        Its rate matrix in 1/s.
    means_pn, variances_pn2, redraw_rates
        For each state: those of its force, and how often that is drawn again within a visit.
    attached, kept
        For each state: whether it bears a force, and whether that is the same at every visit.
    """

    generator: np.ndarray
    means_pn: np.ndarray
    variances_pn2: np.ndarray
    redraw_rates: np.ndarray
    attached: np.ndarray
    kept: np.ndarray

    @classmethod
    def of(cls, model: Model, sensitivities: Mapping[str, float]) -> "FreeMotor":
        """Return a model's chain. `sensitivities` has δ / kT in 1/pN of each rate under load."""
        scheme = model.scheme
        if not any(sensitivities.values()):
            return cls(
                generator=model.generator,
                means_pn=model.state_means_pn,
                variances_pn2=model.state_variances_pn2,
                redraw_rates=model.redraw_rates,
                attached=scheme.attached,
                kept=np.array([state.kept for state in scheme.states]),
            )

        splits = np.where(scheme.attached, len(_SPLIT_SDS), 1)
        states = np.repeat(np.arange(len(splits)), splits)  # The scheme's, for each new one.
        sds = np.concatenate([_SPLIT_SDS if attached else [0] for attached in scheme.attached])
        forces_pn = model.state_means_pn[states] + sds * np.sqrt(model.state_variances_pn2[states])
        exponents = -np.outer(forces_pn, [sensitivities.get(n, 0.0) for n in scheme.rate_names])
        factors = np.exp(exponents.clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT))
        rates = factors * [model.rates[name] for name in scheme.rate_names]
        to_states = np.einsum("nr,rns->ns", rates, scheme.unit_jumps[:, states])
        jumps = (to_states / splits)[:, states]
        nothing = np.zeros(len(states))
        generator = jumps - np.diag(jumps.sum(axis=1))
        return cls(generator, forces_pn, nothing, nothing, scheme.attached[states], nothing > 0)

    @cached_property
    def occupancy(self) -> np.ndarray:
        """The chance of each state on the plateau."""
        return stationary_occupancy(self.generator)

    @property
    def duty_ratio(self) -> float:
        """The fraction of its time that it is attached."""
        return float(self.occupancy @ self.attached)

    @property
    def attachment_rates(self) -> np.ndarray:
        """For each state, the rate in 1/s at which it attaches from there."""
        return (self.generator @ self.attached) * ~self.attached

    @cached_property
    def _modes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rate matrix's eigenvalues in 1/s, and its right and left eigenvectors."""
        eigenvalues, right = np.linalg.eig(self.generator)
        return eigenvalues, right, np.linalg.inv(right)

    def occupancies(self, times_s: np.ndarray) -> np.ndarray:
        """Return the chance of each state at each time after the start: shape (times, states)."""
        eigenvalues, right, left = self._modes
        return ((right[0] * np.exp(np.outer(times_s, eigenvalues))) @ left).real

    def spectrum(self, angular: np.ndarray) -> np.ndarray:
        """Return the two-sided spectrum of its force in pN²/Hz, at angular frequencies.

        Its autocovariance is a sum of exponentials, and so its spectrum is a sum of Lorentzians.
        The states' mean forces give one for each mode of the rate matrix. The scatter of a force
        that is drawn anew at each visit gives one for its state, with the rate at which it is lost.
        """
        eigenvalues, right, left = self._modes
        deviations_pn = self.means_pn - self.occupancy @ self.means_pn
        variances_pn2 = self.occupancy * self.variances_pn2

        of_means = (self.occupancy * deviations_pn) @ right * (left @ self.means_pn)
        of_kept_forces = variances_pn2 * self.kept @ (right * left.T)
        of_fresh_forces = variances_pn2 * ~self.kept
        amplitudes = np.append(of_means + of_kept_forces, of_fresh_forces)
        rates = np.append(-eigenvalues, self.redraw_rates - np.diag(self.generator))[:, None]
        return (amplitudes @ (2 * rates / (rates**2 + angular**2))).real
