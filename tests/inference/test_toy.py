"""The whole inference on a toy model, against what is known of that model in closed form."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import binom

from inference import toy
from myofit.inference import search, weights
from myofit.inference.checks import Constraint, check_fit
from myofit.inference.estimands import Estimands
from myofit.inference.influence import steps_without_each_unit
from myofit.inference.intervals import Confidence
from myofit.inference.profiles import step_along_valley
from myofit.inference.search import best_match
from myofit.support.seeds import Seed


@pytest.fixture(scope="module")
def match():
    return toy.fit(toy.data(0))


def standard_errors(match):
    return np.sqrt(np.diag(match.linearisation.covariance))


def test_the_estimate_is_that_of_the_exact_moments(match):
    """They differ by the noise of 10 replicates' mean, which is 0.3 standard errors."""

    def misfits(point):
        exact = toy.exact_statistics(toy.SPACE.values(point))
        return match.weights.whitening @ (toy.statistics(toy.data(0)).sum(axis=0) - exact)

    exact_point = least_squares(misfits, toy.SPACE.point(toy.TRUTH)).x
    assert match.converged
    assert (np.abs(match.linearisation.point - exact_point) < standard_errors(match)).all()


def test_the_error_of_the_mean_is_the_textbooks(match):
    """The simulated mean adds a tenth to the variance, which 360 simulated units give to 7 %."""
    variance = toy.covariance(match.values).mean() / toy.UNITS * (1 + 1 / 10)
    low, high = toy.intervals(match)["mean"]
    assert (high - low) / 2 == pytest.approx(1.96 * np.sqrt(variance), rel=0.12)


@pytest.mark.slow
def test_the_intervals_hold_the_truth_in_95_of_100_fits():
    fits = 500
    covered = dict.fromkeys(toy.TRUTH, 0)
    for seed in range(fits):
        for name, (low, high) in toy.intervals(toy.fit(toy.data(seed), seed)).items():
            covered[name] += low < toy.TRUTH[name] < high
    fewest, most = binom.interval(0.997, fits, 0.95)  # Three SDs, which is 92 to 98 %.
    assert all(fewest <= count <= most for count in covered.values()), covered


def test_a_function_of_the_parameters_gets_its_interval(match):
    estimands = Estimands(lambda values: {"variance": values["sd"] ** 2}, parameter_of={})
    low, high = toy.intervals(match)["sd"]
    interval = Confidence(match, estimands).intervals["variance"]
    assert interval == pytest.approx((low**2, high**2), rel=0.002)


def test_a_prior_narrows_its_parameter_and_draws_it_near(match):
    space = replace(toy.SPACE, priors={"memory": (3.0, 0.01)})
    low, high = toy.intervals(toy.fit(toy.data(0), space=space))["memory"]
    assert (low, high) == pytest.approx((3.0 * np.exp(-0.0196), 3.0 * np.exp(0.0196)), rel=0.003)


def test_a_parameter_with_only_an_upper_limit_is_followed_to_its_bound():
    """Series with no memory fit any memory that is well below one step."""
    intervals = toy.intervals(toy.fit(toy.data(0, toy.TRUTH | {"memory": 0.05})))
    low, high = intervals["memory"]
    assert low == pytest.approx(0.01) and 0.2 < high < 0.8


def test_the_best_of_several_starts_wins(match):
    starts = {0: {"mean": 90, "sd": 0.02, "memory": 90}, 1: toy.START}
    found = best_match(match.problem, toy.SPACE, starts, Seed(1))
    moves = found.match.linearisation.point - match.linearisation.point
    assert (np.abs(moves) < 1.5 * standard_errors(match)).all()
    assert found.ends[found.winner] == found.match.values


@pytest.mark.parametrize(("order", "rounds"), [((0, 1), range(3, 13)), ((1, 0), [2])])
def test_a_far_start_is_given_up_only_once_another_has_found_a_fit(
    monkeypatch, match, order, rounds
):
    monkeypatch.setattr("myofit.inference.rounds._TRUST_RADIUS", 0.2)  # The far start needs long.
    starts = [{"mean": 90, "sd": 30, "memory": 3}, toy.TRUTH]
    begun = []
    best_match(match.problem, toy.SPACE, {n: starts[n] for n in order}, Seed(1), begun.append)
    later_starts = 1 - order.index(0)
    of_far = [one for one in begun if one.plan.name == "rough" and one.later_starts == later_starts]
    assert len(of_far) in rounds


@pytest.mark.parametrize(("noise", "replicates"), [(0.0, 7), (1.0, 14)])
def test_a_noisy_jacobian_gets_twice_the_replicates(match, noise, replicates):
    """Noise that is new at each point spoils the differences, but not the mean statistics."""

    def simulate(values, random, count):
        contributions = toy.simulate(values, random, count)
        fresh = np.random.default_rng(round(1e9 * sum(values.values())))
        return contributions * (1 + noise * fresh.standard_normal(contributions.shape))

    problem = replace(match.problem, simulate=simulate)
    fine = search.one_round(problem, toy.SPACE, match.values, search.FINE, Seed(0), steps=0)
    assert len(fine.jacobian.along(toy.SPACE, match.values)) == replicates


@pytest.mark.parametrize(("short_move", "rounds"), [(search.FINE.short_move, 1), (0, 2)])
def test_precise_data_need_no_further_round_after_a_short_move(monkeypatch, short_move, rounds):
    """A start that is 4 % off in the SD lies ten standard errors away."""
    monkeypatch.setattr(search, "FINE", search.FINE._replace(short_move=short_move))
    monkeypatch.setattr(weights, "_PLAUSIBLE_DISTANCE", 1e9)
    series = np.vstack([toy.data(seed) for seed in range(250)])
    rough = toy.rough_fit(series)
    start = rough.linearisation.moved(np.array([0, 0.04, 0]))
    begun = []
    fine = search.fine_match(replace(rough, linearisation=start), Seed(0), begun.append)
    assert len(begun) == rounds
    assert fine.values == pytest.approx(toy.TRUTH, rel=0.03)


@pytest.mark.parametrize(("move", "rounds"), [(0.2, 1), (0.6, 2)])
def test_the_errors_are_taken_again_after_a_far_move(monkeypatch, match, move, rounds):
    monkeypatch.setattr(search, "FINE", search.FINE._replace(round_tolerance=1e9))
    monkeypatch.setattr(weights, "_PLAUSIBLE_DISTANCE", 1e9)
    start = match.linearisation.moved(np.array([move, 0, 0]))
    begun = []
    search.fine_match(replace(match, linearisation=start), Seed(0), begun.append)
    assert len(begun) == rounds


def test_a_right_model_passes_and_a_wrong_one_fails_in_the_group_at_fault(match):
    assert not check_fit(match, toy.GROUPS, {}, [], Seed(0)).failures
    zigzag = 0.4 * (-1) ** np.arange(toy.LENGTH)
    checks = check_fit(toy.fit(toy.data(0) + zigzag), toy.GROUPS, {}, [], Seed(0))
    assert "changes" in [failure.name for failure in checks.failures]


@pytest.mark.parametrize(("memory", "is_wrong"), [(3.0, False), (0.8, True)])
def test_a_parameter_that_is_fixed_at_a_wrong_value_is_blamed(memory, is_wrong):
    match = toy.fit(toy.data(0), space=toy.SPACE.holding({"memory": memory}))
    constraint = Constraint("stated memory", {"memory": (0.01, 100.0)})
    cause = check_fit(match, toy.GROUPS, {}, [constraint], Seed(0)).cause
    assert (cause and cause.parameter) == ("memory" if is_wrong else None)


def test_leaving_out_a_unit_moves_the_mean_as_it_moves_the_average(match):
    unit_means = toy.data(0).mean(axis=1)
    exact = (unit_means.mean() - unit_means) / (toy.UNITS - 1) / unit_means.mean()
    steps = steps_without_each_unit(match)[:, toy.SPACE.index("mean")]
    # Each unit's own simulated mean has the noise of 10 replicates, so the correlation is 0.95.
    assert np.corrcoef(steps, exact)[0, 1] > 0.9
    assert np.polyfit(exact, steps, 1)[0] == pytest.approx(1, abs=0.2)


def test_along_a_valley_no_other_parameter_leaps(match):
    """Here the data show only mean × sd^0.02, so a stride of the mean asks 50 strides of sd."""
    slopes = np.array([[1000.0, 20.0, 0.0], [0.0, 0.0, 10.0]])
    start = replace(match.linearisation, jacobian=slopes, residual=np.zeros(2))
    end = step_along_valley(match, start, index=0, stride=0.07, simulate=False)
    assert end.point - start.point == pytest.approx([0.07, -2, 0], abs=1e-6)
