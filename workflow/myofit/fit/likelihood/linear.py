"""The distance between real and simulated statistics near one point, as a least-squares problem.

The statistics are first combined into one for each parameter, weighted for precision. Noise in the
simulated slopes would pass for information. So its expected share is taken off, and the combined
statistics' covariance comes from a sample that had no part in choosing them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.optimize import lsq_linear

from myofit.fit.likelihood.slopes import Slopes
from myofit.fit.likelihood.weights import Weights, whitening
from myofit.model.parameters import Parameters, Values

_COLLINEAR = 1e-5
_COARSEST = 0.04  # Of a rounded step, in a coordinate.


def bounded_solution(
    matrix: np.ndarray, target: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Return the x from `low` to `high` that makes |matrix·x − target| least."""
    free, solution = low < high, low.copy()
    if free.any():
        rest = target - matrix[:, ~free] @ low[~free]
        solution[free] = lsq_linear(matrix[:, free], rest, (low[free], high[free]), "bvls").x
    return solution


@dataclass(frozen=True, eq=False)
class Linear:
    """The distance at point + step is |gap − slopes·step|², and that of the priors.

    Attributes
    ----------
    parameters, point
        The coordinates, and where the statistics were simulated.
    directions
        Combined statistics × statistics. The combined ones are independent, with variances of one.
    slopes
        Combined statistics × parameters.
    gap
        The real records' combined statistics, less the simulated ones.
    """

    parameters: Parameters
    point: np.ndarray
    directions: np.ndarray
    slopes: np.ndarray
    gap: np.ndarray

    # A step of this length in a coordinate costs one unit of distance. That keeps a parameter about
    # which the records say nothing where it is, and changes no other.
    VAGUE: ClassVar[float] = 2.0

    @classmethod
    def of(
        cls,
        parameters: Parameters,
        values: Values,
        slopes: Slopes,
        weights: Weights,
        residual: np.ndarray,
        errors: np.ndarray | None = None,
    ) -> "Linear":
        """Linearise at `values`, where the real statistics exceed the simulated by `residual`.

        `errors` has rows whose outer products add up to that residual's covariance. Without them
        the result can guide a search, but overstates what the records say.
        """
        by_copy = weights.whitening @ slopes.along(parameters, values)
        mean, copies = by_copy.mean(axis=0), len(by_copy)
        lengths = np.linalg.norm(mean, axis=0).clip(min=1e-6)
        axes, sizes, turns = np.linalg.svd(mean / lengths, full_matrices=False)
        kept = sizes > _COLLINEAR
        directions, combined = axes.T[kept] @ weights.whitening, axes.T[kept] @ mean
        if errors is not None:
            noise = (by_copy - mean).reshape(-1, len(lengths))
            noise = noise.T @ noise / (copies * (copies - 1))
            combined -= turns[kept] / sizes[kept, None] / lengths @ noise
            spread = errors @ directions.T
            whiten = whitening(spread.T @ spread + directions * weights.added @ directions.T)
            directions, combined = whiten @ directions, whiten @ combined
        return cls(
            parameters, parameters.point(values), directions, combined, directions @ residual
        )

    def moved(self, step: np.ndarray, residual: np.ndarray | None = None) -> "Linear":
        """Return the problem after a step, with the `residual` found there or as predicted."""
        gap = self.gap - self.slopes @ step if residual is None else self.directions @ residual
        return replace(self, point=self.point + step, gap=gap)

    @property
    def values(self) -> dict[str, float]:
        """Of every parameter, at the point."""
        return self.parameters.values(self.point)

    @cached_property
    def matrix(self) -> np.ndarray:
        """Rows for the combined statistics, for the priors and for the step's own length."""
        roots = np.sqrt(self.parameters.prior_terms[1])
        return np.vstack([self.slopes, np.diag(roots), np.eye(len(roots)) / self.VAGUE])

    @cached_property
    def target(self) -> np.ndarray:
        """What `matrix` @ step would be, at a distance of zero."""
        centres, precisions = self.parameters.prior_terms
        return np.concatenate([self.gap, np.sqrt(precisions) * (centres - self.point), 0 * centres])

    @cached_property
    def limits(self) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and highest step that the bounds allow."""
        return self.parameters.lower - self.point, self.parameters.upper - self.point

    def distance(self, step: np.ndarray | None = None) -> float:
        """Return the distance after a step, or at the point."""
        return float(np.sum((self.target - (0 if step is None else self.matrix @ step)) ** 2))

    def step(self, reach: float = np.inf, held: Mapping[int, float] | None = None) -> np.ndarray:
        """Return the best step that is no longer than `reach` in any coordinate.

        `held` gives some coordinates their steps, by index.
        """
        low, high = (np.clip(limit, -reach, reach) for limit in self.limits)
        for index, step in (held or {}).items():
            low[index] = high[index] = step
        return bounded_solution(self.matrix, self.target, low, high)

    def rounded(self, step: np.ndarray) -> np.ndarray:
        """Round a step, by too little to matter to the distance.

        Simulation amplifies the last digits, which differ between processors. After a rounded step
        they all simulate the same records.
        """
        grid = 2.0 ** np.floor(
            -np.log2(np.linalg.norm(self.matrix, axis=0).clip(min=1 / _COARSEST))
        )
        low, high = self.limits
        on_grid = (np.round(step / grid) * grid).clip(low, high)
        return np.where((low < step) & (step < high), on_grid, step)

    @cached_property
    def least(self) -> float:
        """The least distance."""
        return self.distance(self.step())

    @cached_property
    def covariance(self) -> np.ndarray:
        """Of the estimate's coordinates, with no regard to their bounds."""
        return np.linalg.inv(self.matrix.T @ self.matrix)

    @cached_property
    def influence(self) -> np.ndarray:
        """Parameters × statistics: how far the estimate moves with each statistic."""
        return self.covariance @ self.slopes.T @ self.directions
