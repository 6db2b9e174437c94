"""What the search and the intervals do where a valley is curved, or its slopes are noisy."""

from dataclasses import replace

import numpy as np
import pytest

from inference import toy
from myofit.inference import rounds, search
from myofit.inference.linearisation import Linearisation
from myofit.inference.match import Match
from myofit.inference.profiles import half_profile
from myofit.inference.simple import LogSpace, SimpleProblem
from myofit.support.seeds import Seed


@pytest.fixture(scope="module")
def match():
    return toy.fit(toy.data(0))


def with_noisy_jacobian(match):
    noise = 2 * np.linalg.inv(match.linearisation.covariance)
    return replace(match, linearisation=replace(match.linearisation, jacobian_noise=noise))


def test_a_profile_that_loses_the_valley_is_no_shorter_than_the_linearised_one(match, monkeypatch):
    linearised = half_profile(match, "memory", 1, 2.0, simulate=False)
    monkeypatch.setattr(Match, "residual_at", lambda self, values: 1e3 * self.residual + 100)
    lost = half_profile(match, "memory", 1, 2.0, simulate=True)
    assert lost[-1].values["memory"] >= linearised[-1].values["memory"] > match.values["memory"]


def test_a_noisy_jacobian_widens_the_intervals(match):
    usual, noisy = (toy.intervals(m)["sd"] for m in (match, with_noisy_jacobian(match)))
    assert np.ptp(np.log(noisy)) == pytest.approx(1.2 * np.ptp(np.log(usual)), rel=0.02)


@pytest.mark.parametrize(("factor", "is_last"), [(1.1, True), (1.4, False)])
def test_a_far_move_calls_for_another_round_however_little_it_gained(match, factor, is_last):
    start = match.values | {"memory": factor * match.values["memory"]}
    assert search._is_last_round(replace(match, improvement=1.0), start, rounds.FINE) == is_last


@pytest.mark.parametrize(("factor", "is_last"), [(1.1, True), (3, False)])
def test_an_inflated_round_is_followed_by_another_while_it_closes_in(match, factor, is_last):
    far = replace(match, residual=match.residual + 0.5, improvement=1.0)
    weights = replace(far.weights, inflation=factor * far.needed_inflation)
    assert search._is_last_round(replace(far, weights=weights), far.values, rounds.ROUGH) == is_last


def test_steps_follow_a_curved_valley():
    """A valley y = x² / 2 like Rosenbrock's, with the Jacobian that it has at the start."""
    space = LogSpace(dict.fromkeys("xy", (1e-3, 1e3)))

    def simulate(values):
        x, y = space.point(values)
        return None, np.array([100 * (x**2 / 2 - y), 10 * (1 - x)])

    _, residual = simulate({"x": 1.0, "y": 1.0})
    jacobian = np.array([[0.0, 100], [10, 0]])
    start = Linearisation(space, np.zeros(2), np.eye(2), jacobian, residual, np.zeros((2, 2)))
    start = rounds._Iterate(start, None, residual)
    best, _ = rounds._descend(simulate, start, 1.0, 8, rounds._combined_distance)
    assert best.linearisation.distance() < 0.1 * start.linearisation.distance()


def test_a_rough_step_may_not_spoil_the_statistics_that_the_jacobian_does_not_move():
    """The second statistic is flat at the start, and far off where the first one would match."""

    def simulate(values, random, replicates):
        x = np.log(values["x"])
        return [x, 3 * x**4] + 0.1 * random.standard_normal((replicates, 10, 2))

    problem = SimpleProblem(np.tile([2.0, 0.0], (10, 1)), simulate)
    space = LogSpace({"x": (1e-3, 1e3)})
    match = rounds.one_round(problem, space, {"x": 1.0}, rounds.ROUGH, Seed(0))
    assert np.log(match.values["x"]) < 0.85


def two_fits(values, random, replicates):
    """Both x = e and x = 1 / e match the first statistic. The second slightly prefers e."""
    x = np.log(values["x"])
    return [x**2, 0.03 * x] + 0.1 * random.standard_normal((replicates, 10, 2))


def test_a_start_that_fits_elsewhere_is_refined_and_gets_its_own_distance():
    problem = SimpleProblem(np.tile([1.0, 0.03], (10, 1)), two_fits)
    starts = {0: {"x": 0.4}, 1: {"x": 2.5}}
    found = search.best_match(problem, LogSpace({"x": (1e-3, 1e3)}), starts, Seed(0))
    assert found.winner == 1
    assert np.log([found.ends[0]["x"], found.ends[1]["x"]]) == pytest.approx([-1, 1], abs=0.05)
    assert 1 < found.distances[0] - found.distances[1] < 8  # (0.06 / 0.032)² is 3.6.
