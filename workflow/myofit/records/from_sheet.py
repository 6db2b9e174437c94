"""Read the files that a record sheet lists, and cut them into a data set.

`read_study` goes the whole way, in three steps: `read_entries` reads the traces, `cut_traces` cuts
them, and `checked_study` refuses what could not be fitted. A preview stops after the second step
(`cut_study`), since it must also show the traces that a fit would refuse.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from myofit.readers.channels import read_channels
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

# One mistake in the sheet can make every file fail. The message lists no more than fit a screen.
_MOST_FAULTS_LISTED = 10
# Stands for the traces of an excluded file that cannot be read, so that records.csv lists the file.
_UNREAD_TRACE = Trace(name="", force_pn=np.full(2, np.nan), sample_rate_hz=1.0, start_s=0.0)


@dataclass(frozen=True)
class FileNote:
    """How a file was understood: a row of the study's files.csv.

    `records` counts the traces that were read from it, and `reading` has the reader's notes.
    """

    file: str
    temperature_c: float
    records: int
    reading: str


def _triggers(row: SheetRow, channels: Sequence[Trace]) -> list[Trigger]:
    """Find the steps of each trace's trigger channel. One that they share is searched once."""
    distinct = {id(channel): channel for channel in channels}
    found = {key: Trigger.of(channel, row.options.trigger) for key, channel in distinct.items()}
    if not all(trigger.edges or trigger.trains_s for trigger in found.values()):
        raise InputError(
            f"trigger_column '{row.options.trigger_column}' of {row.name} has no step. Name the "
            "length or command channel; or remove it, and set rises to all or give onset_s."
        )
    return [found[id(channel)] for channel in channels]


def _at_samples_of(trace: Trace, channel: Trace | None) -> np.ndarray | None:
    """Return a channel's value at each sample of a trace, or NaN where it was not recorded."""
    if channel is None:
        return None
    if (channel.sample_rate_hz, channel.start_s) == (trace.sample_rate_hz, trace.start_s):
        values = channel.force_pn[: len(trace.force_pn)]
        return np.pad(values, (0, len(trace.force_pn) - len(values)), constant_values=np.nan)
    return np.interp(trace.times_s, channel.times_s, channel.force_pn, left=np.nan, right=np.nan)


def entries_of(row: SheetRow, traces: Sequence[Trace]) -> list[Entry]:
    """Join each of a row's traces to what the row says of it, and to its other channels."""
    options = row.options
    channels = read_channels(row.path, options, len(traces))
    absent = [None] * len(traces)
    triggers = _triggers(row, channels["trigger_column"]) if options.trigger_column else absent
    lengths = channels.get("length_column", absent)
    commands = channels.get("command_column", absent)
    channel_names = {
        "length_nm": f"length_column '{options.length_column}'",
        "command_pn": f"command_column '{options.command_column}'",
    }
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
            clamp=options.clamp or "",
            length_nm=_at_samples_of(trace, length),
            command_pn=_at_samples_of(trace, command),
            channel_names=channel_names,
        )
        for trace, trigger, length, command in zip(traces, triggers, lengths, commands, strict=True)
    ]


def _listed_faults(faults: Sequence[str]) -> str:
    """Return one message for the files that cannot be read, with a line for each of the first."""
    lines = list(faults[:_MOST_FAULTS_LISTED])
    if len(faults) > len(lines):
        lines.append(f"{len(faults) - len(lines)} more files fail.")
    return "\n".join(lines)


def read_entries(rows: Sequence[SheetRow]) -> tuple[list[Entry], list[FileNote]]:
    """Read every trace that the rows list, and note for each row how its file was understood.

    An excluded file may be unreadable. It then has one entry, whose trace has no name and no force.

    Raises
    ------
    InputError
        If any other file cannot be read. It tells of all such files, so that the user can mend
        them in one go.
    """
    read_once = cache(read_file)
    entries: list[Entry] = []
    notes = []
    faults = []
    for row in rows:
        # Rows that differ only in where they cut a file share one reading of it.
        uncut = replace(row.options, onset_s=None, end_s=None, baseline_s=None, exclude_s=())
        try:
            reading = read_once(row.path, uncut)
            entries += entries_of(row, reading.traces)
        except InputError as error:
            if row.exclude:
                entries += entries_of(replace(row, options=ReadOptions()), [_UNREAD_TRACE])
                notes.append(FileNote(row.name, row.temperature_c, 0, f"Not read: {error}"))
            else:
                faults.append(f"{row.place}: {error}")
        else:
            how_read = " ".join(reading.notes)
            notes.append(FileNote(row.name, row.temperature_c, len(reading.traces), how_read))
    if faults:
        raise InputError(_listed_faults(faults))
    return entries, notes


def cut_study(rows: Sequence[SheetRow], glitches: str = "mask") -> CutTraces:
    """Read and cut every file, without yet refusing what a fit could not use."""
    entries, _ = read_entries(rows)
    return cut_traces(entries, glitches)


def refuse_scale(summary: Summary, force_range_pn: Sequence[float]) -> None:
    """Raise InputError if a plateau lies outside the least and most force that the motors can give.

    The force's unit is then probably wrong. A fit to such forces would be slow, and its warnings
    would not point to the unit.
    """
    least_pn, most_pn = force_range_pn
    largest_seen_pn = np.abs(summary.bin_edges_pn).max()
    if abs(summary.mean_pn) > most_pn or largest_seen_pn < least_pn:
        raise InputError(
            f"at {summary.condition} the plateau is at {summary.mean_pn:.3g} pN, but the "
            f"study's motors can only give from {least_pn:g} to {most_pn:g} pN. Check the force's "
            "unit and force_scale; if they are right, change motors or bounds.f0 in the config."
        )


def checked_study(
    traces: CutTraces,
    burn_in_s: float | None = None,
    force_range_pn: Sequence[float] = (0.0, np.inf),
) -> tuple[Dataset, list[Treatment]]:
    """Return the data set of cut traces, and what became of each of their stretches.

    Each condition is summarised on trial. Whatever would stop a later stage is thus raised here,
    where the message can still name a row of the sheet.
    """
    dataset, treatments = dataset_from_cuts(traces)
    used = [cut.span.entry for cuts in traces.values() for cut in cuts if cut.record]
    for condition, records in by_condition(dataset).items():
        try:
            summary = summarise(records, condition.temperature_c, burn_in_s)
            refuse_scale(summary, force_range_pn)
        except InputError as error:
            first_row = next(entry.place for entry in used if entry.group == condition)
            raise InputError(f"{first_row}: {error}") from None
    return dataset, treatments


def fittable_records(rows: Sequence[SheetRow], burn_in_s: float | None, glitches: str) -> Dataset:
    """Return the records to the digit as a fit would get them, or none if it would refuse them.

    This lets a preview measure the preparations without failing where the fit would.
    """
    traces = cut_study(rows, glitches)
    try:
        dataset, _ = checked_study(traces, burn_in_s)
    except InputError:
        return {}
    return {temperature_c: as_stored(records) for temperature_c, records in dataset.items()}


def read_study(
    rows: Sequence[SheetRow],
    burn_in_s: float | None = None,
    force_range_pn: Sequence[float] = (0.0, np.inf),
    glitches: str = "mask",
) -> tuple[Dataset, list[Treatment], list[FileNote]]:
    """Read, cut and check every file of a study.

    Parameters
    ----------
    rows
        The record sheet's rows.
    burn_in_s
        The time after the onset at which the plateau starts. By default the records show it.
    force_range_pn
        The least and the most force that the study's motors can give.
    glitches
        With "mask", glitches and saturated stretches become gaps. With "keep", they stay.

    Returns
    -------
    tuple
        The data set, the rows of records.csv, and the rows of files.csv.
    """
    entries, notes = read_entries(rows)
    traces = cut_traces(entries, glitches)
    dataset, treatments = checked_study(traces, burn_in_s, force_range_pn)
    return dataset, treatments, notes
