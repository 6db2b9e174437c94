"""Know from the results folder alone which jobs are out of date.

Each job leaves a receipt beside its first output. It has the hash of the job's settings and code,
and the checksums of its inputs and outputs. Snakemake's own notes in .snakemake/ are lost when a
folder is copied, and dates say nothing of damage. So each job also has an alarm among its inputs: a
file in .snakemake/ that is dated now if the receipt no longer holds, and long ago otherwise.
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
_CHECKSUMS = Path(".snakemake", "myofit", "checksums")
_LARGE_BYTES = 1_000_000  # Such a file is hashed again only after it has been written to.
_LONG_AGO_S = 1
_COARSEST_CLOCK_S = 2
_LONGEST_CHAIN = 10  # Of jobs, each of which needs the one before.


def hash_of(settings: Iterable[Any]) -> str:
    """A bare path is left out, since it only says where something is on this machine."""
    kept = [value for value in settings if not isinstance(value, Path)]
    return hashlib.sha256(repr(kept).encode()).hexdigest()


@contextmanager
def step(job: Any) -> Iterator[None]:
    """Run a script's `snakemake` job with its log, and write its receipt if it succeeds."""
    with logged(job.log[0]):
        yield
        path = receipt_of(job.output[0])
        inputs = [file for file in job.input if file != job.input.alarm]
        receipt = {"made_from": job.params.made_from} | {
            kind: {Path(os.path.relpath(f, path.parent)).as_posix(): checksum(f) for f in files}
            for kind, files in (("inputs", inputs), ("outputs", job.output))
        }
        write_text(path, json.dumps(receipt, indent=1))


@dataclass(frozen=True)
class _Receipt:
    made_from: str = ""
    inputs: Mapping[Path, str] = field(default_factory=dict)
    outputs: Mapping[Path, str] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> "_Receipt":
        """One that is missing or damaged vouches for nothing."""
        try:
            stored = json.loads(path.read_bytes())
            inputs, outputs = (
                {Path(os.path.normpath(path.parent / n)): x for n, x in stored[kind].items()}
                for kind in ("inputs", "outputs")
            )
            return cls(stored["made_from"], inputs, outputs)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return cls()


class Ledger:
    """The receipts in a results folder, as they are when a run starts."""

    def __init__(self, results: Path) -> None:
        self._known: dict[Path, str] = {}
        paths = results.rglob(receipt_of("*").name)
        self._receipts = {path: _Receipt.read(path) for path in paths}
        for _ in range(_LONGEST_CHAIN):
            if not sum(map(self._redate, self._receipts.values())):
                break

    def _checksum(self, path: Path) -> str:
        if path not in self._known:
            status = path.stat()
            if status.st_size < _LARGE_BYTES:
                self._known[path] = checksum(path)
            else:
                note = _CHECKSUMS / f"{status.st_ino}-{status.st_size}-{status.st_ctime_ns}"
                if not note.is_file():
                    write_text(note, checksum(path))
                self._known[path] = note.read_text(encoding="utf-8")
        return self._known[path]

    def _unchanged(self, files: Mapping[Path, str]) -> bool:
        """A missing file does not count: Snakemake makes it again if it is needed."""
        return all(self._checksum(path) == own for path, own in files.items() if path.exists())

    def _redate(self, receipt: _Receipt) -> bool:
        """Copying can date an input after its outputs. If it is unchanged, they take its date."""
        with suppress(OSError, ValueError):
            newest = max(path.stat().st_mtime_ns for path in receipt.inputs if path.exists())
            older = [p for p in receipt.outputs if p.exists() and p.stat().st_mtime_ns < newest]
            if older and self._unchanged(receipt.inputs):
                for path in older:
                    os.utime(path, ns=(newest, newest))
                return True
        return False

    def is_due(self, outputs: Sequence[Path], made_from: str) -> bool:
        """Whether what the job made is stale, damaged, incomplete or without a receipt."""
        present = [path.exists() for path in outputs]
        receipt = self._receipts.get(receipt_of(outputs[0]), _Receipt())
        if not any(present):  # Later jobs' outputs may still rest on those that were deleted.
            return receipt.made_from not in ("", made_from)
        return not (
            all(present)
            and receipt.made_from == made_from
            and receipt.outputs == {path: self._checksum(path) for path in outputs}
            and self._unchanged(receipt.inputs)
        )

    def set_alarm(self, alarm: Path, outputs: Sequence[Path], made_from: str) -> None:
        """Date `alarm` after the job's outputs if the job is due, and before them if it is not."""
        alarm.parent.mkdir(parents=True, exist_ok=True)
        if not self.is_due(outputs, made_from):
            alarm.touch()
            os.utime(alarm, (_LONG_AGO_S, _LONG_AGO_S))
            return
        # Snakemake overlooks the date of a file that holds what it held before.
        alarm.write_text(str(time.time_ns()), encoding="utf-8")
        before = alarm.stat().st_mtime - _COARSEST_CLOCK_S
        for path in filter(Path.exists, outputs):
            if not 0 < path.stat().st_mtime <= before:  # As from a machine with another clock.
                os.utime(path, (before, before))
