"""The distance near one point, as a bounded least-squares problem (docs/theory.md, equation 3).

The S statistics are first combined into one for each parameter, q = JᵀWr, which loses no
information to first order. Here r is the observed statistics less their simulated mean, J is the
Jacobian and W the weights. J and W come from simulations, and their noise would pass for
information. Two corrections prevent that:

- The expected part of JᵀWJ that is due to noise in J is subtracted.
- The covariance of q is not taken from W, but from replicates that had no part in J or W.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import lsq_linear

from myofit.inference.problem import Jacobian, ParameterSpace, Values
from myofit.inference.weights import Weights, whitening

# A step of this length in a coordinate costs one unit of distance. This ridge keeps a parameter
# about which the data say nothing where it is, and is too weak to move one that they determine.
RIDGE_SD = 2.0
# A direction in which the normalised Jacobian's singular value is below this has no statistic of
# its own. Parameters that stand in for each other exactly give such a direction.
_COLLINEAR = 1e-5
_SHORTEST_COLUMN = 1e-6  # Of the whitened Jacobian, so that a column of zeros can be normalised.
_COARSEST_GRID = 0.04  # To which a step is rounded, in a coordinate that the data hardly determine.


def bounded_least_squares(
    matrix: np.ndarray, target: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Return the x from `low` to `high` that minimises |matrix·x − target|.

    An element whose two bounds are equal is held there, which SciPy's solver does not accept.
    """
    is_free = low < high
    solution = low.copy()
    if is_free.any():
        remainder = target - matrix[:, ~is_free] @ low[~is_free]
        bounds = low[is_free], high[is_free]
        solution[is_free] = lsq_linear(matrix[:, is_free], remainder, bounds, method="bvls").x
    return solution


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The distance after a step is |residual − jacobian·step|², plus the priors and the ridge.

    Its Q combined statistics are scaled to be independent, with variances of one. Q is the number
    of parameters P, unless some of those are collinear.

    Attributes
    ----------
    space, point
        The coordinates, and the point from which steps are taken.
    projection
        Turns the statistics into the combined statistics. Of shape (Q, S).
    jacobian
        The combined statistics' derivatives along the coordinates, of shape (Q, P).
    residual
        The observed combined statistics less their simulated mean at `point`, of shape (Q,).
    jacobian_noise
        The part of JᵀWJ that was put down to noise in J and subtracted, of shape (P, P).
    """

    space: ParameterSpace
    point: np.ndarray
    projection: np.ndarray
    jacobian: np.ndarray
    residual: np.ndarray
    jacobian_noise: np.ndarray

    @classmethod
    def of(
        cls,
        space: ParameterSpace,
        values: Values,
        jacobian: Jacobian,
        weights: Weights,
        residual: np.ndarray,
        covariance_root: np.ndarray | None = None,
    ) -> "Linearisation":
        """Linearise the distance at `values`.

        Parameters
        ----------
        space, values
            The free parameters, and where to linearise.
        jacobian, weights
            Estimated at `values`, or near there.
        residual
            The observed statistics less their simulated mean at `values`, of shape (S,).
        covariance_root
            Rows of length S whose outer products add up to the residual's covariance. Without them
            the module's two corrections are left out. The result can then guide a search, but it
            overstates what the data say.
        """
        by_replicate = weights.whitening @ jacobian.along(space, values)
        replicates = len(by_replicate)
        mean = by_replicate.mean(axis=0)

        # An orthonormal basis of the Jacobian's columns spans the same combinations as JᵀWr, and is
        # better conditioned. The columns are normalised first, so that none counts as collinear
        # merely because it is short.
        lengths = np.linalg.norm(mean, axis=0).clip(min=_SHORTEST_COLUMN)
        left, singular_values, right = np.linalg.svd(mean / lengths, full_matrices=False)
        kept = singular_values > _COLLINEAR
        projection = left.T[kept] @ weights.whitening
        combined_jacobian = left.T[kept] @ mean

        noise = np.zeros((len(lengths), len(lengths)))
        if covariance_root is not None:
            # The expected noise in JᵀWJ is the covariance of the replicates' mean. It is carried
            # into the orthonormal basis by the same map that takes JᵀWJ to `combined_jacobian`.
            deviations = (by_replicate - mean).reshape(-1, len(lengths))
            noise = deviations.T @ deviations / (replicates * (replicates - 1))
            into_basis = right[kept] / singular_values[kept, None] / lengths
            combined_jacobian -= into_basis @ noise

            combined_root = covariance_root @ projection.T
            added = projection * weights.added_variances @ projection.T
            whiten = whitening(combined_root.T @ combined_root + added)
            projection = whiten @ projection
            combined_jacobian = whiten @ combined_jacobian
        return cls(
            space=space,
            point=space.point(values),
            projection=projection,
            jacobian=combined_jacobian,
            residual=projection @ residual,
            jacobian_noise=noise,
        )

    def moved(self, step: np.ndarray, residual: np.ndarray | None = None) -> "Linearisation":
        """Return the linearisation about `point + step`, with the same Jacobian.

        `residual`, of shape (S,), is what a simulation found there. By default it is predicted.
        """
        if residual is None:
            combined = self.residual - self.jacobian @ step
        else:
            combined = self.projection @ residual
        return replace(self, point=self.point + step, residual=combined)

    @property
    def values(self) -> dict[str, float]:
        """The value of every parameter at the point."""
        return self.space.values(self.point)

    @cached_property
    def design(self) -> np.ndarray:
        """The least-squares matrix, of shape (Q + 2P, P): the data, the priors and the ridge."""
        _, precisions = self.space.prior_terms
        ridge = np.eye(len(precisions)) / RIDGE_SD
        return np.vstack([self.jacobian, np.diag(np.sqrt(precisions)), ridge])

    @cached_property
    def target(self) -> np.ndarray:
        """What design·step would have to be for a distance of zero, of shape (Q + 2P,)."""
        means, precisions = self.space.prior_terms
        to_prior_means = np.sqrt(precisions) * (means - self.point)
        return np.concatenate([self.residual, to_prior_means, np.zeros(len(means))])

    @cached_property
    def step_limits(self) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest step that the bounds allow, each of shape (P,)."""
        return self.space.lower - self.point, self.space.upper - self.point

    def distance(self, step: np.ndarray | None = None) -> float:
        """Return the distance after a step, or by default at the point."""
        misfit = self.target if step is None else self.target - self.design @ step
        return float(np.sum(misfit**2))

    def best_step(
        self, radius: float = np.inf, held: Mapping[int, float] | None = None
    ) -> np.ndarray:
        """Return the Gauss–Newton step: the one within the bounds that gives the least distance.

        Parameters
        ----------
        radius
            The trust radius. No coordinate moves farther than this.
        held
            Steps that some coordinates must take, by the coordinate's index.
        """
        low, high = (np.clip(limit, -radius, radius) for limit in self.step_limits)
        for index, step in (held or {}).items():
            low[index] = step
            high[index] = step
        return bounded_least_squares(self.design, self.target, low, high)

    def rounded(self, step: np.ndarray) -> np.ndarray:
        """Round a step so that every processor simulates the same data after it.

        The last digits of a step differ between processors, and a simulation amplifies them. Each
        coordinate is rounded to a power of two that is below its standard error with the others
        held, which hardly changes the distance. A step onto a bound stays there.
        """
        root_precisions = np.linalg.norm(self.design, axis=0).clip(min=1 / _COARSEST_GRID)
        grid = 2.0 ** np.floor(-np.log2(root_precisions))
        low, high = self.step_limits
        on_grid = (np.round(step / grid) * grid).clip(low, high)
        return np.where((low < step) & (step < high), on_grid, step)

    @cached_property
    def least_distance(self) -> float:
        """The distance after the best step."""
        return self.distance(self.best_step())

    @cached_property
    def covariance(self) -> np.ndarray:
        """The covariance V of the estimate's coordinates, of shape (P, P), ignoring the bounds."""
        return np.linalg.inv(self.design.T @ self.design)

    @property
    def noise_ratios(self) -> np.ndarray:
        """For each coordinate, the Jacobian's noise over its information, of shape (P,).

        Both are taken along the direction in which the coordinate's error lies. Where the ratio is
        large, more simulations would make the estimate more precise and its error better known.
        """
        covariance = self.covariance
        return np.diag(covariance @ self.jacobian_noise @ covariance) / np.diag(covariance)

    @cached_property
    def influence(self) -> np.ndarray:
        """The derivative of the estimate's coordinates along the statistics, of shape (P, S)."""
        return self.covariance @ self.jacobian.T @ self.projection
