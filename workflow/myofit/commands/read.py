"""Show what is understood of a record file or a record sheet, draw it, or print it as CSV."""

import argparse
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from myofit.readers.options import OPTION_HELP, ReadOptions, flag, parse_options
from myofit.support.errors import InputError
from myofit.support.files import guard_cell

if TYPE_CHECKING:
    from myofit.readers.trace import Reading, Trace
    from myofit.records.cutting.all_traces import CutTraces

# Longer lists are shortened, so that the records fit on a screen and the onsets on a line.
_SHOWN_RECORDS = 20
_SHOWN_ONSETS = 4
_SHOWN_SAMPLES = 3
# With any of these options, a file's cuts are shown too.
_CUTTING_OPTIONS = ("rises", "trigger_column", "baseline_s", "exclude_s", "clamp")
_ROWS_PER_WRITE = 50_000  # Enough to write quickly, with only a few MB of text in memory.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command's arguments."""
    parser.add_argument("file", type=Path, metavar="FILE", help="a record file, or a record sheet")
    parser.add_argument("--csv", action="store_true", help="print only record,time_s,force_pn")
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="PICTURE",
        help="draw each trace and where it is cut: all in a .pdf, or the first in a .png or .svg",
    )
    parser.add_argument(
        "--glitches", choices=("mask", "keep"), default="mask", help="as in the config"
    )
    group = parser.add_argument_group("options that are also columns of the record sheet")
    for name, text in OPTION_HELP.items():
        last_word = name.split("_")[-1]
        group.add_argument(flag(name), default="", metavar=last_word.upper(), help=text)


def run(arguments: argparse.Namespace) -> int:
    """Read the file or the sheet, and print what the options ask for."""
    from myofit.readers.file import read_file
    from myofit.readers.sheet.entries import is_sheet

    option_texts = {name: getattr(arguments, name) for name in OPTION_HELP}
    options = parse_options(option_texts, str(arguments.file))
    if arguments.csv and arguments.plot:
        raise InputError("--csv prints the file as it is, and --plot cuts it. Give one of them.")
    if arguments.plot and arguments.plot.resolve() == arguments.file.resolve():
        raise InputError(f"--plot would overwrite {arguments.file}. Give another name.")
    if is_sheet(arguments.file):
        if arguments.csv or any(option_texts.values()):
            raise InputError(
                f"{arguments.file} is a record sheet, whose columns say how to read each file. "
                "Give it with no option but --plot and --glitches, or name one of its files."
            )
        _show(_sheet_lines(arguments))
        return 0
    reading = read_file(arguments.file, options)
    if arguments.csv:
        _write(_csv(reading), "utf-8")  # CSV is data, so it is UTF-8 whatever the terminal shows.
        return 0
    _show(_summary(arguments.file, reading, options))
    if arguments.plot or any(option_texts[name] for name in _CUTTING_OPTIONS):
        _show(_cut_file_lines(arguments, reading, options))
    return 0


def _show(lines: Iterable[str]) -> None:
    """Print lines without control characters, by which a file's names could steer the terminal."""
    for line in lines:
        plain = "".join(letter if letter.isprintable() else "?" for letter in line)
        _write([plain + "\n"], sys.stdout.encoding)


def _write(pieces: Iterable[str], encoding: str) -> None:
    """Write to the standard output, and stop quietly if its reader, such as `head`, has gone."""
    try:
        sys.stdout.flush()
        sys.stdout.buffer.writelines(piece.encode(encoding, "replace") for piece in pieces)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _cut_file_lines(
    arguments: argparse.Namespace, reading: "Reading", options: ReadOptions
) -> Iterator[str]:
    """Cut the traces of one record file, and yield lines on the cuts."""
    from myofit.readers.sheet import SheetRow
    from myofit.records.cutting.all_traces import cut_traces
    from myofit.records.from_sheet import entries_of

    path = arguments.file
    # One file's records are cut alike at any temperature.
    row = SheetRow(path, path.name, 0.0, options, str(path))
    traces = cut_traces(entries_of(row, reading.traces), arguments.glitches)
    yield ""
    yield from _cut_lines(traces, arguments.plot)


def _sheet_lines(arguments: argparse.Namespace) -> Iterator[str]:
    """Read and cut all of a sheet's files, and yield lines on the cuts and on each condition."""
    from myofit.readers.sheet import read_sheet
    from myofit.records.from_sheet import checked_study, cut_study
    from myofit.records.records import by_condition

    rows = read_sheet(arguments.file)
    traces = cut_study(rows, arguments.glitches)
    yield from _cut_lines(traces, arguments.plot)
    dataset, _ = checked_study(traces)
    for condition, records in by_condition(dataset).items():
        description = repr(records).removeprefix("<Records: ").removesuffix(">")
        yield f"At {condition}: {description}."
    if any(row.exclude for row in rows):
        yield f"Every file of {arguments.file} that is not excluded can be read."
    else:
        yield f"Every file of {arguments.file} can be read."


def _cut_lines(traces: "CutTraces", picture: Path | None) -> Iterator[str]:
    """Yield a line on what was cut from each trace. Then draw the cuts, if a picture is named."""
    from myofit.readers.source import counted, shorten

    for preview, cuts in traces.items():
        treatments = [cut.treatment for cut in cuts if cut.record]
        records = counted(len(treatments), "record")
        if treatments:
            onsets = [f"{treatment.onset_s:.6g}" for treatment in treatments]
            records += f", with onsets (s) at {shorten(onsets, _SHOWN_ONSETS)}"
        parts = [records]
        glitches = sum(treatment.glitches for treatment in treatments)
        if glitches:
            parts.append("1 glitch masked" if glitches == 1 else f"{glitches} glitches masked")
        yield f"{preview.title}: {'; '.join([*parts, *preview.notes])}."
    if picture:
        from myofit.records.drawing import save_previews

        drawn = save_previews(list(traces), picture)
        line = f"Drew {counted(drawn, 'trace')} in {picture}."
        if drawn < len(traces):
            line += f" A PDF would hold all {len(traces):,}."
        yield line


def _csv(reading: "Reading") -> Iterator[str]:
    """Yield pieces of a CSV file with a row for each sample. A missing force is an empty cell."""
    import numpy as np

    yield "record,time_s,force_pn\n"
    for trace in reading.traces:
        name = _csv_cell(trace.name)
        for start in range(0, len(trace.force_pn), _ROWS_PER_WRITE):
            forces = trace.force_pn[start : start + _ROWS_PER_WRITE]
            times = trace.start_s + np.arange(start, start + len(forces)) / trace.sample_rate_hz
            rows = zip(times.tolist(), forces.tolist(), strict=True)
            text = "".join(f"{name},{time!r},{force!r}\n" for time, force in rows)
            yield text.replace(",nan\n", ",\n")


def _csv_cell(name: str) -> str:
    """Return a record's name as a cell that both a spreadsheet and myofit read back as text.

    The `csv` module quotes only for its own delimiter, while myofit's reader guesses among several.
    """
    text = guard_cell(" ".join(name.splitlines()))
    looks_like_comment = text.startswith(("#", "%", "/", "`"))
    has_quote_or_delimiter = any(letter in text for letter in '",;|\t')
    if looks_like_comment or has_quote_or_delimiter:
        return '"' + text.replace('"', '""') + '"'
    return text


def _summary(path: Path, reading: "Reading", options: ReadOptions) -> list[str]:
    """Return lines on how a record file was read, and on its first records."""
    count = len(reading.traces)
    lines = [f"{path}: {count:,} record{'' if count == 1 else 's'}", *reading.notes]
    for moment, time_s in (("Onset", options.onset_s), ("End", options.end_s)):
        if isinstance(time_s, float):
            lines.append(f"{moment}: {time_s:g} s, for the fit; whole records are shown here.")
    lines += ["", *map(_describe, reading.traces[:_SHOWN_RECORDS])]
    if count > _SHOWN_RECORDS:
        lines.append(f"and {count - _SHOWN_RECORDS:,} more")
    return lines


def _describe(trace: "Trace") -> str:
    """Return a line with a trace's length, its span of time and force, and its first samples."""
    import numpy as np

    force_pn = trace.force_pn
    end_s = trace.start_s + (len(force_pn) - 1) / trace.sample_rate_hz
    # Six digits, or more for a span that lies far from zero, as times since 1970 do.
    durations_from_zero = abs(trace.start_s) / (end_s - trace.start_s or 1)
    digits = 6 + int(np.log10(1 + durations_from_zero))
    times = f"{trace.start_s:.{digits}g} to {end_s:.{digits}g} s"
    first = ", ".join(f"{value:z.6g}" for value in force_pn[:_SHOWN_SAMPLES])
    return (
        f"{trace.name}: {len(force_pn):,} samples from {times}; "
        f"{np.nanmin(force_pn):.6g} to {np.nanmax(force_pn):.6g} pN, starting {first}"
    )
