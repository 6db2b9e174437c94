"""The imperfections that the calibration's own simulator can give a rig."""

import numpy as np
import pytest
from scipy import signal

from myofit.validation.imperfections import added_noise, as_converted


def spectrum(**plain):
    """Of 200 s at 1 kHz, in pN²/Hz at each whole frequency."""
    noise = added_noise(plain, 200_000, 1000, np.random.default_rng(0))
    return signal.welch(noise, 1000, nperseg=1000)[1]


def test_a_coloured_noise_has_its_sd_and_its_spectrum():
    power = spectrum(coloured=[{"sd": 0.3, "spectrum": [[10, 100], [100, 10], [200, 10]]}])
    assert np.sqrt(power.sum()) == pytest.approx(0.3, rel=0.04)
    assert power[4:9].mean() / power[300:400].mean() == pytest.approx(10, rel=0.1)
    assert power[45:56].mean() / power[300:400].mean() == pytest.approx(2, rel=0.1)


def test_a_resonance_stands_above_the_low_frequencies_by_the_square_of_its_q():
    power = spectrum(resonance={"sd": 0.15, "hz": 170, "q": 8})
    assert np.sqrt(power.sum()) == pytest.approx(0.15, rel=0.03)
    assert power[168:173].mean() / power[3:20].mean() == pytest.approx(64, rel=0.15)


def test_each_hum_has_its_amplitude():
    power = spectrum(hums=[[50, 0.2], [150, 0.1]])
    amplitudes = [np.sqrt(2 * power[hz - 2 : hz + 3].sum()) for hz in (50, 100, 150)]
    assert amplitudes == pytest.approx([0.2, 0, 0.1], abs=1e-3)


def test_small_glitches_are_short_bumps_of_either_sign():
    noise = added_noise({"small_glitches": 20}, 500_000, 10_000, np.random.default_rng(0))
    peaks, shapes = signal.find_peaks(np.abs(noise), height=1, width=0)
    assert len(peaks) == 20 and set(np.sign(noise[peaks])) == {-1, 1}
    assert shapes["peak_heights"].max() <= 10 and shapes["widths"].max() < 56


def test_a_blur_spreads_a_step_over_two_samples():
    blurred = as_converted({"blur": 0.08}, np.array([1.0, 1.0, 2.0, 2.0]))
    assert blurred == pytest.approx([1, 1, 1.92, 2])


def test_a_converter_rounds_to_its_step():
    rounded = as_converted({"converter_step": 0.5}, np.array([0.2, 0.3, -1.1]))
    assert rounded == pytest.approx([0, 0.5, -1])
