"""The linearised distance, on made-up statistics whose answers are known."""

from types import SimpleNamespace

import numpy as np
import pytest

from myofit.inference.checks import tail_probability
from myofit.inference.intervals import farthest_step
from myofit.inference.linearisation import Linearisation
from myofit.inference.margins import degrees_of_freedom
from myofit.inference.weights import Weights
from myofit.model.parameters import Given, Parameters

SIZE = 100
SLOPES = np.zeros((SIZE, 2))
SLOPES[:2] = [[30, 0], [10, 10]]
COVARIANCE = np.linalg.inv(SLOPES.T @ SLOPES)
UNIT = Weights(np.eye(SIZE))
WIDE = {"k1": (1e-9, 1e9), "k2": (1e-9, 1e9)}


def linear(residual=0.0, noise=0.0, spread=1.0, bounds=WIDE, priors=None, seed=0, copies=8):
    """About zero. The statistics have an SD of `spread`, and the weights take it as one."""
    random = np.random.default_rng(seed)
    by_copy = SLOPES + noise * np.sqrt(copies) * random.standard_normal((copies, SIZE, 2))
    parameters = Parameters(bounds, {}, 25, priors=priors or {})
    slopes, residuals = SimpleNamespace(along=lambda *_: by_copy), np.zeros(SIZE) + residual
    return Linearisation.of(
        parameters, dict.fromkeys(bounds, 1.0), slopes, UNIT, residuals, spread * np.eye(SIZE)
    )


def test_it_is_weighted_least_squares():
    found = linear(SLOPES @ [0.1, -0.2])
    assert found.best_step() == pytest.approx([0.1, -0.2], rel=0.01)
    assert found.covariance == pytest.approx(1.02 * COVARIANCE, rel=0.01)  # The least inflation.


def test_the_errors_follow_the_sample_and_not_the_weights():
    assert linear(spread=2).covariance == pytest.approx(4 * COVARIANCE, rel=0.02)


def test_noise_in_the_slopes_does_not_pass_for_information():
    """The noise is as large as the signal. Taken as real, it would halve the variance and steps."""
    every = [linear(SLOPES @ [0, 0.1], noise=1, seed=seed) for seed in range(40)]
    assert np.mean([each.best_step()[1] for each in every]) == pytest.approx(0.1, rel=0.1)
    assert np.mean([each.covariance[1, 1] for each in every]) > 1.5 * COVARIANCE[1, 1]


def test_a_combination_that_hardly_varies_gets_no_huge_weight():
    twins = Weights(np.array([[1, 1 - 1e-6], [1 - 1e-6, 1]]))
    apart = np.array([0.1, -0.1])  # A hundred SDs of their difference.
    assert np.sum((twins.whitening @ apart) ** 2) == pytest.approx(1, rel=0.01)
    assert twins.inflation_for(apart) == 0


def test_a_prior_is_one_more_measurement():
    found = linear(priors={"k2": Given(np.exp(0.2), 0.1 * np.exp(0.2))})
    precision = 1 / COVARIANCE[1, 1] + 100
    assert found.covariance[1, 1] == pytest.approx(1 / precision, rel=0.01)
    assert found.best_step()[1] == pytest.approx(0.2 * 100 / precision, rel=0.01)


def test_an_interval_is_the_usual_one_unless_a_bound_cuts_it():
    def ends(found):
        return [farthest_step(found, side * np.array([0, 1.0]), 2)[1] for side in (-1, 1)]

    error = np.sqrt(COVARIANCE[1, 1])
    assert ends(linear()) == pytest.approx([-2 * error, 2 * error], rel=0.01)
    # The records ask for 1.5 errors below the bound, so 2.5² − 1.5² = 2² is one error above it.
    below = linear(SLOPES @ COVARIANCE[1] * -1.5 / error, bounds=WIDE | {"k2": (1, 1e9)})
    assert ends(below) == pytest.approx([0, error], abs=0.02 * error)


def test_a_rounded_step_hardly_changes_the_distance_and_hides_the_last_digits():
    one, other = (linear(SLOPES @ [0.123, -0.217] * factor) for factor in (1, 1 + 1e-7))
    assert np.array_equal(one.rounded(one.best_step()), other.rounded(other.best_step()))
    assert one.distance(one.rounded(one.best_step())) < one.least_distance + 0.5


def test_a_misfit_beyond_chance_inflates_the_variances_until_it_is_plausible():
    assert UNIT.inflated_for(np.ones(SIZE)).inflation == 0
    assert UNIT.inflated_for(np.full(SIZE, 3.0)).inflation == pytest.approx(2 - 0.02)


@pytest.mark.parametrize(("share", "degrees"), [(1.0, 5), (0.5, 20), (0.1, 500)])
def test_an_error_that_comes_from_six_preparations_has_few_degrees_of_freedom(share, degrees):
    """The logarithm of an SD with five degrees of freedom has a variance of a tenth."""
    parameters = Parameters({"k1": (0.1, 10), "motors_sd": (0, 10)}, {}, 25)
    found = SimpleNamespace(
        space=parameters, point=np.zeros(2), covariance=np.diag([1, 0.1]), influence=None
    )
    effect = SimpleNamespace(estimate_covariance=lambda _: np.diag([share, 0]))
    match = SimpleNamespace(
        weights=SimpleNamespace(random_effects={"motors_sd": effect}),
        problem=SimpleNamespace(unit_degrees_of_freedom=5),
    )
    assert degrees_of_freedom(match, found, np.eye(2)[:1]) == pytest.approx([degrees])


def test_a_p_value_beyond_the_simulated_studies_follows_their_tail():
    by_chance = np.random.default_rng(0).chisquare(10, 2000)
    assert tail_probability(18.31, by_chance) == pytest.approx(0.05, abs=0.015)
    assert 1e-7 < tail_probability(41.3, by_chance) < 1e-4  # It is 1e-5 for a χ² variable.
