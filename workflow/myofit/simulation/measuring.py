"""Hand simulated records to the cutting as a lab's traces, so that a calibration tests that too."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from myofit.readers.trace import Trace
from myofit.records.prepare import Entry, cut_traces, gather
from myofit.records.records import Record
from myofit.records.trigger import Trigger
from myofit.simulation.traces import RawTrace

_GLITCH_PN, _GLITCH_S = (10, 40), (0.001, 0.011)


def _entry(record: Record, trace: Trace, temperature_c: float, **sheet: Any) -> Entry:
    labels = ("preparation", "motors", "condition", "concentrations")
    return Entry(
        "simulated", trace, temperature_c, **{n: getattr(record, n) for n in labels}, **sheet
    )


def single_entry(
    record: Record, temperature_c: float, onset_given: bool, random: np.random.Generator
) -> Entry:
    """Return a record as one trace. An onset that is not given follows a baseline of any length."""
    skipped = 0 if onset_given else random.integers(len(record.baseline_pn) // 2 + 1)
    force, rate_hz = np.append(record.baseline_pn[skipped:], record.force_pn), record.sample_rate_hz
    trace = Trace(record.name, force, rate_hz, -len(record.baseline_pn) / rate_hz * onset_given)
    onset_s = "plateau" if record.plateau else 0.0 if onset_given else None
    return _entry(record, trace, temperature_c, onset_s=onset_s)


def whole_entry(record: Record, temperature_c: float, raw: RawTrace) -> Entry:
    """Return a trace of several rises with its length channel, and the labels of this record."""
    force, length = (
        Trace(record.name, own, record.sample_rate_hz, 0.0) for own in (raw.force_pn, raw.length_nm)
    )
    return _entry(record, force, temperature_c, trigger=Trigger.of(length))


def _with_glitches(entry: Entry, count: int, random: np.random.Generator) -> Entry:
    """Smooth bumps of either sign, anywhere in the trace."""
    trace = entry.trace
    times_s, force = np.arange(len(trace.force_pn)) / trace.sample_rate_hz, trace.force_pn.copy()
    for _ in range(count):
        phases = (times_s - random.uniform(0, times_s[-1])) / random.uniform(*_GLITCH_S)
        height_pn = random.choice([-1, 1]) * random.uniform(*_GLITCH_PN)
        force += height_pn * np.sin(np.pi * phases.clip(0, 1)) ** 2
    return replace(entry, trace=replace(trace, force_pn=force))


def cut_records(
    entries: Sequence[Entry], glitches: int, random: np.random.Generator
) -> list[Record]:
    """Add so many glitches to each trace of one temperature, and cut the traces into records."""
    faulty = [_with_glitches(entry, glitches, random) for entry in entries]
    screened = bool(glitches) or any(entry.trigger for entry in entries)
    dataset, _ = gather(cut_traces(faulty, "mask" if screened else "keep", screened))
    return list(dataset[entries[0].temperature_c])
