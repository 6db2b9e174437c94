"""Aurora Scientific 600A: sections of settings, then the signals.

Of these only 'Fin' is the measured force. 'Fout' is the force that was commanded.
"""

import re
from pathlib import Path

from myofit.readers.notation.preamble import rate_in
from myofit.readers.notation.titles import split_title
from myofit.readers.options import ReadOptions
from myofit.readers.source import Source
from myofit.readers.text.segments import cut_headers, refuse_unlike, widest_row
from myofit.readers.text.table import TableText, read_table

# The heading of the signals' section, any empty lines, and the line of titles.
_HEADER = rb"\*\*\* Force and Length Signals vs Time \*\*\*.*\n[\s,;]*.*\n"
# A separator, a wide gap, or the space after a unit, as in "Time (ms) Lin (mm)".
_BETWEEN_TITLES = re.compile(r"\s*[\t,;|]\s*|\s{2,}|(?<=\))\s")
_STANDARD_COLUMNS = 5  # Time, Lin, Lout, Fin and Fout, all of which have units.


def read_source(path: Path, data: bytes, options: ReadOptions) -> Source:
    """Read the signals, with 'Fin' as the only force."""
    rows, headers = cut_headers(path, data, _HEADER)
    title_lines = [header.text.splitlines()[-1].replace('"', "") for header in headers]
    refuse_unlike(path, headers, title_lines)
    titles = list(filter(None, _BETWEEN_TITLES.split(title_lines[0].strip())))
    width = len(widest_row(path, rows, options.decimal_mark))
    if len(titles) != width:  # Spaces do not show where a title without a unit ends.
        titles = titles[:_STANDARD_COLUMNS] + [""] * (width - _STANDARD_COLUMNS)
    text = TableText(
        path,
        rows,
        format="Aurora 600A",
        titles=[split_title(title) for title in titles],
        rate_hz=rate_in([headers[0].value("A/D (Sampling Rate.*)")]),
    )
    return read_table(text, options).with_force("Fin")
