"""Find the limits at which the statistics cut off wild samples. This is winsorising.

Masking removes the glitches that stand out, but misses smaller ones. Squared and cubed, those would
outweigh thousands of ordinary samples. The limits are quantiles of the real records, and so suit
steps of any shape. Simulated records are cut off at the same limits, so they bias nothing.
"""

import math
from collections.abc import Sequence

import numpy as np

from myofit.protocols.isometric.sums import Limits

# The fraction of the samples that may be wild. With more, the largest of the motors' own steps
# would be cut off too, and those tell most about their force.
_WILD_FRACTION = 0.005
# The force may go beyond its quantiles by this fraction of the span between them. Its histogram's
# tails tell of the number of motors, and a wild sample has to be far out to rule them.
_FORCE_MARGIN = 0.5
_MOST_SAMPLES = 300_000  # Of each panel. They show such a quantile to about 1 %.


def _some_records(matrix: np.ndarray) -> np.ndarray:
    """Return enough of a matrix's records for a quantile, evenly spread over them."""
    return matrix[:: math.ceil(matrix.size / _MOST_SAMPLES)]


def _quantile(arrays: Sequence[np.ndarray], fraction: float) -> float:
    """Return a quantile of all the arrays' numbers, leaving out gaps. With none, it is zero."""
    numbers = np.concatenate([array[np.isfinite(array)] for array in arrays])
    return float(np.quantile(numbers, fraction)) if len(numbers) else 0.0


def _difference_limits_pn(stretches: Sequence[np.ndarray], scales: int) -> list[float]:
    """Return the limit at each scale, for some matrices of records. Flat records have none."""
    limits_pn = []
    means = stretches
    for _ in range(scales):
        limit_pn = _quantile([np.abs(np.diff(rows)) for rows in means], 1 - _WILD_FRACTION)
        limits_pn.append(limit_pn or math.inf)
        means = [(rows[:, :-1:2] + rows[:, 1::2]) / 2 for rows in means]
    return limits_pn


def limits_of(matrices: Sequence[np.ndarray], onsets: Sequence[int], scales: int) -> Limits:
    """Return the limits for one condition's real records, whose differences have so many scales.

    Each panel gives a matrix of shape (records, samples), and the column at which its rests end.
    """
    records = [_some_records(matrix) for matrix in matrices]
    lowest_pn = _quantile(records, _WILD_FRACTION)
    highest_pn = _quantile(records, 1 - _WILD_FRACTION)
    margin_pn = _FORCE_MARGIN * (highest_pn - lowest_pn)

    rests = [rows[:, :onset] for rows, onset in zip(records, onsets, strict=True)]
    actives = [rows[:, onset:] for rows, onset in zip(records, onsets, strict=True)]
    differences_pn = [_difference_limits_pn(stretches, scales) for stretches in (rests, actives)]
    return Limits(
        lowest_pn=np.float32(lowest_pn - margin_pn),
        highest_pn=np.float32(highest_pn + margin_pn),
        differences_pn=np.array(differences_pn, np.float32),
    )
