"""Read a record file of any supported format, and say how it was understood."""

from pathlib import Path

import numpy as np

from myofit.readers.columns import scales
from myofit.readers.columns.assembly import build_traces
from myofit.readers.columns.choice import Choice, choose_columns
from myofit.readers.formats.detect import open_source
from myofit.readers.options import ReadOptions
from myofit.readers.source import FEW_SHOWN, Source, counted, shorten, unread_notes
from myofit.readers.trace import Reading, Trace
from myofit.support.errors import InputError


def read_file(path: Path, options: ReadOptions) -> Reading:
    """Return every record in the file as a trace in pN, with notes on how the file was read.

    Raises InputError if the file is faulty, or if it and the options together leave a column, a
    unit or the rate open. The message asks all such questions at once.
    """
    with open_source(Path(path), options) as source:
        choice = choose_columns(source, options)
        questions = scales.open_questions(source, choice, options)
        if questions:
            questions += unread_notes(source.unread)
            raise InputError(
                f"{path} does not say enough. Answer in the record sheet, or with the option of "
                "`myofit read`:" + "".join(f"\n- {question}" for question in questions)
            )
        traces, empty_records = build_traces(source, choice, options)
    notes = [
        f"Format: {source.format}.",
        *source.notes,
        *unread_notes(source.unread),
        *scales.scaling_notes(source, choice),
        _force_note(source, choice, options),
        _time_note(source, choice, options, traces),
        _clock_note(traces),
        *_other_notes(source, choice, traces, empty_records),
    ]
    return Reading(tuple(traces), tuple(notes))


def _force_note(source: Source, choice: Choice, options: ReadOptions) -> str:
    """Say which columns were read as force, and at what scale."""
    factors = sorted({scales.force_scale(source, force, options) for force in choice.forces})
    scale = " or ".join(f"{factor:g}" for factor in factors)
    origin = ", as force_scale says" if options.force_scale is not None else ""
    return f"Force: {source.listing(choice.forces, FEW_SHOWN)}, at {scale} pN per unit{origin}."


def _time_note(source: Source, choice: Choice, options: ReadOptions, traces: list[Trace]) -> str:
    """Give the sample rate, and say where it came from."""
    rates_hz = sorted({trace.sample_rate_hz for trace in traces})
    rate = shorten([f"{rate_hz:.8g}" for rate_hz in rates_hz], FEW_SHOWN)
    if choice.times:
        return f"Time: {source.listing(choice.times.values(), FEW_SHOWN)}, sampled at {rate} Hz."
    origin = "sample_rate_hz" if options.sample_rate_hz else "the file"
    return f"Time: sampled at {rate} Hz, as {origin} says."


def _clock_note(traces: list[Trace]) -> str:
    """Say from what zero the user must count times such as `onset_s`."""
    starts_s = sorted({trace.start_s for trace in traces})
    if starts_s == [0]:
        return "Clock: onset_s and other times count from the first sample."
    starts = shorten([f"{start_s:.15g}" for start_s in starts_s], FEW_SHOWN)
    return f"Clock: onset_s and other times use the file's own clock, which starts at {starts} s."


def _other_notes(
    source: Source, choice: Choice, traces: list[Trace], empty_records: list[str]
) -> list[str]:
    """Say what names the records, and list what was ignored, empty or missing."""
    used = {*choice.forces, *choice.times.values(), *choice.labels, *choice.channels}
    unused = [column for column in source.columns if column not in used]
    ignored = [column for column in unused if column.size]
    blank = [column for column in unused if not column.size and not column.is_untitled]
    missing_samples = sum(int(np.isnan(trace.force_pn).sum()) for trace in traces)
    details = {
        "Records are named by": source.listing(choice.labels),
        "Read beside the force": source.listing(choice.channels),
        "Ignored": source.listing(ignored),
        "Empty": source.listing(blank),
        "Left out for having no force": shorten(empty_records),
        "Gaps": counted(missing_samples, "missing sample") if missing_samples else "",
    }
    return [f"{topic}: {detail}." for topic, detail in details.items() if detail]
