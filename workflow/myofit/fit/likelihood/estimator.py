"""The generalised method of moments, linearised about a point.

The force is not Gaussian, so the inverse information understates the error. With the scores alone
this is the sandwich that corrects it, and with the steps it weighs both by their covariance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from myofit.fit.likelihood.moments import Moments
from myofit.fit.likelihood.scoring import bounded_step

_VAGUE = 0.01  # The precision of a coordinate that nothing is known of.
_LONGEST_STEP = 0.5
_SIMULATION_WORTH = 10  # The preparations that the replicas' variance counts as, beside the real.


@dataclass(frozen=True)
class Spread:
    """Of one logarithm: its standard error, and the multiple of that for 95 %."""

    error: float
    multiple: float


class Estimator:
    """Moves the parameters `free` of those in `moments`. Vectors have an entry for every one.

    A pull is how far one preparation, replica or prior moves the estimate.
    """

    def __init__(self, moments: Moments, free: Sequence[str], with_steps: bool) -> None:
        self.moments, self._names, self.with_steps = moments, free, with_steps
        self.free = [moments.parameters.names.index(name) for name in free]
        self._used = self.free + (moments.of_family("steps") if with_steps else [])
        self._whitening = moments.whitening(self._used)
        centres, precisions = moments.parameters.prior_terms
        self._roots = np.sqrt(precisions + _VAGUE)[self.free]
        self.rough = np.flatnonzero(precisions[self.free])
        offsets = (np.sqrt(precisions) * (moments.point - centres))[self.free]

        # Whitened, the statistics and the priors are one problem of least squares.
        slopes = self._whitening @ moments.slopes[np.ix_(self._used, self.free)]
        self._design = np.vstack([slopes, np.diag(self._roots)])
        self._solution = -np.linalg.pinv(self._design)
        self.sums = self.whitened(moments.observed.sum(axis=0, keepdims=True))[0]
        self.sums[-len(self.free) :] = offsets
        self.prior_rows = np.eye(len(self._design))[-len(self.free) :]

    def freeing(self, names: Sequence[str]) -> "Estimator":
        return Estimator(self.moments, [*self._names, *names], self.with_steps)

    def whitened(self, rows: np.ndarray) -> np.ndarray:
        return np.pad(rows[:, self._used] @ self._whitening.T, ((0, 0), (0, len(self.free))))

    def pulls(self, whitened: np.ndarray) -> np.ndarray:
        found = np.zeros((*whitened.shape[:-1], len(self.moments.point)))
        found[..., self.free] = whitened @ self._solution.T
        return found

    def surplus(self, whitened: np.ndarray) -> np.ndarray:
        """What no change of the parameters explains."""
        return whitened + whitened @ self._solution.T @ self._design.T

    @cached_property
    def leverages(self) -> np.ndarray:
        """Each replica's share in the weights, by which it looks better fitted than a new one."""
        squares = (self.surplus(self.whitened(self.moments.centred)) ** 2).sum(axis=1)
        return (self.moments.replicas.weights * squares).clip(max=0.8)

    @cached_property
    def point(self) -> np.ndarray:
        """The estimate."""
        parameters, point = self.moments.parameters, self.moments.point.copy()
        low = np.maximum(parameters.lower - point, -_LONGEST_STEP)[self.free]
        high = np.minimum(parameters.upper - point, _LONGEST_STEP)[self.free]
        gradient, information = self._design.T @ self.sums, self._design.T @ self._design
        point[self.free] += bounded_step(gradient, information, low, high)
        return point

    @cached_property
    def _simulated_pulls(self) -> np.ndarray:
        """Each as if it had been left out of the weights, and scaled so that their squares add."""
        scales = np.sqrt(self.moments.replicas.weights) / (1 - self.leverages)
        return self.pulls(self.whitened(self.moments.centred)) * scales[:, None]

    @cached_property
    def covariance(self) -> np.ndarray:
        """As the model expects it."""
        pulls = np.vstack([self._simulated_pulls, self.pulls(self.prior_rows)])
        return pulls.T @ pulls

    def spread(self, gradient: np.ndarray) -> Spread:
        """For the logarithm that has this gradient.

        The variance is raised where the real preparations scatter more than the replicas. The part
        that comes from their differences is known only as well as so few of them can show it.
        """
        replicas, simulated = self.moments.replicas, self._simulated_pulls @ gradient
        expected, real = simulated @ simulated + 1e-100, self._real_pulls @ gradient
        freedom = len(real) - 1
        pooled = (_SIMULATION_WORTH * expected + len(real) * real.var() * len(real)) / (
            _SIMULATION_WORTH + freedom
        )
        draws = replicas.draws * np.sqrt(replicas.weights)[:, None]
        between = 0.0
        for stratum in range(replicas.strata.max() + 1):
            own = replicas.strata == stratum
            between += ((simulated[own] @ draws[own]) ** 2 / (draws[own] ** 2).sum(axis=0)).sum()
        variance = gradient @ self.covariance @ gradient + max(0.0, pooled - expected) + 1e-100
        share = between / variance if freedom else 0.0
        degrees = 1 / (share**2 / max(freedom, 1) + 1 / len(simulated))
        error = np.sqrt(variance * (1 + share / max(freedom, 1)))
        return Spread(float(error), float(stdtrit(degrees, 0.975)))

    @cached_property
    def _real_pulls(self) -> np.ndarray:
        return self.pulls(self.whitened(self.moments.observed))
