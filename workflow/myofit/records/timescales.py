"""Averages over records with gaps, and the time scales that they show."""

import math
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from myofit.records.record import Record

# A single exponential reaches each share of its plateau after 1, 3 and 4.6 time constants. The
# factors turn each into about six, and the later shares catch a slow second phase.
_SETTLING = {1 - 1 / math.e: 6.0, 0.95: 2.0, 0.99: 1.3}
# The autocorrelation only sets a scale, so a part of the records is enough for it.
_MOST_RECORDS, _LONGEST_S, _SHORTEST_STEP_S = 50, 60.0, 0.001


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


def settling_times(rises: Sequence[Record], step_s: float) -> tuple[float, float]:
    """The rise time, and the time after which the mean force is on its plateau."""
    duration_s = float(np.median([record.duration_s for record in rises]))
    level = mean_present(np.array([mean_present(r.after(duration_s / 2)) for r in rises]))
    times = np.geomspace(step_s, max(duration_s, 2 * step_s), 400)
    share = mean_present(forces_at(rises, times)) / (level or np.nan)
    reached = [times[np.argmax(share >= s)] if (share >= s).any() else times[-1] for s in _SETTLING]
    settled_s = max(np.multiply(reached, list(_SETTLING.values())))
    return reached[0], min(settled_s, duration_s / 2)


def correlation_samples(forces: np.ndarray) -> int:
    """The lag at which the autocorrelation of records × samples has fallen to 1/e.

    It is taken relative to the first lag, which leaves out white noise.
    """
    centred = np.nan_to_num(forces - mean_present(forces, axis=1)[:, None])
    spectra = np.fft.rfft(centred, 2 << forces.shape[1].bit_length())
    covariance = np.fft.irfft((np.abs(spectra) ** 2).sum(axis=0))[1 : forces.shape[1] + 1]
    return 1 + int(np.argmax(covariance <= covariance[0] / math.e))


def correlation_time(plateaus: Sequence[Record], step_s: float) -> float:
    """The plateau's correlation time in s. The same rates set it as set the rise time."""
    step_s = max(step_s, _SHORTEST_STEP_S)
    duration_s = min(max(record.duration_s for record in plateaus), _LONGEST_S)
    times_s = np.arange(0, duration_s + step_s, step_s)
    return step_s * correlation_samples(forces_at(plateaus[:_MOST_RECORDS], times_s))
