"""Axon text: the titles follow a counted header, in which 'Signals=' names their channels."""

import re
from dataclasses import replace
from pathlib import Path

from myofit.readers.options import ReadOptions
from myofit.readers.source import Source
from myofit.readers.text.dialect import split_line
from myofit.readers.text.table import Text, read_table


def read_source(path: Path, data: bytes, options: ReadOptions) -> Source:
    counts = data.split(b"\n", 2)[1]
    header_lines = 2 + int(re.findall(rb"\d+", counts)[0])
    *header, rest = data.split(b"\n", header_lines)
    source = read_table(Text(path, b"\n" * len(header) + rest, "Axon text"), options)
    rows = [split_line(line.decode(), "\t" if b"\t" in line else ",") for line in header]
    signals = next((row[1:] for row in rows if row and row[0] == "Signals="), [])
    if len(signals) != len(source.columns) - 1:
        return source
    time, *others = source.columns
    named = [
        replace(column, name=f"{signal}/{column.name}")
        for signal, column in zip(signals, others, strict=True)
    ]
    return replace(source, columns=[time, *named])
