"""Checks that use the order of the samples: whiteness of the innovations, and the spectrum."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from myofit.fit.goodness import Comparison, p_value, standard_error
from myofit.fit.likelihood.kalman import Panel, Pass
from myofit.model.state_space import StateSpace, plateau_autocovariance
from myofit.records.summary import Summary, mean_present

_LAG_EDGES = np.array([1, 2, 3, 4, 6, 10, 18, 34, 66, 130, 258, 514])  # In samples.
_BAND_EDGES = 2.0 ** np.arange(-10, 0.1, 0.5)  # As shares of the Nyquist frequency.
_FEWEST_ROWS = 20


def _sample_rate_hz(panel: Panel) -> float:
    return panel.sampling.rate_hz / panel.sampling.block


def _combined(
    check: str,
    summary: Summary,
    parts: Sequence[tuple[Panel, np.ndarray]],
    x: np.ndarray,
    predicted: np.ndarray,
    negligible: float,
) -> Comparison:
    """Test all panels' excesses over the prediction, and show those sampled as the first is."""
    rate_hz = _sample_rate_hz(parts[0][0])
    shown = np.concatenate([rows for panel, rows in parts if _sample_rate_hz(panel) == rate_hz])
    scale = predicted if predicted.any() else 1.0
    return Comparison(
        check,
        summary.temperature_c,
        x,
        predicted + scale * mean_present(shown),
        predicted,
        scale * standard_error(shown),
        p_value(np.concatenate([rows for _, rows in parts]), negligible),
    )


def _correlations(panel: Panel, result: Pass, pieces: int) -> np.ndarray:
    """The standardised innovations' mean correlation in each band of lags, for each piece."""
    scores = result.innovations_pn / np.sqrt(result.variances_pn2)[:, None]
    present = panel.counted[:, None] & (np.arange(len(panel.members)) < panel.running[:, None])
    longest, length = _LAG_EDGES[-1], len(scores)
    sums = np.pad(scores, ((longest, 0), (0, 0))).cumsum(axis=0)
    rows = []
    for start, end in pairwise(np.linspace(0, length, pieces + 1).astype(int)):
        # The sum of each innovation times all those at least `lag` samples before it.
        beyond = [
            np.einsum("tr,tr->r", scores[start:end], sums[longest - lag :][start:end])
            for lag in _LAG_EDGES
        ]
        count = present[start:end].sum(axis=0)
        rows.append(
            (-np.diff(beyond, axis=0).T / np.diff(_LAG_EDGES))[count > 0] / count[count > 0, None]
        )
    return np.concatenate(rows)


def compare_whiteness(summary: Summary, passes: Sequence[tuple[Panel, Pass]]) -> Comparison:
    """Under the right model the innovations are uncorrelated, Gaussian or not.

    With few records, pieces of them serve as the independent rows.
    """
    pieces = math.ceil(_FEWEST_ROWS / len(summary.rises_pn))
    parts = [(panel, _correlations(panel, result, pieces)) for panel, result in passes]
    lags_s = (_LAG_EDGES[1:] + _LAG_EDGES[:-1] - 1) / 2 / _sample_rate_hz(passes[0][0])
    return _combined("whiteness", summary, parts, lags_s, np.zeros(len(lags_s)), negligible=0.0)


def _band_powers(
    panel: Panel, space: StateSpace, occupancy: np.ndarray, mean_pn: float, summary: Summary
) -> tuple[np.ndarray, np.ndarray]:
    """Each record's plateau power over the expected, less one; and the expected, in pN²/Hz.

    The expectation is that of the same windowed periodogram, so leakage is no misfit.
    """
    rate_hz = _sample_rate_hz(panel)
    first = round(summary.burn_in_s * rate_hz)
    size = 2 ** int(np.log2(np.clip((panel.running == panel.running[0]).sum() - first, 16, 2048)))
    window = np.hanning(size)
    window /= np.sqrt(window @ window * rate_hz / 2)
    weighted = (
        plateau_autocovariance(space, occupancy, size)
        * np.correlate(window, window, "full")[size - 1 :]
    )
    expected = 2 * np.fft.rfft(weighted).real - weighted[0]

    power, segments = np.zeros((len(expected), len(panel.members))), np.zeros(len(panel.members))
    for start in range(first, len(panel.observed) - size + 1, size // 2):
        if panel.observed[start : start + size].all():
            running = panel.running[start + size - 1]
            segment = (panel.force_pn[start : start + size, :running] - mean_pn) * window[:, None]
            power[:, :running] += np.abs(np.fft.rfft(segment, axis=0)) ** 2
            segments[:running] += 1
    power /= np.where(segments, segments, np.nan)
    band = np.searchsorted(_BAND_EDGES, np.linspace(0, 1, len(expected))) - 1
    members = [band == index for index in range(len(_BAND_EDGES) - 1)]
    in_band = np.array([mean_present(expected[member]) for member in members])
    return np.column_stack([mean_present(power[m]) for m in members]) / in_band - 1, in_band


def compare_spectrum(
    summary: Summary,
    spaces: Sequence[tuple[Panel, StateSpace]],
    occupancy: np.ndarray,
    mean_pn: float,
) -> Comparison:
    powers = [_band_powers(panel, space, occupancy, mean_pn, summary) for panel, space in spaces]
    parts = [(panel, excess) for (panel, _), (excess, _) in zip(spaces, powers, strict=True)]
    centres_hz = np.sqrt(_BAND_EDGES[1:] * _BAND_EDGES[:-1]) * _sample_rate_hz(spaces[0][0]) / 2
    return _combined("spectrum", summary, parts, centres_hz, powers[0][1], negligible=0.05)
