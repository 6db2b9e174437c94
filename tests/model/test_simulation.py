import numpy as np
import pytest
from scipy import signal

from myofit import Instrument, Model, simulate
from myofit.model.state_space import Sampling, state_space
from reference import RATES, WARM, covariance, lagged_products, plateau_autocovariance, z_scores

BESSEL = Instrument("bessel", 4, 100)


@pytest.fixture(scope="module")
def records():
    return simulate(WARM, records=1500, duration_s=3, sample_rate_hz=1000, seed=1, counts=True)


def test_records_start_detached_at_time_zero(records):
    assert records.force_pn.shape == (1500, 3000)
    assert records.times_s[:2] == pytest.approx([0, 0.001])
    assert not records.force_pn[:, 0].any()
    assert not records.force_pn[records.n1 + records.n2 == 0].any()


def test_mean_rise(records):
    at = [2, 10, 30, 100, 300, 2999]
    assert np.abs(z_scores(records.force_pn[:, at], WARM.mean_force(records.times_s[at]))).max() < 4


def test_covariance_during_the_rise(records):
    at = [20, 25, 120]
    centred = records.force_pn[:, at] - WARM.mean_force(records.times_s[at])
    expected = covariance(WARM, records.times_s[at])[0]
    assert np.abs(z_scores(centred[:, :1] * centred, expected)).max() < 4


def test_plateau_histogram(records):
    edges = np.arange(3, 32, 2.0)
    shares = [np.histogram(row, edges)[0] / len(row) for row in records.force_pn[:, 1200:]]
    assert np.abs(z_scores(shares, WARM.force_probabilities(edges))).max() < 4


def test_plateau_autocovariance(records):
    lags = [0, 1, 5, 20, 100, 300]
    products = lagged_products(records.force_pn[:, 1200:], WARM.plateau_force, lags)
    expected = WARM.force_autocovariance(np.divide(lags, 1000))
    assert np.abs(z_scores(products, expected)).max() < 4
    # Differences isolate the fast decays, which the slow fluctuations would hide.
    assert np.abs(z_scores(np.diff(products), np.diff(expected))).max() < 4


def test_counts(records):
    means = records.counts[:, 1200:].mean(axis=1)
    assert (records.counts.sum(axis=2) == 20).all()
    assert np.abs(z_scores(means, 20 * WARM.occupancy)).max() < 4


@pytest.mark.parametrize(("redraw_rate", "held"), [(0, True), (200, False)])
def test_a_force_is_held_while_in_a_state(redraw_rate, held):
    slow = Model(3.0, 1, dict.fromkeys(RATES, 0.5))
    one = simulate(slow, 1, 20, 10_000, seed=2, counts=True, redraw_rate=redraw_rate)
    stayed = (np.diff(one.n1) == 0) & (np.diff(one.n2) == 0)
    assert (not np.diff(one.force_pn)[stayed].any()) == held


def test_the_seed_alone_decides():
    first, again, other = (simulate(WARM, 2, 1, 100, seed).force_pn for seed in (3, 3, 4))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("instrument", "design"),
    [
        (BESSEL, lambda w: signal.bessel(4, w, analog=True, norm="mag")),
        (Instrument("butterworth", 3, 100), lambda w: signal.butter(3, w, analog=True)),
    ],
)
def test_a_filter_gives_the_filtered_spectrums_autocovariance(instrument, design):
    """The force's spectrum, times SciPy's response of that filter, transformed back."""
    step_s, size = 2e-5, 2**17
    spectrum = np.fft.hfft(WARM.force_autocovariance(np.arange(size + 1) * step_s))[: size + 1]
    angular = 2 * np.pi * np.fft.rfftfreq(2 * size, step_s)
    gain = np.abs(signal.freqs(*design(2 * np.pi * 100), angular)[1]) ** 2
    expected = np.fft.irfft(spectrum * gain)[:500:50]
    space = state_space(WARM, Sampling(1000), 0.0, instrument)
    assert plateau_autocovariance(space, WARM.occupancy, 10) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("instrument", "block"),
    [
        (BESSEL, 1),
        (Instrument("butterworth", 3, 200, noise="before"), 1),
        (Instrument("average"), 1),
        (Instrument(), 4),
        (Instrument("bessel", 2, 150, noise="before"), 3),
    ],
)
def test_simulator_and_likelihood_agree_on_the_instrument(instrument, block):
    force = simulate(WARM, 400, 3, 1000, 5, noise_sd_pn=1.0, instrument=instrument).force_pn
    force = force.reshape(400, -1, block).mean(axis=2)[:, 1200 // block :]
    space = state_space(WARM, Sampling(1000, block=block), 1.0, instrument)
    expected = plateau_autocovariance(space, WARM.occupancy, 6)
    products = lagged_products(force, WARM.plateau_force, range(6))
    assert np.abs(z_scores(np.diff(products), np.diff(expected))).max() < 4
