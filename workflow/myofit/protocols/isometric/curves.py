"""Each record's rise, plateau histogram, spectrum and autocorrelation, for the report's figures.

The fit does not use them. They are taken in the same way from real and from simulated records, and
each is named after the check that it illustrates.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from myofit.protocols.interface import Panel
from myofit.records.measures.summary import Summary

# At most so many points, evenly spaced in the logarithm. More would crowd a panel of a figure.
_FREQUENCY_BANDS = 40
_LAGS = 25
_LONGEST_LAG = 3  # In rise times. The correlation has fallen to a few per cent by then.
_LEAST_LAGS_IN_PLATEAU = 4  # The taper would distort the correlation at longer lags.
_SHORTEST_PLATEAU = 16  # In samples. A shorter one gives no histogram, spectrum or correlation.


@dataclass(frozen=True, eq=False)
class Axes:
    """Where one condition's curves are taken.

    Attributes
    ----------
    summary
        Has the times of the rise and the bins of the histogram.
    band_edges_hz
        Of the bands over which the spectrum is averaged.
    lags_s
        Of the autocorrelation.
    """

    summary: Summary
    band_edges_hz: np.ndarray
    lags_s: np.ndarray

    @classmethod
    def of(
        cls, summary: Summary, interval_s: float, rise_samples: float, plateau_samples: int
    ) -> "Axes":
        """Choose the axes for records with this sampling interval, rise time and plateau."""
        samples = max(plateau_samples, _SHORTEST_PLATEAU)
        # The edges lie midway between the frequencies of the plateau's Fourier transform.
        edges = np.unique(np.geomspace(1, samples // 2, _FREQUENCY_BANDS).round()) + 0.5
        longest_lag = min(_LONGEST_LAG * rise_samples, samples / _LEAST_LAGS_IN_PLATEAU)
        lags = np.unique(np.geomspace(1, longest_lag, _LAGS).round())
        return cls(summary, edges / (samples * interval_s), lags * interval_s)

    @property
    def points(self) -> dict[str, np.ndarray]:
        """Each curve's x values: times in s, forces in pN, frequencies in Hz and lags in s."""
        return {
            "rise": self.summary.rise_times_s,
            "histogram": self.summary.bin_centres_pn,
            "spectrum": np.sqrt(self.band_edges_hz[1:] * self.band_edges_hz[:-1]),
            "whiteness": self.lags_s,
        }


def _histogram(plateau: np.ndarray, edges_pn: np.ndarray) -> np.ndarray:
    """Return the probability density in 1/pN of the plateau's samples, in each bin."""
    present = plateau[np.isfinite(plateau)]
    counts, _ = np.histogram(present, edges_pn)
    return counts / len(present) / np.diff(edges_pn)


def _spectrum_and_correlation(
    plateau: np.ndarray, interval_s: float, axes: Axes
) -> tuple[np.ndarray, np.ndarray]:
    """Return a plateau's one-sided spectral density in pN²/Hz, and its autocorrelation.

    Gaps are bridged by straight lines. The periodogram has a Hann taper, and is padded to twice the
    length so that its inverse transform, the autocovariance, does not wrap around.
    """
    present = np.flatnonzero(np.isfinite(plateau))
    filled = np.interp(np.arange(present[0], present[-1] + 1), present, plateau[present])
    taper = np.hanning(len(filled))
    padded = next_fast_len(2 * len(filled))
    power = np.abs(rfft((filled - filled.mean()) * taper, padded)) ** 2 / (taper @ taper)

    frequencies_hz = np.arange(len(power)) / (padded * interval_s)
    counts, _ = np.histogram(frequencies_hz, axes.band_edges_hz)
    totals, _ = np.histogram(frequencies_hz, axes.band_edges_hz, weights=2 * interval_s * power)
    spectrum = totals / np.where(counts, counts, np.nan)

    autocovariance = irfft(power)[: len(filled)]
    lags_s = interval_s * np.arange(len(filled))
    return spectrum, np.interp(axes.lags_s, lags_s, autocovariance / autocovariance[0])


def curves_of(force: np.ndarray, panel: Panel, axes: Axes) -> dict[str, np.ndarray]:
    """Return the curves of records in a panel's columns, each of shape (records, points).

    A point is NaN where a record has no samples for it.
    """
    sampling = panel.sampling
    active = force[:, sampling.before :]
    curves = {name: np.full((len(force), len(x)), np.nan) for name, x in axes.points.items()}

    plateaus = active
    if not sampling.plateau:
        times_s = axes.summary.rise_times_s - panel.protocol.origin_s(panel.summary)
        columns = np.rint(times_s / sampling.interval_s).astype(int)
        inside = (columns >= 0) & (columns < sampling.samples)
        curves["rise"][:, inside] = active[:, columns[inside]]
        plateaus = active[:, round(panel.summary.burn_in_s / sampling.interval_s) :]

    for row, plateau in enumerate(plateaus):
        if np.isfinite(plateau).sum() >= _SHORTEST_PLATEAU:
            spectrum, correlation = _spectrum_and_correlation(plateau, sampling.interval_s, axes)
            curves["histogram"][row] = _histogram(plateau, axes.summary.bin_edges_pn)
            curves["spectrum"][row] = spectrum
            curves["whiteness"][row] = correlation
    return curves
