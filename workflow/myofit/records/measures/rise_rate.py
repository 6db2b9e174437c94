"""k_tr, the rate of force redevelopment: k of the least-squares fit of A·(1 − exp(−k·t))."""

import math
from collections.abc import Sequence

import numpy as np

from myofit.records.record import Record

_BIN_GROWTH = 1.05  # Bins of time that grow by this factor change k by under 0.1 %.
_RATES = 400  # That are tried. A parabola then finds the best between them.


def fitted_rates(times_s: np.ndarray, sums_pn: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """k in 1/s for each of several rises, or NaN if it is too fast or too slow for these times.

    `sums_pn` and `counts` are rises × times: the sum of the samples at each time, and their number.
    """
    if (times_s > 0).sum() < 2:
        return np.full(len(counts), np.nan)
    logs = np.linspace(-np.log(3 * times_s.max()), np.log(3 / times_s[times_s > 0].min()), _RATES)
    shapes = -np.expm1(-np.outer(times_s, np.exp(logs)))
    # With the best A, the sum of squares falls by the square of this.
    gains = np.abs(sums_pn @ shapes) / np.sqrt((counts @ shapes**2).clip(min=1e-300))
    best = gains.argmax(axis=1)
    inner = best.clip(1, _RATES - 2)
    before, at, after = (gains[np.arange(len(gains)), inner + by] for by in (-1, 0, 1))
    found = (best == inner) & (at > np.maximum(before, after))
    between = (after - before) / np.where(found, 2 * (2 * at - before - after), np.nan)
    return np.exp(logs[inner] + between * (logs[1] - logs[0]))


def rise_rates(groups: Sequence[Sequence[Record]]) -> np.ndarray:
    """Each group's k_tr in 1/s, from every sample of its rises. It is NaN if it has none."""
    rises = [(row, r) for row, group in enumerate(groups) for r in group if not r.plateau]
    if not rises:
        return np.full(len(groups), np.nan)
    step_s = min(1 / record.sample_rate_hz for _, record in rises)
    end_s = max(record.duration_s for _, record in rises) + step_s
    edges_s = step_s / 2 * _BIN_GROWTH ** np.arange(math.log(2 * end_s / step_s, _BIN_GROWTH))
    counts, sums_pn, sums_s = totals = np.zeros((3, len(groups), len(edges_s)))
    for row, record in rises:
        present = np.isfinite(record.force_pn)
        times_s, force_pn = record.times_s[present], record.force_pn[present]
        firsts = times_s.searchsorted(edges_s)
        sizes = np.diff(firsts, append=len(times_s))
        filled = np.flatnonzero(sizes)
        sums = (np.add.reduceat(x, firsts[filled], dtype=float) for x in (force_pn, times_s))
        totals[:, row, filled] += sizes[filled], *sums
    return fitted_rates(sums_s.sum(axis=0) / counts.sum(axis=0).clip(min=1), sums_pn, counts)
