"""The stage of noise: white and coloured noise, a drifting zero and mains hum.

A new coloured noise needs nothing here, as its entry in `EFFECTS` gives its covariance. To add any
other noise of the rig, name its parameters in `NOISE_PARAMETERS` beside that table. Then write a
function that makes it at a size of 1, and add a term in `Noise.total`. If it is random, give it a
source's number below.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import scipy  # It loads `scipy.fft` on first use, and most simulations never do.

from myofit.model.effect import Rig
from myofit.model.instrument import Instrument
from myofit.model.octaves import Peaks
from myofit.model.rig import COLOURED, NOISE_PARAMETERS, PEAK, noise_covariance
from myofit.simulation.draws import normals
from myofit.simulation.sampling import Sampling
from myofit.simulation.stages import StageCache
from myofit.support.compiled import compiled

# Each source of noise has its own draws. Changing a number would change the records of every seed.
_WHITE_SOURCE = 0
_COLOURED_SOURCE = 1
_DRIFT_SOURCE = 2
_HUM_SOURCE = 3
THERMAL_SOURCE = 4  # The bead of a clamp, in `bead.py`.
_LENGTH_SOURCE = 5

# A filter acts before the sampling, so its effect is worked out on a grid with at least so many
# points for each sample. More would include higher frequencies among the aliases, and take longer.
_FINE_POINTS_PER_SAMPLE = 16
# Coloured noise is made periodic, with a period of at least so many records. A longer period would
# keep a record's end less correlated with its start, and take longer.
_PERIOD_IN_RECORDS = 1.25
_SPECTRA_KEPT = 64  # For the variants of a fit's slopes, which every batch of records asks for.

# The coloured noises' parameters as (name, value), in a form that can be a cache key.
ColouredParameters = tuple[tuple[str, float], ...]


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
    peaks
        Any measured spectrum for the effect `peak_sd`.
    """

    keys: np.ndarray
    sampling: Sampling
    zero_ages_s: np.ndarray | float = 0.0
    peaks: Peaks | None = None
    _cache: StageCache = field(default_factory=StageCache)

    def total(self, noise_sd_pn: float, rig: Rig, instrument: Instrument) -> np.ndarray | None:
        """Return the sum of any noises in pN, as float32 of shape (records, sampling.width).

        `noise_sd_pn` is the SD of the white noise in the converter's samples. The array may be
        returned again later, and must not be changed.
        """
        rig = {name: rig[name] for name in NOISE_PARAMETERS if name in rig}
        run = self._cache.run
        keys = self.keys
        sampling = self.sampling
        terms = []  # Each has a size, and the noise at a size of 1.

        # White noise that enters before an analogue filter is coloured by it.
        filtered_sd_pn = noise_sd_pn if instrument.coloured_noise else 0.0
        if noise_sd_pn and not instrument.coloured_noise:
            terms.append((noise_sd_pn, run(_white, keys, sampling)))

        coloured = tuple((name, rig[name]) for name in COLOURED if name in rig)
        if coloured or filtered_sd_pn:
            sds = _coefficient_sds(coloured, filtered_sd_pn, sampling, instrument, self.peaks)
            draws = run(_coefficient_draws, keys, len(sds))
            terms.append((1.0, run(_coloured, draws, sds, sampling.width)))

        if rig.get("drift"):
            terms.append((rig["drift"], run(_drift, keys, sampling, self.zero_ages_s)))

        if rig.get("hum"):
            terms.append((rig["hum"], run(_hum, keys, sampling, rig["hum_hz"], instrument)))

        return run(_weighted_sum, tuple(terms)) if terms else None

    def of_length_nm(self, rig: Rig) -> np.ndarray:
        """Return the white noise of a length channel, of shape (records, samples after onset)."""
        return rig.get("length_sd", 0.0) * self._cache.run(_length_noise, self.keys, self.sampling)


def _weighted_sum(terms: tuple[tuple[float, np.ndarray], ...]) -> np.ndarray:
    """Add up each term's size times its noise, in float32."""
    (first_size, first_noise), *others = terms
    total = np.float32(first_size) * first_noise
    for size, unit_noise in others:
        total += np.float32(size) * unit_noise
    return total


def _white(keys: np.ndarray, sampling: Sampling) -> np.ndarray:
    """Return the block means of white noise that has an SD of 1 in the converter's samples."""
    return normals(keys, _WHITE_SOURCE, sampling.width) / np.float32(math.sqrt(sampling.block))


def _length_noise(keys: np.ndarray, sampling: Sampling) -> np.ndarray:
    """Do the same for the length channel, which is recorded only after the onset."""
    return normals(keys, _LENGTH_SOURCE, sampling.samples) / math.sqrt(sampling.block)


def _coefficient_draws(keys: np.ndarray, count: int) -> np.ndarray:
    """Return so many complex numbers for each record, whose two parts are standard normal."""
    return normals(keys, _COLOURED_SOURCE, 2 * count).view(np.complex64)


def _coloured(draws: np.ndarray, coefficient_sds: np.ndarray, samples: int) -> np.ndarray:
    """Return the coloured noises together in pN, with any white noise that passes the filter.

    This is Davies and Harte's circulant embedding: the Fourier coefficients of a periodic,
    stationary Gaussian noise are independent, so they are drawn and transformed back.
    """
    return scipy.fft.irfft(draws * coefficient_sds, overwrite_x=True)[:, :samples]


@lru_cache(maxsize=_SPECTRA_KEPT)
def _coefficient_sds(
    parameters: ColouredParameters,
    filtered_sd_pn: float,
    sampling: Sampling,
    instrument: Instrument,
    peaks: Peaks | None,
) -> np.ndarray:
    """Return the SD in pN of the real and of the imaginary part of each Fourier coefficient.

    The noise's spectrum is found on a fine grid, filtered, and folded down to the samples' rate.
    The result has period / 2 + 1 entries, for an even period in samples.
    """
    period = 2 * scipy.fft.next_fast_len(
        math.ceil(_PERIOD_IN_RECORDS * sampling.width / 2), real=True
    )
    if instrument.filter == "none":
        oversampling = 1
    else:
        oversampling = math.ceil(_FINE_POINTS_PER_SAMPLE / sampling.block) + 1
    fine_points = period * sampling.block * oversampling
    fine_rate_hz = sampling.rate_hz * oversampling

    modelled = dict(parameters)
    peaks_sd_pn = modelled.pop(PEAK, 0.0) if peaks else 0.0
    # The Fourier transform of a symmetric covariance is the cosine transform of one half of it.
    lags_s = np.arange(fine_points // 2 + 1) / fine_rate_hz
    power = scipy.fft.dct(noise_covariance(modelled, lags_s), type=1).clip(min=0)
    frequencies_hz = np.arange(len(power)) * fine_rate_hz / fine_points
    if filtered_sd_pn:  # That SD holds after the filter, and before the mean over a block.
        unblocked = Sampling(sampling.rate_hz, samples=1)
        passed_power = _amplitude_gain(frequencies_hz, unblocked, instrument) ** 2
        power += filtered_sd_pn**2 / passed_power.mean()
    power *= _amplitude_gain(frequencies_hz, sampling, instrument) ** 2

    two_sided = np.append(power, power[-2:0:-1])
    folded = two_sided.reshape(-1, period).mean(axis=0)[: period // 2 + 1]
    if peaks:  # They were measured in the samples, and so have passed the filter already.
        of_peaks = peaks.spectrum(frequencies_hz[: len(folded)]) / sampling.interval_s
        folded += peaks_sd_pn**2 * of_peaks
    folded[[0, -1]] *= 2  # These two coefficients have no imaginary part to share their power.
    return np.sqrt(folded * period / 2).astype(np.float32)


def _amplitude_gain(
    frequencies_hz: np.ndarray, sampling: Sampling, instrument: Instrument
) -> np.ndarray:
    """Return the fraction of a sine wave's amplitude that passes the filter and a block's mean."""
    cycles_per_sample = frequencies_hz / sampling.rate_hz
    aliased_cycles = cycles_per_sample - cycles_per_sample.round()
    gain = np.sinc(aliased_cycles * sampling.block) / np.sinc(aliased_cycles)
    if instrument.filter == "average":
        gain = gain * np.sinc(cycles_per_sample)
    for pole in instrument.poles:
        gain = gain * np.abs(pole / (pole - 2j * math.pi * frequencies_hz))
    return np.abs(gain)


def _drift(keys: np.ndarray, sampling: Sampling, zero_ages_s: np.ndarray | float) -> np.ndarray:
    """Return a random walk whose variance grows by 1 each second.

    If the zero was measured earlier, the drift since then is added to the step at the onset.
    """
    interval_s = sampling.interval_s
    steps = normals(keys, _DRIFT_SOURCE, sampling.width) * np.float32(interval_s**0.5)
    # A zero's age is counted from the middle of any samples at rest, whose drift is simulated.
    unsampled_intervals = np.maximum(zero_ages_s / interval_s - sampling.before / 2, 0.0)
    sampled_intervals = 1 if sampling.before else 0  # From the last sample at rest.
    steps[:, sampling.before] *= np.sqrt(unsampled_intervals + sampled_intervals)
    _accumulate_rows(steps)
    return steps


@compiled
def _accumulate_rows(steps: np.ndarray) -> None:
    """Do `steps.cumsum(axis=1)` in place. NumPy takes four times as long for it."""
    for row in range(len(steps)):
        total = np.float32(0)
        for column in range(steps.shape[1]):
            total += steps[row, column]
            steps[row, column] = total


def _hum(
    keys: np.ndarray, sampling: Sampling, mains_hz: float, instrument: Instrument
) -> np.ndarray:
    """Return a filtered sine wave, whose phase and amplitude differ between records.

    Its cosine and sine parts are normal, such that the amplitude before the filter has an RMS of 1.
    """
    angles = 2 * math.pi * mains_hz * sampling.interval_s * np.arange(sampling.width)
    part_sd = _amplitude_gain(np.array(mains_hz), sampling, instrument) / math.sqrt(2)
    waves = part_sd * np.array([np.cos(angles), np.sin(angles)])
    return normals(keys, _HUM_SOURCE, 2) @ waves.astype(np.float32)
