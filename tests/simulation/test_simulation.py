"""The simulator's motors and filters against closed forms."""

import numpy as np
import pytest
from scipy import signal

from myofit import Instrument, Model, simulate
from myofit.simulation.draws import record_keys
from myofit.simulation.preparations import PreparationFactors
from myofit.simulation.recorder import Recorder
from myofit.simulation.sampling import Sampling
from reference import RATES, WARM, covariance, lagged_products, z_scores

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
    fractions = [np.histogram(row, edges)[0] / len(row) for row in records.force_pn[:, 1200:]]
    assert np.abs(z_scores(fractions, WARM.force_probabilities(edges))).max() < 4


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
    step_s = 2e-5
    size = 2**17
    spectrum = np.fft.hfft(WARM.force_autocovariance(np.arange(size + 1) * step_s))[: size + 1]
    angular = 2 * np.pi * np.fft.rfftfreq(2 * size, step_s)
    gain = np.abs(signal.freqs(*design(2 * np.pi * 100), angular)[1]) ** 2
    expected = np.fft.irfft(spectrum * gain)[:500:50]
    force = simulate(WARM, 400, 3, 1000, 5, instrument=instrument).force_pn[:, 1200:]
    products = lagged_products(force, WARM.plateau_force, range(10))
    assert np.abs(z_scores(np.diff(products), np.diff(expected))).max() < 4


def recorded(sampling, instrument, rig, records=3):
    keys = record_keys(np.random.default_rng(0), records)
    preparations = PreparationFactors.of(np.full(records, 20), {}, np.zeros((records, 8)))
    recorder = Recorder(keys, sampling, WARM, rig)
    return recorder.record(WARM, 0.0, rig, instrument, preparations).force_pn


@pytest.mark.parametrize("instrument", [Instrument(), BESSEL, Instrument("average")])
@pytest.mark.parametrize("rig", [{}, {"lag_hz": 80, "lag2_hz": 80, "coupling": 0.1}])
def test_a_block_is_the_mean_of_its_samples(instrument, rig):
    singly = recorded(Sampling(5000, 2000), instrument, rig)
    blocks = recorded(Sampling(5000, 400, block=5), instrument, rig)
    assert blocks == pytest.approx(singly.reshape(3, 400, 5).mean(axis=2), abs=0.02)


def test_an_average_is_that_of_a_finer_record():
    fine = recorded(Sampling(200_000, 40_001), Instrument(), {})[:, 1:]
    averaged = recorded(Sampling(1000, 201), Instrument("average"), {})[:, 1:]
    assert averaged == pytest.approx(fine.reshape(3, 200, 200).mean(axis=2), abs=0.03)


@pytest.mark.parametrize("rig", [{"hum": 1e-4, "hum_hz": 50}, {"motors_sd": 1e-4}, {"drift": 1e-4}])
def test_switching_an_effect_on_moves_no_other_draw(rig):
    plain, with_it = (simulate(WARM, 3, 1, 500, 1, noise_sd_pn=0.3, rig=r) for r in ({}, rig))
    assert with_it.force_pn == pytest.approx(plain.force_pn, abs=0.01)
