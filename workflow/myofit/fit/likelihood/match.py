"""Find the parameters at which simulated records give the observed statistics on average.

A round takes slopes and weights at one point, and then makes a few Gauss–Newton steps with them.
Rough rounds on small samples come near. Fine rounds on large ones give the estimate.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from myofit.fit.likelihood.linear import Linear
from myofit.fit.likelihood.replicas import Draws, Replicas, Sample
from myofit.fit.likelihood.slopes import Slopes
from myofit.fit.likelihood.space import around, numbers_of
from myofit.fit.likelihood.weights import Weights
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import is_instrumental
from myofit.support.progress import tell
from myofit.support.seeds import Seed


class Sizes(NamedTuple):
    """How much a round simulates.

    Attributes
    ----------
    slopes, weights
        Records for each condition: for each slope, and for the weights.
    preparations, copies
        For the mean and its covariance: about so many preparations, in this range of copies.
    tolerance
        A step that would lower the distance by less is the last.
    near
        A round that lowers it by less for each parameter began near enough, and is the last.
    """

    slopes: int
    weights: int
    preparations: int
    copies: tuple[int, int]
    tolerance: float
    near: float


ROUGH = Sizes(slopes=50, weights=300, preparations=36, copies=(2, 12), tolerance=10, near=2)
FINE = Sizes(slopes=480, weights=1500, preparations=450, copies=(10, 150), tolerance=3, near=5)
_MOST_ROUGH_ROUNDS, _MOST_FINE_ROUNDS, _MOST_STEPS = 12, 3, 5
_FEW_COPIES, _GLANCE_COPIES = 20, 2  # For a look at another point, and for a first glance at it.
_FAR = 5  # A glance is enough if the distance grows by so much for each statistic.
_REACH = 0.7  # Of one step, in a coordinate.


@dataclass(frozen=True, eq=False)
class Match:
    """The end of a round. Every result of a fit is made from that of its last.

    Attributes
    ----------
    slopes, weights
        From where the round began.
    linear
        The distance about the estimate.
    residual
        The observed statistics less the simulated ones, at the estimate.
    draws, sample
        The last simulation, which was made just short of the estimate.
    gain
        By how much the round lowered the distance.
    converged
        Whether its last step was short.
    """

    slopes: Slopes
    weights: Weights
    linear: Linear
    residual: np.ndarray
    draws: Draws
    sample: Sample
    gain: float
    converged: bool

    @property
    def replicas(self) -> Replicas:
        """The study."""
        return self.slopes.replicas

    @property
    def parameters(self) -> Parameters:
        """Those that were estimated."""
        return self.linear.parameters

    @cached_property
    def values(self) -> dict[str, float]:
        """The estimate."""
        return self.linear.values

    @property
    def hopeless(self) -> bool:
        """Whether the statistics are still far beyond what chance allows."""
        return (
            self.weights.inflation > 0
            and self.weights.allowing_for(self.residual) is not self.weights
        )

    @cached_property
    def errors(self) -> np.ndarray:
        """Copies × preparations × statistics, whose outer products add up to the covariance."""
        return _errors(self.replicas, self.sample)

    def freeing(
        self, bounds: Mapping[str, tuple[float, float]], holding: Values | None = None
    ) -> Linear:
        """Return the distance with more parameters free, and any others held.

        A new parameter that has no value yet is a factor, and starts at one.
        """
        parameters = self.parameters.holding(holding or {}).freeing(bounds)
        values = dict.fromkeys(bounds, 1.0) | self.values
        errors = self.errors.reshape(-1, len(self.residual))
        return Linear.of(parameters, values, self.slopes, self.weights, self.residual, errors)

    @cached_property
    def _here(self) -> dict[int, np.ndarray]:
        return {}

    def errors_at(self, values: Values) -> np.ndarray:
        """Return `errors` at other values, from fewer copies."""
        draws = self.draws.first(_FEW_COPIES)
        return _errors(self.replicas, _simulated(self.replicas, self.parameters, values, draws))

    def residual_at(self, values: Values, copies: int = _FEW_COPIES) -> np.ndarray:
        """Return the residual elsewhere, from the change in some of the estimate's own copies."""

        def mean(values: Values) -> np.ndarray:
            sample = _simulated(self.replicas, self.parameters, values, self.draws.first(copies))
            return sample.totals[0].mean(axis=0)

        if copies not in self._here:
            self._here[copies] = mean(self.values)
        return self.residual - (mean(values) - self._here[copies])

    def distance(self, values: Values | None = None) -> float:
        """Return the distance over all statistics and priors, at the estimate or at `values`."""
        centres, precisions = self.parameters.prior_terms
        of_priors = precisions @ (self.parameters.point(values or self.values) - centres) ** 2

        def total(residual: np.ndarray) -> float:
            return float(np.sum((self.weights.whitening @ residual) ** 2) + of_priors)

        if values is None:
            return total(self.residual)
        glance = total(self.residual_at(values, _GLANCE_COPIES))
        far = glance > self.distance() + _FAR * len(self.residual)
        return glance if far else total(self.residual_at(values))


def _simulated(replicas: Replicas, parameters: Parameters, values: Values, draws: Draws) -> Sample:
    return replicas.sample([numbers_of(replicas, parameters, values)], draws)


def _errors(replicas: Replicas, sample: Sample) -> np.ndarray:
    shares = replicas.by_preparation(sample)
    copies, preparations, _ = shares.shape
    shares -= shares.mean(axis=0)
    # Deviations from their own mean are not independent, and their sum varies by this much more.
    shares[..., replicas.blocks[-1]] *= math.sqrt(preparations / max(preparations - 1, 1))
    return shares * np.float32(math.sqrt((1 + 1 / copies) / (copies - 1)))  # The mean errs too.


def _is_settled(linear: Linear, tolerance: float) -> bool:
    """Whether the next step is short, or moves no parameter of the motors by a standard error.

    Two effects that can stand in for each other may never settle, and need not.
    """
    moves = np.abs(linear.step()) / np.sqrt(np.diag(linear.covariance))
    of_motors = [not is_instrumental(name) for name in linear.parameters.names]
    return linear.distance() - linear.least < tolerance or moves[of_motors].max(initial=0) < 1


def one_round(
    replicas: Replicas,
    parameters: Parameters,
    values: Values,
    sizes: Sizes,
    seed: Seed,
    steps: int = _MOST_STEPS,
) -> Match:
    """Take slopes and weights at `values`, and make up to so many `steps` with them.

    Slopes, weights and the mean each have a sample of their own, since noise that two of them
    shared would pass for information.
    """
    parameters = around(replicas, parameters, values)
    values = parameters.values(parameters.point(values))
    usual = numbers_of(replicas, parameters, values)
    copies = math.ceil(sizes.preparations / len(replicas.problem.preparations))
    draws = replicas.draws(usual, int(np.clip(copies, *sizes.copies)), seed.child("mean"))

    def simulate(values: Values) -> tuple[Sample, np.ndarray]:
        sample = _simulated(replicas, parameters, values, draws)
        return sample, replicas.observed - sample.totals[0].mean(axis=0)

    def linearised(values: Values, sample: Sample, residual: np.ndarray) -> Linear:
        errors = None if sizes == ROUGH else _errors(replicas, sample).reshape(-1, len(residual))
        return Linear.of(parameters, values, slopes, weights, residual, errors)

    sample, residual = simulate(values)
    slopes = Slopes.of(replicas, parameters, values, sizes.slopes, seed.child("slopes"))
    own = replicas.draws(usual, 1 + replicas.copies_for(sizes.weights, 0.5), seed.child("weights"))
    weights = Weights.of(replicas, replicas.sample([usual], own), own, slopes)
    weights = weights.allowing_for(residual)
    first = best = latest = linearised(values, sample, residual)
    reach = _REACH
    for _ in range(steps):
        if latest is best and best.distance() - best.least < sizes.tolerance:
            break
        step = latest.rounded(latest.step(reach))
        there = simulate(latest.moved(step).values)
        # A step along a curved valley leaves its floor, so the next may return before it is judged.
        came_from, latest = latest, latest.moved(step, there[1])
        if latest.distance() < best.distance():
            best, (sample, residual) = latest, there
        elif came_from is not best:
            latest, reach = best, np.abs(best.step(reach)).max() / 3
    converged = _is_settled(best, sizes.tolerance)

    final = best if best is first else linearised(best.values, sample, residual)
    step = final.step(reach) * (converged and steps > 0)
    step = final.rounded(step) if sizes == ROUGH else step
    residual = residual - slopes.along(parameters, final.values).mean(axis=0) @ step
    gain = first.distance() - best.distance()
    return Match(slopes, weights, final.moved(step), residual, draws, sample, gain, converged)


def _rounds(
    replicas: Replicas, parameters: Parameters, values: Values, sizes: Sizes, most: int, seed: Seed
) -> Match:
    for number in range(most):
        tell(f"{'rough' if sizes == ROUGH else 'fine'} round {number + 1}")
        match = one_round(replicas, parameters, values, sizes, seed.child(number))
        values = match.values
        # A wrong model may not converge in any number of rounds.
        if match.gain < sizes.near * max(len(parameters.names), 10) and (
            match.converged or match.weights.inflation > 0
        ):
            break
    return match


def rough_match(replicas: Replicas, parameters: Parameters, values: Values, seed: Seed) -> Match:
    """Go from a first guess to near the estimate."""
    return _rounds(replicas, parameters, values, ROUGH, _MOST_ROUGH_ROUNDS, seed.child("rough"))


def fine_match(rough: Match, seed: Seed) -> Match:
    """Go from a rough match to the estimate."""
    replicas, parameters = rough.replicas, rough.parameters
    return _rounds(replicas, parameters, rough.values, FINE, _MOST_FINE_ROUNDS, seed.child("fine"))
