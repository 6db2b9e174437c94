"""Hand simulated records to the cutting as a lab's traces, so that a calibration tests that too.

An `Entry` is a trace with what a record sheet would say about it. `synthetic.py` makes entries of
its records here, and gets back the records that the cutting finds in them.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from myofit.readers.trace import Trace
from myofit.records.cutting.all_traces import cut_traces
from myofit.records.cutting.entry import Entry
from myofit.records.cutting.trigger import Trigger
from myofit.records.from_traces import dataset_from_cuts
from myofit.records.records import Record
from myofit.simulation.traces import RawTrace

# A glitch's height and duration are drawn evenly from these ranges, which docs/config.md states.
_GLITCH_HEIGHTS_PN = (10, 40)
_GLITCH_DURATIONS_S = (0.001, 0.011)


def entry_of_record(
    record: Record, temperature_c: float, onset_given: bool, random: np.random.Generator
) -> Entry:
    """Join a record and its baseline into one trace.

    If the onset is not given, up to half of the baseline is left off at random, so that the onset's
    place in the trace tells nothing.
    """
    rate_hz = record.sample_rate_hz
    baseline_pn = record.baseline_pn
    onset_s: float | str | None
    if onset_given:
        start_s = -len(baseline_pn) / rate_hz
        onset_s = 0.0
    else:
        baseline_pn = baseline_pn[random.integers(len(baseline_pn) // 2 + 1) :]
        start_s = 0.0
        onset_s = None
    if record.plateau:
        onset_s = "plateau"
    trace = Trace(record.name, np.append(baseline_pn, record.force_pn), rate_hz, start_s)
    entry = _entry(trace, temperature_c, record, onset_s=onset_s)
    at_rest = (len(baseline_pn), 0)
    return replace(
        entry,
        clamp=record.clamp,
        length_nm=np.pad(record.length_nm, at_rest, "edge") if len(record.length_nm) else None,
        command_pn=np.pad(record.command_pn, at_rest) if len(record.command_pn) else None,
    )


def entry_of_raw_trace(raw: RawTrace, temperature_c: float, labelled_like: Record) -> Entry:
    """Return a trace of several rises, which is to be cut by its length channel."""
    force = Trace(labelled_like.name, raw.force_pn, labelled_like.sample_rate_hz, 0.0)
    length = Trace(labelled_like.name, raw.length_nm, labelled_like.sample_rate_hz, 0.0)
    return _entry(force, temperature_c, labelled_like, trigger=Trigger.of(length))


def _entry(trace: Trace, temperature_c: float, labelled_like: Record, **onsets: Any) -> Entry:
    """Return an entry with a record's labels. The keywords say how its onsets are to be found."""
    return Entry(
        "simulated",
        trace,
        temperature_c,
        preparation=labelled_like.preparation,
        motors=labelled_like.motors,
        condition=labelled_like.condition,
        concentrations=labelled_like.concentrations,
        **onsets,
    )


def _with_glitches(entry: Entry, count: int, random: np.random.Generator) -> Entry:
    """Add so many smooth bumps of either sign, anywhere in the entry's trace."""
    trace = entry.trace
    times_s = np.arange(len(trace.force_pn)) / trace.sample_rate_hz
    force_pn = trace.force_pn.copy()
    for _ in range(count):
        start_s = random.uniform(0, times_s[-1])
        duration_s = random.uniform(*_GLITCH_DURATIONS_S)
        height_pn = random.choice([-1, 1]) * random.uniform(*_GLITCH_HEIGHTS_PN)
        progress = ((times_s - start_s) / duration_s).clip(0, 1)
        force_pn += height_pn * np.sin(np.pi * progress) ** 2
    return replace(entry, trace=replace(trace, force_pn=force_pn))


def cut_records(
    entries: Sequence[Entry], glitches: int, random: np.random.Generator
) -> list[Record]:
    """Add so many glitches to each trace of one temperature, and cut the traces into records.

    The cutting looks for faults only if there are glitches or releases. Otherwise it has only the
    onsets to find.
    """
    faulty_entries = [_with_glitches(entry, glitches, random) for entry in entries]
    screened = glitches > 0 or any(entry.trigger for entry in entries)
    cuts = cut_traces(faulty_entries, "mask" if screened else "keep", screened)
    dataset, _ = dataset_from_cuts(cuts)
    return list(dataset[entries[0].temperature_c])
