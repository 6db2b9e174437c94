"""MATLAB files up to version 7: matrices, structs and cell arrays. Version 7.3 is HDF5.

A field of a struct is named "data/force", and an element of a cell or struct array "runs{2}".
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from myofit.readers.damage import skip_if_unreadable
from myofit.readers.formats import labchart_mat
from myofit.readers.formats.arrays import as_source
from myofit.readers.formats.contents import Contents
from myofit.readers.formats.matlab_tags import check_tags, is_version_4
from myofit.readers.options import ReadOptions
from myofit.readers.source import Source


@contextmanager
def open_source(path: Path, options: ReadOptions) -> Iterator[Source]:
    """Give the columns of a MATLAB file."""
    check_tags(path)
    contents = Contents()
    variables = _load_variables(path, contents.unread)
    if labchart_mat.is_labchart(variables):
        yield labchart_mat.unpack(path, variables)
        return
    for name, value in variables.items():
        if not name.startswith("__"):  # SciPy adds entries such as '__header__'.
            _collect(name, value, contents)
    if "__function_workspace__" in variables:  # Where MATLAB keeps its objects.
        add_objects(path, contents)
    yield as_source(path, "MATLAB", contents, options)


def add_objects(path: Path, contents: Contents) -> None:
    """Add the tables and other objects, whose library is slow to load and seldom needed."""
    with skip_if_unreadable(contents.unread, "MATLAB objects"):
        from myofit.readers.formats import matlab_objects

        matlab_objects.collect_all(path, contents)


def element_name(name: str, number: int, shape: tuple[int, ...] = ()) -> str:
    """Name an element of a cell or struct array, counted from 1: "runs{2}".

    If the element's `shape` is a matrix's, it gets a group of its own, "runs{2}/runs". A column of
    time in that matrix then serves no other element.
    """
    element = f"{name}{{{number}}}"
    is_matrix = sum(side > 1 for side in shape) > 1
    return f"{element}/{name.rpartition('/')[2]}" if is_matrix else element


def _load_variables(path: Path, unread: dict[str, str]) -> dict[str, np.ndarray]:
    """Load all the variables at once. If that fails, load each, and note in `unread` which fail."""
    from scipy.io.matlab import loadmat, varmats_from_mat

    with path.open("rb") as file:
        try:
            return loadmat(file)
        except Exception:
            file.seek(0)
            if is_version_4(file.read(4)):  # SciPy cannot split that version into its variables.
                raise
        variables: dict[str, np.ndarray] = {}
        for name, stream in varmats_from_mat(file):
            with skip_if_unreadable(unread, name):
                variables |= loadmat(stream)
    return variables


def _collect(name: str, value: object, contents: Contents) -> None:
    """Add a variable to `contents`, with all that is nested in it."""
    # SciPy gives tables and other objects as subclasses of ndarray, and sparse matrices as neither.
    if type(value) is not np.ndarray:
        return
    contents.add_loaded(name, value)
    # MATLAB numbers the elements down each column first, which is Fortran's order.
    if value.dtype.names:  # A struct, or an array of them.
        for number, element in enumerate(value.ravel(order="F"), 1):
            owner = name if value.size == 1 else element_name(name, number)
            for field in value.dtype.names:
                _collect(f"{owner}/{field}", element[field], contents)
    elif value.dtype.kind == "O":  # A cell array.
        for number, cell in enumerate(value.ravel(order="F"), 1):
            _collect(element_name(name, number, np.shape(cell)), cell, contents)
