"""What the header of an Axon binary file says, in either version of the format.

pyabf reads version 2. Version 1 is read here, because pyabf drops its µ, its sweeps' lengths and
its floats, and both it and neo take a gain from beyond the end of the header before 1.6.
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

# The modes of acquisition that are treated apart, by their values of nOperationMode.
VARIABLE_LENGTH = 1
GAP_FREE = 3
_EPISODIC = 5

# By nDataFormat: 16-bit counts, or 32-bit floats.
_DTYPES: dict[int, np.dtype] = {0: np.dtype("<i2"), 1: np.dtype("<f4")}
_BLOCK_BYTES = 512  # The header points to the file's sections in blocks of this size.
_HEAD_BYTES = 5120  # This much is read, which reaches past the last field that is needed.

# Version 2 has its number of sweeps as a 32-bit integer at this byte.
_V2_SWEEP_COUNT_BYTE = 12
# From byte 76 it lists 18 sections in 16 bytes each: first block, size of an item, count of items.
_V2_SECTION_MAP = slice(76, 76 + 18 * 16)
_V2_SECTION_FORMAT = "<IIq"

# The fields of version 1, by their names in Axon's abfheadr.h: the byte at which each starts, and
# its format for `struct`. All are little-endian.
_V1_FIELDS = {
    "fFileVersionNumber": (4, "f"),
    "nOperationMode": (8, "h"),
    "lActualAcqLength": (10, "i"),
    "nNumPointsIgnored": (14, "h"),
    "lActualEpisodes": (16, "i"),
    "lDataSectionPtr": (40, "i"),
    "lSynchArrayPtr": (92, "i"),
    "lSynchArraySize": (96, "i"),
    "nDataFormat": (100, "h"),
    "nADCNumChannels": (120, "h"),
    "fADCSampleInterval": (122, "f"),  # fADCSecondSampleInterval follows it.
    "fADCRange": (244, "f"),
    "lADCResolution": (252, "i"),
    # nAutosampleADCNum follows it, and after two more bytes fAutosampleAdditGain.
    "nAutosampleEnable": (262, "h"),
    # The inputs that were recorded, in the order of their samples.
    "nADCSamplingSeq": (410, "h"),
    # The rest are arrays with an item for each input.
    "sADCChannelName": (442, "10s"),
    "sADCUnits": (602, "8s"),
    "fADCProgrammableGain": (730, "f"),
    "fInstrumentScaleFactor": (922, "f"),
    "fInstrumentOffset": (986, "f"),
    "fSignalGain": (1050, "f"),
    "fSignalOffset": (1114, "f"),
    "nTelegraphEnable": (4512, "h"),
    "fTelegraphAdditGain": (4576, "f"),
}
_V1_INPUTS = 16
_V1_MIN_HEADER_BLOCKS = 4  # Before version 1.6 the header has these 2,048 bytes, and later more.
_V1_LONG_HEADER_VERSION = 1.599  # Just below 1.6, which a 32-bit float cannot hold exactly.
_SYNCH_ITEM_BYTES = 8  # The synch array has two 32-bit integers for each sweep: start and length.


@dataclass(frozen=True)
class Channel:
    """One recorded signal. In its unit, it is the stored counts × `factor` + `offset`."""

    name: str
    unit: str
    factor: float
    offset: float


@dataclass(frozen=True)
class Header:
    """What it takes to read the samples.

    Attributes
    ----------
    mode
        The mode of acquisition, such as `GAP_FREE`.
    interval_us
        The time between two samples of one channel.
    data_start
        The byte at which the samples start.
    sample_count
        The number of samples, of all channels and sweeps together.
    sweep_lengths
        The number of samples in each sweep, of all channels together, if the file lists them.
    """

    mode: int
    channels: list[Channel]
    interval_us: float
    dtype: np.dtype
    data_start: int
    sample_count: int
    sweep_count: int
    sweep_lengths: list[int]


def read_header(path: Path) -> Header:
    """Read the header of a file of either version."""
    head = limits.read_start(path, _HEAD_BYTES)
    return _read_version_2(path, head) if head.startswith(b"ABF2") else _read_version_1(path, head)


def _read_version_2(path: Path, head: bytes) -> Header:
    """Read the header with pyabf, whose public attributes lack the scales and the exact rate."""
    # The library makes lists as long as the header says, before it reads their items.
    (sweep_count,) = struct.unpack_from("<i", head, _V2_SWEEP_COUNT_BYTE)
    limits.check_count(path, sweep_count, "sweeps")
    for block, _, item_count in struct.iter_unpack(_V2_SECTION_FORMAT, head[_V2_SECTION_MAP]):
        if item_count and block * _BLOCK_BYTES + abs(item_count) > path.stat().st_size:
            raise EOFError("a section lies past its end")
    abf = ABF(path, loadData=False)
    return Header(
        mode=abf.nOperationMode,
        channels=list(map(Channel, abf.adcNames, abf.adcUnits, abf._dataGain, abf._dataOffset)),
        interval_us=abf._protocolSection.fADCSequenceInterval,  # `sampleRate` is a whole number.
        dtype=_DTYPES[abf._nDataFormat],
        data_start=abf.dataByteStart,
        sample_count=abf.dataPointCount,
        sweep_count=abf.sweepCount,
        sweep_lengths=abf._synchArraySection.lLength,
    )


def _field(head: bytes, name: str, index: int = 0) -> Any:
    """Return a field of a header of version 1, or the item at `index` if the field is an array."""
    start, item_format = _V1_FIELDS[name]
    (value,) = struct.unpack_from(
        f"<{item_format}", head, start + index * struct.calcsize(item_format)
    )
    return value


def _unpack_at(head: bytes, name: str, struct_format: str) -> tuple:
    """Return several neighbouring fields of a header of version 1, starting with the named one."""
    start, _ = _V1_FIELDS[name]
    return struct.unpack_from(f"<{struct_format}", head, start)


def _read_version_1(path: Path, head: bytes) -> Header:
    """Read a header of version 1, in which every field has a fixed place."""
    mode = _field(head, "nOperationMode")
    channel_count = _field(head, "nADCNumChannels")
    # The intervals are between two samples in the file, which belong to successive channels.
    interval_us, second_interval_us = _unpack_at(head, "fADCSampleInterval", "2f")
    if mode == _EPISODIC and second_interval_us not in (0, interval_us):
        raise InputError(
            f"{path}: the sample rate changes within each sweep (a split clock). Export the part "
            "at one rate as text."
        )
    dtype = _DTYPES.get(_field(head, "nDataFormat"))
    data_block = _field(head, "lDataSectionPtr")
    sample_count = _field(head, "lActualAcqLength")
    inputs = [
        _field(head, "nADCSamplingSeq", position)
        for position in range(min(channel_count, _V1_INPUTS))
    ]
    are_inputs_valid = 0 < channel_count <= _V1_INPUTS and set(inputs) <= set(range(_V1_INPUTS))
    is_data_valid = data_block >= _V1_MIN_HEADER_BLOCKS and sample_count >= 0
    if dtype is None or not is_data_valid or not are_inputs_valid:
        raise ValueError("its header does not describe its samples")
    header_end = data_block * _BLOCK_BYTES
    return Header(
        mode=mode,
        channels=[_channel(head[:header_end], number) for number in inputs],
        interval_us=interval_us * channel_count,
        dtype=dtype,
        data_start=header_end + _field(head, "nNumPointsIgnored") * dtype.itemsize,
        sample_count=sample_count,
        sweep_count=_field(head, "lActualEpisodes"),
        sweep_lengths=_sweep_lengths(path, head),
    )


def _channel(head: bytes, number: int) -> Channel:
    """Return the channel that was recorded from the input with this number."""
    volts_per_unit = _telegraphed_gain(head, number)
    for name in ("fADCProgrammableGain", "fInstrumentScaleFactor", "fSignalGain"):
        volts_per_unit *= _field(head, name, number)
    volts_per_count = _field(head, "fADCRange") / _field(head, "lADCResolution")
    return Channel(
        name=_decode(_field(head, "sADCChannelName", number)),
        unit=_decode(_field(head, "sADCUnits", number)),
        factor=volts_per_count / volts_per_unit,
        offset=_field(head, "fInstrumentOffset", number) - _field(head, "fSignalOffset", number),
    )


def _telegraphed_gain(head: bytes, number: int) -> float:
    """Return the gain that an amplifier reported for an input, or 1 if none did.

    `head` must end where the samples start. Before version 1.6 the header is too short for the
    telegraph's fields, and has this gain for one input only.
    """
    if _field(head, "fFileVersionNumber") > _V1_LONG_HEADER_VERSION and len(head) == _HEAD_BYTES:
        is_enabled = _field(head, "nTelegraphEnable", number)
        return _field(head, "fTelegraphAdditGain", number) if is_enabled else 1.0
    is_enabled, input_number, gain = _unpack_at(head, "nAutosampleEnable", "2h2xf")
    return gain if is_enabled and input_number == number else 1.0


def _decode(field: bytes) -> str:
    """Decode a name or unit. Axon's programs write cp1252, in which 0xB5 is µ, and others UTF-8."""
    field = field.partition(b"\0")[0]
    try:
        return field.decode()
    except UnicodeDecodeError:
        return field.decode("cp1252", errors="replace")


def _sweep_lengths(path: Path, head: bytes) -> list[int]:
    """Return the lengths in the file's synch array, or none if it has no such array."""
    start = _field(head, "lSynchArrayPtr") * _BLOCK_BYTES
    count = _field(head, "lSynchArraySize")
    if start <= 0 or count <= 0:
        return []
    limits.check_count(path, count, "sweeps")
    if start + _SYNCH_ITEM_BYTES * count > path.stat().st_size:
        raise EOFError("it ends before the lengths of its sweeps")
    starts_and_lengths = np.fromfile(path, "<i4", 2 * count, offset=start)
    return starts_and_lengths[1::2].tolist()
