"""What the search and the intervals do where a valley is curved, or its slopes are noisy."""

from dataclasses import replace

import numpy as np
import pytest

from inference import toy
from myofit.inference import rounds, search
from myofit.inference.linearisation import Linearisation
from myofit.inference.match import Match
from myofit.inference.profiles import half_profile
from myofit.inference.simple import LogSpace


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


def test_with_a_noisy_jacobian_a_shorter_move_calls_for_another_round(match):
    start = match.values | {"memory": 1.35 * match.values["memory"]}
    gained_little = replace(match, improvement=1.0)
    assert search._is_last_round(gained_little, start, rounds.FINE)
    assert not search._is_last_round(with_noisy_jacobian(gained_little), start, rounds.FINE)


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
    best, _ = rounds._descend(simulate, rounds._Iterate(start, None, residual), 1.0, steps=8)
    assert best.linearisation.distance() < 0.1 * start.distance()
