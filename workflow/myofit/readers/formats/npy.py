"""NumPy's .npy, which holds one array, and .npz, which is a zip archive of named ones.

An array of Python objects is passed over. It is a pickle, and loading that could run any code.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from myofit.readers import limits
from myofit.readers.damage import skip_if_unreadable
from myofit.readers.formats.arrays import as_source
from myofit.readers.formats.contents import Contents
from myofit.readers.options import ReadOptions
from myofit.readers.source import Source

# An .npy file starts with one line that describes the array. This much of it is searched.
_HEADER_BYTES = 4096
_OBJECT_DTYPE = b"'|O'"  # How that line writes the type of Python objects.


@contextmanager
def open_source(path: Path, options: ReadOptions) -> Iterator[Source]:
    """Give the columns of a NumPy file. The one array of an .npy file is named "array"."""
    contents = Contents()
    start = limits.read_start(path, _HEADER_BYTES)
    if start.startswith(b"PK"):  # A zip archive.
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            limits.check_bytes(path, sum(member.file_size for member in archive.zip.infolist()))
            for name in archive.files:
                with skip_if_unreadable(contents.unread, name):
                    _collect(name, np.asarray(archive[name]), contents)
    elif _OBJECT_DTYPE in start.partition(b"\n")[0]:
        contents.unread["array"] = "it holds pickled Python objects"
    else:
        _collect("array", np.load(path, mmap_mode="r", allow_pickle=False), contents)
    yield as_source(path, "NumPy", contents, options)


def _collect(name: str, array: np.ndarray, contents: Contents) -> None:
    """Add an array to `contents`. One with named fields becomes a group of them."""
    if array.dtype.names:
        for field in array.dtype.names:
            _collect(f"{name}/{field}", array[field], contents)
    else:
        contents.add_loaded(name, array)
