"""Turn traces into records: cut at the onset and the end, take the zero, and say what was done."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from myofit.errors import InputError
from myofit.readers.trace import Trace
from myofit.records.onset import Departure, find_departure, waits_are_natural
from myofit.records.records import Dataset, Record, Records

_FEWEST_SAMPLES = 20
_FEWEST_BASELINE_SAMPLES = 10


@dataclass(frozen=True)
class Entry:
    """A trace with what the sheet says of it. Times are on the file's own axis."""

    file: str
    trace: Trace
    temperature_c: float
    onset_s: float | None = None
    end_s: float | None = None
    place: str = ""

    def index(self, time_s: float) -> int:
        """The first sample at or after `time_s`, allowing for rounding in printed times."""
        return math.ceil((time_s - self.trace.start_s) * self.trace.sample_rate_hz - 1e-3)

    def time_s(self, index: float) -> float:
        return self.trace.start_s + index / self.trace.sample_rate_hz

    @property
    def force_pn(self) -> np.ndarray:
        """The trace up to, but without, `end_s`."""
        return self.trace.force_pn[: None if self.end_s is None else max(0, self.index(self.end_s))]


@dataclass(frozen=True)
class Treatment:
    """What was done to one trace: a row of the study's records.csv."""

    file: str
    record: str
    temperature_c: float
    sample_rate_hz: float
    used: bool = False
    onset_s: float = math.nan
    onset_from: str = ""
    end_s: float = math.nan
    zero_pn: float = math.nan
    baseline_sd_pn: float = math.nan
    samples: int = 0
    missing_samples: int = 0
    note: str = ""


def _check_times(entry: Entry) -> None:
    first, last = entry.time_s(0), entry.time_s(len(entry.trace.force_pn) - 1)
    for column, time_s, outside in (
        ("onset_s", entry.onset_s, lambda t: not first - (last - first) <= t < last),
        ("end_s", entry.end_s, lambda t: t <= first),
    ):
        if time_s is not None and outside(time_s):
            raise InputError(
                f"{entry.place}: {column} is {time_s:g} s, but record {entry.trace.name} of "
                f"{entry.file} runs from {first:g} to {last:g} s. Give it in seconds, on the "
                "file's own time axis."
            )


def _onsets(entries: Sequence[Entry]) -> list[tuple[float, str] | None]:
    """The onset of each of one temperature's entries, and where it came from.

    Where the departures follow the files' own origin (time zero, or else the first sample) as
    first attachments would, that origin is the onset. Otherwise each departure is.
    """
    found: dict[int, Departure] = {}
    for i, entry in enumerate(entries):
        if entry.onset_s is None and (departure := find_departure(entry.force_pn)):
            found[i] = departure
    origins = {i: max(entries[i].trace.start_s, 0.0) for i in found}
    # The departure lies somewhere in the interval before the first sample that shows it.
    departures = {i: entries[i].time_s(found[i].index - 1) for i in found}
    natural = bool(found) and waits_are_natural(
        np.array([departures[i] - origins[i] for i in found]),
        median(found[i].rise_samples / entries[i].trace.sample_rate_hz for i in found),
        median(departure.noise_share for departure in found.values()),
    )

    onsets: list[tuple[float, str] | None] = [
        None if entry.onset_s is None else (entry.onset_s, "sheet") for entry in entries
    ]
    for i in found:
        source = "time zero" if entries[i].trace.start_s < 0 else "first sample"
        onsets[i] = (origins[i], source) if natural else (departures[i], "detected")
    return onsets


def _cut(entry: Entry, onset: tuple[float, str] | None) -> tuple[Record | None, Treatment]:
    rate_hz = entry.trace.sample_rate_hz
    treatment = Treatment(entry.file, entry.trace.name, entry.temperature_c, rate_hz)
    if onset is None:
        return None, replace(treatment, note="left out: no rise was found")
    onset_s, source = onset
    start = max(0, entry.index(onset_s))
    force, baseline = entry.force_pn[start:], entry.force_pn[:start]
    present = int(np.isfinite(force).sum())
    treatment = replace(treatment, onset_s=onset_s, onset_from=source)
    if present < _FEWEST_SAMPLES:
        return None, replace(treatment, note=f"left out: only {present} samples after the onset")

    baseline = baseline[np.isfinite(baseline)]
    if source == "detected":  # Its end may hide a weak first attachment.
        baseline = baseline[: len(baseline) * 9 // 10]
    if len(baseline) >= _FEWEST_BASELINE_SAMPLES:
        zero_pn, sd_pn, note = float(baseline.mean()), float(baseline.std(ddof=1)), ""
    else:
        zero_pn, sd_pn, note = 0.0, math.nan, "no baseline, so the file's own zero is kept"
    first_time_s = max(0.0, round((entry.time_s(start) - onset_s) * rate_hz, 2) / rate_hz)
    name = f"{entry.file}: {entry.trace.name}"
    record = Record(name, force - zero_pn, rate_hz, first_time_s, sd_pn, source == "detected")
    return record, replace(
        treatment,
        used=True,
        end_s=entry.time_s(start + len(force)),
        zero_pn=zero_pn,
        baseline_sd_pn=sd_pn,
        samples=present,
        missing_samples=len(force) - present,
        note=note,
    )


def prepare(entries: Sequence[Entry]) -> tuple[Dataset, list[Treatment]]:
    """The records by temperature, and a treatment for every entry, used or not."""
    for entry in entries:
        _check_times(entry)
    dataset, treatments = {}, []
    for temperature_c in sorted({entry.temperature_c for entry in entries}):
        group = [entry for entry in entries if entry.temperature_c == temperature_c]
        records, done = zip(*map(_cut, group, _onsets(group)), strict=True)
        if not any(records):
            raise InputError(
                f"{group[0].place}: no record at {temperature_c:g} °C can be used. Record "
                f"{done[0].record} of {done[0].file} was {done[0].note}. A record must rise from "
                "a baseline to a plateau; if these do, give onset_s in the sheet."
            )
        dataset[temperature_c] = Records([record for record in records if record])
        treatments += done
    return dataset, treatments
