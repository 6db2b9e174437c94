"""Intervals rest on the real units' scatter, as the textbook's t-intervals do."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

from inference import toy
from myofit.inference.direct import measured_without_each_unit
from myofit.inference.estimands import Estimands
from myofit.inference.intervals import Confidence
from myofit.inference.search import fine_match, rough_match
from myofit.inference.simple import LogSpace, SimpleProblem
from myofit.support.seeds import Seed

SPACE = LogSpace({"first": (0.01, 100.0), "second": (0.01, 100.0)})
MODEL_SD = 0.01


@dataclass(frozen=True, eq=False)
class TwoMeans(SimpleProblem):
    """Two groups' means. `membership` says which units are in which, and they may be in both."""

    membership: np.ndarray

    @property
    def unit_fractions(self):
        return self.membership / self.membership.sum(axis=0)

    @property
    def unit_groups(self):
        return [
            np.flatnonzero((self.membership == row).all(axis=1))
            for row in np.unique(self.membership, axis=0)
        ]


def confidence(first, second, paired, direct=None):
    """Fit the means with a model that takes every value's SD for MODEL_SD."""
    groups = np.repeat([0, 1], [len(first), len(second)])
    membership = np.ones((len(first), 2)) if paired else np.eye(2)[groups]
    observed = (
        np.column_stack([first, second])
        if paired
        else membership * np.append(first, second)[:, None]
    )
    fractions = membership / membership.sum(axis=0)

    def simulate(values, random, replicates):
        noise = random.normal(0, MODEL_SD, (replicates, *membership.shape))
        return fractions * (np.array([values["first"], values["second"]]) + noise)

    problem = TwoMeans(fractions * observed, simulate, membership)
    match = fine_match(rough_match(problem, SPACE, {"first": 1, "second": 1}, Seed(0)), Seed(0))

    def evaluate(values):
        return {"first": values["first"], "ratio": values["second"] / values["first"]}

    return Confidence(
        match, Estimands(evaluate, {"first": "first"}, list(direct or ()), direct or {})
    )


def log_width(interval):
    return np.log(interval[1] / interval[0])


def sample(size, sd, seed):
    """Values about 1, whose SD is exactly `sd`."""
    return 1 + sd * stats.zscore(np.random.default_rng(seed).normal(size=size), ddof=1)


def test_units_that_scatter_more_than_the_model_says_give_their_own_t_interval():
    first = sample(6, 0.05, 0)
    found = confidence(first, sample(6, 0.05, 1), paired=True)
    expected = stats.ttest_1samp(first, 0).confidence_interval()
    assert log_width(found.intervals["first"]) == pytest.approx(log_width(expected), rel=0.07)
    assert found.degrees["first"] == pytest.approx(5, abs=0.4)


def test_a_paired_ratio_gets_the_paired_t_interval():
    first = sample(6, 0.1, 0)
    second = first * sample(6, 0.05, 1)
    found = confidence(first, second, paired=True)
    low, high = stats.ttest_rel(second, first).confidence_interval()
    assert log_width(found.intervals["ratio"]) == pytest.approx(high - low, rel=0.07)
    assert found.degrees["ratio"] == pytest.approx(5, abs=0.4)


def test_an_unpaired_ratio_gets_welchs_interval():
    first = sample(10, 0.03, 0)
    second = sample(4, 0.1, 1)
    found = confidence(first, second, paired=False)
    welch = stats.ttest_ind(second, first, equal_var=False)
    low, high = welch.confidence_interval()
    assert log_width(found.intervals["ratio"]) == pytest.approx(high - low, rel=0.1)
    assert found.degrees["ratio"] == pytest.approx(welch.df, rel=0.15)


def test_units_that_agree_by_chance_do_not_narrow_the_models_interval():
    found = confidence(sample(6, 0.001, 0), sample(6, 0.001, 1), paired=True)
    expected = 2 * 1.96 * MODEL_SD / np.sqrt(6)
    assert log_width(found.intervals["first"]) == pytest.approx(expected, rel=0.15)


def test_a_single_unit_keeps_the_models_interval():
    found = confidence([1.0], [1.0], paired=True)
    assert log_width(found.intervals["first"]) == pytest.approx(2 * 1.96 * MODEL_SD, rel=0.2)


def test_a_direct_estimand_has_its_measurements_value_and_interval():
    first = sample(6, 0.004, 0)
    measurement = np.array([1.0, 0.0])
    found = confidence(first, sample(6, 0.004, 1), paired=True, direct={"first": measurement})
    expected = stats.ttest_1samp(first, 0).confidence_interval()
    assert log_width(found.intervals["first"]) == pytest.approx(log_width(expected), rel=0.3)
    assert found.estimates["first"] == pytest.approx(1, abs=0.002)
    changes = measured_without_each_unit(found.match, measurement)
    assert changes == pytest.approx((1 - first) / 5, abs=0.001)


def test_a_derived_estimand_stays_within_what_its_parameters_can_give():
    """Linear in its logarithm, this saturating function would pass its ceiling of one."""
    match = toy.fit(toy.data(0))

    def evaluate(values):
        odds = (values["memory"] / match.values["memory"]) ** 40
        return {"memory": values["memory"], "share": odds / (1 + odds)}

    intervals = Confidence(match, Estimands(evaluate, {"memory": "memory"}, ["share"])).intervals
    highest = evaluate({"memory": intervals["memory"][1]})["share"]
    assert intervals["share"][1] == pytest.approx(highest) and highest < 1


@pytest.mark.parametrize("reference", [0.001, 0.05])
def test_a_ratio_to_a_value_near_zero_gets_fiellers_lower_end(reference):
    """Both means have a standard error of 0.005. Fieller's end solves (b − ρa)² = t²s²(1 + ρ²)."""
    match = confidence(np.full(4, 1 + reference), np.full(4, 1.012), paired=False).match
    a, b = match.values["first"] - 1, match.values["second"] - 1

    def evaluate(values):
        return {"ratio": (values["second"] - 1) / max(values["first"] - 1, 1e-6)}

    low, _ = Confidence(match, Estimands(evaluate, {})).intervals["ratio"]
    variances = np.diag(match.linearisation.covariance) * np.square([1 + a, 1 + b])
    assert variances == pytest.approx([MODEL_SD**2 / 4] * 2, rel=0.3)
    of_a, of_b = 1.96**2 * variances
    roots = np.roots([a**2 - of_a, -2 * a * b, b**2 - of_b])
    assert low == pytest.approx(roots[roots > 0].min(), rel=0.12)
