"""What a rig adds to the force: white and coloured noise, a drifting zero and mains hum."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy import fft

from myofit.model.instrument import Instrument
from myofit.model.rig import COLOURED, Rig, noise_covariance
from myofit.simulation.draws import normals
from myofit.simulation.sampling import Sampling
from myofit.simulation.stages import Stages
from myofit.support.compiled import compiled

Sizes = tuple[tuple[str, float], ...]  # The coloured noises' parameters, by name.

_WHITE, _COLOURED, _DRIFT, _HUM, THERMAL = range(5)  # Each has draws of its own.
_FINE_STEPS = 16  # For each sample, of the grid on which a filter acts.
_PADDING = 1.25  # Coloured noise is periodic, with a period of so many records.


def _gain(frequencies_hz: np.ndarray, sampling: Sampling, instrument: Instrument) -> np.ndarray:
    """The share of a sine wave's amplitude that passes the filter and the mean over a block."""
    cycles = frequencies_hz / sampling.rate_hz
    aliased = cycles - cycles.round()
    gain = np.sinc(aliased * sampling.block) / np.sinc(aliased)
    if instrument.filter == "average":
        gain = gain * np.sinc(cycles)
    for pole in instrument.poles:
        gain = gain * np.abs(pole / (pole - 2j * math.pi * frequencies_hz))
    return np.abs(gain)


@lru_cache(maxsize=64)
def _amplitudes(
    sizes: Sizes, white_pn: float, sampling: Sampling, instrument: Instrument
) -> np.ndarray:
    """The SD of each Fourier coefficient's parts, with any white noise that passes the filter."""
    period = 2 * fft.next_fast_len(math.ceil(_PADDING * sampling.width / 2), real=True)
    fine = math.ceil(_FINE_STEPS / sampling.block) + 1 if instrument.filter != "none" else 1
    count, rate_hz = period * sampling.block * fine, sampling.rate_hz * fine
    lags_s = np.arange(count // 2 + 1) / rate_hz
    power = fft.dct(noise_covariance(dict(sizes), lags_s), type=1).clip(min=0)
    frequencies_hz = np.arange(len(power)) * rate_hz / count
    if white_pn:  # Its SD is that of the converter's samples, after the filter.
        passed = _gain(frequencies_hz, Sampling(sampling.rate_hz, 1), instrument) ** 2
        power += white_pn**2 / passed.mean()
    power *= _gain(frequencies_hz, sampling, instrument) ** 2
    aliased = np.append(power, power[-2:0:-1]).reshape(-1, period).mean(axis=0)[: period // 2 + 1]
    aliased[[0, -1]] *= 2  # These two coefficients have no imaginary part.
    return np.sqrt(aliased * period / 2).astype(np.float32)


@compiled
def _accumulated(steps: np.ndarray) -> np.ndarray:
    """`steps.cumsum(axis=1)` in place, which NumPy takes four times as long for."""
    for row in range(len(steps)):
        total = np.float32(0)
        for column in range(steps.shape[1]):
            total += steps[row, column]
            steps[row, column] = total
    return steps


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise of some records, with the same random numbers whatever its size.

    Attributes
    ----------
    keys
        One for each record.
    sampling
        When the samples are taken.
    zero_ages_s
        For each record, the time between a zero that was measured elsewhere and the onset.
    """

    keys: np.ndarray
    sampling: Sampling
    zero_ages_s: np.ndarray | float = 0.0
    _stage: Stages = field(default_factory=Stages)

    def _white(self) -> np.ndarray:
        """With an SD of one in the converter's samples."""
        draws = normals(self.keys, _WHITE, self.sampling.width)
        return draws / np.float32(math.sqrt(self.sampling.block))

    def _coloured(self, sizes: Sizes, white_pn: float, instrument: Instrument) -> np.ndarray:
        """The noises of the table of effects, by Davies and Harte's circulant embedding."""
        amplitudes = _amplitudes(sizes, white_pn, self.sampling, instrument)
        draws = normals(self.keys, _COLOURED, 2 * len(amplitudes)).view(np.complex64)
        return fft.irfft(draws * amplitudes, overwrite_x=True)[:, : self.sampling.width]

    def _drift(self) -> np.ndarray:
        """A random walk of 1/√s."""
        before, interval_s = self.sampling.before, self.sampling.interval_s
        steps = normals(self.keys, _DRIFT, self.sampling.width) * np.float32(interval_s**0.5)
        unseen = np.maximum(self.zero_ages_s / interval_s - before / 2, 0.0)
        steps[:, before] *= np.sqrt(unseen + bool(before))
        return _accumulated(steps)

    def _hum(self, mains_hz: float, instrument: Instrument) -> np.ndarray:
        """A sine wave whose phase and amplitude differ between records. The RMS amplitude is 1."""
        turns = 2 * math.pi * mains_hz * self.sampling.interval_s * np.arange(self.sampling.width)
        amplitude = _gain(np.array(mains_hz), self.sampling, instrument) / math.sqrt(2)
        waves = amplitude * np.array([np.cos(turns), np.sin(turns)])
        return normals(self.keys, _HUM, 2) @ waves.astype(np.float32)

    def total(self, noise_sd_pn: float, rig: Rig, instrument: Instrument) -> np.ndarray:
        """Return records × samples in pN. The array may be kept, and must not be changed."""
        sizes = tuple((name, rig[name]) for name in COLOURED if name in rig)
        filtered_pn = noise_sd_pn * instrument.coloured_noise
        # Each source has a size, and a function with its arguments that makes it at a size of one.
        sources: list[tuple[float, Callable[..., np.ndarray], tuple[Any, ...]]] = [
            (noise_sd_pn - filtered_pn, self._white, ()),
            (bool(sizes or filtered_pn), self._coloured, (sizes, filtered_pn, instrument)),
            (rig.get("drift", 0.0), self._drift, ()),
            (rig.get("hum", 0.0), self._hum, (rig.get("hum_hz"), instrument)),
        ]

        def add_up() -> np.ndarray:
            total = np.zeros((len(self.keys), self.sampling.width), np.float32)
            for size, unit, arguments in sources:
                if size:
                    made = self._stage(unit.__name__, arguments, partial(unit, *arguments))
                    total += np.float32(size) * made
            return total

        inputs = tuple((size, arguments) for size, _, arguments in sources)
        return self._stage("total", inputs, add_up)
