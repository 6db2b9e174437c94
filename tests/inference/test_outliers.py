"""No single statistic rules a fit. The model is a straight line, whose best fit is known."""

import numpy as np
import pytest

from myofit.inference.weights import Weights

POINTS = 60
SLOPES = np.column_stack([np.ones(POINTS), np.linspace(-1, 1, POINTS)])
NOISE = np.random.default_rng(0).standard_normal(POINTS)
PLAIN = Weights(np.eye(POINTS))
LEEWAY = 1e4 * SLOPES @ SLOPES.T


def line_through(residual, weights):
    return np.linalg.lstsq(weights.whitening @ SLOPES, weights.whitening @ residual)[0]


def test_a_wild_statistic_pulls_less_the_farther_out_it_is():
    without_it = np.linalg.lstsq(SLOPES[:-1], NOISE[:-1])[0]
    pulls = []
    for size in (10, 100):
        residual = np.append(NOISE[:-1], size)
        weights = PLAIN.discounting_outliers(residual, LEEWAY)
        assert np.flatnonzero(weights.own_inflations).tolist() == [POINTS - 1]
        pulls.append(np.abs(line_through(residual, weights) - without_it).max())
    assert pulls[1] < pulls[0] < 0.1
    assert np.abs(line_through(residual, PLAIN) - without_it).max() > 4


def test_what_a_step_would_remove_is_no_misfit():
    residual = NOISE + SLOPES @ [5, 20]
    assert not PLAIN.discounting_outliers(residual, LEEWAY).own_inflations.any()


def test_a_misfit_of_many_statistics_is_not_explained_away():
    residual = NOISE + 10 * (np.arange(POINTS) % 3 - 1)
    weights = PLAIN.discounting_outliers(residual, LEEWAY)
    assert np.count_nonzero(weights.own_inflations) <= 3
    assert weights.inflation_for(residual) > 10


def test_ignored_statistics_have_no_say():
    is_ignored = np.arange(POINTS) >= 40
    residual = NOISE + 30 * is_ignored
    expected = np.linalg.lstsq(SLOPES[:40], NOISE[:40])[0]
    assert line_through(residual, PLAIN.ignoring(is_ignored)) == pytest.approx(expected, abs=1e-3)
