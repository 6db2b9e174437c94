"""What Snakemake and its jobs tell `myofit run` while they work, and how it travels.

The logger plugin, `snakemake_logger_plugin_myofit`, sends Snakemake's events, and a job sends its
own progress. Each event is one marked line of JSON on the standard error that they all share.
`commands/watching.py` reads that stream, and separates the events from the other text.
"""

import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from typing import get_args

_MARK = "MYOFIT_EVENT "
_STANDARD_ERROR = 2


@dataclass(frozen=True)
class WorkflowStarted:
    """Snakemake is making or planning its targets, and not doing another task such as --unlock."""


@dataclass(frozen=True)
class JobPlanned:
    """A dry run has found a job that would run."""

    rule: str
    study: str  # Or the calibration's case. It is empty for a job that belongs to neither.
    reason: str
    has_log: bool  # A job without one only gathers or marks files.


@dataclass(frozen=True)
class JobStarted:
    """A job has been started, or submitted."""

    rule: str


@dataclass(frozen=True)
class FitProgressed:
    """A running job says how far its fit is."""

    text: str


@dataclass(frozen=True)
class JobFinished:
    """A job has succeeded, and with it `done` of the run's `total` jobs."""

    rule: str
    done: int
    total: int


@dataclass(frozen=True)
class SlurmRunNamed:
    """The run's jobs will be in Slurm's queue under this name."""

    name: str


@dataclass(frozen=True)
class SlurmRefused:
    """sbatch has refused a job, for the reason that it gave."""

    reason: str


@dataclass(frozen=True)
class SlurmEnded:
    """Slurm has ended a job before its time, with a status such as TIMEOUT."""

    status: str


@dataclass(frozen=True)
class TargetUnknown:
    """No rule makes a target that was asked for."""

    target: str


@dataclass(frozen=True)
class FolderLocked:
    """Another run holds the folder's lock, or one that was killed has left it."""


@dataclass(frozen=True)
class Stopping:
    """Snakemake has noticed an interrupt, and is ending its jobs."""


Event = (
    WorkflowStarted
    | JobPlanned
    | JobStarted
    | FitProgressed
    | JobFinished
    | SlurmRunNamed
    | SlurmRefused
    | SlurmEnded
    | TargetUnknown
    | FolderLocked
    | Stopping
)
_KINDS = {kind.__name__: kind for kind in get_args(Event)}


def send(event: Event) -> None:
    """Write an event in one short write, which a pipe does not mix with other writers' text."""
    line = _MARK + json.dumps([type(event).__name__, asdict(event)]) + "\n"
    os.write(_STANDARD_ERROR, line.encode())


def receive(lines: Iterable[str]) -> Iterator[Event | str]:
    """Yield the events in a stream, and its other lines as they are.

    An event may arrive in the middle of another writer's line, whose halves are joined again.
    """
    unfinished = ""
    for line in lines:
        before, _, payload = line.partition(_MARK)
        event = _decode(payload)
        if event is None:
            yield unfinished + line
            unfinished = ""
        else:
            unfinished += before
            yield event
    if unfinished:
        yield unfinished


def _decode(payload: str) -> Event | None:
    """Return the event that `send` wrote after the mark, or None if this is no such text."""
    try:
        kind, fields = json.loads(payload)
        return _KINDS[kind](**fields)
    except (ValueError, TypeError, KeyError):
        return None
