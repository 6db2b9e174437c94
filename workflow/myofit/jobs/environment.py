"""The environment that Snakemake and its jobs run in, whatever the machine's is like."""

import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

from myofit.jobs.logs import PREFIX
from myofit.support.locations import ROOT

_VARIABLES = {
    "PYTHONSAFEPATH": "1",  # Or `python -m` imports a lab's signal.py in place of Python's.
    "PYTHONUTF8": "1",  # Or Windows writes cp1252, which has no k₁.
    "PYTHONIOENCODING": "utf-8",
    # Or glibc frees and maps a simulation's arrays again and again, for a tenth of a fit's time.
    "MALLOC_MMAP_THRESHOLD_": str(2**23),
    "MALLOC_TRIM_THRESHOLD_": str(2**25),
}


def _can_write(folder: str) -> bool:
    try:
        path = Path(folder).expanduser()
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except (OSError, RuntimeError):
        return False
    return True


def do_without_file_locks() -> None:
    """Some disks have none, and HDF5 needs none for files that appear whole."""
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


def set_variables() -> None:
    """For the processes that this one starts. Caches that have no home go into this folder."""
    os.environ.update(_VARIABLES)
    do_without_file_locks()
    if not _can_write(f"{os.environ.get('XDG_CACHE_HOME') or '~/.cache'}/snakemake"):
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake", "cache").resolve())


def _call_python_by_name() -> None:
    """Snakemake and its Slurm plugin put `sys.executable` into shell commands without quotes.

    Where it would need them, its folder goes first on the path, and its bare name stands for it.
    """
    python = Path(sys.executable)
    if re.search(r"[^\w/.+-]", str(python)):
        os.environ["PATH"] = os.pathsep.join([str(python.parent), *os.get_exec_path()])
        sys.executable = python.name


def _find_locks_from_here() -> None:
    """Snakemake finds its locks by a pattern, and takes braces in this folder's path for wildcards.

    Where the path has any, the pattern is made relative to it.
    """
    persistence: Any = sys.modules.get("snakemake.persistence.file")
    here = f"{Path.cwd()}{os.sep}"
    if "{" in here and (find := getattr(persistence, "listfiles", None)):
        persistence.listfiles = lambda pattern: find(pattern.removeprefix(here))


def prepare() -> None:
    """For a process that parses the Snakefile."""
    if {"{", "}"} & set(str(ROOT)):
        sys.exit(
            f"{PREFIX}myofit is installed in {ROOT}, and Snakemake cannot run scripts from a path "
            "with braces. Install it elsewhere. Your own folder may keep its name."
        )
    set_variables()
    _call_python_by_name()
    _find_locks_from_here()
    # Snakemake adds the Snakefile's folder, where a lab may keep scripts of its own.
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != ROOT]
