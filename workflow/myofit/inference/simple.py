"""A problem made from one function that simulates statistics, with positive parameters.

It is the plainest way to fill in `MomentProblem`, and is enough for any model that is quick to
simulate. The inference is tested through it, on toy models whose answers are known.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from myofit.inference.problem import (
    Bounds,
    Jacobian,
    MomentProblem,
    ParameterSpace,
    Sample,
    SeedTree,
    Simulator,
    Values,
)
from myofit.inference.weights import Weights, covariance_of_sum

# From the parameters' values, a random stream and a number of replicates R to each unit's
# contribution to the statistics, of shape (R, U, S). It must use its random numbers in the same way
# whatever the values, so that nearby values give nearby statistics.
Simulate = Callable[[Values, np.random.Generator, int], np.ndarray]

_AT_BOUND = 0.01  # In a logarithm, so about 1 %.
# Each way, in a logarithm. A central difference then errs by about one part in a thousand, and is
# still wide enough for a model whose statistics change in small jumps.
_DIFFERENCE_STEP = 0.05
_FEWEST_REPLICATES = 3  # Any fewer show a variance too roughly.


@dataclass(frozen=True)
class LogSpace:
    """A `ParameterSpace` of positive parameters, whose coordinates are their logarithms.

    Attributes
    ----------
    bounds
        The lowest and highest value of each free parameter.
    fixed
        The values of the other parameters.
    priors
        For any free parameter with a log-normal prior: its median, and the SD of its logarithm.
    """

    bounds: Bounds
    fixed: Values = field(default_factory=dict)
    priors: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """The free parameters, in the order of `bounds`."""
        return list(self.bounds)

    @property
    def lower(self) -> np.ndarray:
        """The logarithms of the lower bounds."""
        return np.log([low for low, _ in self.bounds.values()])

    @property
    def upper(self) -> np.ndarray:
        """The logarithms of the upper bounds."""
        return np.log([high for _, high in self.bounds.values()])

    @property
    def prior_terms(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the precision of each logarithm's prior. Both are 0 without one."""
        means = np.zeros(len(self.bounds))
        precisions = np.zeros(len(self.bounds))
        for index, name in enumerate(self.bounds):
            if name in self.priors:
                median, sd = self.priors[name]
                means[index] = math.log(median)
                precisions[index] = sd**-2
        return means, precisions

    def index(self, name: str) -> int:
        """Return the position of a free parameter in a point."""
        return self.names.index(name)

    def values(self, point: np.ndarray) -> dict[str, float]:
        """Return the fixed values, and the exponential of each coordinate."""
        return {**self.fixed, **dict(zip(self.bounds, np.exp(point).tolist(), strict=True))}

    def point(self, values: Values) -> np.ndarray:
        """Return the logarithm of each free value, moved within its bounds."""
        return np.log([values[name] for name in self.bounds]).clip(self.lower, self.upper)

    def at_bound(self, point: np.ndarray) -> list[str]:
        """Return the parameters that are within 1 % of a bound."""
        margins = np.minimum(point - self.lower, self.upper - point)
        return [
            name for name, margin in zip(self.bounds, margins, strict=True) if margin < _AT_BOUND
        ]

    def holding(self, values: Values) -> Self:
        """Return the space in which these parameters are fixed at these values."""
        bounds = {name: ends for name, ends in self.bounds.items() if name not in values}
        return replace(self, bounds=bounds, fixed={**self.fixed, **values})

    def freeing(self, bounds: Bounds) -> Self:
        """Return the space in which these parameters are free too."""
        fixed = {name: value for name, value in self.fixed.items() if name not in bounds}
        return replace(self, bounds={**self.bounds, **bounds}, fixed=fixed)


@dataclass(frozen=True, eq=False)
class _Contributions:
    """A `Sample` that is kept as each unit's contribution, of shape (R, U, S)."""

    array: np.ndarray

    @property
    def totals(self) -> np.ndarray:
        """The sums over the units, of shape (R, S)."""
        return self.array.sum(axis=1)

    def by_unit(self) -> np.ndarray:
        """Return the array itself."""
        return self.array


@dataclass(frozen=True, eq=False)
class _CentralDifferences:
    """A `Jacobian` that takes the differences of `simulator`'s statistics when it is asked."""

    simulator: Simulator

    def along(self, space: ParameterSpace, values: Values) -> np.ndarray:
        """Return the central differences along each coordinate, of shape (R, S, P)."""
        point = space.point(values)
        columns = []
        for shift in _DIFFERENCE_STEP * np.eye(len(point)):
            above = self.simulator(space.values(point + shift)).totals
            below = self.simulator(space.values(point - shift)).totals
            columns.append((above - below) / (2 * _DIFFERENCE_STEP))
        return np.stack(columns, axis=-1)


@dataclass(frozen=True, eq=False)
class SimpleProblem(MomentProblem):
    """Observed statistics, and a function that simulates them.

    Attributes
    ----------
    contributions
        Each real unit's contribution to the statistics, of shape (U, S). Scale the statistics so
        that their sums over the units are of order one.
    simulate
        The model. See `Simulate`.
    """

    contributions: np.ndarray
    simulate: Simulate

    @property
    def observed(self) -> Sample:
        """The real units' contributions, as one replicate."""
        return _Contributions(self.contributions[None])

    @property
    def units(self) -> int:
        """The number of rows of `contributions`."""
        return len(self.contributions)

    def _replicates_for(self, size: int) -> int:
        """Return how many replicates hold about `size` units."""
        return max(math.ceil(size / self.units), _FEWEST_REPLICATES)

    def simulator(
        self, space: ParameterSpace, values: Values, replicates: int, seed: SeedTree
    ) -> Simulator:
        """Return `simulate`, bound to one seed and one number of replicates."""
        drawn = replicates

        def simulate(values: Values, replicates: int | None = None, smooth: bool = False) -> Sample:
            """Simulate all the replicates, and keep the first so many. They are always smooth."""
            # The stream starts afresh at each call, which makes the random numbers common.
            return _Contributions(self.simulate(values, seed.generator(), drawn)[:replicates])

        return simulate

    def jacobian(
        self,
        space: ParameterSpace,
        values: Values,
        size: int,
        fewest: int,
        seed: SeedTree,
        covariance: np.ndarray | None,
    ) -> Jacobian:
        """Return central differences of replicates that hold about `size` units."""
        replicates = max(self._replicates_for(size), fewest)
        return _CentralDifferences(self.simulator(space, values, replicates, seed))

    def weights(
        self, space: ParameterSpace, values: Values, size: int, seed: SeedTree, jacobian: Jacobian
    ) -> Weights:
        """Return the sample covariance of replicates that hold about `size` units."""
        simulate = self.simulator(space, values, self._replicates_for(size), seed)
        return Weights.of(covariance_of_sum(simulate(values).by_unit()))
