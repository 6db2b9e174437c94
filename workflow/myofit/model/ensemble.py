"""An ensemble of independent motors that pull on one filament, and its closed forms.

The motors are independent, so all that is here follows from one motor's rate matrix Q and from its
force in each state (docs/model.md). The simulator takes a `Model` too, and adds the rig to it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from myofit.model.density import DENSITIES, bin_probabilities
from myofit.model.laws import q10_power
from myofit.model.occupancy import expected_values, stationary_occupancy
from myofit.model.scheme import PAPER_SCHEME, REVERSIBLE_SCHEME, Scheme

# The series of P(F) ends at terms of this size, or else at so many terms. `force_probabilities` is
# not called in a fit's inner loop, so both favour accuracy over speed.
_DENSITY_TOLERANCE = 1e-12
_MOST_DENSITY_TERMS = 2**16
# An infinite edge of a bin is moved in to this multiple of the largest force, past all the mass.
_FARTHEST_EDGE = 100
# An infinite time is replaced by this one, at which any scheme is on its plateau.
_LONGEST_TIME_S = 1e12


@dataclass(frozen=True)
class Model:
    """An ensemble of independent motors that pull on one filament.

    Parameters
    ----------
    f0
        The greatest force of one motor, in pN.
    motors
        The number of motors. It may be fractional, but only a whole number can be simulated.
    rates
        Each of the scheme's rates by name, in 1/s per motor.
    scheme
        By default the paper's, D ⇌ A1 ⇌ A2 → D. A rate `km3` adds the step D → A2 to that one.
    forces
        The values of any names in the scheme's force laws, in units of f0.

    Raises
    ------
    ValueError
        If a number is out of range, the names are not the scheme's, or no motor could attach and
        detach again.
    """

    f0: float
    motors: float
    rates: Mapping[str, float]
    scheme: Scheme = PAPER_SCHEME
    forces: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # The rates are copied, so that a later change by the caller cannot outdate what is cached.
        object.__setattr__(self, "rates", dict(self.rates))
        if self.scheme == PAPER_SCHEME and "km3" in self.rates:
            object.__setattr__(self, "scheme", REVERSIBLE_SCHEME)
        if not 0 < self.f0 < math.inf:
            raise ValueError(f"f0 must be above 0 pN, not {self.f0}")
        if not 1 <= self.motors < math.inf:
            raise ValueError(f"motors must be at least 1, not {self.motors}")
        if set(self.rates) != set(self.scheme.rate_names):
            raise ValueError(f"rates must be {self.scheme.rate_names}, not {list(self.rates)}")
        if set(self.forces) != set(self.scheme.force_names):
            raise ValueError(f"forces must be {self.scheme.force_names}, not {list(self.forces)}")
        for name, rate in self.rates.items():
            if not 0 <= rate < math.inf:
                raise ValueError(f"rate {name} must be 0 /s or more, not {rate}")
        if not self.duty_ratio > 0:
            raise ValueError("the rates must let a motor attach, and detach again from every state")

    @cached_property
    def generator(self) -> np.ndarray:
        """One motor's rate matrix in 1/s, as states × states."""
        return self.scheme.generator(self.rates)

    @cached_property
    def occupancy(self) -> np.ndarray:
        """The fraction of motors in each state on the plateau: (x*, y*, z*)."""
        return stationary_occupancy(self.generator)

    @property
    def force_ranges_pn(self) -> np.ndarray:
        """States × 2: the lowest and highest force of each state that has a `force_range`."""
        return self.f0 * self.scheme.force_ranges

    @cached_property
    def force_parts_pn(self) -> np.ndarray:
        """Parts × (state, weight, low, high, sd): the parts of each state's force law, in pN."""
        column_scales = (1, 1, self.f0, self.f0, self.f0)
        return self.scheme.force_parts(self.forces) * column_scales

    @cached_property
    def state_means_pn(self) -> np.ndarray:
        """The mean force of one motor in each state."""
        state, weight, low, high, _ = self.force_parts_pn.T
        return np.bincount(state.astype(int), weights=weight * (low + high) / 2)

    @cached_property
    def state_variances_pn2(self) -> np.ndarray:
        """The variance of one motor's force in each state."""
        state, weight, low, high, sd = self.force_parts_pn.T
        state = state.astype(int)
        # About its state's mean, a part has its own variance plus the square of its offset.
        offset = (low + high) / 2 - self.state_means_pn[state]
        mean_square = offset**2 + (high - low) ** 2 / 12 + sd**2
        return np.bincount(state, weights=weight * mean_square)

    @cached_property
    def redraw_rates(self) -> np.ndarray:
        """How often, in 1/s, a motor that stays in each state draws its force again."""
        rates = [
            self.rates[state.redrawn] if isinstance(state.redrawn, str) else state.redrawn
            for state in self.scheme.states
        ]
        return np.array(rates, dtype=float)

    @cached_property
    def attachment_rates(self) -> np.ndarray:
        """How often, in 1/s, a motor in each state attaches."""
        attached = self.scheme.attached
        return np.where(attached, 0.0, self.generator @ attached)

    @cached_property
    def detachment_rates(self) -> np.ndarray:
        """How often, in 1/s, a motor in each state detaches."""
        detached = ~self.scheme.attached
        return np.where(detached, 0.0, self.generator @ detached)

    @property
    def jacobian(self) -> np.ndarray:
        """The paper's J, in 1/s: the mean-field matrix with the first state eliminated."""
        return (self.generator[1:, 1:] - self.generator[0, 1:]).T

    @property
    def count_diffusion(self) -> np.ndarray:
        """For a motor in each state, the covariance per second that it adds to the counts.

        Weighted by the occupancy, it is the paper's B. The first state's count is left out.
        """
        counts = np.eye(len(self.generator))[:, 1:]  # What one motor in each state adds to them.
        change = counts[None, :] - counts[:, None]  # By a step from state s to state t.
        return np.einsum("st,sti,stj->sij", self.generator, change, change)

    @property
    def plateau_force(self) -> float:
        """The mean force on the plateau, F0, in pN."""
        return float(self.motors * self.occupancy @ self.state_means_pn)

    @property
    def duty_ratio(self) -> float:
        """The fraction of motors attached on the plateau."""
        return float(self.occupancy[self.scheme.attached].sum())

    @property
    def cycle_rate(self) -> float:
        """The net flux that closes the cycle, in 1/s per motor: k3·z* − km3·x* in the paper."""
        return cycle_flux(self.scheme, self.occupancy, self.generator)

    def with_temperature_change(self, change_c: float, q10: Mapping[str, float]) -> "Model":
        """Return the model at another temperature: each rate times its Q10 ** (change_c / 10).

        Parameters
        ----------
        change_c
            The warming in °C. It is negative for cooling.
        q10
            Each rate's Q10, by the rate's name.

        Returns
        -------
        Model

        Raises
        ------
        ValueError
            If a rate has no Q10 above 0.
        """
        for name in self.rates:
            if not 0 < q10.get(name, math.nan) < math.inf:
                raise ValueError(f"q10 needs a value above 0 for {name}")
        power = q10_power(change_c)
        rates = {name: rate * q10[name] ** power for name, rate in self.rates.items()}
        return replace(self, rates=rates)

    def mean_force(self, times_s: ArrayLike) -> np.ndarray:
        """Return the mean force, if every motor is detached until t = 0.

        It is N·p(0)·exp(Q·t)·m, where p(0) has every motor in the first state, Q is `generator`
        and m is `state_means_pn`. In the paper's scheme that is 0.55·N·f0·z(t).

        Parameters
        ----------
        times_s
            Times in s, of any shape.

        Returns
        -------
        numpy.ndarray
            Forces in pN, of the same shape.
        """
        all_in_first_state = np.eye(len(self.generator))[0]
        return self._expected_sum(all_in_first_state, self.state_means_pn, np.maximum(times_s, 0.0))

    def force_autocovariance(self, lags_s: ArrayLike) -> np.ndarray:
        """Return Cov[F(t), F(t + lag)] on the plateau.

        One part comes from the numbers of motors in each state. It is N·(p∘d)·exp(Q·lag)·d, where
        p is `occupancy`, Q is `generator`, and d is each state's mean force less the overall mean.
        The other comes from the forces that were drawn. Each state adds N·p times its force's
        variance, times the chance that a motor in it bears the same draw a lag later.

        Parameters
        ----------
        lags_s
            Lags in s, of any shape.

        Returns
        -------
        numpy.ndarray
            Covariances in pN², of the same shape.
        """
        lags = np.abs(np.asarray(lags_s, dtype=float))
        deviations_pn = self.state_means_pn - self.plateau_force / self.motors
        covariance = self._expected_sum(self.occupancy * deviations_pn, deviations_pn, lags)
        for state in range(len(self.generator)):
            variance = self.occupancy[state] * self.state_variances_pn2[state]
            covariance = covariance + variance * self._motors_with_same_draw(state, lags)
        return covariance

    def force_probabilities(
        self, bin_edges_pn: ArrayLike, density: str = "exact", noise_sd_pn: float = 0.0
    ) -> np.ndarray:
        """Return the probability that the plateau force lies in each bin, left ≤ F < right.

        Parameters
        ----------
        bin_edges_pn
            Two or more increasing forces in pN. The outer ones may be infinite.
        density
            "exact", the paper's Gaussian "mixture", or its Appendix B's "van_kampen".
        noise_sd_pn
            The SD of Gaussian noise that is added to the force, in pN.

        Returns
        -------
        numpy.ndarray
            A probability for each bin.

        Raises
        ------
        ValueError
            If the edges do not increase, the density is unknown, or the SD is negative.
        """
        edges = np.array(bin_edges_pn, dtype=float)
        if density not in DENSITIES:
            raise ValueError(f"density must be one of {DENSITIES}, not {density!r}")
        if edges.ndim != 1 or len(edges) < 2 or not np.all(edges[1:] > edges[:-1]):
            raise ValueError("bin_edges_pn must be two or more increasing forces")
        if not noise_sd_pn >= 0:
            raise ValueError(f"noise_sd_pn must be 0 pN or more, not {noise_sd_pn}")
        _, _, low, high, sd = self.force_parts_pn.T
        largest_pn = np.abs([low, high, sd]).max()
        farthest_pn = _FARTHEST_EDGE * (self.motors * largest_pn + noise_sd_pn)
        return bin_probabilities(
            self.occupancy,
            self.force_parts_pn,
            float(self.motors),
            float(noise_sd_pn),
            DENSITIES.index(density),
            edges.clip(-farthest_pn, farthest_pn),
            tolerance=_DENSITY_TOLERANCE,
            most_terms=_MOST_DENSITY_TERMS,
        )

    def _motors_with_same_draw(self, state: int, lags_s: np.ndarray) -> np.ndarray:
        """Return N times the chance that a motor in `state` bears the same draw after each lag."""
        if self.scheme.states[state].kept:  # It need only be in the state again.
            in_state = np.eye(len(self.generator))[state]
            return self._expected_sum(in_state, in_state, lags_s)
        # It must neither have left, nor have drawn again.
        loss_rate = self.redraw_rates[state] - self.generator[state, state]
        return self.motors * np.exp(-loss_rate * lags_s)

    def _expected_sum(
        self, start: np.ndarray, values: np.ndarray, times_s: ArrayLike
    ) -> np.ndarray:
        """Return N·start·exp(Q·t)·values in the shape of `times_s`, for vectors over the states."""
        times = np.minimum(np.asarray(times_s, dtype=float), _LONGEST_TIME_S)
        per_motor = expected_values(self.generator, start, values, times.ravel())
        return self.motors * per_motor.reshape(times.shape)


def cycle_flux(scheme: Scheme, occupancy: np.ndarray, rates: np.ndarray) -> float:
    """Return the net flux from the scheme's closing state into its first, in 1/s per motor.

    `rates` is states × states in 1/s. A scheme with no cycle has a flux of zero.
    """
    closing = scheme.closing_state
    if closing is None:
        return 0.0
    return float(occupancy[closing] * rates[closing, 0] - occupancy[0] * rates[0, closing])
