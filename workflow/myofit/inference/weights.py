"""The statistics' covariance, whose inverse W weighs the residual r in the distance rᵀWr.

Only the estimate's precision depends on how good the weights are. The intervals hold for any
weights, because their covariance comes from a sample of its own (see `linearisation`).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import brentq

# The least SD of a statistic. Statistics are of order one and may be summed in single precision, so
# this covers their rounding, and keeps the covariance invertible if one of them never varies.
ROUNDING_SD = 1e-5
# Every statistic's variance is raised by this fraction. Some combinations of the statistics hardly
# vary, and would otherwise get huge weights. They tell almost nothing more, but they carry most of
# the Jacobian's noise and curvature. This much raises standard errors by a few per cent at most.
_LEAST_INFLATION = 0.02
# The greatest distance for each statistic that is put down to chance. A right model gives about 1,
# and the rest leaves room for roughly estimated weights.
_PLAUSIBLE_DISTANCE = 3
# A model with fewer statistics is allowed the distance of this many. Otherwise an inflated distance
# would lie below the search's tolerances, and the search would stop however far off it was.
_FEWEST_COUNTED = 20
# A statistic gets an inflation of its own if it is more than so many SDs from what the others
# predict. Among a few hundred statistics of a right model, that seldom happens.
_OUTLYING_SDS = 3.5
# At most this fraction of the statistics get one. Where more misfit, the fault is not theirs alone.
_MOST_OUTLYING = 0.05
_IGNORED_INFLATION = 1e8  # Leaves a statistic no say, and still lets the covariance be inverted.
# Correlations are shrunk by this fraction where there are as many statistics as observations of
# them, and never by more than half. More would cost precision, and less would let noise in the
# covariance pass for information.
_SHRINKAGE = 0.1
_MOST_SHRINKAGE = 0.5


def covariance_of_sum(contributions: np.ndarray) -> np.ndarray:
    """Estimate the covariance of statistics that are sums of independent parts.

    It is the sum of the parts' own covariances, so R replicates of U parts give U·(R − 1) degrees
    of freedom. The correlations are shrunk towards zero where those are few.

    Parameters
    ----------
    contributions
        What each part adds to the statistics in each replicate, of shape (R, U, S).

    Returns
    -------
    numpy.ndarray
        Of shape (S, S).
    """
    replicates, parts, statistics = contributions.shape
    deviations = (contributions - contributions.mean(axis=0)).reshape(-1, statistics).astype(float)
    covariance = deviations.T @ deviations / (replicates - 1)
    degrees_of_freedom = parts * (replicates - 1)
    shrinkage = min(_MOST_SHRINKAGE, _SHRINKAGE * (statistics / degrees_of_freedom) ** 2)
    return (1 - shrinkage) * covariance + shrinkage * np.diag(np.diag(covariance))


def whitening(covariance: np.ndarray) -> np.ndarray:
    """Return the inverse Cholesky factor, which makes variables independent with variances of one.

    Its row i gives the part of variable i that the variables before it do not predict.
    """
    return solve_triangular(np.linalg.cholesky(covariance), np.eye(len(covariance)), lower=True)


@dataclass(frozen=True, eq=False)
class RandomEffect:
    """How the statistics respond to one way in which the units differ.

    Each unit has D independent normal deviations, which all have the same SD.

    Attributes
    ----------
    loadings
        The change of the statistics if one deviation were 1 in every unit, of shape (D, S).
    overlaps
        For each pair of statistics, the sum over units of the product of the unit's fractions of
        them, of shape (S, S). It is 1/U if all units contribute equally to both.
    """

    loadings: np.ndarray
    overlaps: np.ndarray

    def estimate_covariance(self, influence: np.ndarray) -> np.ndarray:
        """Return the covariance, of shape (P, P), that an SD of one adds to the estimate.

        `influence` is the estimate's derivative along the statistics, of shape (P, S).
        """
        responses = influence * self.loadings[:, None]
        return (responses @ self.overlaps @ responses.transpose(0, 2, 1)).sum(axis=0)


@dataclass(frozen=True, eq=False)
class Weights:
    """The covariance of the statistics, and the weights that follow from it.

    Attributes
    ----------
    covariance
        What chance alone gives if the model is right, of shape (S, S).
    random_effects
        The ways in which units differ, by the name of the parameter that is their SD. Such a
        parameter's coordinate must be ½·log(SD² + a constant). The intervals allow for how roughly
        a few units show it.
    inflation
        Each statistic's variance is raised by this multiple of itself. Far from the estimate that
        keeps the steps safe.
    own_inflations
        A further such multiple for each statistic, of shape (S,). It keeps one that misfits from
        ruling the estimate (after Frazier and Drovandi 2021).
    """

    covariance: np.ndarray
    random_effects: Mapping[str, RandomEffect] = field(default_factory=dict)
    inflation: float = 0.0
    own_inflations: np.ndarray | float = 0.0

    @classmethod
    def of(
        cls, covariance: np.ndarray, random_effects: Mapping[str, RandomEffect] | None = None
    ) -> "Weights":
        """Make weights from a simulated covariance, to which the rounding error is added."""
        return cls(covariance + ROUNDING_SD**2 * np.eye(len(covariance)), random_effects or {})

    def inflation_for(self, residual: np.ndarray) -> float:
        """Return the least inflation that makes a residual of shape (S,) plausible. It may be 0."""
        sds = np.sqrt(np.diag(self.covariance))
        # Along the correlation matrix's eigenvectors, an inflation simply adds to each eigenvalue.
        correlation = self.covariance / np.outer(sds, sds)
        correlation += (_LEAST_INFLATION + self.own_inflations) * np.eye(len(sds))
        eigenvalues, eigenvectors = np.linalg.eigh(correlation)
        eigenvalues = eigenvalues.clip(min=1e-12)
        squares = (residual / sds @ eigenvectors) ** 2
        plausible = _PLAUSIBLE_DISTANCE * max(1, _FEWEST_COUNTED / len(residual))

        def excess(inflation: float) -> float:
            """Return by how much the distance for each statistic is above the plausible one."""
            return np.mean(squares / (eigenvalues + inflation)) - plausible

        if excess(0.0) <= 0:
            return 0.0
        return brentq(excess, 0, squares.mean() / plausible)

    def inflated_for(self, residual: np.ndarray) -> "Weights":
        """Return these weights with the inflation that makes the residual plausible."""
        return replace(self, inflation=self.inflation_for(residual))

    def ignoring(self, ignored: np.ndarray) -> "Weights":
        """Return weights that give no say to the statistics of a mask of shape (S,)."""
        own_inflations = np.where(ignored, _IGNORED_INFLATION, self.own_inflations)
        return replace(self, own_inflations=own_inflations)

    def discounting_outliers(self, residual: np.ndarray, leeway: np.ndarray) -> "Weights":
        """Give the statistics that misfit most an inflation of their own, one after another.

        Each gets just enough to bring it within `_OUTLYING_SDS` of what the others predict. The
        farther out a statistic is, the less it then pulls on the estimate.

        Parameters
        ----------
        residual
            Of shape (S,).
        leeway
            The covariance of the changes that the parameters can make to the statistics, of shape
            (S, S). A residual that a step would remove is no misfit.
        """
        variances = np.diag(self.covariance)
        own_inflations = self.own_inflations + np.zeros(len(residual))
        precision = np.linalg.inv(self.covariance + np.diag(self.added_variances) + leeway)
        for _ in range(math.ceil(_MOST_OUTLYING * len(residual))):
            squares = (precision @ residual) ** 2 / np.diag(precision)
            worst = squares.argmax()
            # Its variance, given the other statistics, must grow by this factor.
            factor = squares[worst] / _OUTLYING_SDS**2
            if factor <= 1:
                break
            added = (factor - 1) / precision[worst, worst]
            own_inflations[worst] += added / variances[worst]
            # This is Sherman and Morrison's update of an inverse.
            precision -= np.outer(precision[worst], precision[worst]) * added / factor
        return replace(self, own_inflations=own_inflations)

    @property
    def added_variances(self) -> np.ndarray:
        """What inflation and rounding add to each statistic's simulated variance: shape (S,)."""
        inflations = _LEAST_INFLATION + self.inflation + self.own_inflations
        return inflations * np.diag(self.covariance) + ROUNDING_SD**2

    @cached_property
    def whitening(self) -> np.ndarray:
        """A root of the weights, of shape (S, S): the distance of r is |whitening·r|²."""
        return whitening(self.covariance + np.diag(self.added_variances))
