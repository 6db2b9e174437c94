"""Classic netCDF: variables with attributes, and no groups. netCDF 4 is read as HDF5."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scipy.io import netcdf_file

from myofit.readers.formats.arrays import as_source
from myofit.readers.formats.contents import REAL_KINDS, Contents
from myofit.readers.options import ReadOptions
from myofit.readers.source import Source


@contextmanager
def open_source(path: Path, options: ReadOptions) -> Iterator[Source]:
    """Give the columns of a classic netCDF file, which is read whole."""
    contents = Contents()
    with path.open("rb") as stream, netcdf_file(stream, mmap=False) as file:
        # SciPy has no public way to list attributes.
        for key, value in file._attributes.items():
            contents.add_value("", key, value)
        for name, variable in file.variables.items():
            data = variable.data
            if data.dtype.kind in REAL_KINDS:
                contents.add_array(name, data.shape, data.dtype, data.view, variable._attributes)
    yield as_source(path, "netCDF", contents, options)
