"""What it takes to repeat a run."""

import platform
import re
import subprocess
from collections.abc import Iterable
from functools import cache
from importlib.metadata import requires, version
from pathlib import Path
from typing import Any

from myofit.config.loading import Config
from myofit.config.study import Study
from myofit.jobs.code import project_hash
from myofit.readers.limits import read_start
from myofit.support.files import checksum
from myofit.support.locations import ROOT


@cache
def _checksum(path: Path) -> str:
    read_start(path, 0)  # Refuses at once what is unreadable or past the size limit.
    return checksum(path)


def file_checksums(study: Study) -> dict[str, str]:
    """Of a study's record files, by their names in the sheet."""
    return {row.name: _checksum(row.path) for row in study.rows}


def _inputs(studies: Iterable[Study]) -> list[dict[str, str]]:
    rows = []
    for study in (study for study in studies if not study.simulated):
        sheet = study.settings["records"]
        sums = [(sheet, _checksum(Path(sheet))), *file_checksums(study).items()]
        rows += [{"study": study.name, "file": file, "sha256": digest} for file, digest in sums]
    return rows


def git_commit() -> str | None:
    """The checkout's commit, marked if files have changed since; None for an installed package."""
    if not (ROOT / ".git").exists():
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=12"]
    try:
        return subprocess.run(
            command, cwd=ROOT, capture_output=True, text=True, check=True
        ).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def provenance(config: Config) -> dict[str, Any]:
    needed = [line for line in requires("myofit") or [] if "extra" not in line]
    packages = [re.split(r"[^\w.-]", line)[0] for line in needed]
    return {
        "format_version": 1,
        "code": {"version": version("myofit"), "sha256": project_hash()},
        "seed": config.seed,
        "config": config.resolved,
        "packages": {"python": platform.python_version(), **{p: version(p) for p in packages}},
        "inputs": _inputs(config.studies.values()),
    }
