"""Show what is understood of a record file, or print its records as CSV."""

import argparse
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from myofit.readers.options import OPTION_HELP, ReadOptions, flag, parse_options
from myofit.support.files import guard_cell

if TYPE_CHECKING:
    from myofit.readers.trace import Reading, Trace

_SHOWN_RECORDS = 20
_ROWS_PER_WRITE = 50_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a record file")
    parser.add_argument("--csv", action="store_true", help="print only record,time_s,force_pn")
    group = parser.add_argument_group("options that are also columns of the record sheet")
    for name, text in OPTION_HELP.items():
        group.add_argument(flag(name), default="", metavar=name.split("_")[-1].upper(), help=text)


def run(arguments: argparse.Namespace) -> int:
    from myofit.readers.file import read_file

    texts = {name: getattr(arguments, name) for name in OPTION_HELP}
    options = parse_options(texts, str(arguments.file))
    reading = read_file(arguments.file, options)
    pieces = _csv(reading) if arguments.csv else _summary(arguments.file, reading, options)
    # CSV is data, so it is UTF-8 whatever the terminal can show.
    encoding = "utf-8" if arguments.csv else sys.stdout.encoding
    try:
        sys.stdout.flush()
        sys.stdout.buffer.writelines(piece.encode(encoding, "replace") for piece in pieces)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _csv(reading: "Reading") -> Iterator[str]:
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
    text = guard_cell(" ".join(name.splitlines()))
    if text.startswith(("#", "%", "/", "`")) or not set(text).isdisjoint('",;|\t'):
        return '"' + text.replace('"', '""') + '"'
    return text


def _summary(path: Path, reading: "Reading", options: ReadOptions) -> Iterator[str]:
    count = len(reading.traces)
    lines = [f"{path}: {count:,} record{'' if count == 1 else 's'}", *reading.notes]
    for moment, time_s in (("Onset", options.onset_s), ("End", options.end_s)):
        if time_s is not None:
            lines.append(f"{moment}: {time_s:g} s, for the fit; whole records are shown here.")
    lines += ["", *map(_describe, reading.traces[:_SHOWN_RECORDS])]
    if count > _SHOWN_RECORDS:
        lines.append(f"and {count - _SHOWN_RECORDS:,} more")
    for line in lines:  # Names from a file must not steer the terminal.
        yield "".join(letter if letter.isprintable() else "?" for letter in line) + "\n"


def _describe(trace: "Trace") -> str:
    import numpy as np

    force_pn = trace.force_pn
    end_s = trace.start_s + (len(force_pn) - 1) / trace.sample_rate_hz
    # Six digits, or more for a span that lies far from zero, as times since 1970 do.
    spans = abs(trace.start_s) / (end_s - trace.start_s or 1)
    digits = 6 + int(np.log10(1 + spans))
    start, end = (f"{time_s:.{digits}g}" for time_s in (trace.start_s, end_s))
    first = ", ".join(f"{value:z.6g}" for value in force_pn[:3])
    return (
        f"{trace.name}: {len(force_pn):,} samples from {start} to {end} s; "
        f"{np.nanmin(force_pn):.6g} to {np.nanmax(force_pn):.6g} pN, starting {first}"
    )
