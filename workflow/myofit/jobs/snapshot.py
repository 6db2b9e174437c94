"""What a run started with. A submitted job parses the Snakefile anew, and must find the same."""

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

VARIABLE = "MYOFIT_SNAPSHOT"  # Tells a job which files hold its run's snapshots.
_FOLDER = Path(".snakemake", "myofit")


@dataclass(frozen=True)
class Snapshot:
    """The config with its sheets' rows, the checksums of the files they name, and the code's."""

    config: Config
    checksums: dict[Path, str]
    code: str

    def sheet_checksum(self, study: str) -> str:
        return self.checksums[Path(self.config.studies[study].settings["records"])]

    def record_checksums(self, study: str) -> dict[str, str]:
        """By the files' names in the sheet."""
        return {row.name: self.checksums[row.path] for row in self.config.studies[study].rows}


def _checksum(path: Path) -> str:
    read_start(path, 0)  # Refuses at once what is unreadable or past the size limit.
    return checksum(path)


def _names() -> dict[str, str]:
    """By the folder of results, since a workflow may use myofit as a module more than once."""
    return json.loads(bytes.fromhex(os.environ.get(VARIABLE, "")) or "{}")


def take(
    files: Sequence[Path],
    overrides: Mapping[str, Any],
    origin: str = "--config",
    results: str = "results",
) -> Snapshot:
    """Load the config as `load_config` does, and leave a copy for the jobs that fill `results`."""
    config = load_config(files, overrides, origin)
    measured = [study for study in config.studies.values() if not study.simulated]
    paths = [Path(study.settings["records"]) for study in measured]
    paths += [row.path for study in measured for row in study.rows]
    checksums = {path: _checksum(path) for path in dict.fromkeys(paths)}
    snapshot = Snapshot(config, checksums, project_hash())

    content = pickle.dumps(snapshot)
    name = f"{snapshot.code}-{hashlib.sha256(content).hexdigest()[:16]}"
    with whole_file(_FOLDER / name) as partial:
        partial.write_bytes(content)
    os.environ[VARIABLE] = json.dumps(_names() | {results: name}).encode().hex()  # Safe in a shell.
    return snapshot


def inherited(results: str = "results") -> Snapshot:
    """That of the run which submitted this job."""
    name = _names().get(results)
    if not name:
        raise InputError(
            f"a job did not receive {VARIABLE} from its run. Let the scheduler pass on the "
            "environment."
        )
    if not name.startswith(project_hash()):
        raise InputError("myofit's own files changed during the run. Enter the same command again.")
    return pickle.loads((_FOLDER / name).read_bytes())


def refuse_changed(rows: Sequence[SheetRow], checksums: Mapping[str, str]) -> None:
    """What was read must be what the provenance names."""
    for row in {row.name: row for row in rows}.values():
        if _checksum(row.path) != checksums[row.name]:
            raise InputError(
                f"{row.place}: {row.name} changed after the run began. Once it is complete, "
                "enter the same command again."
            )
