"""The linearised distance, on made-up statistics whose answers are known."""

from types import SimpleNamespace

import numpy as np
import pytest

from myofit.fit.likelihood.checks import _p_value
from myofit.fit.likelihood.intervals import _farthest, degrees_of_freedom
from myofit.fit.likelihood.linear import Linear
from myofit.fit.likelihood.weights import Weights
from myofit.model.parameters import Given, Parameters

SIZE = 100
SLOPES = np.zeros((SIZE, 2))
SLOPES[:2] = [[30, 0], [10, 10]]
COVARIANCE = np.linalg.inv(SLOPES.T @ SLOPES)
UNIT = Weights(np.eye(SIZE), {}, np.zeros((SIZE, SIZE)))
WIDE = {"k1": (1e-9, 1e9), "k2": (1e-9, 1e9)}


def linear(residual=0.0, noise=0.0, spread=1.0, bounds=WIDE, priors=None, seed=0, copies=8):
    """About zero. The statistics have an SD of `spread`, and the weights take it as one."""
    random = np.random.default_rng(seed)
    by_copy = SLOPES + noise * np.sqrt(copies) * random.standard_normal((copies, SIZE, 2))
    parameters = Parameters(bounds, {}, 25, priors=priors or {})
    slopes, residuals = SimpleNamespace(along=lambda *_: by_copy), np.zeros(SIZE) + residual
    return Linear.of(
        parameters, dict.fromkeys(bounds, 1.0), slopes, UNIT, residuals, spread * np.eye(SIZE)
    )


def test_it_is_weighted_least_squares():
    found = linear(SLOPES @ [0.1, -0.2])
    assert found.step() == pytest.approx([0.1, -0.2], rel=0.01)
    assert found.covariance == pytest.approx(COVARIANCE, rel=0.01)


def test_the_errors_follow_the_sample_and_not_the_weights():
    assert linear(spread=2).covariance == pytest.approx(4 * COVARIANCE, rel=0.02)


def test_noise_in_the_slopes_does_not_pass_for_information():
    """The noise is as large as the signal. Taken as real, it would halve the variance and steps."""
    every = [linear(SLOPES @ [0, 0.1], noise=1, seed=seed) for seed in range(40)]
    assert np.mean([each.step()[1] for each in every]) == pytest.approx(0.1, rel=0.1)
    assert np.mean([each.covariance[1, 1] for each in every]) > 1.5 * COVARIANCE[1, 1]


def test_a_prior_is_one_more_measurement():
    found = linear(priors={"k2": Given(np.exp(0.2), 0.1 * np.exp(0.2))})
    precision = 1 / COVARIANCE[1, 1] + 100
    assert found.covariance[1, 1] == pytest.approx(1 / precision, rel=0.01)
    assert found.step()[1] == pytest.approx(0.2 * 100 / precision, rel=0.01)


def test_an_interval_is_the_usual_one_unless_a_bound_cuts_it():
    def ends(found):
        return [_farthest(found, side * np.array([0, 1.0]), 2)[1] for side in (-1, 1)]

    error = np.sqrt(COVARIANCE[1, 1])
    assert ends(linear()) == pytest.approx([-2 * error, 2 * error], rel=0.01)
    # The records ask for 1.5 errors below the bound, so 2.5² − 1.5² = 2² is one error above it.
    below = linear(SLOPES @ COVARIANCE[1] * -1.5 / error, bounds=WIDE | {"k2": (1, 1e9)})
    assert ends(below) == pytest.approx([0, error], abs=0.02 * error)


def test_a_rounded_step_hardly_changes_the_distance_and_hides_the_last_digits():
    one, other = (linear(SLOPES @ [0.123, -0.217] * factor) for factor in (1, 1 + 1e-7))
    assert np.array_equal(one.rounded(one.step()), other.rounded(other.step()))
    assert one.distance(one.rounded(one.step())) < one.least + 0.5


def test_a_misfit_beyond_chance_inflates_the_variances_until_it_is_plausible():
    assert UNIT.allowing_for(np.ones(SIZE)).inflation == 0
    assert UNIT.allowing_for(np.full(SIZE, 3.0)).inflation == pytest.approx(2)


@pytest.mark.parametrize(("share", "degrees"), [(1.0, 5), (0.5, 20), (0.1, 500)])
def test_an_error_that_comes_from_six_preparations_has_few_degrees_of_freedom(share, degrees):
    """The logarithm of an SD with five degrees of freedom has a variance of a tenth."""
    parameters = Parameters({"k1": (0.1, 10), "motors_sd": (0, 10)}, {}, 25)
    found = SimpleNamespace(
        parameters=parameters, point=np.zeros(2), covariance=np.diag([1, 0.1]), influence=None
    )
    match = SimpleNamespace(
        weights=SimpleNamespace(between=lambda *_: np.diag([share, 0])),
        replicas=SimpleNamespace(
            problem=SimpleNamespace(preparations=SimpleNamespace(degrees_of_freedom=5))
        ),
    )
    assert degrees_of_freedom(match, found, np.eye(2)[:1]) == pytest.approx([degrees])


def test_a_p_value_beyond_the_simulated_studies_follows_their_tail():
    by_chance = np.random.default_rng(0).chisquare(10, 2000)
    assert _p_value(18.31, by_chance) == pytest.approx(0.05, abs=0.015)
    assert 1e-7 < _p_value(41.3, by_chance) < 1e-4  # It is 1e-5 for a χ² variable.
