"""SLControl: settings, the word 'Data', then untitled columns of time in s and signals in V.

The force is the first signal. FORCE_CALIBRATION is in N/V, before any Force_gain in the notes.
"""

import re
from dataclasses import replace
from pathlib import Path

from myofit.readers.notation import units
from myofit.readers.notation.numerals import parse_number
from myofit.readers.notation.preamble import rate_in
from myofit.readers.notation.titles import Title
from myofit.readers.options import ReadOptions
from myofit.readers.source import Source
from myofit.readers.text.segments import SegmentHeader, cut_headers, refuse_unlike, widest_row
from myofit.readers.text.table import TableText, read_table

# The line "Data" that ends the settings, with a row of numbers below it.
_HEADER = rb'(?m)^"?Data"?[\s,;]*\n(?=\s*"?-?\d)'
# The value in "FORCE_CALIBRATION: 0.005". It may have a comma in it, but does not end with one.
_CALIBRATION = r"FORCE_CALIBRATION:[\s\",;]*([^\s\";]*[^\s\",;])"
# The value in "Force_gain: 10", which may stand anywhere in a line.
_GAIN = re.compile(r"Force_gain\W*?\s(?P<value>\S+)")
# The names of the signals after the force, in the two known layouts, by their number.
_OTHER_SIGNALS = {
    3: ["sarcomere length", "fibre length", "intensity"],
    7: [
        "fibre length",
        "length command",
        "stimulus",
        "light intensity",
        "shutter",
        "wavelength command",
        "spare",
    ],
}


def read_source(path: Path, data: bytes, options: ReadOptions) -> Source:
    """Read the signals, and give the force its calibration."""
    rows, headers = cut_headers(path, data, _HEADER)
    refuse_unlike(path, headers, [header.text for header in headers])
    leading_titles = [Title("time", "s"), Title("force", "V")]
    other_count = len(widest_row(path, rows, options.decimal_mark)) - len(leading_titles)
    other_names = _OTHER_SIGNALS.get(other_count, [""] * other_count)
    text = TableText(
        path,
        rows,
        format="SLControl",
        titles=leading_titles + [Title(name, "V") for name in other_names],
        rate_hz=rate_in(headers[0].text.splitlines()),
    )
    source = read_table(text, options).with_force("force")
    time, force, *others = source.columns
    force = replace(force, scale_pn=_piconewtons_per_volt(headers[0]))
    return replace(source, columns=[time, force, *others])


def _piconewtons_per_volt(header: SegmentHeader) -> float | None:
    """Return the force's scale, or None if the calibration or a mentioned gain cannot be read."""
    newtons_per_volt = parse_number(header.value(_CALIBRATION))
    gain: float | None = 1.0
    if "Force_gain" in header.text:
        stated_gain = _GAIN.search(header.text)
        gain = parse_number(stated_gain["value"]) if stated_gain else None
    if not newtons_per_volt or not gain:
        return None
    return newtons_per_volt / gain * units.PICONEWTONS_PER_NEWTON
