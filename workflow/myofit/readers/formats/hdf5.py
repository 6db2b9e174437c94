"""HDF5, and the formats built on it: netCDF 4, MATLAB 7.3, NWB and Bluelake.

A dataset is read only when its column is loaded, so the file stays open until the traces are made.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeGuard

import h5py
import numpy as np

from myofit.readers import limits
from myofit.readers.damage import skip_if_unreadable
from myofit.readers.formats import bluelake, labchart_mat
from myofit.readers.formats.arrays import as_source
from myofit.readers.formats.contents import REAL_KINDS, Contents
from myofit.readers.formats.conventions import NWB_CHANNEL_FACTORS
from myofit.readers.formats.matlab import add_objects, element_name
from myofit.readers.notation.titles import Role, role_of_title
from myofit.readers.options import ReadOptions
from myofit.readers.source import Source

# netCDF 4 stores a dimension as a dataset without values, and says so in its attribute NAME.
_NETCDF_DIMENSION = b"This is a netCDF dimension but not a netCDF variable"
_MATLAB_SIGNATURE = b"MATLAB"  # The start of the text that MATLAB puts before the HDF5 data.
# How MATLAB's classes of numbers start. 'logical' and 'char' are stored as integers, but are none.
_MATLAB_NUMBER_CLASSES = ("double", "single", "int", "uint")
_MAX_TEXT_LENGTH = 1000  # A longer text of MATLAB's is no unit or title, and is not read.


@contextmanager
def open_source(path: Path, options: ReadOptions) -> Iterator[Source]:
    """Give the columns of an HDF5 file."""
    is_matlab = limits.read_start(path, len(_MATLAB_SIGNATURE)) == _MATLAB_SIGNATURE
    # Through a file object HDF5 takes no lock, which a read-only or network disk may refuse.
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        if is_matlab and labchart_mat.is_labchart(file):
            yield labchart_mat.unpack(path, _matlab_variables(path, file))
            return
        collector = _Collector(path, file, is_matlab)
        collector.visit("", file)
        format_name = "MATLAB 7.3" if is_matlab else "HDF5"
        if is_matlab and "#subsystem#" in file:  # Where MATLAB keeps its objects.
            add_objects(path, collector.contents)
        if bluelake.is_bluelake(file):
            format_name = "Bluelake"
            bluelake.add_units_and_times(file, collector.contents)
        yield as_source(path, format_name, collector.contents, options)


class _Collector:
    """Fills `contents` from a file, without following links out of it or round in a circle."""

    def __init__(self, path: Path, file: h5py.File, is_matlab: bool) -> None:
        self.path = path
        self.file = file
        self.is_matlab = is_matlab
        self.contents = Contents()
        self.visited: set[h5py.HLObject] = set()

    def visit(self, name: str, node: h5py.HLObject) -> None:
        """Add a group or dataset under this name, unless it was added under another."""
        if node in self.visited:
            return
        self.visited.add(node)
        if isinstance(node, h5py.Group):
            self._add_group(name, node)
        elif _has_values(node):
            self._add_dataset(name, node)

    def _add_group(self, name: str, group: h5py.Group) -> None:
        """Add a group's attributes and members. A soft link counts only for a time or a setting."""
        attributes = _attributes(group)
        if "MATLAB_sparse" in attributes:
            return
        for key, value in attributes.items():
            self.contents.add_value(name, key, value)
        link_types = {key: type(group.get(key, getlink=True)) for key in group}
        shared: set[h5py.Dataset] = set()
        # Hard links come first, so that a dataset is added under its own name if it has one here.
        for key in sorted(link_types, key=lambda key: link_types[key] is not h5py.HardLink):
            is_matlab_internal = self.is_matlab and key.startswith("#")  # Such as '#refs#'.
            if link_types[key] is h5py.ExternalLink or is_matlab_internal:
                continue
            is_hard_link = link_types[key] is h5py.HardLink
            member_name = f"{name}/{key}" if name else key
            with skip_if_unreadable(self.contents.unread, member_name):
                node = group[key] if is_hard_link else group.get(key)  # A soft link may dangle.
                if self._may_be_shared(key, node):
                    if node not in shared:
                        self._add_dataset(member_name, node)
                    shared.add(node)
                elif is_hard_link:
                    self.visit(member_name, node)

    def _may_be_shared(self, key: str, node: h5py.HLObject | None) -> bool:
        """Whether a node is a time or a setting, which holds in every group that links to it.

        A signal is taken only once, or else its record would count twice.
        """
        if self.is_matlab or not _has_values(node):
            return False
        if node.id.fileno != self.file.id.fileno:  # A soft link has led into another file.
            return False
        return role_of_title(key) is Role.TIME or node.size == 1 or key == NWB_CHANNEL_FACTORS

    def _add_dataset(self, name: str, dataset: h5py.Dataset) -> None:
        """Add a dataset as an array, as an array for each of its fields, or as a single value."""
        attributes = _attributes(dataset)
        if _NETCDF_DIMENSION in np.asarray(attributes.get("NAME", b"")).tobytes():
            return
        if self.is_matlab:
            self._add_matlab_dataset(name, dataset, attributes)
        elif dataset.dtype.names:
            for field in dataset.dtype.names:
                dtype = dataset.dtype[field]
                if dtype.kind in REAL_KINDS:
                    load = partial(dataset.__getitem__, field)
                    self.contents.add_array(f"{name}/{field}", dataset.shape, dtype, load, {})
            for key, value in attributes.items():
                self.contents.add_value(name, key, value)
        elif dataset.dtype.kind in REAL_KINDS:
            self.contents.add_array(
                name, dataset.shape, dataset.dtype, lambda: dataset[()], attributes
            )
        elif dataset.size == 1:
            self.contents.add_variable(name, dataset[()])

    def _add_matlab_dataset(self, name: str, dataset: h5py.Dataset, attributes: dict) -> None:
        """Add a variable of MATLAB's, which stores arrays transposed and text as 16-bit codes."""
        if attributes.get("MATLAB_empty") or attributes.get("MATLAB_object_decode"):
            return  # Its numbers are only a shape, or the address of an object.
        stated = attributes.get("MATLAB_class", "")
        matlab_class = stated.decode() if isinstance(stated, bytes) else str(stated)
        is_numbers = not matlab_class or matlab_class.startswith(_MATLAB_NUMBER_CLASSES)
        if h5py.check_ref_dtype(dataset.dtype):
            self._add_elements(name, dataset, is_cell=matlab_class == "cell")
        elif matlab_class == "char" and dataset.size <= _MAX_TEXT_LENGTH:
            text = dataset[()].astype("<u2").tobytes().decode("utf-16-le", errors="replace")
            self.contents.add_variable(name, text)
        elif dataset.dtype.kind in REAL_KINDS and is_numbers:
            self.contents.add_array(
                name, dataset.shape[::-1], dataset.dtype, lambda: dataset[()].T, attributes={}
            )

    def _add_elements(self, name: str, references: h5py.Dataset, *, is_cell: bool) -> None:
        """Add the cells of a cell array, or one field of every element of a struct array.

        MATLAB stores both as an array of references to nodes elsewhere in the file.
        """
        limits.check_count(self.path, references.size, f"elements in '{name}'")
        struct, _, field = name.rpartition("/")
        for number, reference in enumerate(references[()].ravel(), 1):
            node = self.file[reference]
            if is_cell:
                element = element_name(name, number, getattr(node, "shape", ()))
            else:
                element = f"{element_name(struct, number)}/{field}"
            self.visit(element, node)


def _has_values(node: object) -> TypeGuard[h5py.Dataset]:
    """Whether a node is a dataset with values, which are not kept in some external file."""
    return isinstance(node, h5py.Dataset) and node.shape is not None and not node.external


def _matlab_variables(path: Path, file: h5py.File) -> dict[str, np.ndarray]:
    """Return the plain variables of a MATLAB 7.3 file, as SciPy gives those of an older one."""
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
    """Return those attributes of a group or dataset that can be read."""
    attributes = {}
    for key in node.attrs:
        with suppress(OSError, TypeError):  # Some types have no equivalent in NumPy.
            attributes[key] = node.attrs[key]
    return attributes
