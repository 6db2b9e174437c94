"""What it takes to repeat a run."""

import platform
import re
import subprocess
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, requires
from typing import Any

from myofit.jobs.snapshot import Snapshot
from myofit.support.code import project_hash, version_of
from myofit.support.locations import ROOT


def _inputs(run: Snapshot, name: str) -> list[dict[str, str]]:
    if not (sheet := run.config.studies[name].settings.get("records")):
        return []
    sums = [(sheet, run.sheet_checksum(name)), *run.record_checksums(name).items()]
    return [{"study": name, "file": file, "sha256": digest} for file, digest in sums]


def packages() -> dict[str, str]:
    """The versions in this process, which under conda differ between Snakemake and its jobs."""
    found = {"python": platform.python_version()}
    for line in requires("myofit") or []:
        name = re.split(r"[^\w.-]", line)[0]
        if "extra" not in line:
            with suppress(PackageNotFoundError):  # Windows goes without the Slurm plugin.
                found[name] = version_of(name)
    return found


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


def provenance(run: Snapshot) -> dict[str, Any]:
    return {
        "format_version": 1,
        "code": {"version": version_of("myofit"), "sha256": run.code},
        "seed": run.config.seed,
        "config": run.config.resolved,
        "temperatures_c": {n: list(s.temperatures_c) for n, s in run.config.studies.items()},
        "packages": packages(),
        "inputs": [row for name in run.config.studies for row in _inputs(run, name)],
    }


def study_provenance(run: Snapshot, name: str) -> dict[str, Any]:
    """The part that bears on one study, so that a change to another reruns none of its jobs."""
    study, seed = run.config.studies[name], run.config.seed
    return {
        "format_version": 1,
        "seed": seed,
        "config": {"seed": seed, "schemes": study.schemes, "studies": [study.settings]},
        "temperatures_c": {name: list(study.temperatures_c)},
        "inputs": _inputs(run, name),
    }


def as_run_here(planned: dict[str, Any]) -> dict[str, Any]:
    """With the code and the packages of this job."""
    code = {"version": version_of("myofit"), "sha256": project_hash(), "commit": git_commit()}
    return planned | {"code": code, "packages": packages()}
