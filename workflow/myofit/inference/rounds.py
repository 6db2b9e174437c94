"""One round of the search: Gauss–Newton steps with the Jacobian and the weights of one point.

Rough rounds on small samples come near the estimate. Fine rounds on large ones find it, and give
its errors. `search` decides how many of each to make.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from myofit.inference.linearisation import Linearisation
from myofit.inference.match import Match, residual_covariance_root
from myofit.inference.problem import (
    Jacobian,
    MomentProblem,
    ParameterSpace,
    Sample,
    SeedTree,
    Values,
)
from myofit.inference.weights import Weights


class RoundPlan(NamedTuple):
    """How much one kind of round simulates, and when such rounds stop.

    Attributes
    ----------
    name
        "rough" or "fine".
    gives_errors
        Whether the linearisation is corrected for the simulations' noise, as intervals need.
    jacobian_size, weights_size, mean_size
        About how many units are simulated for each difference of the Jacobian, for the weights, and
        for the mean statistics with their covariance.
    mean_replicates
        The fewest and the most replicates for that mean, whatever the number of units.
    smooth
        Whether that mean is simulated with common random numbers from step to step. That is slower,
        but a small sample's noise would otherwise hide whether a step has gained anything.
    step_tolerance
        A round ends when its next step would lower the distance by less than this, beyond what the
        noise of a mean that is not smooth accounts for.
    round_tolerance
        A round that lowers the distance by less than this for each parameter is the last, because
        its Jacobian and weights were taken near enough to where it ended.
    short_move
        So is one that moves no coordinate farther than this, and ends with a plausible residual.
        Precise data make even such a move gain much.
    most_rounds
        After so many the search ends anyway. A wrong model may never converge.
    """

    name: str
    gives_errors: bool
    jacobian_size: int
    weights_size: int
    mean_size: int
    mean_replicates: tuple[int, int]
    smooth: bool
    step_tolerance: float
    round_tolerance: float
    short_move: float
    most_rounds: int

    def replicates_for_mean(self, units: int) -> int:
        """Return how many replicates give the mean statistics of a data set of so many units."""
        return int(np.clip(math.ceil(self.mean_size / units), *self.mean_replicates))


# The sizes trade time against precision, and not against coverage: the intervals allow for the
# simulations' own noise, and are a little wider where the samples are smaller.
ROUGH = RoundPlan(
    name="rough",
    gives_errors=False,
    jacobian_size=36,  # Enough for a step in about the right direction.
    weights_size=300,  # A few times the number of statistics that are correlated with each other.
    mean_size=36,
    mean_replicates=(2, 12),
    smooth=True,
    step_tolerance=10,  # Finer steps would only follow this small sample's noise.
    round_tolerance=2,
    short_move=0.15,
    most_rounds=12,
)
FINE = RoundPlan(
    name="fine",
    gives_errors=True,
    jacobian_size=250,  # The Jacobian's noise widens the intervals, and it costs the most time.
    weights_size=1500,
    mean_size=300,
    mean_replicates=(10, 150),  # R replicates add 1/R to the estimate's variance.
    smooth=False,
    step_tolerance=3,  # A step this short is made without simulating again.
    round_tolerance=5,
    short_move=0.05,  # The errors then differ by a few per cent from those at the round's end.
    most_rounds=5,
)

_MOST_STEPS = 8  # In one round. After that many, the Jacobian is out of date.
_TRUST_RADIUS = 0.7  # The longest step in a coordinate, which is a factor of two.
_RADIUS_DIVISOR = 3  # A correction is shorter by this factor, and so is the step after a failure.
_MOST_CORRECTIONS = 2
# The Jacobian's sample is doubled if a parameter of interest has a noise ratio above this. At this
# ratio, the noise is as large as the information.
_MOST_NOISE_RATIO = 1.0


class _Iterate(NamedTuple):
    """A point that a round has simulated: the distance about it, the sample and its residual."""

    linearisation: Linearisation
    sample: Sample
    residual: np.ndarray


class _PooledJacobian(NamedTuple):
    """A `Jacobian` with the replicates of two, which were estimated alike from different seeds."""

    first: Jacobian
    second: Jacobian

    def along(self, space: ParameterSpace, values: Values) -> np.ndarray:
        """Return the derivatives of all the replicates, of shape (R, S, P)."""
        return np.vstack([self.first.along(space, values), self.second.along(space, values)])


_Simulate = Callable[[Values], tuple[Sample, np.ndarray]]  # Gives a sample and its residual.


def _descend(
    simulate: _Simulate,
    start: _Iterate,
    tolerance: float,
    steps: int,
    judge: Callable[[_Iterate], float],
) -> tuple[_Iterate, float]:
    """Make up to so many Gauss–Newton steps. Return the best iterate, and the last trust radius.

    `judge` gives the distance that a step must lower. A step along a curved valley leaves the
    valley's floor, and so may raise it although it leads the right way. Such a step gets
    corrections to come down again. They are short, so that they go across the valley, and not
    farther along it. Only if they fail does the search go back, and shrink the trust radius.
    """
    best = start
    current = start
    radius = _TRUST_RADIUS
    failures = 0  # Since the search was last at its best point.
    for _ in range(steps):
        last = current
        linear = last.linearisation
        if not failures and linear.distance() - linear.least_distance < tolerance:
            break
        step = linear.rounded(linear.best_step(radius / _RADIUS_DIVISOR if failures else radius))
        sample, residual = simulate(linear.moved(step).values)
        current = _Iterate(linear.moved(step, residual), sample, residual)
        if judge(current) < judge(best):
            best = current
            failures = 0
        elif not failures or (failures < _MOST_CORRECTIONS and judge(current) < judge(last)):
            failures += 1
        else:
            current = best
            radius = np.abs(best.linearisation.best_step(radius)).max() / _RADIUS_DIVISOR
            failures = 0
    return best, radius


def _combined_distance(iterate: _Iterate) -> float:
    """Return the distance of the combined statistics, which a fine round brings to its least."""
    return iterate.linearisation.distance()


def _whole_distance(weights: Weights, iterate: _Iterate) -> float:
    """Return the distance of all the statistics, for a linearisation without corrections.

    Far from the estimate, a step can match the combined statistics and spoil all the rest.
    """
    of_all = np.sum((weights.whitening @ iterate.residual) ** 2)
    of_combined = np.sum(iterate.linearisation.residual**2)
    return float(_combined_distance(iterate) - of_combined + of_all)


def greatest_of_interest(problem: MomentProblem, space: ParameterSpace, sizes: np.ndarray) -> float:
    """Return the greatest of `sizes`, one for each coordinate, leaving out nuisance parameters."""
    of_interest = [not problem.is_nuisance(name) for name in space.names]
    return float(sizes[of_interest].max(initial=0))


def is_noisy(problem: MomentProblem, linearisation: Linearisation) -> bool:
    """Tell whether the Jacobian's noise rivals what it tells of some parameter of interest."""
    ratio = greatest_of_interest(problem, linearisation.space, linearisation.noise_ratios)
    return ratio > _MOST_NOISE_RATIO


def _has_converged(problem: MomentProblem, linearisation: Linearisation, tolerance: float) -> bool:
    """Tell whether the next step gains little, or moves no parameter by a standard error.

    Nuisance parameters do not count. Two that can stand in for each other may never settle.
    """
    if linearisation.distance() - linearisation.least_distance < tolerance:
        return True
    standard_errors = np.sqrt(np.diag(linearisation.covariance))
    moves = np.abs(linearisation.best_step()) / standard_errors
    return greatest_of_interest(problem, linearisation.space, moves) < 1


def one_round(
    problem: MomentProblem,
    space: ParameterSpace,
    values: Values,
    plan: RoundPlan,
    seed: SeedTree,
    steps: int = _MOST_STEPS,
    covariance: np.ndarray | None = None,
) -> Match:
    """Estimate the Jacobian and the weights at `values`, and make up to so many steps with them.

    The Jacobian, the weights and the mean each have a sample of their own, because noise that two
    of them shared would pass for information. With no steps, the match stays at `values`, and tells
    which errors an estimate there would have. `covariance` is that of the round before, which
    `MomentProblem.jacobian` may use.
    """
    space = problem.coordinates_near(space, values)
    values = space.values(space.point(values))
    replicates = plan.replicates_for_mean(problem.units)
    simulator = problem.simulator(space, values, replicates, seed.child("mean"))

    def simulate(values: Values) -> tuple[Sample, np.ndarray]:
        """Return a sample at `values`, and the observed statistics less its mean."""
        sample = simulator(values, smooth=plan.smooth)
        return sample, problem.observed.totals[0] - sample.totals.mean(axis=0)

    sample, residual = simulate(values)
    fewest = 2 if plan.gives_errors else 1  # It takes two replicates to show the Jacobian's noise.
    jacobian = problem.jacobian(
        space, values, plan.jacobian_size, fewest, seed.child("slopes"), covariance
    )
    weights = problem.weights(space, values, plan.weights_size, seed.child("weights"), jacobian)
    if plan.gives_errors:  # A rough Jacobian could not tell a misfit from what a step removes.
        slopes = jacobian.along(space, values).mean(axis=0)
        weights = weights.discounting_outliers(residual, _TRUST_RADIUS**2 * slopes @ slopes.T)
    weights = weights.inflated_for(residual)

    def linearise(values: Values, sample: Sample, residual: np.ndarray) -> Linearisation:
        """Linearise at a simulated point, with this round's Jacobian and weights."""
        root = None
        if plan.gives_errors:
            root = residual_covariance_root(problem, sample).reshape(-1, len(residual))
        return Linearisation.of(space, values, jacobian, weights, residual, root)

    at_start = linearise(values, sample, residual)
    if is_noisy(problem, at_start):
        more = problem.jacobian(
            space,
            values,
            plan.jacobian_size,
            fewest,
            seed.child("more slopes"),
            at_start.covariance,
        )
        jacobian = _PooledJacobian(jacobian, more)
        at_start = linearise(values, sample, residual)
    start = _Iterate(at_start, sample, residual)
    tolerance = plan.step_tolerance
    if not plan.smooth:  # Two independent means of R replicates differ by this much in distance.
        tolerance += 2 * len(space.names) / replicates
    judge = _combined_distance if plan.gives_errors else partial(_whole_distance, weights)
    best, radius = _descend(simulate, start, tolerance, steps, judge)
    converged = _has_converged(problem, best.linearisation, tolerance)

    # The errors must be those at the end of the round, so the last sample gives the covariance.
    final = start.linearisation
    if best is not start:
        final = linearise(best.linearisation.values, best.sample, best.residual)

    # Once it has converged, the last step is short enough to be made without a simulation.
    last_step = np.zeros(len(final.point))
    if converged and steps > 0:
        last_step = final.best_step(radius)
    if not plan.gives_errors:  # The next round will simulate at its end.
        last_step = final.rounded(last_step)
    mean_jacobian = jacobian.along(space, final.values).mean(axis=0)
    return Match(
        problem=problem,
        jacobian=jacobian,
        weights=weights,
        jacobian_values=values,
        sample_values=final.values,
        linearisation=final.moved(last_step),
        residual=best.residual - mean_jacobian @ last_step,
        simulator=simulator,
        sample=best.sample,
        improvement=start.linearisation.distance() - best.linearisation.distance(),
        converged=converged,
    )
