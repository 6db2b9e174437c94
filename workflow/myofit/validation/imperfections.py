"""What a real rig adds to the records of the calibration's own simulator, unknown to the fit.

Like that simulator, this shares no code with the fit's. Each function takes a case's `plain`, whose
keys docs/calibration.md lists, and does nothing unless its own key is there.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

# A small glitch is a smooth bump, whose height and length are drawn evenly from these ranges. Amid
# the fluctuations of twenty motors, the masking misses some of them.
_GLITCH_HEIGHTS_PN = (2, 10)
_GLITCH_LENGTHS_S = (0.001, 0.011)


def _noise_with_power(
    power: np.ndarray, sd_pn: float, samples: int, random: np.random.Generator
) -> np.ndarray:
    """Return a Gaussian noise of this SD, whose spectrum is in proportion to `power`.

    `power` is given at the frequencies of twice as many samples, so that the noise is not periodic.
    """
    white = np.fft.rfft(random.standard_normal(2 * samples))
    return sd_pn * np.fft.irfft(white * np.sqrt(power / power.mean()))[:samples]


def added_noise(
    plain: Mapping[str, Any], samples: int, rate_hz: float, random: np.random.Generator
) -> np.ndarray:
    """Return the sum of any coloured noises, resonance, hums and glitches in one record, in pN."""
    total = np.zeros(samples)
    frequencies_hz = np.fft.rfftfreq(2 * samples, 1 / rate_hz)
    log_frequencies = np.log(frequencies_hz.clip(min=frequencies_hz[1]))
    for noise in plain.get("coloured", ()):
        log_power = np.interp(log_frequencies, *np.log(sorted(noise["spectrum"])).T)
        total += _noise_with_power(np.exp(log_power), noise["sd"], samples, random)

    if resonance := plain.get("resonance"):
        ratios = frequencies_hz / resonance["hz"]
        power = 1 / ((1 - ratios**2) ** 2 + (ratios / resonance["q"]) ** 2)
        total += _noise_with_power(power, resonance["sd"], samples, random)

    times_s = np.arange(samples) / rate_hz
    for frequency_hz, amplitude_pn in plain.get("hums", ()):
        total += amplitude_pn * np.sin(2 * math.pi * (frequency_hz * times_s + random.random()))

    for _ in range(plain.get("small_glitches", 0)):
        progress = (times_s - random.uniform(0, times_s[-1])) / random.uniform(*_GLITCH_LENGTHS_S)
        height_pn = random.choice([-1, 1]) * random.uniform(*_GLITCH_HEIGHTS_PN)
        total += height_pn * np.sin(math.pi * progress.clip(0, 1)) ** 2
    return total


def as_converted(plain: Mapping[str, Any], force_pn: np.ndarray) -> np.ndarray:
    """Return a record as the converter gives it: blurred between samples, and then rounded."""
    blur = plain.get("blur", 0)
    force_pn = (1 - blur) * force_pn + blur * np.append(force_pn[0], force_pn[:-1])
    step_pn = plain.get("converter_step")
    return step_pn * np.round(force_pn / step_pn) if step_pn else force_pn
