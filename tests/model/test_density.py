import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from myofit import Model
from myofit.model.density import DENSITIES
from myofit.paper import populations
from reference import COLD, RATES, WARM

EDGES = np.arange(-12.25, 45, 0.5)
FEW = Model(3.0, 3, RATES | {"km1": 80, "k2": 40})  # Much of its mass is at exactly zero.


def gaussians(model, counts, weights, noise_pn=0.0):
    """The paper's sum of Gaussians, term by term."""
    n1, n2, f0 = counts[:, 1], counts[:, 2], model.f0
    sd = np.sqrt(n1 * f0**2 / 3 + n2 * 27 * f0**2 / 400 + noise_pn**2 + 1e-30)
    return np.diff(ndtr((EDGES[:, None] - 0.55 * f0 * n2) / sd) @ weights)


@pytest.mark.parametrize("noise_pn", [0, 0.7])
@pytest.mark.parametrize("model", [WARM, COLD, FEW])
def test_mixture_is_the_papers_sum(model, noise_pn):
    counts = populations.all_counts(model)
    expected = gaussians(model, counts, populations.solve_master_equation(model), noise_pn)
    found = model.force_probabilities(EDGES, "mixture", noise_pn)
    assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("model", [WARM, COLD])
def test_van_kampen_is_the_integral_over_counts(model):
    n1, n2 = (n.ravel() for n in np.meshgrid(*[np.arange(0.025, 20, 0.05)] * 2))
    counts = np.column_stack([20 - n1 - n2, n1, n2])
    weights = populations.van_kampen(model, counts)
    kept = weights > 1e-12
    expected = gaussians(model, counts[kept], weights[kept] / weights.sum())
    assert model.force_probabilities(EDGES, "van_kampen") == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("noise_pn", [0, 0.7])
@pytest.mark.parametrize("model", [WARM, FEW, Model(3.0, 1, RATES)])
def test_exact_is_the_distribution_of_drawn_forces(model, noise_pn):
    random, draws = np.random.default_rng(0), 300_000
    states = random.choice(3, (draws, model.motors), p=model.occupancy)
    forces = random.uniform(np.take([0, -3, 0.3], states), 3.0 * (states > 0)).sum(axis=1)
    counts = np.histogram(forces + random.normal(0, noise_pn, draws), EDGES)[0]
    expected = draws * model.force_probabilities(EDGES, "exact", noise_pn)
    assert np.abs((counts - expected) / np.sqrt(expected + 1)).max() < 4.5


def test_mixture_is_close_to_exact_in_the_reference_case():
    difference = WARM.force_probabilities(EDGES, "mixture") - WARM.force_probabilities(EDGES)
    assert np.abs(difference).sum() == pytest.approx(0.003, abs=0.0005)


@pytest.mark.parametrize("motors", [20, 20.5, 300])
def test_exact_has_the_plateaus_mean_and_variance(motors):
    model, edges = Model(3.0, motors, RATES), np.arange(-30.01, 500, 0.02)
    p, centres = model.force_probabilities(edges), edges[1:] - 0.01
    assert p @ centres == pytest.approx(model.plateau_force, rel=1e-6)
    variance = p @ (centres - model.plateau_force) ** 2
    assert variance == pytest.approx(model.force_autocovariance(0), rel=1e-5)


@given(
    st.fixed_dictionaries(dict.fromkeys(RATES, st.floats(-1, 3).map(lambda x: 10**x))),
    st.integers(1, 400),
    st.sampled_from(DENSITIES),
)
def test_all_the_mass_is_somewhere(rates, motors, density):
    p = Model(3.0, motors, rates).force_probabilities([-np.inf, -1, 0.1, 9, np.inf], density)
    assert p.sum() == pytest.approx(1, abs=1e-6)
