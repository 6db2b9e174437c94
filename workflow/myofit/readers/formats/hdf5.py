"""HDF5, and the formats built on it: netCDF 4, MATLAB 7.3 and Bluelake."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeGuard

import h5py
import numpy as np

from myofit.readers import limits
from myofit.readers.damage import passing_over
from myofit.readers.formats import bluelake, labchart_mat
from myofit.readers.formats.arrays import as_source
from myofit.readers.formats.contents import Contents
from myofit.readers.formats.conventions import PER_CHANNEL
from myofit.readers.formats.matlab import add_objects, element_name
from myofit.readers.notation.titles import Role, role_of, split_title
from myofit.readers.options import ReadOptions
from myofit.readers.source import Source

_NETCDF_DIMENSION = b"This is a netCDF dimension but not a netCDF variable"
_MATLAB_NUMBERS = ("double", "single", "int", "uint")
_LONGEST_TEXT = 1000


@contextmanager
def open_source(path: Path, options: ReadOptions) -> Iterator[Source]:
    is_matlab = limits.read_start(path, 6) == b"MATLAB"
    # Through a file object HDF5 takes no lock, which a read-only or network disk may refuse.
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        if is_matlab and labchart_mat.is_labchart(file):
            yield labchart_mat.unpack(path, _matlab_variables(path, file))
            return
        walk = _Walk(path, file, is_matlab)
        walk.visit("", file)
        name = "MATLAB 7.3" if is_matlab else "HDF5"
        if is_matlab and "#subsystem#" in file:
            add_objects(path, walk.contents)
        if bluelake.is_bluelake(file):
            name = "Bluelake"
            bluelake.describe(file, walk.contents)
        yield as_source(path, name, walk.contents, options)


class _Walk:
    """Collects what a file holds, without following links out of it or round in a circle."""

    def __init__(self, path: Path, file: h5py.File, is_matlab: bool) -> None:
        self.path, self.file, self.is_matlab = path, file, is_matlab
        self.contents = Contents()
        self.seen: set[h5py.HLObject] = set()

    def visit(self, name: str, node: h5py.HLObject) -> None:
        if node in self.seen:
            return
        self.seen.add(node)
        if isinstance(node, h5py.Group):
            self._group(name, node)
        elif _is_stored(node):
            self._dataset(name, node)

    def _group(self, name: str, group: h5py.Group) -> None:
        attributes = _attributes(group)
        if "MATLAB_sparse" in attributes:
            return
        for key, value in attributes.items():
            self.contents.add_value(name, key, value)
        links = {key: type(group.get(key, getlink=True)) for key in group}
        shared: set[h5py.Dataset] = set()
        for key in sorted(links, key=lambda key: links[key] is not h5py.HardLink):
            if links[key] is h5py.ExternalLink or (self.is_matlab and key.startswith("#")):
                continue
            member = f"{name}/{key}" if name else key
            with passing_over(self.contents.unread, member):
                node = group[key] if links[key] is h5py.HardLink else group.get(key)
                if self._may_be_shared(key, node):
                    if node not in shared:
                        self._dataset(member, node)
                    shared.add(node)
                elif links[key] is h5py.HardLink:
                    self.visit(member, node)

    def _may_be_shared(self, key: str, node: h5py.HLObject | None) -> bool:
        """Whether it is a time or a setting, which holds in every group that links to it.

        A signal is taken only once, or else its record would count twice.
        """
        if self.is_matlab or not _is_stored(node) or node.id.fileno != self.file.id.fileno:
            return False
        is_time = role_of(*split_title(key)) is Role.TIME
        return is_time or node.size == 1 or key == PER_CHANNEL

    def _dataset(self, name: str, dataset: h5py.Dataset) -> None:
        attributes = _attributes(dataset)
        if _NETCDF_DIMENSION in np.asarray(attributes.get("NAME", b"")).tobytes():
            return
        if self.is_matlab:
            self._matlab(name, dataset, attributes)
        elif dataset.dtype.names:
            for field in dataset.dtype.names:
                if dataset.dtype[field].kind in "fiu":
                    load = partial(dataset.__getitem__, field)
                    self.contents.add_array(
                        f"{name}/{field}", dataset.shape, dataset.dtype[field], load, {}
                    )
            for key, value in attributes.items():
                self.contents.add_value(name, key, value)
        elif dataset.dtype.kind in "fiu":
            self.contents.add_array(
                name, dataset.shape, dataset.dtype, lambda: dataset[()], attributes
            )
        elif dataset.size == 1:
            self.contents.add_value(*name.rpartition("/")[::2], dataset[()])

    def _matlab(self, name: str, dataset: h5py.Dataset, attributes: dict) -> None:
        """MATLAB stores arrays transposed, text as 16-bit codes and cells as references."""
        kind = attributes.get("MATLAB_class", "")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if attributes.get("MATLAB_empty") or attributes.get("MATLAB_object_decode"):
            return
        if h5py.check_ref_dtype(dataset.dtype):
            self._elements(name, dataset, is_cell=kind == "cell")
        elif kind == "char" and dataset.size <= _LONGEST_TEXT:
            text = dataset[()].astype("<u2").tobytes().decode("utf-16-le", errors="replace")
            self.contents.add_value(*name.rpartition("/")[::2], text)
        elif dataset.dtype.kind in "fiu" and (not kind or kind.startswith(_MATLAB_NUMBERS)):
            self.contents.add_array(
                name, dataset.shape[::-1], dataset.dtype, lambda: dataset[()].T, {}
            )

    def _elements(self, name: str, references: h5py.Dataset, *, is_cell: bool) -> None:
        """The cells of a cell array, or one field of every element of a struct array."""
        limits.check_count(self.path, references.size, f"elements in '{name}'")
        struct, _, field = name.rpartition("/")
        for number, reference in enumerate(references[()].ravel(), 1):
            node = self.file[reference]
            if is_cell:
                element = element_name(name, number, getattr(node, "shape", ()))
            else:
                element = f"{element_name(struct, number, ())}/{field}"
            self.visit(element, node)


def _is_stored(node: object) -> TypeGuard[h5py.Dataset]:
    return isinstance(node, h5py.Dataset) and node.shape is not None and not node.external


def _matlab_variables(path: Path, file: h5py.File) -> dict[str, np.ndarray]:
    """The plain variables of a MATLAB 7.3 file, as SciPy gives those of an older one."""
    datasets = {name: node for name, node in file.items() if isinstance(node, h5py.Dataset)}
    limits.check_values(path, sum(dataset.size for dataset in datasets.values()))
    variables = {}
    for name, dataset in datasets.items():
        values = np.asarray(dataset[()]).T
        if dataset.attrs.get("MATLAB_class") in (b"char", "char"):
            values = np.array(["".join(map(chr, row)) for row in np.atleast_2d(values)])
        variables[name] = values
    return variables


def _attributes(node: h5py.HLObject) -> dict:
    found = {}
    for key in node.attrs:
        with suppress(OSError, TypeError):  # Some types have no equivalent in NumPy.
            found[key] = node.attrs[key]
    return found
