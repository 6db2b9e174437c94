"""The peaks of the rig's noise, as they are measured in the records' rests."""

import numpy as np
import pytest
from scipy.signal import lfilter

from myofit.protocols.peaks import peaks_at_rest

TIMES_S = np.arange(500) / 1000


def rests(seed=0, hums=()):
    """18 baselines at 1 kHz, with a white and a coloured noise, and a drift."""
    random = np.random.default_rng(seed)
    white, coloured, drift = random.standard_normal((3, 18, 500))
    noise = 0.2 * white + lfilter([0.1], [1, -0.7], coloured) + 0.003 * drift.cumsum(axis=1)
    for hz, amplitude in hums:
        noise += amplitude * np.sin(2 * np.pi * (hz * TIMES_S + random.random((18, 1))))
    return noise


def share_near(peaks, hz, within_hz):
    return peaks.shares[np.abs(peaks.frequencies_hz - hz) <= within_hz].sum()


def test_each_peak_has_its_share_but_that_of_the_mains_is_left_out():
    noise = rests(hums=[(50, 0.2), (150, 0.2), (250, 0.1)])
    noise[3, 100:110] = noise[4] = np.nan
    peaks = peaks_at_rest([*noise, noise[0, :200], noise[0, :0]], 0.001, mains_hz=50)
    shares = [share_near(peaks, hz, within_hz=4) for hz in (50, 150, 250)]
    assert shares == pytest.approx([0, 0.8, 0.2], abs=0.08) and peaks.highest_hz == 150


def test_a_resonance_is_found_that_stands_out_at_no_single_frequency():
    pole = 0.935 * np.exp(2j * np.pi * 0.17)  # A Q of 8.
    kicks = np.random.default_rng(1).standard_normal((18, 500))
    ringing = lfilter([1], np.poly([pole, pole.conjugate()]).real, kicks)
    peaks = peaks_at_rest(rests() + 0.06 * ringing / ringing.std(), 0.001, mains_hz=50)
    assert share_near(peaks, 170, within_hz=30) > 0.9 > 1.5 * share_near(peaks, 170, within_hz=4)


def test_a_smooth_spectrum_seldom_shows_a_peak():
    found = [peaks_at_rest(rests(seed), 0.001, mains_hz=50) for seed in range(100)]
    assert sum(peaks is not None for peaks in found) <= 10


@pytest.mark.parametrize("unusable", [np.zeros((6, 0)), np.full((6, 500), np.nan), rests()[:, :20]])
def test_rests_that_are_missing_or_too_short_show_none(unusable):
    assert peaks_at_rest(unusable, 0.001, mains_hz=50) is None
