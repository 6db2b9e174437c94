"""Small operations on evenly sampled series, which the searches in a trace share."""

import math
from collections.abc import Iterable
from functools import cache

import numpy as np

from myofit.records.record import Record

_MAD_TO_SD = 1.4826


def runs(mask: np.ndarray, bridge: int = 0) -> np.ndarray:
    """The start and stop of each run of True, as runs × 2. Up to `bridge` False do not end one."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    apart = starts[1:] - stops[:-1] > bridge
    return np.column_stack(
        [np.append(starts[:1], starts[1:][apart]), np.append(stops[:-1][apart], stops[-1:])]
    )


def blocks(values: np.ndarray, size: int) -> np.ndarray:
    """A view as blocks × `size`, without the samples that fill no block."""
    return values[: len(values) // size * size].reshape(-1, size)


def filled(values: np.ndarray) -> np.ndarray:
    """The values with each gap bridged by a straight line, or zeros if all are missing."""
    present = np.isfinite(values)
    if present.all():
        return values
    if not present.any():
        return np.zeros(len(values))
    return np.interp(np.arange(len(values)), np.flatnonzero(present), values[present])


def robust_sd(differences: np.ndarray) -> float:
    """The SD of values that scatter around zero, from their median size."""
    return _MAD_TO_SD * float(np.median(np.abs(differences)))


def samples_in(duration_s: float, rate_hz: float) -> int:
    """The nearest number of samples, and at least one."""
    return max(1, round(duration_s * rate_hz))


def mean_present(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """The mean of the values that are not NaN, and NaN where there are none."""
    if values.ndim == 1 and len(values) and math.isfinite(total := np.add.reduce(values, 0, float)):
        return total / len(values)
    present = np.isfinite(values)
    count = present.sum(axis=axis)
    return np.sum(values, axis=axis, where=present, dtype=float) / np.where(count, count, np.nan)


def forces_at(records: Iterable[Record], times_s: np.ndarray) -> np.ndarray:
    """Records × times, interpolated where need be, and NaN in gaps and past a record's end."""

    @cache
    def neighbours(first_time_s: float, rate_hz: float, samples: int) -> tuple[np.ndarray, ...]:
        """The samples on either side of each time, and the later one's weight."""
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
    """The lag at which the autocorrelation of records × samples has fallen to 1/e.

    It is taken relative to the first lag, which leaves out white noise.
    """
    centred = np.nan_to_num(forces - mean_present(forces, axis=1)[:, None])
    spectra = np.fft.rfft(centred, 2 << forces.shape[1].bit_length())
    covariance = np.fft.irfft((np.abs(spectra) ** 2).sum(axis=0))[1 : forces.shape[1] + 1]
    return 1 + int(np.argmax(covariance <= covariance[0] / math.e))
