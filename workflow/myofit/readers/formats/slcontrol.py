"""SLControl: settings, the word 'Data', then untitled columns of time in s and signals in V.

The force is the first signal. FORCE_CALIBRATION is in N/V, before any Force_gain in the notes.
"""

import re
from dataclasses import replace
from pathlib import Path

from myofit.readers.notation import units
from myofit.readers.notation.numerals import parse_number
from myofit.readers.notation.preamble import rate_in
from myofit.readers.options import ReadOptions
from myofit.readers.source import Source
from myofit.readers.text.segments import Header, cut_headers, refuse_unlike, widest_row
from myofit.readers.text.table import Text, read_table

_HEADER = rb'(?m)^"?Data"?[\s,;]*\n(?=\s*"?-?\d)'
_OTHER_SIGNALS = {
    3: "sarcomere length,fibre length,intensity",
    7: "fibre length,length command,stimulus,light intensity,shutter,wavelength command,spare",
}


def read_source(path: Path, data: bytes, options: ReadOptions) -> Source:
    rows, headers = cut_headers(path, data, _HEADER)
    refuse_unlike(path, headers, [header.text for header in headers])
    count = len(widest_row(path, rows, options.decimal_mark)) - 2
    others = _OTHER_SIGNALS[count].split(",") if count in _OTHER_SIGNALS else [""] * count
    text = Text(
        path,
        rows,
        "SLControl",
        titles=[("time", "s"), *((name, "V") for name in ("force", *others))],
        rate_hz=rate_in(headers[0].text.splitlines()),
    )
    source = read_table(text, options).with_force("force")
    time, force, *rest = source.columns
    force = replace(force, scale_pn=_piconewtons_per_volt(headers[0]))
    return replace(source, columns=[time, force, *rest])


def _piconewtons_per_volt(header: Header) -> float | None:
    newtons = parse_number(header.value(r"FORCE_CALIBRATION:[\s\",;]*([^\s\";]*[^\s\",;])"))
    stated_gain = re.search(r"Force_gain\W*?\s(\S+)", header.text)
    gain = parse_number(stated_gain[1]) if stated_gain else 1.0
    if not newtons or not gain or (not stated_gain and "Force_gain" in header.text):
        return None
    return newtons / gain * units.PICONEWTONS_PER_NEWTON
