"""The stored form of records and summaries: HDF5, with a format version. See docs/outputs.md."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from io import FileIO
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from myofit.records.records import Dataset, Record, Records
from myofit.support.errors import InputError
from myofit.support.files import whole_file

FORMAT_VERSION = 1
_COLUMNS = [field.name for field in fields(Record) if field.name not in ("name", "force_pn")]


class _Output(FileIO):
    """Keeps a failed write from HDF5, which can crash on a full disk, to raise it afterwards."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        try:
            while len(view) and not self.failure:
                view = view[super().write(view) :]
        except OSError as error:
            self.failure = error
        return memoryview(data).nbytes

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error
            return 0


@contextmanager
def creating(path: str | Path, kind: str) -> Iterator[h5py.File]:
    """A new file, which appears whole or not at all."""
    with whole_file(path) as partial, _Output(partial, "w+") as output:
        try:
            with h5py.File(output, "w") as file:
                file.attrs.update(format=f"myofit {kind}", format_version=FORMAT_VERSION)
                yield file
        finally:
            if output.failure:
                raise output.failure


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


def save_records(path: str | Path, datasets: Iterable[tuple[int, Dataset]]) -> None:
    """Store numbered data sets. Forces keep seven digits."""
    with creating(path, "records") as file:
        for number, dataset in datasets:
            for temperature_c, records in dataset.items():
                group = file.create_group(f"{number}/{float(temperature_c)!r}")
                force = np.concatenate([r.force_pn for r in records], dtype=np.float32)
                chunk = (min(len(force), 2**18),)
                group.create_dataset("force_pn", data=force, chunks=chunk, compression="lzf")
                group["samples"] = [len(record.force_pn) for record in records]
                group["name"] = [record.name for record in records]
                for column in _COLUMNS:
                    group[column] = [getattr(record, column) for record in records]


def load_records(paths: str | Path | Iterable[str | Path], number: int = 0) -> Dataset:
    """One data set, gathered from one file or several, in order of temperature."""
    dataset = {}
    for path in [paths] if isinstance(paths, str | Path) else paths:
        with opening(path, "records") as file:
            if str(number) not in file:
                raise InputError(f"{path} has no data set {number}. It has {', '.join(file)}.")
            for temperature_c, group in file[str(number)].items():
                forces = np.split(group["force_pn"][:], np.cumsum(group["samples"][:-1]))
                columns = [group[column][:].tolist() for column in _COLUMNS]
                rows = zip(group["name"].asstr()[:], forces, *columns, strict=True)
                dataset[float(temperature_c)] = Records([Record(*row) for row in rows])
    return dict(sorted(dataset.items()))
