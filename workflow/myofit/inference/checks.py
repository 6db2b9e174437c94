"""Test whether the model fits (docs/theory.md, "What is reported").

There are two kinds of test:

- A *group* of statistics is tested for whether its residual is larger than chance would leave.
- A *constraint* is something that the fit takes as known or shared. It gets a score test, which
  asks how much the distance would fall if the constraint were lifted.
"""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import chdtrc, fdtrc

from myofit.inference.linearisation import RIDGE_SD
from myofit.inference.margins import degrees_of_freedom
from myofit.inference.match import Match
from myofit.inference.problem import Bounds, SeedTree
from myofit.inference.weights import ROUNDING_SD, whitening

# How many data sets are resampled from the simulated units to give the null distributions. That is
# enough to show a skewness, from which the far tail is extrapolated, and needs no simulation.
_NULL_DATA_SETS = 2000
# The chance of a false alarm in each of three families of tests: the groups, the groups within each
# part, and the constraints. It is strict because extrapolated p-values come out too small.
_FAMILY_LEVEL = 0.0001
_LEAST_SKEWNESS = 0.1  # Keeps the fitted χ² law's degrees of freedom finite, and its tail long.
# A constraint whose lifting frees fewer effective parameters than this is not tested, because
# parameters that are free already can make the same change.
_FEWEST_FREED = 0.3
# A constraint is blamed for a misfit if lifting it removes this fraction of the excess distance.
_BLAMED_FRACTION = 0.5
_CHANCE_SDS = 2  # The excess distance counts from so many SDs above the mean of chance.


class Constraint(NamedTuple):
    """Something that the fit assumes: the `name` of its check, and the parameters that lift it."""

    name: str
    freed: Bounds


class Outcome(NamedTuple):
    """The outcome of one test.

    Attributes
    ----------
    name
        That of the group or the constraint.
    part
        The part of the data that was tested, or None for all of them.
    p_value
        The chance of so large a misfit if the model is right.
    excess
        The test's distance, less the mean that chance gives it.
    parameter
        For a constraint, the freed parameter that would move by the most standard errors.
    """

    name: str
    part: Hashable | None
    p_value: float
    excess: float
    parameter: str | None = None


@dataclass(frozen=True)
class Checks:
    """The outcomes of all tests of a fit.

    Attributes
    ----------
    outcomes
        Those to report: of each group, and one for all constraints that have the same name.
    failures
        The single tests that fail, allowing for how many there are. It is empty if the model fits.
    cause
        The failed constraint that accounts for the misfit, if one does.
    """

    outcomes: list[Outcome]
    failures: list[Outcome]
    cause: Outcome | None


def _score_tests(match: Match, constraints: Iterable[Constraint]) -> Iterator[Outcome]:
    """Test each constraint by an F-test of the fall in the linearised distance that it prevents."""
    for constraint in constraints:
        lifted = match.relinearised(free=constraint.freed)
        indexes = [lifted.space.index(name) for name in constraint.freed]
        constrained_step = lifted.best_step(held=dict.fromkeys(indexes, 0.0))
        fall = lifted.distance(constrained_step) - lifted.least_distance

        # A direction counts as one parameter if the data determine it, and as none if only the
        # ridge does.
        variances = np.linalg.eigvalsh(lifted.covariance[np.ix_(indexes, indexes)])
        effective_parameters = np.sum(1 - variances / RIDGE_SD**2)
        if effective_parameters <= _FEWEST_FREED:
            continue
        numerator_degrees = max(effective_parameters, 1)
        gradients = np.eye(len(lifted.point))[indexes]
        denominator_degrees = degrees_of_freedom(match, lifted, gradients).min()
        p_value = fdtrc(numerator_degrees, denominator_degrees, max(fall, 0) / numerator_degrees)

        standard_errors = np.sqrt(np.diag(lifted.covariance)[indexes])
        moves = np.abs(lifted.best_step()[indexes]) / standard_errors
        yield Outcome(
            name=constraint.name,
            part=None,
            p_value=float(p_value),
            excess=fall - effective_parameters,
            parameter=lifted.space.names[indexes[moves.argmax()]],
        )


def _null_residuals(match: Match, seed: SeedTree) -> np.ndarray:
    """Return the residuals that fits leave of data sets for which the model is right.

    Each data set takes each of its units from a replicate that is chosen at random. It is then
    fitted to first order, with priors whose means err as much as those priors say.

    Returns
    -------
    numpy.ndarray
        Of shape (data sets, S).
    """
    random = seed.generator()
    replicates, units, statistics = match.covariance_root.shape
    chosen_replicates = random.integers(replicates, size=(_NULL_DATA_SETS, units))
    chosen_rows = (chosen_replicates * units + np.arange(units)).ravel()
    row_starts = units * np.arange(_NULL_DATA_SETS + 1)
    summing = csr_array(
        (np.ones(chosen_rows.size, np.float32), chosen_rows, row_starts),
        shape=(_NULL_DATA_SETS, replicates * units),
    )
    # The root's rows give the covariance when all R replicates are summed, so one needs √R.
    errors = math.sqrt(replicates) * (summing @ match.covariance_root.reshape(-1, statistics))
    errors = errors + ROUNDING_SD * random.standard_normal(errors.shape)

    # A parameter at its bound cannot follow the errors.
    at_bound = match.space.at_bound(match.linearisation.point)
    fit = match.relinearised(hold={name: match.values[name] for name in at_bound})
    _, precisions = fit.space.prior_terms
    prior_errors = np.sqrt(precisions) * random.standard_normal((_NULL_DATA_SETS, len(precisions)))
    steps = errors @ fit.influence.T + prior_errors @ fit.covariance
    return errors - steps @ match.mean_jacobian(fit.space).T


def tail_probability(observed: float, null: np.ndarray) -> float:
    """Return the chance of a value as high as `observed`, from a sample of the null distribution.

    A sample cannot show a chance below one over its size. So a χ² law with the sample's mean, SD
    and skewness also gives one, and the larger of the two is taken.
    """
    mean = null.mean()
    sd = null.std()
    skewness = np.mean(((null - mean) / sd) ** 3)
    degrees = 8 / max(skewness, _LEAST_SKEWNESS) ** 2  # A χ² law's skewness is √(8 / degrees).
    chi_square = degrees + (observed - mean) / sd * math.sqrt(2 * degrees)
    return float(max(np.mean(null >= observed), chdtrc(degrees, max(chi_square, 0))))


def _group_tests(
    match: Match,
    residuals: np.ndarray,
    groups: Mapping[str, np.ndarray],
    parts: Mapping[Hashable, slice],
) -> Iterator[Outcome]:
    """Test each group for what it adds to the distance of the groups before it.

    `residuals` has the real data's residual in its first row, and the null residuals after it.
    """
    order = np.concatenate([np.flatnonzero(in_group) for in_group in groups.values()])
    whiten = whitening(match.weights.covariance[np.ix_(order, order)])
    squares = np.zeros_like(residuals)
    squares[:, order] = (residuals[:, order] @ whiten.T) ** 2
    for part, columns in {None: slice(None), **parts}.items():
        for name, in_group in groups.items():
            distances = squares[:, columns] @ in_group[columns]
            if distances.any():
                observed = distances[0]
                null = distances[1:]
                yield Outcome(name, part, tail_probability(observed, null), observed - null.mean())


def _failures(family: Sequence[Outcome]) -> list[Outcome]:
    """Return the tests of one family that fail after Bonferroni's correction."""
    return [outcome for outcome in family if outcome.p_value * len(family) < _FAMILY_LEVEL]


def _merged_by_name(outcomes: Sequence[Outcome]) -> Iterator[Outcome]:
    """Yield the worst outcome of each name, with Bonferroni's correction for their number."""
    for name in dict.fromkeys(outcome.name for outcome in outcomes):
        named = [outcome for outcome in outcomes if outcome.name == name]
        worst = min(named, key=lambda outcome: outcome.p_value)
        yield worst._replace(p_value=min(1.0, worst.p_value * len(named)))


def check_fit(
    match: Match,
    groups: Mapping[str, np.ndarray],
    parts: Mapping[Hashable, slice],
    constraints: Iterable[Constraint],
    seed: SeedTree,
) -> Checks:
    """Test a fine match. If the model is right, a test seldom fails.

    Parameters
    ----------
    match
        The fit.
    groups
        By name, a mask of shape (S,) of each group's statistics. No statistic is in two groups.
        A group is tested for what it adds to those before it, so the order matters.
    parts
        The statistics of each part of the data within which the groups are also tested, if any.
    constraints
        What the fit takes as known or shared.
    seed
        Of the resampling.
    """
    residuals = np.vstack([match.residual, _null_residuals(match, seed)])
    of_groups = list(_group_tests(match, residuals, groups, parts))
    of_constraints = list(_score_tests(match, constraints))
    failed_constraints = _failures(of_constraints)
    failures = [
        *_failures([outcome for outcome in of_groups if outcome.part is None]),
        *_failures([outcome for outcome in of_groups if outcome.part is not None]),
        *failed_constraints,
    ]

    distances = ((residuals @ match.weights.whitening.T) ** 2).sum(axis=1)
    null = distances[1:]
    excess = distances[0] - null.mean() - _CHANCE_SDS * null.std()
    to_blame = [test for test in failed_constraints if test.excess > _BLAMED_FRACTION * excess]
    return Checks(
        outcomes=[*of_groups, *_merged_by_name(of_constraints)],
        failures=failures,
        cause=max(to_blame, key=lambda outcome: outcome.excess, default=None),
    )
