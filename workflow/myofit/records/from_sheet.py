"""From the record sheet to a data set."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from myofit.readers.file import read_file
from myofit.readers.options import ReadOptions
from myofit.readers.sheet import SheetRow
from myofit.readers.trace import Trace
from myofit.records.cutting.all_traces import CutTraces, cut_traces
from myofit.records.cutting.entry import Entry
from myofit.records.cutting.treatment import Treatment
from myofit.records.cutting.trigger import Trigger
from myofit.records.from_traces import dataset_from_cuts
from myofit.records.measures.summary import Summary, summarise
from myofit.records.records import Dataset, by_condition
from myofit.records.store import as_stored
from myofit.support.errors import InputError

_MOST_FAULTS = 10
_UNREAD = Trace("", np.full(2, np.nan), 1.0, 0.0)


@dataclass(frozen=True)
class FileNote:
    """How a file was understood: a row of the study's files.csv."""

    file: str
    temperature_c: float
    records: int
    reading: str


def refuse_scale(summary: Summary, force_range_pn: Sequence[float]) -> None:
    """A fit to forces in the wrong unit is slow, and its warnings do not point to the unit."""
    least, most = force_range_pn
    if abs(summary.mean_pn) > most or np.abs(summary.bin_edges_pn).max() < least:
        raise InputError(
            f"at {summary.condition} the plateau is at {summary.mean_pn:.3g} pN, but the "
            f"study's motors can only give from {least:g} to {most:g} pN. Check the force's unit "
            "and force_scale; if they are right, change motors or bounds.f0 in the config."
        )


def _triggers(row: SheetRow, forces: Sequence[Trace]) -> list[Trigger]:
    """The trigger that goes with each of a row's traces."""
    column = row.options.trigger_column
    options = replace(
        row.options, force_column=column, force_scale=1.0, force_unit=None, trigger_column=None
    )
    triggers = read_file(row.path, options).traces
    if len(triggers) not in (1, len(forces)):
        raise InputError(
            f"trigger_column '{column}' gives {len(triggers)} channels for the {len(forces)} "
            f"traces of {row.name}. Name one channel for all, or one for each."
        )
    found = [Trigger.of(channel, row.options.trigger) for channel in triggers]
    if not all(trigger.edges or trigger.trains_s for trigger in found):
        raise InputError(
            f"trigger_column '{column}' of {row.name} has no step. Name the length or command "
            "channel; or remove it, and set rises to all or give onset_s."
        )
    return found * (len(forces) // len(found))


def entries_of(row: SheetRow, traces: Sequence[Trace]) -> list[Entry]:
    """A row's traces, each with what the row says and with its trigger."""
    options = row.options
    triggers = _triggers(row, traces) if options.trigger_column else [None] * len(traces)
    return [
        Entry(
            file=row.name,
            trace=trace,
            temperature_c=row.temperature_c,
            onset_s=options.onset_s,
            end_s=options.end_s,
            place=row.place,
            preparation=row.preparation,
            motors=row.motors or np.nan,
            condition=row.condition,
            concentrations=row.concentrations,
            rises=options.rises,
            trigger=trigger,
            baseline_s=options.baseline_s,
            exclude_s=options.exclude_s,
            exclude=row.exclude,
        )
        for trace, trigger in zip(traces, triggers, strict=True)
    ]


def read_entries(rows: Sequence[SheetRow]) -> tuple[list[Entry], list[FileNote]]:
    """Every trace that the rows list. Rows that differ only in their cuts share one reading.

    The InputError tells of every file that cannot be read, so that all can be mended at once. An
    excluded file may be unreadable, and then has one entry whose trace has no name and no force.
    """
    entries: list[Entry] = []
    notes, faults, read = [], [], cache(read_file)
    for row in rows:
        uncut = replace(row.options, onset_s=None, end_s=None, baseline_s=None, exclude_s=())
        try:
            reading = read(row.path, uncut)
            entries += entries_of(row, reading.traces)
        except InputError as error:
            if row.exclude:
                entries += entries_of(replace(row, options=ReadOptions()), [_UNREAD])
                notes.append(FileNote(row.name, row.temperature_c, 0, f"Not read: {error}"))
            else:
                faults.append(f"{row.place}: {error}")
            continue
        notes.append(
            FileNote(row.name, row.temperature_c, len(reading.traces), " ".join(reading.notes))
        )
    if faults:
        more = [f"{len(faults) - _MOST_FAULTS} more files fail."] * (len(faults) > _MOST_FAULTS)
        raise InputError("\n".join(faults[:_MOST_FAULTS] + more))
    return entries, notes


def cut_study(rows: Sequence[SheetRow], glitches: str = "mask") -> CutTraces:
    """Read and cut every file for a preview, which must also show what a fit would refuse."""
    return cut_traces(read_entries(rows)[0], glitches)


def checked_study(
    traces: CutTraces,
    burn_in_s: float | None = None,
    force_range_pn: Sequence[float] = (0.0, np.inf),
) -> tuple[Dataset, list[Treatment]]:
    """The records of cut traces. Whatever would stop a later stage is raised here."""
    dataset, treatments = dataset_from_cuts(traces)
    entries = [cut.span.entry for cuts in traces.values() for cut in cuts if cut.record]
    for condition, records in by_condition(dataset).items():
        try:
            refuse_scale(summarise(records, condition.temperature_c, burn_in_s), force_range_pn)
        except InputError as error:
            place = next(entry.place for entry in entries if entry.group == condition)
            raise InputError(f"{place}: {error}") from None
    return dataset, treatments


def fittable_records(rows: Sequence[SheetRow], burn_in_s: float | None, glitches: str) -> Dataset:
    """For a preview: the records as a fit would get them, or none if it would refuse their cuts."""
    traces = cut_study(rows, glitches)
    try:
        dataset = checked_study(traces, burn_in_s)[0]
    except InputError:
        return {}
    return {temperature_c: as_stored(records) for temperature_c, records in dataset.items()}


def read_study(
    rows: Sequence[SheetRow],
    burn_in_s: float | None = None,
    force_range_pn: Sequence[float] = (0.0, np.inf),
    glitches: str = "mask",
) -> tuple[Dataset, list[Treatment], list[FileNote]]:
    """Read, cut and check every file, and say what was done to each record and each file."""
    entries, notes = read_entries(rows)
    dataset, treatments = checked_study(cut_traces(entries, glitches), burn_in_s, force_range_pn)
    return dataset, treatments, notes
