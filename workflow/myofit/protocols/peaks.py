"""Measure the peaks in the spectrum of the rig's noise, from the records' stretches at rest.

A fit gives the noise in each octave a size of its own, which can match any smooth spectrum. But no
sum of smooth octaves acts on the statistics as a sharp peak does, such as a harmonic of the mains
or a resonance. So the effect `peak_sd` takes its spectrum from what the rests show.

The smooth part cannot be read off in this way. In a length clamp it is mostly the bead's own
motion, which changes as soon as motors attach.
"""

from collections.abc import Sequence

import numpy as np
import scipy  # It loads `scipy.ndimage` and `scipy.special` on first use.

from myofit.model.octaves import Peaks

# Rests are cut into segments of at most so many samples. Longer ones would tell a peak's frequency
# better, but fewer of them would be averaged. Much shorter ones show no peak apart from its floor.
_LONGEST_SEGMENT = 512
_SHORTEST_SEGMENT = 32
_MOST_MISSING = 0.1  # A segment with a greater fraction of gaps is left out.

# The next four count the frequencies of a segment's spectrum.
_SMEARED = 3  # To each side of a sine wave, by the window.
_CORRELATED = 2  # So many neighbours are worth one independent value, again because of the window.
_LOWEST = 8  # Below it, a drift rules, and the octaves are as narrow as any peak that could show.
_PEAK_WIDTHS = (1, 5, 15)  # A faint resonance stands out only in a mean over its width.

_FLOOR_SPAN = 0.25  # The floor is a running median over this fraction of the frequencies.
_FALSE_PEAK_CHANCE = 0.01  # At any of the frequencies, in a smooth spectrum.


def _segments(rests_pn: Sequence[np.ndarray], length: int) -> np.ndarray:
    """Cut the rests into rows of one length, each about its own mean and with zeros in its gaps."""
    pieces = [rest[len(rest) % length :].reshape(-1, length) for rest in rests_pn]
    segments = np.concatenate(pieces, dtype=float)
    segments = segments[np.isnan(segments).mean(axis=1) <= _MOST_MISSING]
    return np.nan_to_num(segments - np.nanmean(segments, axis=1, keepdims=True))


def _floor(power: np.ndarray, segments: int) -> np.ndarray:
    """Return the smooth part of a spectrum that is the mean of so many segments' periodograms."""
    span = round(_FLOOR_SPAN * len(power)) | 1  # An odd number, so that it has a middle.
    # Beyond its low end the spectrum is taken to stay at its highest, so that a noise which keeps
    # rising towards that end is all floor.
    padded = np.append(np.full(span, power[:_LOWEST].max()), power)
    medians = scipy.ndimage.median_filter(padded, span, mode="reflect")[span:]
    # Such a mean follows a gamma law, whose median is a little below its own mean.
    return medians * segments / scipy.special.gammainccinv(segments, 0.5)


def _in_peaks(over_floor: np.ndarray, segments: int) -> np.ndarray:
    """Return a mask of the frequencies about which power / floor is higher than chance allows."""
    in_peaks = np.zeros(len(over_floor), bool)
    for width in _PEAK_WIDTHS:
        count = segments * max(width / _CORRELATED, 1)
        limit = scipy.special.gammainccinv(count, _FALSE_PEAK_CHANCE / len(over_floor)) / count
        stands_out = scipy.ndimage.uniform_filter1d(over_floor, width) > limit
        in_peaks |= scipy.ndimage.maximum_filter1d(stands_out, width)
    return in_peaks


def peaks_at_rest(
    rests_pn: Sequence[np.ndarray], interval_s: float, mains_hz: float
) -> Peaks | None:
    """Return the peaks that some records' rests have in common, or None if they show none.

    Parameters
    ----------
    rests_pn
        Each record's, with NaN in gaps. They may differ in length, or be empty.
    interval_s
        The time between samples.
    mains_hz
        A peak at this frequency is left out, since the effect `hum` stands for it.
    """
    lengths = [len(rest) for rest in rests_pn if len(rest) >= _SHORTEST_SEGMENT]
    if not lengths:
        return None
    length = min(int(np.median(lengths)), _LONGEST_SEGMENT)
    segments = _segments(rests_pn, length)
    if not segments.any():
        return None

    frequencies_hz = np.fft.rfftfreq(length, interval_s)
    power = np.mean(np.abs(np.fft.rfft(segments * np.hanning(length))) ** 2, axis=0)
    floor = _floor(power, len(segments))
    is_left_out = np.abs(frequencies_hz - mains_hz) <= _SMEARED * frequencies_hz[1]
    is_left_out[:_LOWEST] = True
    power[is_left_out] = floor[is_left_out]

    excess = (power - floor).clip(min=0) * _in_peaks(power / floor, len(segments))
    return Peaks(frequencies_hz, excess / excess.sum()) if excess.any() else None
