"""Average records that are sampled needlessly fast, and group those that share Kalman gains."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from myofit.fit.problem import Problem
from myofit.model.quantities import Condition
from myofit.model.sampling import Sampling
from myofit.records.records import Record
from myofit.records.summary import Summary

_SAMPLES_PER_RISE_TIME, _LOWEST_RATE_HZ = 100, 1000
_ONSET_STEPS = 8  # Onsets are placed to an eighth of a sample, so that few panels are needed.
_FEWEST_BASELINE_SAMPLES = 5
# The share of `unsure_s` that lies before a detected onset too. Attachments that were missed there
# would pass for a second coloured noise.
_UNSURE_BEFORE = 0.5
_MOST_RECORDS = 256  # In a panel. The filter's states for so many fit in the processor's cache.


@dataclass(frozen=True, eq=False)
class Panel:
    """Records of one condition that have the same Kalman gains, the longest first.

    Attributes
    ----------
    summary
        That of all the condition's records.
    sampling
        When the samples were taken, and how the records start.
    motors
        The number of motors if they were counted, or else 0.
    onset
        The index of the first sample after the onset. Those before it are the baseline.
    observed
        For each sample, whether it is there. It is False in gaps.
    counted
        For each sample, whether it adds to the loss. One that is observed but not counted only
        updates the filter's state.
    force_pn
        Samples × records, with zeros where there is no sample.
    lengths, preparations
        Each record's number of samples with its baseline, and the number of its preparation.
    """

    summary: Summary
    sampling: Sampling
    motors: float
    onset: int
    observed: np.ndarray
    counted: np.ndarray
    force_pn: np.ndarray
    lengths: np.ndarray
    preparations: np.ndarray

    @property
    def condition(self) -> Condition:
        """The records' condition."""
        return self.summary.condition

    @property
    def rate_hz(self) -> float:
        """The sample rate after averaging in blocks."""
        return self.sampling.rate_hz / self.sampling.block

    @cached_property
    def running(self) -> np.ndarray:
        """At each sample, how many records have not yet ended."""
        return np.searchsorted(-self.lengths, -np.arange(len(self.observed)))

    def index(self, time_s: float) -> int:
        """Return the index of the sample at `time_s` after the onset, or the length if beyond."""
        return min(self.onset + round(time_s * self.rate_hz), len(self.observed))

    @property
    def plateau_start(self) -> int:
        """The index of the first sample after the burn-in. A record with no rise has no burn-in."""
        return self.index(0.0 if self.sampling.plateau else self.summary.burn_in_s)

    def parts(self, samples: int) -> list["Panel"]:
        """Return the records in panels of about this many `samples`, with at least one in each."""
        count = min(len(self.lengths), math.ceil(self.force_pn.size / samples))
        groups = np.array_split(np.arange(len(self.lengths)), count)
        return [self.columns(group) for group in groups] if count > 1 else [self]

    def columns(self, chosen: np.ndarray) -> "Panel":
        """Select some of the records.

        Parameters
        ----------
        chosen
            Their positions, which may repeat but must not decrease.

        Returns
        -------
        Panel
        """
        lengths = self.lengths[chosen]
        return replace(
            self,
            observed=self.observed[: lengths[0]],
            counted=self.counted[: lengths[0]],
            force_pn=np.ascontiguousarray(self.force_pn[: lengths[0], chosen]),
            lengths=lengths,
            preparations=self.preparations[chosen],
        )


def _sampling(record: Record, target_hz: float, with_baseline: bool) -> Sampling:
    rate_hz = float(f"{record.sample_rate_hz:.7g}")
    steps = round(record.first_time_s * rate_hz * _ONSET_STEPS) % _ONSET_STEPS
    block = max(1, int(rate_hz / target_hz + 1e-6))
    baseline = with_baseline and len(record.baseline_pn) >= _FEWEST_BASELINE_SAMPLES * block
    baseline = baseline and not record.plateau
    age_s = record.zero_age_s if with_baseline and not baseline and record.zero_age_s > 0 else 0.0
    return Sampling(
        rate_hz=rate_hz,
        first_time_s=steps / _ONSET_STEPS / rate_hz,
        block=block,
        first_attachment=record.onset_detected and not record.plateau,
        baseline=baseline,
        plateau=record.plateau,
        # Ages within a factor of two of each power of four share a panel.
        zero_age_s=age_s and 4.0 ** round(math.log(age_s, 4)),
    )


def _block_means(force: np.ndarray, block: int) -> np.ndarray:
    """The means of whole blocks. A block with a missing sample is missing."""
    if block == 1:
        return force
    return force[: len(force) // block * block].reshape(-1, block).mean(axis=1, dtype=float)


def _after_onset(record: Record, sampling: Sampling) -> np.ndarray:
    force = record.force_pn
    if late := round((record.first_time_s - sampling.first_time_s) * sampling.rate_hz):
        force = np.append(np.full(late, np.nan), force)
    return _block_means(force, sampling.block)


def _baselines(records: list[Record], samplings: list[Sampling]) -> list[np.ndarray]:
    """Cut the baselines to a few common lengths, so that their records can share panels.

    None is longer than its record. Beyond that, each keeps at least half of its samples. Baselines
    of one length get the same gap at their end, where a detected onset leaves one.
    """
    backward = [
        _block_means(record.baseline_pn[::-1][: len(record.force_pn)], sampling.block)
        for record, sampling in zip(records, samplings, strict=True)
    ]
    baselines = [np.empty(0)] * len(records)
    waiting = sorted(
        (i for i, s in enumerate(samplings) if s.baseline), key=lambda i: len(backward[i])
    )
    while waiting:
        length = len(backward[waiting[0]])
        alike = [i for i in waiting if len(backward[i]) <= 2 * length]
        gap = max(int(np.isfinite(backward[i]).argmax()) for i in alike)
        for i in alike:
            baselines[i] = np.where(np.arange(length) < gap, np.nan, backward[i][:length])[::-1]
        waiting = waiting[len(alike) :]
    return baselines


@dataclass(frozen=True)
class _Key:
    """What records must have in common. Lengths are within a factor of four, to limit padding."""

    sampling: Sampling
    motors: float
    onset: int
    length_class: int
    gaps: bytes


def _panel(summary: Summary, key: _Key, members: list[tuple[np.ndarray, int]]) -> Panel:
    lengths = np.array([len(force) for force, _ in members])
    force = np.zeros((lengths[0], len(members)))
    for column, (record_pn, _) in enumerate(members):
        force[: len(record_pn), column] = record_pn
    observed = np.isfinite(force[:, 0])
    force[~observed] = 0.0
    times_s = (np.arange(len(force)) - key.onset) * key.sampling.block / key.sampling.rate_hz
    unsure_s = key.sampling.first_attachment * summary.unsure_s
    unsure = (times_s >= -_UNSURE_BEFORE * unsure_s) & (times_s < unsure_s)
    preparations = np.array([preparation for _, preparation in members])
    return Panel(
        summary=summary,
        sampling=key.sampling,
        motors=key.motors,
        onset=key.onset,
        observed=observed,
        counted=observed & ~unsure,
        force_pn=force,
        lengths=lengths,
        preparations=preparations,
    )


def _panels_of(problem: Problem, summary: Summary, with_baselines: bool) -> Iterator[Panel]:
    records = list(problem.records[summary.condition])
    by_default_hz = max(_LOWEST_RATE_HZ, _SAMPLES_PER_RISE_TIME / summary.rise_time_s)
    rate_hz = problem.settings.analysis_rate_hz or by_default_hz
    samplings = [_sampling(record, rate_hz, with_baselines) for record in records]
    groups: dict[_Key, list[tuple[np.ndarray, int]]] = defaultdict(list)
    for i, baseline in enumerate(_baselines(records, samplings)):
        if len(after := _after_onset(records[i], samplings[i])):
            force = np.append(baseline, after) if len(baseline) else after
            gaps = np.flatnonzero(~np.isfinite(force)).tobytes()
            motors = float(np.nan_to_num(records[i].motors))
            key = _Key(samplings[i], motors, len(baseline), len(force).bit_length() // 2, gaps)
            groups[key].append((force, problem.preparations.numbers[summary.condition][i]))
    for key, members in groups.items():
        members.sort(key=lambda member: -len(member[0]))
        for first in range(0, len(members), _MOST_RECORDS):
            yield _panel(summary, key, members[first : first + _MOST_RECORDS])


def make_panels(problem: Problem, with_baselines: bool) -> list[Panel]:
    """Average a problem's records in blocks, and group them into panels.

    The blocks leave a rate of at least `analysis_rate_hz`. By default that is 1 kHz, or 100 samples
    per rise time if that is more. Detection can miss a weak first attachment, so the samples
    around a detected onset only set the filter's state.

    Parameters
    ----------
    problem
        The records and the settings.
    with_baselines
        Whether the baselines' samples are fitted too. Otherwise each zero is taken as exact.

    Returns
    -------
    list of Panel
    """
    summaries = problem.summaries.values()
    return [panel for s in summaries for panel in _panels_of(problem, s, with_baselines)]
