"""k_tr, the rate of force redevelopment: the k of a least-squares fit of A·(1 − exp(−k·t)).

For any k the best A has a closed form, so only k is searched, on a grid. That fits many
preparations at once, and needs no first guess.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from myofit.records.record import Record

# The samples are pooled into bins of time that each are this much longer than the one before. That
# makes the fit's cost independent of the sample rate, and changes k by under 0.1 %.
_BIN_GROWTH = 1.05
# The number of rates on the grid. They are a few per cent apart, and a parabola refines the best.
_GRID_POINTS = 400
# The grid's time constants run from the first time over this factor, to the last time multiplied by
# it. Beyond that, the rise is nearly a step or a straight line, and hardly shows its rate.
_GRID_MARGIN = 3


def _peak_positions(grid: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Return where each row of `scores` peaks on an even grid, or NaN if it does so at an end.

    The peak is that of the parabola through the highest score and its two neighbours.
    """
    best = scores.argmax(axis=1)
    middle = best.clip(1, len(grid) - 2)
    rows = np.arange(len(scores))
    before = scores[rows, middle - 1]
    top = scores[rows, middle]
    after = scores[rows, middle + 1]
    is_peak = (best == middle) & (top > np.maximum(before, after))
    offset = (after - before) / np.where(is_peak, 2 * (2 * top - before - after), np.nan)
    return grid[middle] + offset * (grid[1] - grid[0])


def fitted_rates(times_s: np.ndarray, sums_pn: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return k in 1/s for each of several rises, or NaN if it is too fast or slow for these times.

    With g = 1 − exp(−k·t), the best A lowers the sum of squares by (Σ force·g)² / Σ g², where the
    sums run over the samples. The best k is the one for which that is largest.

    Parameters
    ----------
    times_s
        Times after the onset, of shape (times,).
    sums_pn, counts
        The sum of each rise's samples at each time, and their number, of shape (rises, times).
    """
    positive_s = times_s[times_s > 0]
    if len(positive_s) < 2:
        return np.full(len(counts), np.nan)
    log_rates = np.linspace(
        -np.log(_GRID_MARGIN * times_s.max()), np.log(_GRID_MARGIN / positive_s.min()), _GRID_POINTS
    )
    unit_rises = -np.expm1(-np.outer(times_s, np.exp(log_rates)))  # This is g, as (times, rates).
    norms = np.sqrt((counts @ unit_rises**2).clip(min=1e-300))  # A rise may have no samples.
    scores = np.abs(sums_pn @ unit_rises) / norms
    return np.exp(_peak_positions(log_rates, scores))


def _bin_starts_s(rises: Sequence[Record]) -> np.ndarray:
    """Return the starts of growing bins of time, from half a sample to the longest record's end."""
    step_s = min(1 / record.sample_rate_hz for record in rises)
    end_s = max(record.duration_s for record in rises) + step_s
    bins = math.log(2 * end_s / step_s, _BIN_GROWTH)
    return step_s / 2 * _BIN_GROWTH ** np.arange(bins)


class _Binned(NamedTuple):
    """The bins that have samples: their numbers, first samples, counts and sums of times."""

    bins: np.ndarray
    firsts: np.ndarray
    counts: np.ndarray
    sums_s: np.ndarray


def _binned(times_s: np.ndarray, bin_starts_s: np.ndarray) -> _Binned:
    """Sort a record's increasing times into the bins."""
    firsts = times_s.searchsorted(bin_starts_s)
    counts = np.diff(firsts, append=len(times_s))
    bins = np.flatnonzero(counts)  # For an empty bin, reduceat would not give zero.
    return _Binned(bins, firsts[bins], counts[bins], np.add.reduceat(times_s, firsts[bins]))


def rise_rates(groups: Sequence[Sequence[Record]]) -> np.ndarray:
    """Return each group's k_tr in 1/s from every sample of its rises, or NaN if it has no rise."""
    rises = [(row, r) for row, group in enumerate(groups) for r in group if not r.plateau]
    if not rises:
        return np.full(len(groups), np.nan)
    bin_starts_s = _bin_starts_s([record for _, record in rises])

    # For each group and bin: the number of samples, and the sums of their forces and their times.
    counts = np.zeros((len(groups), len(bin_starts_s)))
    sums_pn = np.zeros_like(counts)
    sums_s = np.zeros_like(counts)
    binned_axes: dict[tuple[float, float, int], _Binned] = {}  # Most records share a time axis.
    for row, record in rises:
        force_pn = record.force_pn
        present = np.isfinite(force_pn)
        if present.all():
            axis = record.first_time_s, record.sample_rate_hz, len(force_pn)
            if axis not in binned_axes:
                binned_axes[axis] = _binned(record.times_s, bin_starts_s)
            binned = binned_axes[axis]
        else:
            force_pn = force_pn[present]
            binned = _binned(record.times_s[present], bin_starts_s)
        counts[row, binned.bins] += binned.counts
        sums_s[row, binned.bins] += binned.sums_s
        sums_pn[row, binned.bins] += np.add.reduceat(force_pn, binned.firsts, dtype=float)

    mean_times_s = sums_s.sum(axis=0) / counts.sum(axis=0).clip(min=1)
    return fitted_rates(mean_times_s, sums_pn, counts)
