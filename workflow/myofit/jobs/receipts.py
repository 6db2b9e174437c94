"""Know from the results folder alone which jobs are out of date.

Snakemake's own notes in .snakemake/ are lost when a folder is copied, and dates say nothing of
damage. So each job leaves a receipt beside its first output, with the hash of the job's settings
and code, and the checksums of its inputs and outputs. A job is *due* if its receipt does not hold.

Snakemake learns of that through an *alarm*: a file in .snakemake/ that is one of the job's inputs.
It is dated now if the job is due, and long ago otherwise. `rules/receipts.smk` adds the alarms.
"""

import hashlib
import json
import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from myofit.jobs.logs import logged
from myofit.support.files import checksum, receipt_of, write_text

ALARMS = ".snakemake/myofit/due"
_KEPT_CHECKSUMS = Path(".snakemake", "myofit", "checksums")
# A file of this size has its checksum kept between runs. A smaller one is as quickly hashed again.
_LARGE_BYTES = 1_000_000
_LONG_AGO_S = 1  # As a Unix time.
_COARSEST_CLOCK_S = 2  # FAT disks keep dates in steps of 2 s.
_LONGEST_CHAIN = 10  # No chain of jobs, each of which needs the one before, is longer.


def hash_of(settings: Iterable[Any]) -> str:
    """Return the hash of a job's settings, less any bare path, which holds only on this machine."""
    portable = [value for value in settings if not isinstance(value, Path)]
    return hashlib.sha256(repr(portable).encode()).hexdigest()


@contextmanager
def step(job: Any) -> Iterator[None]:
    """Run a script's `snakemake` job with its log, and write its receipt if it succeeds."""
    with logged(job.log[0]):
        yield
        path = receipt_of(job.output[0])
        inputs = [file for file in job.input if file != job.input.alarm]
        receipt = {
            "made_from": job.params.made_from,
            "inputs": _checksums_by_relative_path(inputs, path.parent),
            "outputs": _checksums_by_relative_path(job.output, path.parent),
        }
        write_text(path, json.dumps(receipt, indent=1))


def _checksums_by_relative_path(files: Iterable[str], folder: Path) -> dict[str, str]:
    """Return each file's checksum by its path from `folder`, which stays true in a copy."""
    return {Path(os.path.relpath(file, folder)).as_posix(): checksum(file) for file in files}


def _located(checksums: Mapping[str, str], folder: Path) -> dict[Path, str]:
    """Return stored checksums by the files' paths from the working folder, not from `folder`."""
    return {Path(os.path.normpath(folder / name)): value for name, value in checksums.items()}


@dataclass(frozen=True)
class _Receipt:
    """The hash of a job's settings and code, and the checksums of its files when it finished."""

    made_from: str = ""
    inputs: Mapping[Path, str] = field(default_factory=dict)
    outputs: Mapping[Path, str] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> "_Receipt":
        """Read a receipt. One that is missing or damaged is empty, and vouches for nothing."""
        try:
            stored = json.loads(path.read_bytes())
            return cls(
                made_from=stored["made_from"],
                inputs=_located(stored["inputs"], path.parent),
                outputs=_located(stored["outputs"], path.parent),
            )
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return cls()


class Ledger:
    """The receipts in a results folder, as they are when a run starts.

    Making a ledger also mends the dates that a copy of the folder has put out of order.
    """

    def __init__(self, results: Path) -> None:
        self._checksums: dict[Path, str] = {}
        paths = results.rglob(receipt_of("*").name)
        self._receipts = {path: _Receipt.read(path) for path in paths}
        # An output that gets a later date may be another job's input, so the mending is repeated.
        for _ in range(_LONGEST_CHAIN):
            mended = [self._mend_dates(receipt) for receipt in self._receipts.values()]
            if not any(mended):
                break

    def is_due(self, outputs: Sequence[Path], made_from: str) -> bool:
        """Return whether what a job made is stale, damaged, incomplete or without a receipt.

        `made_from` is the hash of the job's present settings and code.
        """
        present = [path.exists() for path in outputs]
        receipt = self._receipts.get(receipt_of(outputs[0]), _Receipt())
        if not any(present):
            # Snakemake makes these if it needs them. But later jobs' outputs may rest on ones that
            # were deleted, and are stale if the settings have changed since.
            return receipt.made_from not in ("", made_from)
        if not all(present) or receipt.made_from != made_from:
            return True
        if receipt.outputs != {path: self._checksum(path) for path in outputs}:
            return True
        return not self._are_unchanged(receipt.inputs)

    def set_alarm(self, alarm: Path, outputs: Sequence[Path], made_from: str) -> None:
        """Date `alarm` after the job's outputs if the job is due, and before them if it is not."""
        alarm.parent.mkdir(parents=True, exist_ok=True)
        if not self.is_due(outputs, made_from):
            alarm.touch()
            os.utime(alarm, (_LONG_AGO_S, _LONG_AGO_S))
            return
        # Snakemake overlooks the date of a file that holds what it held before.
        alarm.write_text(str(time.time_ns()), encoding="utf-8")
        # An output may be dated after the alarm, as by a machine with another clock.
        before_alarm_s = alarm.stat().st_mtime - _COARSEST_CLOCK_S
        for path in outputs:
            if path.exists() and not 0 < path.stat().st_mtime <= before_alarm_s:
                os.utime(path, (before_alarm_s, before_alarm_s))

    def _mend_dates(self, receipt: _Receipt) -> bool:
        """Give a job's outputs the date of its newest input, if that is later but is unchanged.

        Copying a folder can date an input after its outputs, and Snakemake would redo the job.
        Return whether any date was changed.
        """
        with suppress(OSError, ValueError):  # The latter if none of the inputs exists.
            newest_ns = max(path.stat().st_mtime_ns for path in receipt.inputs if path.exists())
            outputs = [path for path in receipt.outputs if path.exists()]
            older = [path for path in outputs if path.stat().st_mtime_ns < newest_ns]
            if older and self._are_unchanged(receipt.inputs):
                for path in older:
                    os.utime(path, ns=(newest_ns, newest_ns))
                return True
        return False

    def _are_unchanged(self, checksums: Mapping[Path, str]) -> bool:
        """Return whether the files have these checksums.

        A missing file does not count, since Snakemake makes it again if it is needed.
        """
        return all(
            self._checksum(path) == stored for path, stored in checksums.items() if path.exists()
        )

    def _checksum(self, path: Path) -> str:
        """Return a file's checksum, which is computed at most once in a run."""
        if path not in self._checksums:
            self._checksums[path] = _kept_checksum(path)
        return self._checksums[path]


def _kept_checksum(path: Path) -> str:
    """Return a file's checksum. A large file is hashed again only after it has been written to."""
    status = path.stat()
    if status.st_size < _LARGE_BYTES:
        return checksum(path)
    # The system sets ctime at each write, and no program can set it back.
    kept = _KEPT_CHECKSUMS / f"{status.st_ino}-{status.st_size}-{status.st_ctime_ns}"
    if not kept.is_file():
        write_text(kept, checksum(path))
    return kept.read_text(encoding="utf-8")
