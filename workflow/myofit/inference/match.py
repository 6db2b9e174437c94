"""A match: the point at which simulated statistics agree with the observed ones.

It is the result of a round of the `search`. The intervals, the checks and the influences are all
computed from the match that the last round gives.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from myofit.inference.linearisation import Linearisation
from myofit.inference.problem import (
    Bounds,
    Jacobian,
    MomentProblem,
    ParameterSpace,
    Sample,
    Simulator,
    Values,
)
from myofit.inference.weights import Weights

# To see how the statistics differ at another point. With common random numbers, a difference needs
# far fewer replicates than the mean itself.
_FEW_REPLICATES = 20
# A point is first screened with only so many, to save the rest where it is plainly worse: where its
# distance exceeds the estimate's by `_PLAINLY_WORSE` for each statistic.
_SCREENING_REPLICATES = 2
_PLAINLY_WORSE = 5


def residual_covariance_root(problem: MomentProblem, sample: Sample) -> np.ndarray:
    """Return rows whose outer products add up to the covariance of the residual.

    The residual is the observed statistics less the mean of R replicates. The observed ones vary as
    one replicate does, and the mean adds 1/R of that variance (docs/theory.md, equation 3). Units
    are independent, so each unit of each replicate gives a row.

    Returns
    -------
    numpy.ndarray
        Of shape (R, U, S).
    """
    contributions = sample.by_unit()
    replicates, units, _ = contributions.shape
    deviations = contributions - contributions.mean(axis=0)
    # Deviations from the units' own mean are not independent. Their sum varies by U / (U − 1) times
    # the sum of their variances.
    deviations[..., problem.centred_statistics] *= math.sqrt(units / max(units - 1, 1))
    return deviations * np.float32(math.sqrt((1 + 1 / replicates) / (replicates - 1)))


@dataclass(frozen=True, eq=False)
class Match:
    """An estimate, with the simulations that led to it.

    Attributes
    ----------
    problem
        The data and the model.
    jacobian, weights
        Estimated where the round began.
    jacobian_values, sample_values
        The parameters' values there, and where `sample` was simulated.
    linearisation
        The distance about the estimate.
    residual
        The observed statistics less their simulated mean at the estimate, of shape (S,).
    simulator
        Has the random numbers of that mean.
    sample
        Its last simulation, which was made one short step before the estimate.
    improvement
        By how much the round lowered the distance.
    converged
        Whether a further step would have made no difference that matters.
    """

    problem: MomentProblem
    jacobian: Jacobian
    weights: Weights
    jacobian_values: Values
    sample_values: Values
    linearisation: Linearisation
    residual: np.ndarray
    simulator: Simulator
    sample: Sample
    improvement: float
    converged: bool

    @property
    def space(self) -> ParameterSpace:
        """The parameters that were estimated."""
        return self.linearisation.space

    @cached_property
    def values(self) -> dict[str, float]:
        """The estimate, with the fixed parameters' values too."""
        return self.linearisation.values

    @cached_property
    def needed_inflation(self) -> float:
        """The least inflation of the weights that makes the residual plausible. It may be 0."""
        return self.weights.inflation_for(self.residual)

    @property
    def is_implausible(self) -> bool:
        """Whether the misfit was far beyond chance when the round began, and still is."""
        return self.weights.inflation > 0 and self.needed_inflation > 0

    @cached_property
    def covariance_root(self) -> np.ndarray:
        """The `residual_covariance_root` at the estimate, of shape (R, U, S)."""
        return residual_covariance_root(self.problem, self.sample)

    @cached_property
    def unit_residuals(self) -> np.ndarray:
        """Each unit's part of `residual`: its contribution less the simulated. Shape (U, S)."""
        problem = self.problem
        residuals = problem.observed.by_unit()[0] - self.sample.by_unit().mean(axis=0)
        # The sample was simulated one short step before the estimate. Share out the difference.
        return residuals + problem.unit_fractions * (self.residual - residuals.sum(axis=0))

    def covariance_root_at(self, values: Values) -> np.ndarray:
        """Return the `residual_covariance_root` at other values, from a few replicates."""
        return residual_covariance_root(self.problem, self.simulator(values, _FEW_REPLICATES))

    def mean_jacobian(self, space: ParameterSpace) -> np.ndarray:
        """Return the statistics' derivatives at the estimate along `space`, of shape (S, P)."""
        return self.jacobian.along(space, self.values).mean(axis=0)

    def relinearised(
        self, *, free: Bounds | None = None, hold: Values | None = None
    ) -> Linearisation:
        """Linearise about the estimate again, with other parameters free.

        Parameters
        ----------
        free
            The bounds of further parameters to free. One that has no value yet is taken to be a
            factor, and starts at one.
        hold
            The values of parameters to fix.
        """
        free = free or {}
        space = self.space.holding(hold or {}).freeing(free)
        values = dict.fromkeys(free, 1.0) | self.values
        rows = self.covariance_root.reshape(-1, len(self.residual))
        return Linearisation.of(space, values, self.jacobian, self.weights, self.residual, rows)

    def ignoring(self, ignored: np.ndarray) -> "Match":
        """Return the match, to first order, without the statistics of a mask of shape (S,)."""
        reweighted = replace(self, weights=self.weights.ignoring(ignored))
        linearisation = reweighted.relinearised()
        step = linearisation.best_step()
        residual = self.residual - self.mean_jacobian(self.space) @ step
        return replace(reweighted, linearisation=linearisation.moved(step), residual=residual)

    def _smooth_mean(self, values: Values) -> np.ndarray:
        """Return the mean statistics of a few replicates, with common random numbers."""
        return self.simulator(values, _FEW_REPLICATES, smooth=True).totals.mean(axis=0)

    @cached_property
    def _smooth_mean_at_estimate(self) -> np.ndarray:
        """Serves every call of `residual_at`."""
        return self._smooth_mean(self.values)

    def residual_at(self, values: Values) -> np.ndarray:
        """Return the residual at other values, of shape (S,).

        It is the residual at the estimate, less the change that a few replicates show.
        """
        return self.residual - (self._smooth_mean(values) - self._smooth_mean_at_estimate)

    def distance(self, values: Values | None = None) -> float:
        """Return rᵀWr over all S statistics plus the priors' terms, at `values` or the estimate.

        Unlike the linearisation's distance, this can compare points that lie far apart.
        """
        prior_means, precisions = self.space.prior_terms
        prior_distance = precisions @ (self.space.point(values or self.values) - prior_means) ** 2

        def distance_of(residual: np.ndarray) -> float:
            """Return rᵀWr for this residual r, plus the priors' terms."""
            return float(np.sum((self.weights.whitening @ residual) ** 2) + prior_distance)

        if values is None:
            return distance_of(self.residual)
        screening = self.simulator(values, _SCREENING_REPLICATES)
        screened = distance_of(self.problem.observed.totals[0] - screening.totals.mean(axis=0))
        if screened > self.distance() + _PLAINLY_WORSE * len(self.residual):
            return screened
        return distance_of(self.residual_at(values))
