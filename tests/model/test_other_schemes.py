"""A scheme with every kind of force, against a simulator that takes small steps in time."""

import numpy as np
import pytest

from myofit import Model, simulate
from myofit.config.schemes import scheme_from
from reference import lagged_products, stepped_records, z_scores

SCHEME = {
    "states": {
        "D": "detached",
        "A1": {"gaussian": [0.1, 0.4], "redrawn": 150},
        "A2": {"uniform": [0.1, 1], "force": "kept"},
        "A3": {"constant": 0.6},
    },
    "rates": {
        "k1": "D -> A1",
        "km1": "A1 -> D",
        "k2": "A1 -> A2",
        "k3": "A2 -> A3",
        "k4": "A3 -> D",
    },
}
MODEL = Model(2.0, 5, {"k1": 90, "km1": 30, "k2": 120, "k3": 60, "k4": 110}, scheme_from(SCHEME))
GENERATOR = np.array([[0, 90, 0, 0], [30, 150, 120, 0], [0, 0, 0, 60], [110, 0, 0, 0]])
LAGS = [0, 1, 3, 10, 40]


@pytest.fixture(scope="module", params=["theirs", "ours"])
def force(request):
    if request.param == "ours":
        return simulate(MODEL, 1500, 0.4, 1000, seed=1).force_pn
    random = np.random.default_rng(0)

    def draw(states):
        size = len(states)
        laws = 0, random.normal(0.1, 0.4, size), random.uniform(0.1, 1, size), 0.6
        return 2.0 * np.choose(states, laws)

    return stepped_records(GENERATOR, draw, 5, 600, 400, random, kept=[2])


def test_the_rise(force):
    at = np.array([3, 10, 30, 399])
    assert np.abs(z_scores(force[:, at], MODEL.mean_force(at / 1000))).max() < 4


def test_a_force_may_not_have_the_name_of_the_rigs_force_loop():
    states = {"D": "detached", "A": {"constant": "force_loop_hz"}}
    with pytest.raises(ValueError, match="force_loop_hz', which is the rig's"):
        scheme_from({"states": states, "rates": {"k1": "D -> A", "k3": "A -> D"}})


def test_the_histogram(force):
    edges = np.arange(-0.5, 8, 1.0)
    shares = [np.histogram(row, edges)[0] / len(row) for row in force[:, 100:]]
    assert np.abs(z_scores(shares, MODEL.force_probabilities(edges))).max() < 4


def test_the_covariance(force):
    products = lagged_products(force[:, 100:], MODEL.plateau_force, LAGS)
    expected = MODEL.force_autocovariance(np.divide(LAGS, 1000))
    assert np.abs(z_scores(products, expected)).max() < 4
    assert np.abs(z_scores(np.diff(products), np.diff(expected))).max() < 4
