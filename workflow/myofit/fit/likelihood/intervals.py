"""Intervals from the standard errors, and from profiles where the loss is far from quadratic."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from myofit.fit.findings import Fit, Intervals, Profile, widened
from myofit.fit.likelihood.estimator import Estimator, Spread
from myofit.fit.likelihood.objective import Likelihood, moved_points
from myofit.fit.likelihood.scoring import Objective, maximise
from myofit.fit.problem import Problem
from myofit.model.parameters import Parameters
from myofit.model.quantities import Quantity, is_instrumental, kind

_QUADRATIC_BELOW = 0.2  # The standard error of a logarithm.
_HOPELESS = 1.0
# Near zero the loss is flat in a logarithm, and cannot show how far the true variance exceeds the
# naive one. A factor at the top of what other parameters have stands in.
_FLAT, _FLAT_INFLATION = 3.0, 2.5
_FEWEST_TO_SCATTER = 10


def gradients(
    problem: Problem, reported: Parameters, every: Parameters, point: np.ndarray
) -> dict[Quantity, np.ndarray]:
    """Of each reported quantity's logarithm, along the coordinates of `every`."""
    points, moves = moved_points(every, point)
    here, *moved = (problem.quantities(reported, every.values(each)) for each in points)
    with np.errstate(all="ignore"):
        ratios = {q: np.array([each[q] for each in moved]) / value for q, value in here.items()}
        return {q: np.nan_to_num(np.log(own) / moves, posinf=0) for q, own in ratios.items()}


def scatter(likelihood: Likelihood, one: np.ndarray, other: np.ndarray) -> float:
    """The variance of the difference between two points' losses, if enough preparations show it."""
    if likelihood.preparations < _FEWEST_TO_SCATTER:
        return 0.0
    differences = np.diff(likelihood.losses([one, other]), axis=1)
    return float(len(differences) * differences.var(ddof=1))


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The optimum `best` of `objective`, with the errors that `estimator` gives it.

    The estimator may free more than the objective does, and has a centre of its own.
    """

    problem: Problem
    likelihood: Likelihood
    objective: Objective
    best: Fit
    estimator: Estimator

    @property
    def _parameters(self) -> Parameters:
        return self.objective.parameters

    @cached_property
    def _point(self) -> np.ndarray:
        return self._parameters.point(self.best.values)

    @cached_property
    def _centre(self) -> np.ndarray:
        every = self.estimator.moments.parameters
        return self._parameters.point(every.values(self.estimator.point))

    @cached_property
    def _spreads(self) -> list[Spread]:
        names = np.array(self.estimator.moments.parameters.names)
        return [self.estimator.spread(1.0 * (names == name)) for name in self._parameters.names]

    @cached_property
    def _naive_variances(self) -> np.ndarray:
        information = self.objective.derivatives(self._point).information
        return np.diag(np.linalg.inv(information + 0.01 * np.eye(len(information))))

    @cached_property
    def _slopes(self) -> dict[Quantity, np.ndarray]:
        every = self.estimator.moments.parameters
        return gradients(self.problem, self._parameters, every, self.estimator.point)

    def _quantities(self, point: np.ndarray) -> dict[Quantity, float]:
        point = point.clip(self._parameters.lower, self._parameters.upper)
        return self.problem.quantities(self._parameters, self._parameters.values(point))

    def _walk(self, index: int, direction: int) -> list[tuple[np.ndarray, float]]:
        """Points and root statistics from the optimum outward, past the threshold or to a bound."""
        parameters, spread = self._parameters, self._spreads[index]
        limit = (parameters.upper if direction > 0 else parameters.lower)[index]
        near_optimum = spread.error**2 / self._naive_variances[index]
        if spread.error > _FLAT:
            near_optimum = max(near_optimum, _FLAT_INFLATION)

        def settle(guess: np.ndarray) -> tuple[np.ndarray, float]:
            fit = maximise(self.objective, guess, hold=index, tolerance=0.05)
            point, excess = parameters.point(fit.values), fit.loss - self.best.loss
            if excess <= 0:
                return point, 0.0
            # Far along a curved valley, the scatter between preparations gives the right factor.
            far = scatter(self.likelihood, self._point, point) / (2 * max(excess, 0.5))
            return point, np.sqrt(2 * excess / max(near_optimum, far))

        path, step = [(self._point, 0.0)], min(1.1 * spread.error, 0.5)
        while path[-1][1] < spread.multiple and (room := abs(limit - path[-1][0][index])) > 1e-6:
            last, before = path[-1][0], path[max(-2, -len(path))][0]
            heading = np.eye(len(last))[index] * direction
            if len(path) > 1:
                heading = (last - before) / abs(last - before)[index]
            path.append(settle(last + heading * min(step, room)))
            step *= 2 if path[-1][1] - path[-2][1] < spread.multiple / 4 else 1
        for _ in range(4):  # Halve the last step while it is too coarse to interpolate across.
            outside = next((i for i, (_, root) in enumerate(path) if root >= spread.multiple), None)
            if outside is None or path[outside][1] - path[outside - 1][1] < spread.multiple * 0.8:
                break
            path.insert(outside, settle((path[outside - 1][0] + path[outside][0]) / 2))
        return [(point + self._centre - self._point, root) for point, root in path]

    def _profile(self, index: int) -> tuple[Profile, list[tuple[np.ndarray, float]]]:
        """A parameter's profile, and its points up to the threshold with the room that each has."""
        down, up = (self._walk(index, direction) for direction in (-1, 1))
        multiple, inside = self._spreads[index].multiple, []
        for path in (down, up):
            for (near, near_root), (far, far_root) in pairwise(path):
                share = (
                    (multiple - near_root) / (far_root - near_root) if far_root > multiple else 1
                )
                room = max(0.0, multiple**2 - far_root**2) ** 0.5
                inside.append((near + (far - near) * share, room))
                if share < 1:
                    break
        points, roots = zip(*down[:0:-1], *up, strict=True)
        values = np.exp([point[index] for point in points])
        return Profile(self._parameters.names[index], values, np.square(roots), multiple**2), inside

    def _from_errors(self, weak: list[str]) -> Iterator[tuple[Quantity, tuple[float, float]]]:
        """A weak parameter's interval is left to its profile, as is anything hopelessly wide."""
        parameters, slopes = self._parameters, self._slopes
        for quantity, value in self._quantities(self._centre).items():
            name = quantity.parameter
            if is_instrumental(name):  # Its coordinate is not its logarithm.
                index = parameters.names.index(name)
                reach = self._spreads[index].multiple * self._spreads[index].error
                ends = self._centre[index] + np.array([-reach, reach])
                low, high = ends.clip(parameters.lower[index], parameters.upper[index])
                yield quantity, (kind(name).value(low), kind(name).value(high))
                continue
            spread, behind = (
                self.estimator.spread(slopes[quantity]),
                parameters.free_behind(quantity),
            )
            alone = len(behind) == 1 and behind <= set(weak) and not quantity.ratio
            profiled = alone or (weak and spread.error > _HOPELESS)
            factor = 1.0 if profiled else float(np.exp(spread.multiple * min(spread.error, 10)))
            low, high = sorted((value / factor, value * factor))
            yield quantity, (low, high)

    def _beside(
        self, index: int, point: np.ndarray, room: float
    ) -> Iterator[dict[Quantity, float]]:
        """A profile's point, give or take the errors that remain when its parameter is held."""
        covariance = self.estimator.covariance
        link = covariance[index] / np.sqrt(covariance[index, index])
        held = covariance - np.outer(link, link)
        errors = {q: abs(slope @ held @ slope) ** 0.5 for q, slope in self._slopes.items()}
        for side in (-room, room):
            yield {
                q: x * np.exp(side * errors[q] * (errors[q] < _QUADRATIC_BELOW))
                for q, x in self._quantities(point).items()
            }

    def intervals(self, all_profiles: bool) -> tuple[Intervals, list[Profile]]:
        names = self._parameters.names
        own = [i for i, name in enumerate(names) if not is_instrumental(name)]
        weak = [i for i in own if self._spreads[i].error > _QUADRATIC_BELOW]
        found, profiles = dict(self._from_errors([names[i] for i in weak])), []
        for index in own if all_profiles else weak:
            profile, inside = self._profile(index)
            profiles.append(profile)
            for point, room in inside if index in weak else ():
                found = widened(found, self._beside(index, point, room))
        return found, profiles
