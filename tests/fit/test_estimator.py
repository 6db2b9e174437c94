"""The estimator's algebra on a linear model, whose answers are known in closed form."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from myofit.fit.inference.bootstrap import Bootstrap
from myofit.fit.inference.estimate import is_matched
from myofit.fit.inference.gmm import Estimator
from myofit.fit.inference.moments import Column, Moments
from myofit.model.parameters import Given, Parameters
from myofit.support.seeds import Seed

ONE = np.ones(1)


def linear(random, real=20, replicates=4000, steps=3, scatter=1.0, between=0.0, priors=None):
    """Every statistic measures log f0 with a variance of one. The point is the truth."""
    copies = Bootstrap.of([np.arange(real)], replicates, Seed(int(random.integers(2**31))))
    observed = scatter * random.standard_normal((real, 1 + steps))
    simulated = random.standard_normal((len(copies.weights), 1 + steps))
    simulated += between * copies.draws[:, :1]
    columns = [Column("score", parameter="f0"), *[Column("steps")] * steps]
    parameters = Parameters({"f0": (1e-3, 1e3)}, {}, 25, priors=priors or {})
    jacobian, margins = np.full((1 + steps, 1), float(real)), np.zeros(1 + steps)
    return Moments(parameters, np.zeros(1), columns, observed, simulated, jacobian, margins, copies)


@pytest.mark.parametrize(("with_steps", "used"), [(False, 1), (True, 4)])
def test_it_is_the_mean_of_what_it_uses(with_steps, used):
    moments = linear(np.random.default_rng(0))
    estimator = Estimator(moments, ["f0"], with_steps)
    assert estimator.point[0] == pytest.approx(-moments.observed[:, :used].mean(), abs=0.015)
    assert estimator.covariance[0, 0] == pytest.approx(1 / (20 * used), rel=0.1)


def test_a_prior_is_one_more_measurement():
    moments = linear(np.random.default_rng(0), priors={"f0": Given(1.2, 1.2 / np.sqrt(20))})
    estimator = Estimator(moments, ["f0"], with_steps=False)
    mean = -moments.observed[:, 0].mean()
    assert estimator.point[0] == pytest.approx((mean + np.log(1.2)) / 2, abs=0.01)
    assert estimator.covariance[0, 0] == pytest.approx(1 / 40, rel=0.1)


def test_weights_from_few_replicates_do_not_flatter_the_error():
    random = np.random.default_rng(0)
    every = [Estimator(linear(random, replicates=80, steps=25), ["f0"], True) for _ in range(400)]
    claimed = np.mean([estimator.covariance[0, 0] for estimator in every])
    assert claimed == pytest.approx(np.mean([e.point[0] ** 2 for e in every]), rel=0.25)


def test_records_that_scatter_more_than_the_model_widen_the_error():
    moments = linear(np.random.default_rng(0), real=400, scatter=2)
    assert Estimator(moments, ["f0"], False).uncertainty(ONE).error == pytest.approx(
        2 / 20, rel=0.1
    )


def test_differences_between_six_preparations_have_five_degrees_of_freedom():
    moments = linear(np.random.default_rng(0), 6, between=10)
    spread = Estimator(
        replace(moments, jacobian=100 * moments.jacobian), ["f0"], False
    ).uncertainty(ONE)
    assert spread.critical_value == pytest.approx(stats.t.ppf(0.975, 5), rel=0.02)
    assert spread.error == pytest.approx(0.1 / np.sqrt(5), rel=0.15)


def test_a_simulated_mean_takes_out_a_bias_and_adds_its_own_noise():
    plain = linear(np.random.default_rng(0), real=200, replicates=400, steps=0)
    biased = replace(plain, observed=plain.observed + 0.3, simulated=plain.simulated + 0.3)
    exact, matched = (
        Estimator(m, ["f0"], False) for m in (plain, replace(biased, simulated_mean=True))
    )
    assert Estimator(biased, ["f0"], False).point[0] == pytest.approx(
        exact.point[0] - 0.3, abs=0.01
    )
    assert matched.point[0] == pytest.approx(
        plain.simulated.mean() - plain.observed.mean(), abs=0.001
    )
    assert matched.covariance[0, 0] == pytest.approx(1.5 * exact.covariance[0, 0], rel=0.01)


def test_weights_that_rest_on_six_preparations_add_to_the_error():
    moments = linear(
        np.random.default_rng(0), 6, steps=0, scatter=0.1, between=1
    )  # A share of 1/2.
    error = Estimator(moments, ["f0"], False).uncertainty(ONE).error
    assert error**2 == pytest.approx(2 / 6 * (1 + 1.5 / 5), rel=0.06)


def test_a_loosely_determined_parameter_that_is_far_off_is_not_matched():
    moments = linear(np.random.default_rng(0), real=10, steps=0)  # A standard error of 0.32.
    assert is_matched(Estimator(moments, ["f0"], False))
    assert not is_matched(Estimator(replace(moments, observed=moments.observed + 2), ["f0"], False))


def test_strata_that_differ_as_the_simulation_does_do_not_widen_the_error():
    random, strata = np.random.default_rng(0), [np.arange(100), np.arange(100, 200)]
    copies = Bootstrap.of(strata, 4000, Seed(0))
    plain = replace(
        linear(random, real=200, steps=0, scatter=0.5), bootstrap=copies, simulated_mean=True
    )
    apart = replace(
        plain,
        observed=plain.observed + np.repeat([-3, 3], 100)[:, None],
        simulated=plain.simulated + np.array([-3, 3])[copies.strata, None],
    )
    errors = [Estimator(m, ["f0"], False).uncertainty(ONE).error for m in (plain, apart)]
    assert errors[1] == pytest.approx(errors[0], rel=1e-6)
