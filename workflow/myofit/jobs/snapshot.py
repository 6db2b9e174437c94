"""Keep what a run started with, so that the config and the sheets may be edited while it runs.

A submitted job parses the Snakefile anew, and must find the same config as the run that sent it.
So the run stores a snapshot in .snakemake/, and gives the jobs its name in an environment variable.
"""

import hashlib
import json
import os
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from myofit.config.loading import Config, load_config
from myofit.readers.limits import read_start
from myofit.readers.sheet import SheetRow
from myofit.support.code import project_hash
from myofit.support.errors import InputError
from myofit.support.files import checksum, whole_file

VARIABLE = "MYOFIT_SNAPSHOT"
_FOLDER = Path(".snakemake", "myofit")


@dataclass(frozen=True)
class Snapshot:
    """A run's config with its sheets' rows, its input files' checksums, and its code's hash."""

    config: Config
    checksums: dict[Path, str]
    code: str

    def sheet_checksum(self, study: str) -> str:
        """Return the checksum of a measured study's record sheet."""
        return self.checksums[Path(self.config.studies[study].settings["records"])]

    def record_checksums(self, study: str) -> dict[str, str]:
        """Return the checksums of a study's record files, by their names in the sheet."""
        return {row.name: self.checksums[row.path] for row in self.config.studies[study].rows}


def take(
    files: Sequence[Path],
    overrides: Mapping[str, Any],
    origin: str = "--config",
    results: str = "results",
) -> Snapshot:
    """Load the config as `load_config` does, and store it for the jobs that fill `results`."""
    config = load_config(files, overrides, origin)
    measured = [study for study in config.studies.values() if not study.simulated]
    sheets = [Path(study.settings["records"]) for study in measured]
    record_files = [row.path for study in measured for row in study.rows]
    checksums = {path: _input_checksum(path) for path in dict.fromkeys(sheets + record_files)}
    snapshot = Snapshot(config, checksums, project_hash())

    content = pickle.dumps(snapshot)
    name = f"{snapshot.code}-{hashlib.sha256(content).hexdigest()[:16]}"
    with whole_file(_FOLDER / name) as partial:
        partial.write_bytes(content)
    _set_snapshot_names(_snapshot_names() | {results: name})
    return snapshot


def inherited(results: str = "results") -> Snapshot:
    """Return the snapshot of the run that submitted this job."""
    name = _snapshot_names().get(results)
    if not name:
        raise InputError(
            f"a job did not receive {VARIABLE} from its run. Let the scheduler pass on the "
            "environment."
        )
    if not name.startswith(project_hash()):
        raise InputError("myofit's own files changed during the run. Enter the same command again.")
    return pickle.loads((_FOLDER / name).read_bytes())


def refuse_changed(rows: Sequence[SheetRow], checksums: Mapping[str, str]) -> None:
    """Raise an error if a record file is not the one whose checksum the provenance will give."""
    one_row_per_file = {row.name: row for row in rows}
    for row in one_row_per_file.values():
        if _input_checksum(row.path) != checksums[row.name]:
            raise InputError(
                f"{row.place}: {row.name} changed after the run began. Once it is complete, "
                "enter the same command again."
            )


def _input_checksum(path: Path) -> str:
    """Return the checksum of a user's file, but refuse one that is unreadable or too large."""
    read_start(path, 0)
    return checksum(path)


def _snapshot_names() -> dict[str, str]:
    """Return the names of this run's snapshots, by the folder of results that each is for.

    There may be several, since a workflow may use myofit as a module more than once.
    """
    return json.loads(bytes.fromhex(os.environ.get(VARIABLE, "")) or "{}")


def _set_snapshot_names(names: dict[str, str]) -> None:
    """Put the names into the environment, in hexadecimal, which needs no quotes in a shell."""
    os.environ[VARIABLE] = json.dumps(names).encode().hex()
