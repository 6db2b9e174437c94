"""Lay records out as matrices, and give simulated records the same gaps, zero and onset."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from myofit.records.records import Record, Records
from myofit.records.summary import Summary
from myofit.simulation.sampling import Sampling

_SAMPLES_PER_RISE_TIME, _LOWEST_RATE_HZ = 100, 1000
_FEWEST_AT_REST = 5
# A detected onset depends on the detector. So such records are timed from when the force first
# passes this share of its plateau, which can be found in the same way in simulated ones.
_CROSSING = 0.25
_CROSSING_RISE_TIMES = 0.3  # About how long that takes.
# In rise times: how long the force is averaged for that, how long it may take to get there, and how
# long before it the samples are left out because the first motors may have attached.
_SMOOTHING, _LATEST, _UNSURE = 0.1, 4, 1.2


def _crossings(force: np.ndarray, level_pn: float, rise_samples: float) -> np.ndarray:
    """For each row, the first sample at which the smoothed force has passed the threshold."""
    window = math.ceil(_SMOOTHING * rise_samples)
    sums = np.nan_to_num(force[:, : math.ceil(_LATEST * rise_samples)]).cumsum(axis=1)
    sums[:, window:] -= sums[:, :-window].copy()
    return np.argmax(sums > _CROSSING * level_pn * window, axis=1)


@dataclass(frozen=True, eq=False)
class Panel:
    """Records of one condition that were sampled alike, and start alike.

    Attributes
    ----------
    summary
        That of all the condition's records.
    sampling
        When the samples were taken. Column `sampling.before` is the first after the onset.
    detected
        Whether the onsets were detected, so that time counts from a crossing.
    numbers
        Each record's position among the condition's.
    force_pn
        Records × samples, with NaN in gaps and beyond a record's ends.
    first_times_s, zero_ages_s, motors
        For each record: the time from its onset to the next sample, the age of a zero that was
        measured elsewhere, and the number of motors, which is NaN unless they were counted.
    """

    summary: Summary
    sampling: Sampling
    detected: bool
    numbers: np.ndarray
    force_pn: np.ndarray
    first_times_s: np.ndarray
    zero_ages_s: np.ndarray
    motors: np.ndarray

    @property
    def rise_samples(self) -> float:
        """The condition's rise time, in this panel's samples."""
        return self.summary.rise_time_s / self.sampling.interval_s

    @property
    def first_time_s(self) -> float:
        """About when the first sample after the onset or crossing was taken, from the onset."""
        return self.detected * _CROSSING_RISE_TIMES * self.summary.rise_time_s

    @property
    def simulated_sampling(self) -> Sampling:
        """That of the records to simulate, which are longer if a crossing is to time them."""
        extra = self.detected * math.ceil(_LATEST * self.rise_samples)
        return replace(self.sampling, samples=self.sampling.samples + extra)

    @cached_property
    def _gaps(self) -> np.ndarray:
        return self.force_pn * np.float32(0)

    def as_recorded(self, force: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Treat simulated records as the real ones in `rows` were. `force` may be overwritten."""
        before = self.sampling.before
        if self.detected:
            zeros = force[:, :before].mean(axis=1, keepdims=True) if before else 0.0
            firsts = _crossings(force[:, before:] - zeros, self.summary.mean_pn, self.rise_samples)
            windows = sliding_window_view(force, self.sampling.width, axis=1)
            force = windows[np.arange(len(force)), firsts]
        force += self._gaps[rows]
        return _zeroed(force, before)


def _zeroed(force: np.ndarray, before: int) -> np.ndarray:
    if before:
        there = np.isfinite(rest := force[:, :before])
        force -= rest.mean(axis=1, where=there, keepdims=True)
    return force


def _block_means(force: np.ndarray, block: int) -> np.ndarray:
    """The means of whole blocks. A block with a missing sample is missing."""
    return force[: len(force) // block * block].reshape(-1, block).mean(axis=1, dtype=float)


def _rest_and_rise(
    record: Record, summary: Summary, block: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """The samples before and after the onset, and the time from the onset to the next sample."""
    late, share = divmod(record.first_time_s * record.sample_rate_hz + 1e-6, 1)
    after = _block_means(np.append(np.full(max(int(late), 0), np.nan), record.force_pn), block)
    at_rest = record.baseline_pn if len(record.baseline_pn) else record.rest_pn
    rest = _block_means(at_rest[::-1], block)[::-1]
    if record.onset_detected and not record.plateau and len(after):
        rise_samples = summary.rise_time_s * record.sample_rate_hz / block
        [first] = _crossings(after[None], summary.mean_pn, rise_samples)
        rest, after = np.append(rest, after[:first]), after[first:]
        rest[-math.ceil(_UNSURE * rise_samples) :] = np.nan
    rest = rest[-len(after) :]
    enough = np.isfinite(rest).sum() >= _FEWEST_AT_REST
    return rest if enough else rest[:0], after, share / record.sample_rate_hz


def make_panels(records: Records, summary: Summary, analysis_rate_hz: float | None) -> list[Panel]:
    """Average one condition's records in blocks, and group them into panels.

    The blocks leave a rate of at least `analysis_rate_hz`. By default that is 1 kHz, or 100 samples
    per rise time if that is more.
    """
    by_default_hz = max(_LOWEST_RATE_HZ, _SAMPLES_PER_RISE_TIME / summary.rise_time_s)
    target_hz = min(analysis_rate_hz or by_default_hz, *(r.sample_rate_hz for r in records))
    groups = defaultdict(list)
    for number, record in enumerate(records):
        rate_hz = float(f"{record.sample_rate_hz:.4g}")
        block = max(1, int(rate_hz / target_hz + 1e-3))
        rest, after, first_time_s = _rest_and_rise(record, summary, block)
        detected = record.onset_detected and not record.plateau
        # Lengths within a panel differ by a factor of two at most, which limits the padding.
        key = rate_hz, block, record.plateau, detected, len(rest) > 0, len(after).bit_length()
        if len(after):
            age_s = np.nan_to_num(record.zero_age_s)
            groups[key].append((rest, after, number, first_time_s, age_s, record.motors))

    panels = []
    for (rate_hz, block, plateau, detected, *_), members in groups.items():
        rests, afters, numbers, *columns = zip(*members, strict=True)
        before = max(map(len, rests))
        sampling = Sampling(rate_hz, max(map(len, afters)), before, block, plateau)
        force = np.full((len(members), sampling.width), np.nan, np.float32)
        for row, rest, after in zip(force, rests, afters, strict=True):
            row[before - len(rest) : before + len(after)] = np.append(rest, after)
        force, own = _zeroed(force, before), (np.array(column, float) for column in columns)
        panels.append(Panel(summary, sampling, detected, np.array(numbers), force, *own))
    return panels
