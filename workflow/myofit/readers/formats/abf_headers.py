"""What the header of an Axon binary file says, in either version of the format.

pyabf reads version 2. Version 1 is read here, because pyabf drops its µ, its sweeps' lengths and
its floats, and both it and neo take a gain from beyond the end of the header before 1.6.
The comments give the fields' names in Axon's abfheadr.h.
"""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from myofit.readers import limits
from myofit.support.errors import InputError

with np.printoptions():  # Importing the library changes how NumPy prints.
    from pyabf import ABF

VARIABLE_LENGTH, GAP_FREE, _EPISODIC = 1, 3, 5
_DTYPES: dict[int, np.dtype] = {0: np.dtype("<i2"), 1: np.dtype("<f4")}
_BLOCK_BYTES = 512
_LONG_HEADER_BYTES = 5120
_SECTION_MAP = slice(76, 76 + 18 * 16)


@dataclass(frozen=True)
class Channel:
    """In its unit, the signal is the stored counts × `factor` + `offset`."""

    name: str
    unit: str
    factor: float
    offset: float


@dataclass(frozen=True)
class Header:
    """`count` and `lengths` count all channels' samples, which alternate from byte `start` on."""

    mode: int
    channels: list[Channel]
    interval_us: float  # Between two samples of one channel.
    dtype: np.dtype
    start: int
    count: int
    sweeps: int
    lengths: list[int]  # Of each sweep, if the file has a synch array.


def read_header(path: Path) -> Header:
    head = limits.read_start(path, _LONG_HEADER_BYTES)
    return _version_2(path, head) if head.startswith(b"ABF2") else _version_1(path, head)


def _version_2(path: Path, head: bytes) -> Header:
    # The library makes lists as long as the header says, before it reads their items.
    limits.check_count(path, _field(head, 12, "i"), "sweeps")
    for block, _, count in struct.iter_unpack("<IIq", head[_SECTION_MAP]):
        if count and block * _BLOCK_BYTES + abs(count) > path.stat().st_size:
            raise EOFError("a section lies past its end")
    abf = ABF(path, loadData=False)
    return Header(
        mode=abf.nOperationMode,
        channels=list(map(Channel, abf.adcNames, abf.adcUnits, abf._dataGain, abf._dataOffset)),
        interval_us=abf._protocolSection.fADCSequenceInterval,  # `sampleRate` is a whole number.
        dtype=_DTYPES[abf._nDataFormat],
        start=abf.dataByteStart,
        count=abf.dataPointCount,
        sweeps=abf.sweepCount,
        lengths=abf._synchArraySection.lLength,
    )


def _field(head: bytes, start: int, form: str, index: int = 0) -> Any:
    """The item at `index` of the array that starts at byte `start`."""
    return struct.unpack_from(f"<{form}", head, start + index * struct.calcsize(form))[0]


def _version_1(path: Path, head: bytes) -> Header:
    mode, width = _field(head, 8, "h"), _field(head, 120, "h")  # nOperationMode, nADCNumChannels
    first_us, second_us = struct.unpack_from("<2f", head, 122)  # fADC(Second)SampleInterval
    if mode == _EPISODIC and second_us not in (0, first_us):
        raise InputError(
            f"{path}: the sample rate changes within each sweep (a split clock). Export the part "
            "at one rate as text."
        )
    dtype = _DTYPES.get(_field(head, 100, "h"))  # nDataFormat
    block, count = _field(head, 40, "i"), _field(head, 10, "i")  # lDataSectionPtr, lActualAcqLength
    physical = [_field(head, 410, "h", n) for n in range(min(width, 16))]  # nADCSamplingSeq
    is_known = 0 < width <= 16 and set(physical) <= set(range(16))
    if dtype is None or block < 4 or count < 0 or not is_known:
        raise ValueError("its header does not describe its samples")
    return Header(
        mode=mode,
        channels=[_channel(head[: block * _BLOCK_BYTES], number) for number in physical],
        interval_us=first_us * width,
        dtype=dtype,
        start=block * _BLOCK_BYTES + _field(head, 14, "h") * dtype.itemsize,  # nNumPointsIgnored
        count=count,
        sweeps=_field(head, 16, "i"),  # lActualEpisodes
        lengths=_synch_lengths(path, head),
    )


def _channel(head: bytes, number: int) -> Channel:
    gain = _telegraphed_gain(head, number)
    for start in (730, 922, 1050):  # fADCProgrammableGain, fInstrumentScaleFactor, fSignalGain
        gain *= _field(head, start, "f", number)
    volts_per_count = _field(head, 244, "f") / _field(head, 252, "i")  # fADCRange, lADCResolution
    return Channel(
        name=_text(_field(head, 442, "10s", number)),
        unit=_text(_field(head, 602, "8s", number)),
        factor=volts_per_count / gain,
        # fInstrumentOffset, fSignalOffset
        offset=_field(head, 986, "f", number) - _field(head, 1114, "f", number),
    )


def _telegraphed_gain(head: bytes, number: int) -> float:
    """Before version 1.6 the header ends at byte 2,048, and has this gain for one channel only."""
    if _field(head, 4, "f") > 1.599 and len(head) == _LONG_HEADER_BYTES:
        # nTelegraphEnable, fTelegraphAdditGain
        return _field(head, 4576, "f", number) if _field(head, 4512, "h", number) else 1.0
    # nAutosampleEnable, nAutosampleADCNum, fAutosampleAdditGain
    is_enabled, channel, gain = struct.unpack_from("<2h2xf", head, 262)
    return gain if is_enabled and channel == number else 1.0


def _text(field: bytes) -> str:
    """Axon's programs write Windows' code page, in which 0xB5 is µ. Others write UTF-8."""
    field = field.partition(b"\0")[0]
    try:
        return field.decode()
    except UnicodeDecodeError:
        return field.decode("cp1252", errors="replace")


def _synch_lengths(path: Path, head: bytes) -> list[int]:
    block, count = struct.unpack_from("<2i", head, 92)  # lSynchArrayPtr, lSynchArraySize
    if block <= 0 or count <= 0:
        return []
    limits.check_count(path, count, "sweeps")
    if block * _BLOCK_BYTES + 8 * count > path.stat().st_size:
        raise EOFError("it ends before the lengths of its sweeps")
    return np.fromfile(path, "<i4", 2 * count, offset=block * _BLOCK_BYTES)[1::2].tolist()
