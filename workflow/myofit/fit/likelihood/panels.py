"""Reduce records that are sampled needlessly fast, and group those that can share gains."""

from collections import defaultdict

import numpy as np

from myofit.fit.likelihood.kalman import Panel
from myofit.model.state_space import Sampling
from myofit.records.records import Record, Records
from myofit.records.summary import Summary

_SAMPLES_PER_RISE_TIME, _LOWEST_RATE_HZ = 100, 1000
_ONSET_STEPS = 8  # Onsets are placed to an eighth of a sample, so that few panels are needed.


def _sampling(record: Record, target_hz: float) -> Sampling:
    rate_hz = float(f"{record.sample_rate_hz:.7g}")
    steps = round(record.first_time_s * rate_hz * _ONSET_STEPS) % _ONSET_STEPS
    block = max(1, int(rate_hz / target_hz + 1e-6))
    return Sampling(rate_hz, steps / _ONSET_STEPS / rate_hz, block, record.onset_detected)


def _reduced(record: Record, sampling: Sampling) -> np.ndarray:
    """The means of whole blocks from the onset on. A block with a missing sample is missing."""
    force = record.force_pn
    if late := round((record.first_time_s - sampling.first_time_s) * sampling.rate_hz):
        force = np.append(np.full(late, np.nan), force)
    if sampling.block == 1:
        return force
    blocks = force[: len(force) // sampling.block * sampling.block].reshape(-1, sampling.block)
    return blocks.mean(axis=1, dtype=float)


def _panel(sampling: Sampling, forces: dict[int, np.ndarray], unsure_s: float) -> Panel:
    members = sorted(forces, key=lambda i: -len(forces[i]))
    lengths = np.array([len(forces[i]) for i in members])
    force = np.zeros((lengths[0], len(members)))
    for column, i in enumerate(members):
        force[: lengths[column], column] = forces[i]
    observed = np.isfinite(force[:, 0])
    force[~observed] = 0.0
    running = np.searchsorted(-lengths, -np.arange(len(force)))
    times_s = np.arange(len(force)) * sampling.block / sampling.rate_hz
    counted = observed & (times_s >= sampling.first_attachment * unsure_s)
    return Panel(sampling, np.array(members), force, running, observed, counted)


def make_panels(records: Records, summary: Summary, rate_hz: float | None = None) -> list[Panel]:
    """Panels of the records, averaged in blocks down to no less than `rate_hz`.

    By default that is 1 kHz, or 100 samples per rise time if that is more. Detection can miss a
    weak first attachment, so what closely follows a detected onset only sets the filter's state.
    """
    rate_hz = rate_hz or max(_LOWEST_RATE_HZ, _SAMPLES_PER_RISE_TIME / summary.rise_time_s)
    groups: dict[tuple[Sampling, int, bytes], dict[int, np.ndarray]] = defaultdict(dict)
    for i, record in enumerate(records):
        sampling = _sampling(record, rate_hz)
        force = _reduced(record, sampling)
        if len(force):
            gaps = np.flatnonzero(~np.isfinite(force)).tobytes()
            # Lengths within a factor of four, so that padding cannot swamp the samples.
            groups[sampling, len(force).bit_length() // 2, gaps][i] = force
    return [_panel(key[0], forces, summary.unsure_s) for key, forces in groups.items()]
