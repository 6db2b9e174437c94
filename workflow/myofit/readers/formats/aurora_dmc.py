"""Aurora Scientific's DMC files (.ddf): a table of calibrations, then the signals in volts.

The channels AI0, AI1… are measured, and AO0 and AO1 are commands. The last row is all zeros.
"""

import re
from dataclasses import replace
from pathlib import Path

from myofit.readers.notation import units
from myofit.readers.notation.numerals import parse_number
from myofit.readers.notation.scaling import statement_of
from myofit.readers.notation.titles import Role
from myofit.readers.options import ReadOptions
from myofit.readers.source import Column, Source
from myofit.readers.text.dialect import split_line
from myofit.readers.text.table import TableText, read_table

# A sample's number and then only zeros: "7501 0.000000 0.000000".
_CLOSING_ROW = re.compile(rb'"?\d+"?(?:[\t,;| ]+"?0(?:[.,]0+)?"?){2,}')
# The start of the first row of the calibrations, which names the channels: "Channel AI0 AI1".
_CALIBRATIONS_START = re.compile(r'(?m)^"?Channel"?(?P<separator>[\t,;|])')
_SCALE_ROW = "Scale (units/V)"
_OFFSET_ROW = "Offset (volts)"


def read_source(path: Path, data: bytes, options: ReadOptions) -> Source:
    """Read the signals without the closing row, and give each its calibration."""
    other_lines, _, last_line = data.rstrip(b"\n\t,;| ").rpartition(b"\n")
    has_closing_row = bool(_CLOSING_ROW.fullmatch(last_line))
    table = other_lines + b"\n" if has_closing_row else data
    source = read_table(TableText(path, table, format="Aurora DMC"), options)
    calibrations = _calibrations(data[: data.index(b"Test Data in Volts")].decode())
    columns = [_describe(column, calibrations.get(column.name, {})) for column in source.columns]
    if any(column.role is Role.FORCE for column in columns):  # Then the rest are spare inputs.
        columns = [
            replace(column, stated_role=Role.OTHER) if column.role is Role.UNKNOWN else column
            for column in columns
        ]
    notes = ["Skipped the closing row of zeros."] if has_closing_row else []
    return replace(source, columns=columns, notes=(*source.notes, *notes))


def _calibrations(header: str) -> dict[str, dict[str, str]]:
    """Return each channel's cells in the table of calibrations, by the title of their row."""
    start = _CALIBRATIONS_START.search(header)
    if not start:
        return {}
    lines = header[start.start() :].split("\n")
    titles, *rows = (split_line(line, start["separator"]) for line in lines)
    # The rows are reversed so that the first counts, if the text below the table repeats a title.
    return {
        channel: {row[0]: row[position] for row in reversed(rows) if position < len(row)}
        for position, channel in enumerate(titles[1:], 1)
    }


def _describe(column: Column, calibration: dict[str, str]) -> Column:
    """Return the column in volts, with its scale if that is to a unit of force.

    Programs that read these files disagree on the sign of the offset, so one is asked about.
    """
    unit = calibration.get("Units", "")
    scale = calibration.get(_SCALE_ROW, "")
    pn_per_unit = units.piconewtons(unit)
    units_per_volt = parse_number(scale, "," if "," in scale else ".")
    pn_per_volt = pn_per_unit * units_per_volt if pn_per_unit and units_per_volt else None
    role = column.role
    if column.name.startswith("AO") or units.cannot_be_force(unit):
        role = Role.OTHER
    elif pn_per_volt:
        role = Role.FORCE
    statements = [
        None if pn_per_volt else statement_of("Scale", f"{scale} {unit or 'units'}/V"),
        statement_of(_OFFSET_ROW, calibration.get(_OFFSET_ROW, "")),
    ]
    is_signal = role in (Role.FORCE, Role.UNKNOWN) or calibration  # Unlike the sample's number.
    return replace(
        column,
        unit=column.unit or ("V" if is_signal else ""),
        stated_role=role,
        scale_pn=pn_per_volt,
        unapplied=tuple(filter(None, statements)),
    )
