"""Workbooks: choose one worksheet, and read it as a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from myofit.readers.options import ReadOptions, setting
from myofit.readers.source import Source
from myofit.readers.text.table import TableText, has_numbers, read_table
from myofit.readers.text.workbook import read_worksheets
from myofit.support.errors import InputError


@contextmanager
def open_source(path: Path, options: ReadOptions) -> Iterator[Source]:
    """Give the columns of the worksheet that the user names, or of the only one with numbers."""
    sheets = {
        name: TableText(
            path, data, format=f"workbook, sheet '{name}'", separator="\t", line_word="row"
        )
        for name, data in read_worksheets(path).items()
    }
    if options.sheet is None:
        names = [name for name, text in sheets.items() if has_numbers(text)]
        if not names:  # Reading the first will say what it lacks.
            names = list(sheets)[:1]
        problem = "several worksheets hold numbers"
    else:
        wanted = str(options.sheet).strip().casefold()
        names = [name for name in sheets if name.strip().casefold() == wanted]
        if not names:
            names = [name for number, name in enumerate(sheets, 1) if str(number) == wanted]
        problem = f"there is no worksheet '{options.sheet}'"
    if len(names) != 1:
        choices = ", ".join(f"'{name}'" for name in names or sheets)
        raise InputError(f"{path}: {problem}. Set {setting('sheet')} to one of {choices}.")
    yield read_table(sheets[names[0]], options)
