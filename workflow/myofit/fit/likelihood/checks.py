"""Test the fit: what is left of each group of statistics, and what the config takes as known."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import chdtrc, fdtrc

from myofit.fit.findings import Check
from myofit.fit.likelihood.intervals import degrees_of_freedom
from myofit.fit.likelihood.match import Match
from myofit.fit.likelihood.statistics import GROUPS
from myofit.fit.likelihood.weights import ROUNDING, whitening
from myofit.model.laws import TEMPERATURE
from myofit.model.quantities import Condition, Parameter, Where
from myofit.support.seeds import Seed

_STUDIES = 2000  # Put together from the simulated preparations.
# For each of three families of tests: the groups, the groups by condition, and the constraints.
# It is strict because p-values beyond the studies' reach come out too small.
_FALSE_ALARMS = 0.0001
_FEWEST_DEGREES = 0.3  # A constraint that frees fewer is not one: a fitted Q10, say.
_EXPLAINED = 0.5  # A constraint is to blame if it accounts for this share of the excess distance.
_FACTOR_BOUNDS, _MOTORS_BOUNDS = (1e-3, 1e3), (1.0, 1e5)  # Wide enough never to matter.


class Misfit(NamedTuple):
    """One test: its check, its distance beyond that of chance, and any parameter that it frees."""

    check: Check
    excess: float
    parameter: Parameter | None = None


@dataclass(frozen=True)
class Verdict:
    """The outcome of all tests.

    Attributes
    ----------
    checks
        With their p-values.
    failures
        The tests that fail, allowing for how many there are. Empty if the model fits.
    cause
        The constraint that accounts for the misfit, if one does.
    """

    checks: list[Check]
    failures: list[Misfit]
    cause: Misfit | None


def departures(match: Match) -> dict[Parameter, tuple[float, float]]:
    """Return the bounds of factors that would undo what the config takes as known or shared."""
    problem, parameters = match.replicas.problem, match.parameters
    quantities = [n for n in ("f0", *parameters.scheme.rate_names) if n not in parameters.tied]
    places = [Where(TEMPERATURE, t) for t in problem.temperatures_c[:-1]]
    for column in dict.fromkeys(law.covariate for law in parameters.follows):
        tested = sorted({condition.covariates[column] for condition in problem.summaries})
        places += [Where(column, concentration) for concentration in tested]
    names = [Parameter(name, departure=where) for where in places for name in quantities]
    names += [
        Parameter(name, departure=Where("", label))
        for label in parameters.labels[1:]
        for name in quantities
        if Parameter(name, label) not in parameters.names
    ]
    return dict.fromkeys(names, _FACTOR_BOUNDS)


def _constraint_tests(match: Match) -> Iterator[Misfit]:
    """Score tests. Each frees one quantity at every temperature, concentration or label."""
    families: dict[tuple[str, str], dict[str, tuple[float, float]]] = {}
    for name, ends in departures(match).items():
        covariate = name.departure.covariate if name.departure else ""
        families.setdefault((covariate, name.quantity), {})[name] = ends
    if "motors" not in match.parameters.names:
        families["motors", "motors"] = {Parameter("motors"): _MOTORS_BOUNDS}
    known = {TEMPERATURE: "temperature", "": "shared", "motors": "motors"}
    for (covariate, _), bounds in families.items():
        freed = match.freeing(bounds)
        added = [freed.parameters.index(name) for name in bounds]
        gain = freed.distance(freed.step(held=dict.fromkeys(added, 0.0))) - freed.least
        variances = np.linalg.eigvalsh(freed.covariance[np.ix_(added, added)])
        count = np.sum(1 - variances / freed.VAGUE**2)
        if count > _FEWEST_DEGREES:
            degrees = degrees_of_freedom(match, freed, np.eye(len(freed.point))[added]).min()
            p_value = fdtrc(max(count, 1), degrees, max(gain, 0) / max(count, 1))
            sizes = np.abs(freed.step()[added]) / np.sqrt(np.diag(freed.covariance)[added])
            check = Check(known.get(covariate, "concentration"), None, float(p_value))
            yield Misfit(check, gain - count, freed.parameters.names[added[sizes.argmax()]])


def _residuals_by_chance(match: Match, seed: Seed) -> np.ndarray:
    """Studies × statistics: what a fit leaves of studies for which the model is right."""
    random, (copies, preparations, size) = seed.generator(), match.errors.shape
    chosen = random.integers(copies, size=(_STUDIES, preparations)) * preparations
    chosen += np.arange(preparations)
    firsts = preparations * np.arange(_STUDIES + 1)
    picker = csr_array(
        (np.ones(chosen.size, np.float32), chosen.ravel(), firsts),
        (_STUDIES, copies * preparations),
    )
    errors = math.sqrt(copies) * (picker @ match.errors.reshape(-1, size))
    errors = errors + ROUNDING * random.standard_normal(errors.shape)
    at_bound = match.parameters.at_bound(match.linear.point)
    linear = match.freeing({}, holding={name: match.values[name] for name in at_bound})
    roots = np.sqrt(linear.parameters.prior_terms[1])
    of_priors = roots * random.standard_normal((_STUDIES, len(roots))) @ linear.covariance
    slopes = match.slopes.along(linear.parameters, match.values).mean(axis=0)
    return errors - (errors @ linear.influence.T + of_priors) @ slopes.T


def _p_value(observed: float, by_chance: np.ndarray) -> float:
    """Beyond the studies' reach, a χ² law with their mean, SD and skewness takes over."""
    standard = (np.append(by_chance, observed) - by_chance.mean()) / by_chance.std()
    degrees = 8 / max(np.mean(standard[:-1] ** 3), 0.1) ** 2
    tail = chdtrc(degrees, max(degrees + standard[-1] * math.sqrt(2 * degrees), 0))
    return float(max(np.mean(by_chance >= observed), tail))


def _group_tests(match: Match, residuals: np.ndarray) -> Iterator[Misfit]:
    """`residuals` has the real study's first, and then those of chance."""
    replicas = match.replicas
    order = np.argsort([GROUPS.index(group) for group in replicas.groups], kind="stable")
    squares = np.empty_like(residuals)
    whiten = whitening(match.weights.covariance[np.ix_(order, order)])
    squares[:, order] = (residuals[:, order] @ whiten.T) ** 2
    places: dict[Condition | None, slice] = {None: slice(None)}
    if len(replicas.conditions) > 1:
        places |= zip(replicas.problem.summaries, replicas.blocks, strict=False)
    for condition, block in places.items():
        for group in GROUPS:
            sums = squares[:, block] @ (replicas.groups[block] == group)
            if sums.any():
                check = Check(group, condition, _p_value(sums[0], sums[1:]))
                yield Misfit(check, sums[0] - sums[1:].mean())


def check_fit(match: Match, seed: Seed) -> Verdict:
    """Test a fine match. If the model is right, it seldom fails."""
    residuals = np.vstack([match.residual, _residuals_by_chance(match, seed)])
    groups, constraints = list(_group_tests(match, residuals)), list(_constraint_tests(match))
    families = ([m for m in groups if (m.check.condition is None) == own] for own in (True, False))
    failures = [
        misfit
        for family in (*families, constraints)
        for misfit in family
        if misfit.check.p_value * len(family) < _FALSE_ALARMS
    ]
    checks = [misfit.check for misfit in groups]
    for name in dict.fromkeys(misfit.check.name for misfit in constraints):
        p_values = [misfit.check.p_value for misfit in constraints if misfit.check.name == name]
        checks.append(Check(name, None, min(1.0, min(p_values) * len(p_values))))

    distances = ((residuals @ match.weights.whitening.T) ** 2).sum(axis=1)
    excess = distances[0] - distances[1:].mean() - 2 * distances[1:].std()
    causes = (m for m in failures if m.parameter and m.excess > _EXPLAINED * excess)
    return Verdict(checks, failures, max(causes, key=lambda m: m.excess, default=None))
