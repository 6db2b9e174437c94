"""What the inference needs to be told of a model and its data.

Shapes in this package use these letters: R replicates, U units, S statistics and P free parameters.
Parameters' names are only keys here, and are never interpreted.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from myofit.inference.weights import Weights

Values = Mapping[str, float]  # Every parameter's value, free or fixed, by name.
Bounds = Mapping[str, tuple[float, float]]  # Each free parameter's lowest and highest value.

# The step of a derivative that needs no simulation, in a coordinate. Such functions are smooth, so
# it need only be well above the rounding error.
_DERIVATIVE_STEP = 1e-5
_NEAR_UPPER_BOUND = 1e-3  # Within this of a bound, that step is taken away from the bound.


class SeedTree(Protocol):
    """A source of independent random streams, each of which is named by its purpose."""

    def child(self, *identity: str | float) -> Self:
        """Return the seed of one purpose. The same `identity` gives the same seed."""

    def generator(self) -> np.random.Generator:
        """Return this seed's stream, from its beginning."""


class ParameterSpace(Protocol):
    """The free parameters, their bounds and their priors.

    The search moves a *point*, which has one *coordinate* for each free parameter. Coordinates
    should act like logarithms: a change of 0.1 is small, and a change of 1 is large.
    """

    @property
    def names(self) -> Sequence[str]:
        """The free parameters, in the order of a point's coordinates."""

    @property
    def bounds(self) -> Bounds:
        """The free parameters' lowest and highest values."""

    @property
    def lower(self) -> np.ndarray:
        """The lowest coordinates, of shape (P,)."""

    @property
    def upper(self) -> np.ndarray:
        """The highest coordinates, of shape (P,)."""

    @property
    def prior_terms(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the precision of each coordinate's normal prior. Both are 0 without one."""

    def index(self, name: str) -> int:
        """Return the position of a free parameter's coordinate in a point."""

    def values(self, point: np.ndarray) -> dict[str, float]:
        """Return the value of every parameter, free or fixed, at a point."""

    def point(self, values: Values) -> np.ndarray:
        """Return the point that has these values. One beyond a bound is moved onto the bound."""

    def at_bound(self, point: np.ndarray) -> Sequence[str]:
        """Return the free parameters that are at a bound, or very near one."""

    def holding(self, values: Values) -> Self:
        """Return the space in which these parameters are fixed at these values."""

    def freeing(self, bounds: Bounds) -> Self:
        """Return the space in which these parameters are free too. Their coordinates come last."""


class Sample(Protocol):
    """The statistics of R replicates."""

    @property
    def totals(self) -> np.ndarray:
        """Each replicate's statistics, of shape (R, S)."""

    def by_unit(self) -> np.ndarray:
        """Return each unit's contribution, of shape (R, U, S). The units add up to `totals`."""


class Simulator(Protocol):
    """Simulates replicates with random numbers that are the same at every call."""

    def __call__(
        self, values: Values, replicates: int | None = None, smooth: bool = False
    ) -> Sample:
        """Simulate at these values: all the replicates, or only the first so many.

        Two samples that are both `smooth` must differ little if their values do (common random
        numbers). Otherwise a model may take a quicker way, whose samples are as good as
        independent.
        """


class Jacobian(Protocol):
    """The derivatives of the statistics' means, estimated from simulations near one point."""

    def along(self, space: ParameterSpace, values: Values) -> np.ndarray:
        """Return each replicate's derivatives along the coordinates of `space`: shape (R, S, P).

        Their mean is the estimate, and their scatter shows that estimate's own noise. `space` may
        hold or free other parameters than the one for which the simulations were made.
        """


class MomentProblem(ABC):
    """A data set's statistics, and a model that simulates them.

    `simple.SimpleProblem` fills this in from a single function. A model whose simulations are
    costly fills it in itself, since it may know cheaper ways to the Jacobian and the weights.
    Wherever a method takes a `size`, that is about how many typical units it should simulate.
    """

    @property
    @abstractmethod
    def observed(self) -> Sample:
        """The real data's statistics, as a sample of one replicate."""

    @property
    @abstractmethod
    def units(self) -> int:
        """The number of independent units."""

    @abstractmethod
    def simulator(
        self, space: ParameterSpace, values: Values, replicates: int, seed: SeedTree
    ) -> Simulator:
        """Draw the random numbers of so many replicates, for simulations near `values`."""

    @abstractmethod
    def jacobian(
        self,
        space: ParameterSpace,
        values: Values,
        size: int,
        fewest: int,
        seed: SeedTree,
        covariance: np.ndarray | None,
    ) -> Jacobian:
        """Estimate the statistics' derivatives at `values`, from at least `fewest` replicates.

        `covariance` is that of the coordinates by the latest linearisation, if there is one. A
        model with noisy differences can take longer steps in the directions that it leaves open.
        """

    @abstractmethod
    def weights(
        self, space: ParameterSpace, values: Values, size: int, seed: SeedTree, jacobian: Jacobian
    ) -> Weights:
        """Estimate the statistics' covariance at `values`. `jacobian` is from the same point."""

    def coordinates_near(self, space: ParameterSpace, values: Values) -> ParameterSpace:
        """Return `space` in coordinates that make the statistics nearly linear at `values`."""
        return space

    def is_nuisance(self, name: str) -> bool:
        """Tell whether a parameter is fitted only to keep it from biasing the others.

        The search does not wait for a nuisance parameter to settle, and it gets no profile.
        """
        return False

    @property
    def unit_degrees_of_freedom(self) -> int:
        """The degrees of freedom with which the units show how much they differ."""
        return max(self.units - 1, 1)

    @property
    def unit_groups(self) -> Sequence[np.ndarray]:
        """The units' numbers, in groups that may each scatter by an amount of their own."""
        return [np.arange(self.units)]

    @property
    def unit_fractions(self) -> np.ndarray:
        """The fraction of each statistic's data that each unit holds, of shape (U, S)."""
        statistics = self.observed.totals.shape[1]
        return np.full((self.units, statistics), 1 / self.units)

    @property
    def centred_statistics(self) -> slice:
        """The statistics to which a unit contributes its deviation from the mean of all units."""
        return slice(0)


def neighbours(space: ParameterSpace, values: Values) -> tuple[Values, list[Values], np.ndarray]:
    """Return the values at which to take a smooth function's forward differences.

    Returns
    -------
    centre
        `values`, moved within their bounds.
    shifted
        For each coordinate, the values after a tiny step along it.
    steps
        Those steps, of shape (P,). A step from the upper bound is negative.
    """
    point = space.point(values)
    has_room = point + _NEAR_UPPER_BOUND < space.upper
    steps = np.where(has_room, _DERIVATIVE_STEP, -_DERIVATIVE_STEP)
    shifted: list[Values] = [space.values(moved) for moved in point + np.diag(steps)]
    return space.values(point), shifted, steps


def differentiate(
    function: Callable[[Values], ArrayLike], space: ParameterSpace, values: Values
) -> tuple[np.ndarray, np.ndarray]:
    """Return a smooth function's E results at `values`, and their gradients, of shape (E, P).

    The gradients are along the coordinates, by forward differences to the `neighbours`.
    """
    centre, shifted, steps = neighbours(space, values)
    at_centre = np.asarray(function(centre))
    changes = np.array([function(moved) for moved in shifted]) - at_centre
    return at_centre, changes.T / steps
