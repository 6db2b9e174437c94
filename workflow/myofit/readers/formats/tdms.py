"""LabVIEW TDMS files: groups of channels, whose properties give the unit and interval."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from nptdms import TdmsChannel, TdmsFile
from nptdms.log import log_manager

from myofit.readers import limits
from myofit.readers.damage import skip_if_unreadable
from myofit.readers.notation import units
from myofit.readers.notation.scaling import Statement, statement_of
from myofit.readers.notation.titles import escape_slashes, split_title
from myofit.readers.options import ReadOptions
from myofit.readers.source import Column, Source
from myofit.readers.trace import Floats

# The file is a run of segments. Each starts with a lead-in of "TDSm", 4 bytes of flags, 4 of the
# version, 8 of the length of the rest of the segment, and 8 of the length of its metadata.
_LEAD_IN_BYTES = 28
_FLAGS_BYTE = 4
_BIG_ENDIAN_FLAG = 0x40
_SEGMENT_LENGTH = slice(12, 20)
# The length that LabVIEW gives a segment until it has finished writing it.
_UNKNOWN_LENGTH = b"\xff" * 8
_UNCLOSED_NOTE = "The file was never closed, so its last segment is read as far as it goes."


@contextmanager
def open_source(path: Path, options: ReadOptions) -> Iterator[Source]:
    """Give a column for each channel of numbers or dates. With several groups, names include it."""
    notes = () if _is_closed(path) else (_UNCLOSED_NOTE,)
    # Given a path, the library would trust an index file beside it, which may be stale.
    with path.open("rb") as stream, _strict_scaling(), TdmsFile.open(stream) as file:
        groups = [group for group in file.groups() if group.channels()]
        channels = [channel for group in groups for channel in group.channels()]
        limits.check_values(path, max(map(len, channels), default=0))
        columns = []
        unread: dict[str, str] = {}
        for channel in channels:
            with skip_if_unreadable(unread, channel.name):
                if len(channel) and channel.dtype.kind in "fiuM":  # Floats, integers or dates.
                    inherited = {**file.properties, **file[channel.group_name].properties}
                    columns.append(_column(channel, inherited, with_group=len(groups) > 1))
        yield Source(path, "LabVIEW TDMS", columns, notes, unread=unread)


def _raise_if_about_scaling(record: logging.LogRecord) -> bool:
    """Filter the library's log: raise a message about scaling as an error, and hide any other."""
    message = record.getMessage()
    if "scal" in message.casefold():
        raise ValueError(message)
    return False


@contextmanager
def _strict_scaling() -> Iterator[None]:
    """Make it an error if the library cannot apply a scaling.

    It would only log that, and give the values uncalibrated.
    """
    log_filter = partial(_raise_if_about_scaling)  # A filter of its own for each open file.
    log_manager.console_handler.addFilter(log_filter)
    try:
        yield
    finally:
        log_manager.console_handler.removeFilter(log_filter)


def _is_closed(path: Path) -> bool:
    """Whether LabVIEW finished writing the file. Raises EOFError if it was cut short later.

    The segments' lengths are followed here, because the library passes over a cut-off last one.
    """
    file_size = path.stat().st_size
    position = 0
    with path.open("rb") as file:
        while position < file_size:
            file.seek(position)
            lead_in = file.read(_LEAD_IN_BYTES)
            if len(lead_in) < _LEAD_IN_BYTES or not lead_in.startswith(b"TDSm"):
                raise EOFError(f"no segment starts at byte {position:,}")
            if lead_in[_SEGMENT_LENGTH] == _UNKNOWN_LENGTH:
                return False
            is_big_endian = lead_in[_FLAGS_BYTE] & _BIG_ENDIAN_FLAG
            length = int.from_bytes(lead_in[_SEGMENT_LENGTH], "big" if is_big_endian else "little")
            position += _LEAD_IN_BYTES + length
    if position > file_size:
        raise EOFError("its last segment is incomplete")
    return True


def _column(channel: TdmsChannel, inherited: dict, *, with_group: bool) -> Column:
    """Return a channel's column. `inherited` has the properties of its group and of the file."""
    properties = channel.properties
    name, unit_in_name = split_title(channel.name)
    unit = properties.get("unit_string") or properties.get("NI_UnitDescription") or unit_in_name
    # The properties that start with "wf_" describe a waveform's x axis, which need not be time.
    x_unit_s = units.seconds(str(properties.get("wf_xunit_string") or "s"))
    interval = float(properties.get("wf_increment", 0))
    # LabVIEW writes an interval of 1 s for a waveform that was never given one.
    is_placeholder = interval == 1 and x_unit_s == 1
    is_timed = interval > 0 and not is_placeholder
    return Column(
        name=f"{channel.group_name}/{name}" if with_group else name,
        unit="s" if channel.dtype.kind == "M" else str(unit).strip(),
        size=len(channel),
        load=partial(_load, channel),
        sample_rate_hz=1 / (interval * x_unit_s) if x_unit_s and is_timed else None,
        start_s=float(properties.get("wf_start_offset", 0)) * (x_unit_s or 0),
        unapplied=_unapplied({**inherited, **properties}),
    )


def _unapplied(properties: dict) -> tuple[Statement, ...]:
    """Return the statements of scale that a lab's program added. The library applies NI's own."""
    statements = [
        statement_of(escape_slashes(key), value)
        for key, value in properties.items()
        if not key.startswith(("NI_", "wf_"))
    ]
    return tuple(filter(None, statements))


def _load(channel: TdmsChannel) -> Floats:
    """Read a channel as floats. Dates become seconds since the first."""
    values = channel[:]
    if values.dtype.kind == "M":
        return (values - values[0]) / np.timedelta64(1, "s")
    return np.asarray(values, dtype=np.float64)
