"""The stored form of records and summaries: HDF5, with a format version. See docs/outputs.md."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from io import FileIO
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from myofit.records.records import Dataset, Record, Records
from myofit.support.errors import InputError
from myofit.support.files import whole_file

FORMAT_VERSION = 4
_PAGE = 4096  # Bytes.
# A record's samples are stored end to end with the others', and their numbers under these names.
_SERIES = {"force_pn": "samples", "baseline_pn": "baseline_samples", "rest_pn": "rest_samples"}
_COLUMNS = [field.name for field in fields(Record) if field.name not in _SERIES]


class _Output(FileIO):
    """HDF5 crashes if a write fails, or if it reads back what it did not write.

    So from the first failure on, writes stay in memory, and `check` raises that failure.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self._failure: OSError | None = None
        self._unwritten: dict[int, list[tuple[int, bytes]]] = defaultdict(list)  # By page.

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        try:
            while len(view) and not self._failure:
                view = view[super().write(view) :]
        except OSError as error:
            self._failure = error
        at = self.tell()
        while len(view):
            size = _PAGE - at % _PAGE
            self._unwritten[at // _PAGE].append((at, bytes(view[:size])))
            at, view = at + size, view[size:]
        return memoryview(data).nbytes

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self.tell()
        count = super().readinto(view) or 0
        view[count:] = bytes(len(view) - count)
        pages = range(start // _PAGE, (start + len(view)) // _PAGE + 1)
        for at, data in (piece for page in pages for piece in self._unwritten[page]):
            first, last = max(at, start), min(at + len(data), start + len(view))
            if first < last:
                view[first - start : last - start] = data[first - at : last - at]
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = error
            return 0

    def check(self) -> None:
        if self._failure:
            raise self._failure


@contextmanager
def _new_file(path: str | Path, kind: str) -> Iterator[tuple[h5py.File, _Output]]:
    with whole_file(path) as partial, _Output(partial) as output:
        with h5py.File(output, "w") as file:
            file.attrs.update(format=f"myofit {kind}", format_version=FORMAT_VERSION)
            yield file, output
        output.check()


@contextmanager
def creating(path: str | Path, kind: str) -> Iterator[h5py.File]:
    """A new file, which appears whole or not at all."""
    with _new_file(path, kind) as (file, _):
        yield file


@contextmanager
def opening(path: str | Path, kind: str) -> Iterator[h5py.File]:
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


def _packing(samples: np.ndarray) -> dict[str, Any]:
    """Compression is slow, and gains nothing unless samples repeat, as noise-free ones do."""
    if 2 * np.count_nonzero(samples[1:] == samples[:-1]) <= len(samples):
        return {}
    return {"chunks": (min(len(samples), 2**18),), "compression": "gzip", "compression_opts": 1}


def save_records(path: str | Path, datasets: Iterable[tuple[int, Dataset]], **notes: str) -> None:
    """Store numbered data sets, and `notes` as attributes. Forces keep seven digits."""
    with _new_file(path, "records") as (file, output):
        file.attrs.update(notes)
        for number, dataset in datasets:
            for temperature_c, records in dataset.items():
                output.check()
                group = file.create_group(f"{number}/{float(temperature_c)!r}")
                for name, lengths in _SERIES.items():
                    series = [getattr(record, name) for record in records]
                    samples = np.concatenate(series, dtype=np.float32)
                    group.create_dataset(name, data=samples, **_packing(samples))
                    group[lengths] = [len(each) for each in series]
                for column in _COLUMNS:
                    group[column] = [to_stored(column, getattr(r, column)) for r in records]


def as_stored(records: Iterable[Record]) -> Records:
    """With the digits that a file would keep."""
    return Records(
        [
            replace(record, **{n: np.asarray(getattr(record, n), np.float32) for n in _SERIES})  # type: ignore[arg-type]
            for record in records
        ]
    )


def stored_value(stored: h5py.Dataset) -> Any:
    """Text as str, a single number as a Python one, and else the array."""
    if h5py.check_string_dtype(stored.dtype):
        return stored.asstr()[()]
    return stored[:] if stored.shape else stored[()].item()


def to_stored(name: str, value: Any) -> Any:
    """A field's value as HDF5 can hold it. Concentrations become the text of a JSON object."""
    return json.dumps(dict(value)) if name == "concentrations" else value


def from_stored(name: str, value: Any) -> Any:
    """The inverse of `to_stored`."""
    return tuple(json.loads(value).items()) if name == "concentrations" else value


def _records_in(group: h5py.Group) -> Records:
    """What an earlier format lacks takes its default."""
    columns = {
        name: [from_stored(name, value) for value in stored_value(group[name]).tolist()]
        for name in _COLUMNS
        if name in group
    }
    for name, lengths in _SERIES.items():
        if name in group:
            columns[name] = np.split(group[name][:], np.cumsum(group[lengths][:-1]))
    rows = zip(*columns.values(), strict=True)
    return Records([Record(**dict(zip(columns, row, strict=True))) for row in rows])


def load_records(paths: str | Path | Iterable[str | Path], number: int = 0) -> Dataset:
    """One data set, gathered from one file or several, in order of temperature."""
    dataset = {}
    for path in [paths] if isinstance(paths, str | Path) else paths:
        with opening(path, "records") as file:
            if str(number) not in file:
                raise InputError(f"{path} has no data set {number}. It has {', '.join(file)}.")
            for temperature_c, group in file[str(number)].items():
                dataset[float(temperature_c)] = _records_in(group)
    return dict(sorted(dataset.items()))
