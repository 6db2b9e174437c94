"""Give Snakemake and its jobs the environment that they need, whatever the machine's is like."""

import os
import re
import sys
from pathlib import Path
from typing import Any

from myofit.jobs.logs import PREFIX
from myofit.support.files import can_write
from myofit.support.locations import ROOT

_VARIABLES = {
    "PYTHONSAFEPATH": "1",  # Or `python -m` imports a lab's signal.py in place of Python's.
    "PYTHONUTF8": "1",  # Or Windows writes cp1252, which has no k₁.
    "PYTHONIOENCODING": "utf-8",
}


def prepare() -> None:
    """Set up a process that parses the Snakefile, or exit if Snakemake cannot run from here."""
    if "{" in str(ROOT) or "}" in str(ROOT):
        sys.exit(
            f"{PREFIX}myofit is installed in {ROOT}, and Snakemake cannot run scripts from a path "
            "with braces. Install it elsewhere. Your own folder may keep its name."
        )
    set_variables()
    _call_python_by_name()
    _find_locks_by_relative_path()
    # Snakemake adds the Snakefile's folder, where a lab may keep scripts of its own.
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != ROOT]


def set_variables() -> None:
    """Set the variables for the processes that this one starts.

    If the user's cache folder cannot be written, caches go into the working folder.
    """
    os.environ.update(_VARIABLES)
    do_without_file_locks()
    cache_folder = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    if not can_write(Path(cache_folder, "snakemake")):
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake", "cache").resolve())


def do_without_file_locks() -> None:
    """Tell HDF5 to take no locks. Some disks have none, and files that appear whole need none."""
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


def _call_python_by_name() -> None:
    """Make `sys.executable` safe in a shell, where Snakemake and its Slurm plugin put it unquoted.

    If the path would need quotes, its folder goes first on PATH, and its bare name stands for it.
    """
    python = Path(sys.executable)
    needs_quotes = re.search(r"[^\w/.+-]", str(python))
    if needs_quotes:
        os.environ["PATH"] = os.pathsep.join([str(python.parent), *os.get_exec_path()])
        sys.executable = python.name


def _find_locks_by_relative_path() -> None:
    """Let Snakemake find its locks in a working folder whose path has braces.

    It looks for them by a pattern, and would take the braces for wildcards. So in such a folder,
    the pattern is made relative to the folder.
    """
    persistence: Any = sys.modules.get("snakemake.persistence.file")
    list_files: Any = getattr(persistence, "listfiles", None)
    working_folder = f"{Path.cwd()}{os.sep}"
    if "{" in working_folder and list_files:
        persistence.listfiles = lambda pattern: list_files(pattern.removeprefix(working_folder))
