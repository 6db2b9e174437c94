import math

import numpy as np
import pytest
from scipy.optimize import dual_annealing

from fit.studies import searching, simulated
from myofit.fit.histogram.annealing import anneal
from myofit.fit.histogram.loss import compile_loss
from myofit.fit.histogram.residuals import condition_residuals


def rugged(point, limit=math.inf):
    return float(np.sum(point**2 - 10 * np.cos(2 * np.pi * point)) / 100)


def by_scipy(loss, lower, upper, evaluations, random):
    bounds, budget = np.column_stack([lower, upper]), {"maxiter": 10**6, "maxfun": evaluations}
    return dual_annealing(loss, bounds, **budget, no_local_search=True, rng=random).x


@pytest.mark.parametrize(("size", "evaluations"), [(1, 3000), (3, 10), (6, 1500)])
def test_the_chain_is_scipys(size, evaluations):
    """With one coordinate, the chain cools down and begins anew within the evaluations."""
    lower, upper = np.full(size, -4.0), 2.0 + np.arange(size)
    ours, theirs = np.random.default_rng(size), np.random.default_rng(size)
    expected = by_scipy(rugged, lower, upper, evaluations, theirs)
    assert anneal(rugged, lower, upper, evaluations, ours) == pytest.approx(expected, abs=1e-5)
    assert ours.random() == theirs.random()


def test_stopping_the_loss_early_changes_no_step():
    loss = searching(simulated(records=10, duration_s=2), method="histogram").loss
    lower, upper = loss.parameters.lower, loss.parameters.upper

    def whole(point):
        return np.sum(loss.residuals(point) ** 2)

    found = anneal(loss, lower, upper, 600, np.random.default_rng(1))
    expected = by_scipy(whole, lower, upper, 600, np.random.default_rng(1))
    assert found == pytest.approx(expected, abs=1e-5)
    assert 0 < loss(found, 0.0) < loss(found) == pytest.approx(whole(found), rel=1e-12)


def test_compiling_ahead_makes_the_kernel_that_fits_use():
    compile_loss()
    compiled = list(condition_residuals.signatures)
    loss = searching(simulated(records=10, duration_s=2), method="histogram").loss
    assert loss(loss.parameters.lower) > 0
    assert condition_residuals.signatures == compiled and len(compiled) == 1


def test_a_loss_that_is_nowhere_finite_is_refused():
    with pytest.raises(ValueError, match="not finite"):
        anneal(lambda *_: math.nan, np.zeros(2), np.ones(2), 10, np.random.default_rng(1))
