"""Read a record file of any supported format."""

from pathlib import Path

import numpy as np

from myofit.readers.columns import scales
from myofit.readers.columns.assembly import build_traces
from myofit.readers.columns.choice import Choice, choose
from myofit.readers.formats.detect import open_source
from myofit.readers.options import ReadOptions
from myofit.readers.source import Source, counted, shorten, unread_notes
from myofit.readers.trace import Reading, Trace
from myofit.support.errors import InputError


def read_file(path: Path, options: ReadOptions) -> Reading:
    """Every record in the file, in pN. Raises InputError rather than guess."""
    with open_source(Path(path), options) as source:
        choice = choose(source, options)
        if questions := scales.open_questions(source, choice, options):
            questions += unread_notes(source.unread)
            raise InputError(
                f"{path} does not say enough. Answer in the record sheet, or with the option of "
                "`myofit read`:" + "".join(f"\n- {question}" for question in questions)
            )
        traces, empty = build_traces(source, choice, options)
    notes = [
        f"Format: {source.format}.",
        *source.notes,
        *unread_notes(source.unread),
        *scales.scaling_notes(source, choice),
        _force_note(source, choice, options),
        _time_note(source, choice, options, traces),
        _clock_note(traces),
        *_other_notes(source, choice, traces, empty),
    ]
    return Reading(tuple(traces), tuple(notes))


def _force_note(source: Source, choice: Choice, options: ReadOptions) -> str:
    factors = sorted({scales.force_scale(source, force, options) for force in choice.forces})
    scale = " or ".join(f"{factor:g}" for factor in factors)
    origin = ", as force_scale says" if options.force_scale is not None else ""
    return f"Force: {source.listing(choice.forces, 4)}, at {scale} pN per unit{origin}."


def _time_note(source: Source, choice: Choice, options: ReadOptions, traces: list[Trace]) -> str:
    rates_hz = sorted({trace.sample_rate_hz for trace in traces})
    rate = shorten([f"{rate_hz:.8g}" for rate_hz in rates_hz], 4)
    if choice.times:
        return f"Time: {source.listing(choice.times.values(), 4)}, sampled at {rate} Hz."
    origin = "sample_rate_hz" if options.sample_rate_hz else "the file"
    return f"Time: sampled at {rate} Hz, as {origin} says."


def _clock_note(traces: list[Trace]) -> str:
    starts_s = sorted({trace.start_s for trace in traces})
    if starts_s == [0]:
        return "Clock: onset_s and other times count from the first sample."
    starts = shorten([f"{start_s:.15g}" for start_s in starts_s], 4)
    return f"Clock: onset_s and other times use the file's own clock, which starts at {starts} s."


def _other_notes(
    source: Source, choice: Choice, traces: list[Trace], empty: list[str]
) -> list[str]:
    used = {*choice.forces, *choice.times.values(), *choice.labels}
    unused = [column for column in source.columns if column not in used]
    ignored = [column for column in unused if column.size]
    blank = [c for c in unused if not c.size and not c.is_untitled]
    gaps = sum(int(np.isnan(trace.force_pn).sum()) for trace in traces)
    notes = {
        "Records are named by": source.listing(choice.labels),
        "Ignored": source.listing(ignored),
        "Empty": source.listing(blank),
        "Left out for having no force": shorten(empty),
        "Gaps": counted(gaps, "missing sample") if gaps else "",
    }
    return [f"{topic}: {detail}." for topic, detail in notes.items() if detail]
