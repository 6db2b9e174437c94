"""Tell a file's format from its first bytes, and open it with that format's reader.

A reader is a module of this folder and an entry in `_BINARY_FORMATS` or `_TEXT_FORMATS`. It is
imported only when it is needed, since some of the libraries are slow to load.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

from myofit.readers.damage import damaged, explain_lack_of_memory, refuse_damage
from myofit.readers.formats.foreign import refuse_foreign
from myofit.readers.limits import read_start
from myofit.readers.options import ReadOptions
from myofit.readers.source import Source
from myofit.readers.text.decoding import read_utf8
from myofit.readers.text.quoting import join_broken_cells
from myofit.readers.text.table import TableText, read_table
from myofit.support.errors import InputError


@dataclass(frozen=True)
class _BinaryFormat:
    """A binary format, and how to recognise it.

    Attributes
    ----------
    module
        The reader, which has the context manager `open_source(path, options)`.
    kind
        What messages call such a file.
    signature
        A pattern that the start of the file matches.
    suffixes
        A file with one of these but without the signature is damaged, and is not tried as text.
    """

    module: str
    kind: str
    signature: bytes
    suffixes: tuple[str, ...] = ()


# The first that matches is taken, so a format comes before any whose signature it also has.
_BINARY_FORMATS = (
    # The signature may follow a block for the user's own header, as it does in MATLAB 7.3.
    _BinaryFormat(
        "hdf5", "an HDF5 file", rb"(|.{512}|.{1024}|.{2048})\x89HDF\r\n", (".h5", ".hdf5")
    ),
    # 124 bytes of text and offset, the version 0x0100, and "MI" in the file's byte order. The text
    # alone, such as "MATLAB 5.0 MAT-file", also marks one that is cut short.
    _BinaryFormat(
        "matlab", "a MATLAB file", rb".{124}(\x00\x01IM|\x01\x00MI)|MATLAB \d\.\d MAT-file"
    ),
    # The last byte is 1 for the classic format, and 2 for that with 64-bit offsets.
    _BinaryFormat("netcdf", "a netCDF file", rb"CDF[\x01\x02]", (".nc",)),
    _BinaryFormat("tdms", "a TDMS file", rb"TDSm", (".tdms",)),
    # "ABF " or "ABF2". The zero byte tells it from a text that starts with those letters.
    _BinaryFormat("abf", "an Axon binary file", rb"ABF[ 2].*\x00", (".abf",)),
    # One array, or a zip archive whose first member's name, at byte 30, ends in ".npy".
    _BinaryFormat(
        "npy", "a NumPy file", rb"\x93NUMPY|PK\x03\x04.{26}[^\0]+\.npy", (".npy", ".npz")
    ),
    # Any other zip archive (.xlsx, .ods), or a Microsoft compound file (.xls).
    _BinaryFormat("spreadsheet", "a workbook", rb"PK\x03\x04|\xd0\xcf\x11\xe0"),
)
# Each reader with a pattern that its header contains. It has `read_source(path, data, options)`,
# for the text as UTF-8. A line may start with a quotation mark, if a spreadsheet saved it again.
_TEXT_FORMATS = {
    "lvm": rb'(?s)\A\s*"?LabVIEW Measurement.*\*\*\*End_of_Header\*\*\*',
    # "ATF 1.0", and then a line with the numbers of header lines and of columns.
    "atf": rb"\AATF[\t ,]+[\d.]+.*\n *\d{1,4}[\t ,]+\d+.*\n",
    # "Interval=" alone could be any program's, so another of LabChart's tags must follow it.
    "labchart": rb'(?m)^"?(ChannelTitle=|Interval=.*\n"?(ExcelDateTime|TimeFormat|Range)=)',
    "aurora": rb"\*\*\* Force and Length Signals vs Time \*\*\*",
    "aurora_dmc": rb'(?m)^"?Test Data in Volts',
    "slcontrol": rb'(?m)^"?(_FILE_INFO_START_|FORCE_CALIBRATION:)',
    "jpk": rb"(?m)^# (fancyNames|calibrationSlots): ",
}
_BINARY_HEAD_BYTES = 4096  # This reaches past the latest signature, that of HDF5 at byte 2,048.
_TEXT_HEAD_BYTES = 200_000  # This passes a long header, and spares searching a large file's rows.


@contextmanager
def open_source(path: Path, options: ReadOptions) -> Iterator[Source]:
    """Give the file's columns, which can be loaded until the block ends."""
    start = read_start(path, _BINARY_HEAD_BYTES)
    if not start:
        raise InputError(f"{path} is empty. Export or copy the record again.")
    binary = _binary_format(path, start)
    if binary is None or binary.module == "spreadsheet":  # Other programs use its containers too.
        refuse_foreign(path, start)
    with explain_lack_of_memory(path):
        if binary is None:
            yield _read_text(path, options)
            return
        reader = _import_reader(binary.module)
        with refuse_damage(path, binary.kind), reader.open_source(path, options) as source:
            yield source


def _import_reader(module: str) -> ModuleType:
    """Import a module of this folder by its name."""
    return import_module(f"myofit.readers.formats.{module}")


def _binary_format(path: Path, start: bytes) -> _BinaryFormat | None:
    """Return the binary format of a file that begins with `start`, if it has one."""
    # Version 4 of MATLAB's format has no signature. It starts with a small 32-bit number, and so
    # with a zero byte among the first four.
    if path.suffix.lower() == ".mat" and 0 in start[:4]:
        start = b"MATLAB 4.0 MAT-file"
    for binary in _BINARY_FORMATS:
        if re.match(binary.signature, start, re.DOTALL):
            return binary
    return None


def _read_text(path: Path, options: ReadOptions) -> Source:
    """Read a text by its instrument's reader, or else as a plain table."""
    for binary in _BINARY_FORMATS:
        if path.suffix.lower() in binary.suffixes:
            raise damaged(path, binary.kind, "it does not start like one")
    data, code_page = read_utf8(path, options.encoding)
    if module := _text_format(data[:_TEXT_HEAD_BYTES]):
        source = _import_reader(module).read_source(path, data, options)
    else:
        source = read_table(TableText(path, join_broken_cells(data)), options)
    if code_page is None:
        return source
    note = f"The text is not UTF-8 and was read as {code_page}; if names look wrong, set encoding."
    return replace(source, notes=(note, *source.notes))


def _text_format(head: bytes) -> str | None:
    """Return the reader for a text that begins with `head`, if an instrument wrote it."""
    for module, pattern in _TEXT_FORMATS.items():
        if re.search(pattern, head):
            return module
    return None
