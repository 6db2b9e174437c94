"""Array operations on evenly sampled series, in which NaN marks a gap.

The cutting, the measures, the fit and the figures all share them.
"""

import math
from collections.abc import Iterable
from functools import cache

import numpy as np

from myofit.records.record import Record

# A normal variable's SD over the median of its absolute value, which is 1 / Φ⁻¹(3/4).
_MAD_TO_SD = 1.4826


def samples_in(duration_s: float, rate_hz: float) -> int:
    """Return the number of samples that is nearest to a duration, and at least one."""
    return max(1, round(duration_s * rate_hz))


def runs(mask: np.ndarray, bridge: int = 0) -> np.ndarray:
    """Return the start and the stop of each run of True, of shape (runs, 2).

    A stop is one past its run's last sample. Runs that only `bridge` samples or fewer keep apart
    are joined.
    """
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    starts = edges[::2]
    stops = edges[1::2]
    is_apart_from_next = starts[1:] - stops[:-1] > bridge
    joined_starts = np.append(starts[:1], starts[1:][is_apart_from_next])
    joined_stops = np.append(stops[:-1][is_apart_from_next], stops[-1:])
    return np.column_stack([joined_starts, joined_stops])


def blocks(values: np.ndarray, size: int) -> np.ndarray:
    """Return a view of shape (blocks, `size`), without the last samples if they fill no block."""
    return values[: len(values) // size * size].reshape(-1, size)


def filled(values: np.ndarray) -> np.ndarray:
    """Return the values with each gap bridged by a straight line, or zeros if all are missing."""
    present = np.isfinite(values)
    if present.all():
        return values
    if not present.any():
        return np.zeros(len(values))
    return np.interp(np.arange(len(values)), np.flatnonzero(present), values[present])


def robust_sd(differences: np.ndarray) -> float:
    """Estimate the SD of values that scatter around zero, from their median size."""
    return _MAD_TO_SD * float(np.median(np.abs(differences)))


def mean_present(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """Return the mean of the finite values along an axis, and NaN where there are none.

    Unlike `numpy.nanmean`, it adds up in double precision, copies no values, and does not warn of
    an empty slice.
    """
    if values.ndim == 1 and len(values):
        # Most series have no gap. A finite sum shows that, and saves the mask.
        total = np.add.reduce(values, axis=0, dtype=float)
        if math.isfinite(total):
            return total / len(values)
    present = np.isfinite(values)
    counts = present.sum(axis=axis)
    totals = np.sum(values, axis=axis, where=present, dtype=float)
    return totals / np.where(counts > 0, counts, np.nan)


def forces_at(records: Iterable[Record], times_s: np.ndarray) -> np.ndarray:
    """Return the records' forces in pN at the same times after their onsets.

    The result has the shape (records, times) and single precision. It is interpolated linearly
    between samples, and is NaN in a gap and outside a record.
    """

    @cache  # Most records share one time axis.
    def neighbours(first_time_s: float, rate_hz: float, samples: int) -> tuple[np.ndarray, ...]:
        """Return the samples before and after each time, and the weight of the later one."""
        # Rounding keeps a time that falls on a sample from drawing on a gap next to it.
        position = ((times_s - first_time_s) * rate_hz).round(6)
        inside = position.clip(0, samples - 1)
        weight = np.where(inside == position, position % 1, np.nan)
        return np.floor(inside).astype(np.intp), np.ceil(inside).astype(np.intp), weight

    rows = []
    for record in records:
        force = record.force_pn
        before, after, weight = neighbours(record.first_time_s, record.sample_rate_hz, len(force))
        earlier = force[before].astype(float)
        rows.append(earlier + weight * (force[after] - earlier))
    return np.array(rows, dtype=np.float32).reshape(len(rows), len(times_s))


def correlation_samples(forces: np.ndarray) -> int:
    """Return the lag, in samples, at which the force's autocovariance has fallen to 1/e.

    `forces` has the shape (records, samples), and the records' autocovariances are added up. The
    fall is counted from lag 1 and not from lag 0, which leaves out white noise.
    """
    samples = forces.shape[1]
    centred = np.nan_to_num(forces - mean_present(forces, axis=1)[:, None])
    # Padding to over twice the length keeps the transform from wrapping a record around.
    padded_length = 2 ** (samples.bit_length() + 1)
    power = (np.abs(np.fft.rfft(centred, padded_length)) ** 2).sum(axis=0)
    covariance_from_lag_1 = np.fft.irfft(power)[1 : samples + 1]
    has_fallen = covariance_from_lag_1 <= covariance_from_lag_1[0] / math.e
    return 1 + int(np.argmax(has_fallen))
