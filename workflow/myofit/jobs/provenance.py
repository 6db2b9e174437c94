"""What it takes to repeat a run: its config, its seed, its inputs' checksums and its versions."""

import platform
import re
import subprocess
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, requires
from typing import Any

from myofit.jobs.snapshot import Snapshot
from myofit.support.code import project_hash, version_of
from myofit.support.locations import ROOT

_FORMAT_VERSION = 1


def provenance(run: Snapshot) -> dict[str, Any]:
    """Return the content of provenance.json, as the process that plans the jobs sees it."""
    studies = run.config.studies
    return {
        "format_version": _FORMAT_VERSION,
        "code": {"version": version_of("myofit"), "sha256": run.code},
        "seed": run.config.seed,
        "config": run.config.resolved,
        "temperatures_c": {name: list(study.temperatures_c) for name, study in studies.items()},
        "packages": _package_versions(),
        "inputs": [row for name in studies for row in _input_checksums(run, name)],
    }


def study_provenance(run: Snapshot, name: str) -> dict[str, Any]:
    """Return the part that bears on one study, so that a change to another reruns none of it."""
    study = run.config.studies[name]
    seed = run.config.seed
    return {
        "format_version": _FORMAT_VERSION,
        "seed": seed,
        "config": {"seed": seed, "schemes": study.schemes, "studies": [study.settings]},
        "temperatures_c": {name: list(study.temperatures_c)},
        "inputs": _input_checksums(run, name),
    }


def as_run_here(planned: dict[str, Any]) -> dict[str, Any]:
    """Return a planned provenance with the code and the packages of the job that calls this.

    Under conda, a job's packages differ from those of the Snakemake that planned it.
    """
    code = {"version": version_of("myofit"), "sha256": project_hash(), "commit": _git_commit()}
    return planned | {"code": code, "packages": _package_versions()}


def _input_checksums(run: Snapshot, name: str) -> list[dict[str, str]]:
    """Return a row for a study's sheet and for each record file. A simulated study has none."""
    sheet = run.config.studies[name].settings.get("records")
    if not sheet:
        return []
    checksums = [(sheet, run.sheet_checksum(name)), *run.record_checksums(name).items()]
    return [{"study": name, "file": file, "sha256": checksum} for file, checksum in checksums]


def _package_versions() -> dict[str, str]:
    """Return the versions of Python and of myofit's dependencies in this process."""
    versions = {"python": platform.python_version()}
    for requirement in requires("myofit") or []:
        if "extra" not in requirement:
            name = re.split(r"[^\w.-]", requirement)[0]
            with suppress(PackageNotFoundError):  # Windows goes without the Slurm plugin.
                versions[name] = version_of(name)
    return versions


def _git_commit() -> str | None:
    """Return the checkout's commit, marked if files have changed since, or None if installed."""
    if not (ROOT / ".git").exists():
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=12"]
    try:
        answer = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return answer.stdout.strip()
