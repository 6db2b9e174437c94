"""The noise of any spectrum, and the other ways in which the fit's rig may be imperfect."""

import numpy as np
import pytest
from scipy import signal

from myofit import Instrument, simulate
from myofit.model.octaves import Peaks, bell_spectrum
from myofit.simulation.draws import record_keys
from myofit.simulation.noise import Noise
from myofit.simulation.sampling import Sampling
from reference import WARM

KEYS = record_keys(np.random.default_rng(0), 200)


def spectrum(rig, peaks=None):
    """In pN²/Hz, at each whole frequency up to 500 Hz."""
    noise = Noise(KEYS, Sampling(1000, 2000), peaks=peaks).total(0.0, rig, Instrument())
    return signal.welch(noise, 1000, nperseg=1000)[1].mean(axis=0)


def test_an_octave_has_the_spectrum_that_the_first_guess_takes_it_to_have():
    power = spectrum({"noise_125hz": 0.4})
    assert np.sqrt(power.sum()) == pytest.approx(0.4, rel=0.01)
    one_sided = 2 * 0.4**2 * bell_spectrum(125, np.arange(501))
    bands = [values[75:175].reshape(5, -1).sum(axis=1) for values in (power, one_sided)]
    assert bands[0] == pytest.approx(bands[1], rel=0.06)


def test_a_peak_is_at_its_frequency_unless_a_measured_spectrum_takes_its_place():
    rig = {"peak_sd": 0.4, "peak_hz": 300, "noise_32hz": 0.2}
    assert np.sqrt(spectrum(rig)[250:350].sum()) == pytest.approx(0.4, rel=0.02)

    frequencies_hz = np.arange(0, 501, 2.0)
    power = spectrum(rig, Peaks(frequencies_hz, 1.0 * (frequencies_hz == 150)))
    assert np.sqrt(power[146:155].sum()) == pytest.approx(0.4, rel=0.04)
    assert np.sqrt(power[:70].sum()) == pytest.approx(0.2, rel=0.03)
    assert power[160:].sum() < 1e-4


@pytest.mark.parametrize("blur", [0.2, -0.1])
def test_a_blur_mixes_each_sample_with_the_one_before(blur):
    sharp, blurred = (
        simulate(WARM, 3, 0.5, 1000, 1, noise_sd_pn=0.3, rig=rig).force_pn
        for rig in ({}, {"blur": blur})
    )
    expected = signal.lfilter([1 - blur, blur], 1, sharp)
    assert blurred[:, 1:] == pytest.approx(expected[:, 1:], abs=1e-4)


def test_the_noise_differs_between_preparations_by_its_spread():
    rig = {"noise_spread": 0.4}
    records = simulate(WARM, 400, 0.01, 1000, 1, noise_sd_pn=0.3, rig=rig, baseline_s=1)
    log_factors = np.log([record.baseline_pn.std() / 0.3 for record in records])
    assert (log_factors.mean(), log_factors.std()) == pytest.approx((0, 0.4), abs=0.06)
