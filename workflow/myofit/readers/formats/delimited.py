"""Tables in text files and workbooks, and the Axon text format."""

import re
from dataclasses import replace
from pathlib import Path

from myofit.readers.formats.lvm import read_lvm
from myofit.readers.options import ReadOptions, setting
from myofit.readers.source import Source, shorten
from myofit.readers.text.decoding import read_utf8
from myofit.readers.text.dialect import split_line
from myofit.readers.text.quoting import join_broken_cells
from myofit.readers.text.table import Text, has_numbers, read_table
from myofit.readers.text.workbook import read_worksheets
from myofit.support.errors import InputError


def read_delimited(path: Path, options: ReadOptions) -> Source:
    data, code_page = read_utf8(path, options.encoding)
    source = _read_dialect(path, data, options)
    if code_page is None:
        return source
    note = f"The text is not UTF-8 and was read as {code_page}; if names look wrong, set encoding."
    return replace(source, notes=(note, *source.notes))


def _read_dialect(path: Path, data: bytes, options: ReadOptions) -> Source:
    if re.match(rb'\s*"?LabVIEW Measurement', data) and b"***End_of_Header***" in data:
        return read_lvm(path, data, options)
    if start := re.match(rb"ATF[\t ,]+[\d.]+.*\n *(\d{1,4})[\t ,]+\d+.*\n", data):
        return _read_atf(path, data, int(start[1]) + 2, options)
    return read_table(Text(path, join_broken_cells(data)), options)


def _read_atf(path: Path, data: bytes, header_lines: int, options: ReadOptions) -> Source:
    """The titles follow a counted header, in which 'Signals=' names each column's channel."""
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


def read_workbook(path: Path, options: ReadOptions) -> Source:
    sheets = {
        name: Text(path, data, f"workbook, sheet '{name}'", "\t", "row")
        for name, data in read_worksheets(path).items()
    }
    if options.sheet is None:
        names = [name for name, text in sheets.items() if has_numbers(text)] or list(sheets)[:1]
        problem = "several worksheets hold numbers"
    else:
        wanted = str(options.sheet).strip().casefold()
        names = [name for name in sheets if name.strip().casefold() == wanted]
        names = names or [name for n, name in enumerate(sheets, 1) if str(n) == wanted]
        problem = f"there is no worksheet '{options.sheet}'"
    if len(names) != 1:
        choices = shorten([f"'{name}'" for name in names or sheets], 30)
        raise InputError(f"{path}: {problem}. Set {setting('sheet')} to one of {choices}.")
    return read_table(sheets[names[0]], options)
