"""Records on disk: HDF5 files with a format version, as docs/outputs.md describes them.

A file has a group DATASET/TEMPERATURE for each `Records`. In it, every field of `Record` is an
array. `measures.summary` stores its summaries in files of the same kind, through `creating` and
`opening`. Every earlier format must stay readable.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from myofit.records.hdf5_output import Hdf5Output
from myofit.records.records import Dataset, Record, Records
from myofit.support.errors import InputError
from myofit.support.files import whole_file

FORMAT_VERSION = 5

# The fields of a record that are series of samples. All records' series are stored end to end, and
# their lengths are stored under these names.
_LENGTHS_OF_SERIES = {
    "force_pn": "samples",
    "baseline_pn": "baseline_samples",
    "rest_pn": "rest_samples",
    "length_nm": "length_samples",
    "command_pn": "command_samples",
}
# The other fields have one value for each record.
_SCALAR_FIELDS = [field.name for field in fields(Record) if field.name not in _LENGTHS_OF_SERIES]

# Every build of HDF5 reads gzip. Level 4 saves a sixth more than level 1, and higher ones are slow.
COMPRESSION = {"compression": "gzip", "compression_opts": 4}
_LAST_BITS = 0b1111  # Of a sample. If they are zero in all samples, those were rounded.
# A chunk of 1 MiB. Larger ones compress a little better, but are unpacked whole for any read.
_CHUNK_SAMPLES = 2**18


@contextmanager
def _new_file(path: str | Path, kind: str) -> Iterator[tuple[h5py.File, Hdf5Output]]:
    """Do the work of `creating`, and also give the output, which knows whether a write failed."""
    with whole_file(path) as partial, Hdf5Output(partial) as output:
        with h5py.File(output, "w") as file:
            file.attrs.update(format=f"myofit {kind}", format_version=FORMAT_VERSION)
            yield file, output
        output.raise_any_failure()


@contextmanager
def creating(path: str | Path, kind: str) -> Iterator[h5py.File]:
    """Create a file of a `kind`, such as "summaries". It appears whole or not at all."""
    with _new_file(path, kind) as (file, _):
        yield file


@contextmanager
def opening(path: str | Path, kind: str) -> Iterator[h5py.File]:
    """Open a file of a `kind`, such as "records", for reading.

    Raises InputError if the file is of another kind or of a later format, or if it turns out to be
    missing or damaged, even while the caller reads it.
    """
    try:
        with h5py.File(path, "r", locking=False) as file:
            if file.attrs.get("format") != f"myofit {kind}":
                raise InputError(f"{path} is not a file of myofit {kind}. Check the path.")
            version = file.attrs["format_version"]
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}, and this myofit reads up to "
                    f"{FORMAT_VERSION}. Upgrade myofit."
                )
            yield file
    except (OSError, KeyError) as error:
        raise InputError(
            f"{path} is missing or damaged ({error}). Delete it and run the workflow again."
        ) from error


def to_stored(name: str, value: Any) -> Any:
    """Return a field's value as HDF5 can hold it. Concentrations become a JSON object's text."""
    return json.dumps(dict(value)) if name == "concentrations" else value


def from_stored(name: str, value: Any) -> Any:
    """Return a field's value from what `to_stored` made of it."""
    return tuple(json.loads(value).items()) if name == "concentrations" else value


def stored_value(stored: h5py.Dataset) -> Any:
    """Read an HDF5 data set: text as str, one number as a Python number, and else as an array."""
    if h5py.check_string_dtype(stored.dtype):
        return stored.asstr()[()]
    return stored[:] if stored.shape else stored[()].item()


def _compression_for(samples: np.ndarray) -> dict[str, Any]:
    """Return h5py's options for a series, which is compressed only where that pays.

    It does if most samples repeat, as in a noise-free simulation, or if they were rounded. On
    others it is slow and gains little.
    """
    chunked = {"chunks": (min(len(samples), _CHUNK_SAMPLES),), **COMPRESSION}
    repeats = np.count_nonzero(samples[1:] == samples[:-1])
    if 2 * repeats > len(samples):
        return chunked
    if len(samples) and not (samples.view(np.uint32) & _LAST_BITS).any():
        return chunked | {"shuffle": True}  # This puts the samples' last bytes side by side.
    return {}


def _write_records(group: h5py.Group, records: Records) -> None:
    """Write the records of one temperature into their group."""
    for name, lengths_name in _LENGTHS_OF_SERIES.items():
        all_series = [getattr(record, name) for record in records]
        samples = np.concatenate(all_series, dtype=np.float32)
        group.create_dataset(name, data=samples, **_compression_for(samples))
        group[lengths_name] = [len(series) for series in all_series]
    for name in _SCALAR_FIELDS:
        group[name] = [to_stored(name, getattr(record, name)) for record in records]


def save_records(path: str | Path, datasets: Iterable[tuple[int, Dataset]], **notes: str) -> None:
    """Store data sets in one file. Forces are kept in single precision, which is seven digits.

    Parameters
    ----------
    datasets
        Pairs of a number and a data set. They are taken one at a time, so a generator need never
        hold two in memory.
    **notes
        Text to store as the file's attributes.
    """
    with _new_file(path, "records") as (file, output):
        file.attrs.update(notes)
        for number, dataset in datasets:
            for temperature_c, records in dataset.items():
                output.raise_any_failure()  # After a failure, further writes would fill the memory.
                _write_records(file.create_group(f"{number}/{float(temperature_c)!r}"), records)


def _rounded(samples_pn: np.ndarray, step_pn: float | None) -> np.ndarray:
    """Return samples in single precision, and as whole multiples of `step_pn` if that is given."""
    if step_pn is None:
        return np.asarray(samples_pn, np.float32)
    steps = samples_pn.astype(np.float32)
    steps /= step_pn
    np.rint(steps, out=steps)
    steps *= step_pn
    return steps


def as_stored(records: Iterable[Record], step_pn: float | None = None) -> Records:
    """Round records as a file would, so that a fit in Python gives the workflow's very numbers.

    With `step_pn` the forces are also rounded to that step. If it is a power of two, the last bits
    of each sample are then zero, and the file compresses better.
    """
    rounded = []
    for record in records:
        series: dict[str, Any] = {
            name: _rounded(samples, step_pn if name.endswith("_pn") else None)
            for name in _LENGTHS_OF_SERIES
            if len(samples := getattr(record, name))
        }
        rounded.append(replace(record, **series))
    return Records(rounded)


def _read_records(group: h5py.Group) -> Records:
    """Read the records of one temperature. A field that an earlier format lacks has its default."""
    columns = {}
    for name in _SCALAR_FIELDS:
        if name in group:
            values = stored_value(group[name]).tolist()
            columns[name] = [from_stored(name, value) for value in values]
    for name, lengths_name in _LENGTHS_OF_SERIES.items():
        if name in group:
            boundaries = np.cumsum(group[lengths_name][:-1])
            columns[name] = np.split(group[name][:], boundaries)
    rows = zip(*columns.values(), strict=True)
    return Records([Record(**dict(zip(columns, row, strict=True))) for row in rows])


def load_records(paths: str | Path | Iterable[str | Path], number: int = 0) -> Dataset:
    """Read one data set: its records by temperature in °C, from the coldest up.

    Parameters
    ----------
    paths
        A file of records, or several that each hold some of the temperatures.
    number
        That of the data set. Measured records are data set 0.
    """
    if isinstance(paths, str | Path):
        paths = [paths]
    dataset = {}
    for path in paths:
        with opening(path, "records") as file:
            if str(number) not in file:
                raise InputError(f"{path} has no data set {number}. It has {', '.join(file)}.")
            for temperature_c, group in file[str(number)].items():
                dataset[float(temperature_c)] = _read_records(group)
    return dict(sorted(dataset.items()))
