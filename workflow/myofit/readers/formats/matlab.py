"""MATLAB files up to version 7: matrices, structs and cell arrays."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from myofit.readers import limits
from myofit.readers.formats.arrays import Contents, as_source
from myofit.readers.formats.matlab_tags import check_tags
from myofit.readers.options import ReadOptions
from myofit.readers.source import Source


@contextmanager
def open_source(path: Path, options: ReadOptions) -> Iterator[Source]:
    from scipy.io import loadmat, whosmat

    check_tags(path)
    with path.open("rb") as file:
        limits.check_values(path, sum(math.prod(shape) for _, shape, _ in whosmat(file)))
        variables = loadmat(file)
    contents = Contents()
    for name, value in variables.items():
        if not name.startswith("__"):
            _collect(name, value, contents)
    yield as_source(path, "MATLAB", contents, options)


def element_name(name: str, number: int, shape: tuple[int, ...]) -> str:
    """The name of a cell. A matrix in it gets a group, so that its time serves it alone."""
    element = f"{name}{{{number}}}"
    is_matrix = sum(side > 1 for side in shape) > 1
    return f"{element}/{name.rpartition('/')[2]}" if is_matrix else element


def _collect(name: str, value: object, contents: Contents) -> None:
    if type(value) is not np.ndarray:  # Sparse matrices, tables and other objects.
        return
    if value.dtype.kind in "fiu":
        contents.add_array(name, value.shape, lambda: value, {})
    elif value.dtype.kind == "U":
        owner, _, leaf = name.rpartition("/")
        contents.add_value(owner, leaf, value)
    elif value.dtype.names:
        for number, element in enumerate(value.ravel(order="F"), 1):
            owner = name if value.size == 1 else element_name(name, number, ())
            for field in value.dtype.names:
                _collect(f"{owner}/{field}", element[field], contents)
    elif value.dtype.kind == "O":
        for number, cell in enumerate(value.ravel(order="F"), 1):
            _collect(element_name(name, number, np.shape(cell)), cell, contents)
