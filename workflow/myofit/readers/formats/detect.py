"""Tell a file's format from its first bytes, and load only the library that it needs."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from myofit.readers.damage import damaged, refuse_damage
from myofit.readers.formats.delimited import read_delimited, read_workbook
from myofit.readers.limits import read_start
from myofit.readers.options import ReadOptions
from myofit.readers.source import Source
from myofit.readers.text.workbook import is_workbook
from myofit.support.errors import InputError

_HDF5 = b"\x89HDF\r\n\x1a\n"
_KINDS = {
    "hdf5": "an HDF5 file",
    "matlab": "a MATLAB file",
    "netcdf": "a netCDF file",
    "tdms": "a TDMS file",
    "abf": "an Axon binary file",
}
_SUFFIXES = {".h5": "hdf5", ".hdf5": "hdf5", ".nc": "netcdf", ".tdms": "tdms", ".abf": "abf"}


@contextmanager
def open_source(path: Path, options: ReadOptions) -> Iterator[Source]:
    """The file's columns, which can be loaded until the block ends."""
    start = read_start(path, 4096)
    if not start:
        raise InputError(f"{path} is empty. Export or copy the record again.")
    if module := _binary_format(path, start):
        reader = import_module(f"myofit.readers.formats.{module}")
        with refuse_damage(path, _KINDS[module]), reader.open_source(path, options) as source:
            yield source
    elif is_workbook(start):
        yield read_workbook(path, options)
    else:
        yield read_delimited(path, options)


def _binary_format(path: Path, start: bytes) -> str | None:
    suffix = path.suffix.lower()
    if any(start.startswith(_HDF5, offset) for offset in (0, 512, 1024, 2048)):
        return "hdf5"
    if start[124:128] in (b"\x00\x01IM", b"\x01\x00MI") or (suffix == ".mat" and 0 in start[:4]):
        return "matlab"
    if start.startswith((b"CDF\x01", b"CDF\x02")):
        return "netcdf"
    if start.startswith(b"TDSm"):
        return "tdms"
    if start.startswith((b"ABF ", b"ABF2")) and 0 in start:
        return "abf"
    if suffix in _SUFFIXES or (suffix == ".mat" and start.startswith(b"MATLAB")):
        raise damaged(path, _KINDS[_SUFFIXES.get(suffix, "matlab")], "it does not start like one")
    return None
