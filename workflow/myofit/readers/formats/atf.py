"""Axon text: a counted header, the titles, and then a column of time and one for each sweep.

The first line is "ATF 1.0". The second gives the number of further lines in the header, of which
'Signals=' names the channel that each sweep belongs to.
"""

import re
from dataclasses import replace
from pathlib import Path

from myofit.readers.options import ReadOptions
from myofit.readers.source import Source
from myofit.readers.text.dialect import split_line
from myofit.readers.text.table import TableText, read_table

_FIXED_LINES = 2  # The signature and the counts.


def read_source(path: Path, data: bytes, options: ReadOptions) -> Source:
    """Read the table, and put each sweep in the group of its channel: "IN 0/Trace #1"."""
    counts_line = data.split(b"\n", _FIXED_LINES)[1]
    optional_lines = int(re.findall(rb"\d+", counts_line)[0])
    *header, table = data.split(b"\n", _FIXED_LINES + optional_lines)
    # Blank lines stand in for the header, so that the rows keep their line numbers.
    source = read_table(TableText(path, b"\n" * len(header) + table, format="Axon text"), options)
    header_rows = [split_line(line.decode(), "\t" if b"\t" in line else ",") for line in header]
    channels = next((row[1:] for row in header_rows if row and row[0] == "Signals="), [])
    time, *sweeps = source.columns
    if len(channels) != len(sweeps):
        return source
    grouped = [
        replace(sweep, name=f"{channel}/{sweep.name}")
        for channel, sweep in zip(channels, sweeps, strict=True)
    ]
    return replace(source, columns=[time, *grouped])
