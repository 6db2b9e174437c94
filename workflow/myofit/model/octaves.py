"""A noise of any spectrum, as the sum of a noise in each octave and of any sharp peaks.

Each octave's SD is an effect of the rig, named after its centre, such as noise_125hz. Its spectrum
is a bell about that centre. The effect `peak_sd` is one narrow bell, unless a fit has measured the
`Peaks` that it stands for.
"""

import math
from dataclasses import dataclass

import numpy as np

# Each octave's centre, by the name of its SD, from the lowest.
OCTAVES_HZ = {f"noise_{hz}hz": hz for hz in (4, 8, 16, 32, 63, 125, 250, 500, 1000, 2000, 4000)}
# A bell's SD as a fraction of its centre. Wider bells would overlap too much to make a steep
# spectrum, and narrower ones would leave troughs between them.
_BELL_WIDTH = 0.22
_PEAK_WIDTH = 0.05  # The same for a peak. It is about that of a resonance with a Q of 8.
_RATE_TOLERANCE = 1.01  # A nominal sample rate of 1 kHz may really be a little lower.


@dataclass(frozen=True, eq=False)
class Peaks:
    """The measured peaks of a noise's spectrum, in the samples as they are analysed.

    Attributes
    ----------
    frequencies_hz
        Evenly spaced, from zero to half the sample rate.
    shares
        The share of the peaks' variance at each of those frequencies.
    """

    frequencies_hz: np.ndarray
    shares: np.ndarray

    @property
    def highest_hz(self) -> float:
        """The frequency of the highest peak."""
        return float(self.frequencies_hz[self.shares.argmax()])

    def spectrum(self, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return the two-sided spectrum in pN²/Hz of such peaks whose SD is 1 pN."""
        per_hz = self.shares / (2 * self.frequencies_hz[1])
        return np.interp(frequencies_hz, self.frequencies_hz, per_hz, right=0)


def sampled_octaves(interval_s: float) -> dict[str, int]:
    """Return those of `OCTAVES_HZ` that are at most half the rate of samples this far apart."""
    return {name: hz for name, hz in OCTAVES_HZ.items() if 2 * hz * interval_s <= _RATE_TOLERANCE}


def bell_covariance(
    centre_hz: float, lags_s: np.ndarray, sd_pn: float, width: float = _BELL_WIDTH
) -> np.ndarray:
    """Return the autocovariance in pN² of an octave's noise, or of a bell of another width."""
    phases = 2 * math.pi * centre_hz * lags_s
    return sd_pn**2 * np.cos(phases) * np.exp(-((width * phases) ** 2) / 2)


def peak_covariance(lags_s: np.ndarray, sd_pn: float, centre_hz: float) -> np.ndarray:
    """Return the autocovariance in pN² of a noise that rings at one frequency."""
    return bell_covariance(centre_hz, lags_s, sd_pn, _PEAK_WIDTH)


def bell_spectrum(centre_hz: float, frequencies_hz: np.ndarray) -> np.ndarray:
    """Return the two-sided spectrum in pN²/Hz of an octave's noise whose SD is 1 pN."""
    width_hz = _BELL_WIDTH * centre_hz
    bell = np.exp(-(((frequencies_hz - centre_hz) / width_hz) ** 2) / 2)
    return bell / (2 * math.sqrt(2 * math.pi) * width_hz)
