"""Hashes of the code behind each workflow step, so that a change reruns what it could affect.

A step rests on its script and on the library's core. The core is all of the library except the
few outer parts that are named here, such as the code that draws. A step rests on an outer part only
if its script imports from that part, or from one that uses it. A new or moved module thus belongs
to the core unless it is put into an outer part, and an oversight costs a rerun, not a stale result.

Only the files' contents count, and not their dates.
"""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from myofit.support.locations import PACKAGE, WORKFLOW

_SCRIPTS = WORKFLOW / "scripts"
_NUMERICAL_PACKAGES = ("numpy", "scipy", "numba")
_HASH_DIGITS = 16

# The outer parts are folders and files of the package.
_DRAWING = ("support/plotting", "records/drawing.py")
_PRESENTATION = ("api", "report", "paper", "paper/figures", "validation", *_DRAWING)
# For each outer part: all the outer parts that a script rests on if it imports from that one.
_RESTS_ON: dict[str, tuple[str, ...]] = {
    "support/plotting": _DRAWING,
    "records/drawing.py": _DRAWING,
    "paper": ("paper",),
    "validation": ("validation",),
    "api": _PRESENTATION,
    "report": _PRESENTATION,
    "paper/figures": _PRESENTATION,
    "commands": (),
}


def _is_source(path: Path) -> bool:
    """Tell source from bytecode, the wheel's copy of the workflow, and hidden or backup files."""
    if path.name in ("__pycache__", "bundle"):
        return False
    return not path.name.startswith((".", "#")) and not path.name.endswith("~")


@cache
def _source_files(path: Path) -> tuple[Path, ...]:
    """List the source files under a folder, at any depth. A file stands for itself."""
    if not path.is_dir():
        return (path,)
    files: list[Path] = []
    for entry in filter(_is_source, path.iterdir()):
        files += _source_files(entry)
    return tuple(files)


def _wording_files() -> list[Path]:
    """List the report's text that lies outside the library: the captions and the notebook."""
    files: list[Path] = []
    for folder in (WORKFLOW / "captions", WORKFLOW / "notebooks"):
        if folder.is_dir():
            files += _source_files(folder)
    return files


@cache
def _digest(path: Path) -> bytes:
    """Hash a file once, so that all of a run's hashes are of the code as it was at the start."""
    return hashlib.sha256(path.read_bytes()).digest()


def _hash(paths: Iterable[Path]) -> str:
    """Hash the contents of these files, whatever their names and their order."""
    digests = sorted(map(_digest, paths))
    return hashlib.sha256(b"".join(digests)).hexdigest()[:_HASH_DIGITS]


@cache
def _files_by_part() -> dict[str | None, list[Path]]:
    """Sort the library's files into the outer parts. Those of the core are under None."""
    part_of: dict[Path, str | None] = dict.fromkeys(_source_files(PACKAGE))
    for part in sorted(_RESTS_ON, key=len):  # A part inside another comes later, and so wins.
        part_of |= dict.fromkeys(_source_files(PACKAGE / part), part)
    files: dict[str | None, list[Path]] = {}
    for file, owner in part_of.items():
        files.setdefault(owner, []).append(file)
    return files


def _imported_names(source: str) -> list[str]:
    """List what a script imports from the library, as dotted names such as myofit.report.plot."""
    names = re.findall(r"import (myofit[\w.]*)", source)
    for module, members in re.findall(r"from (myofit[\w.]*) import (\([^)]*\)|.*)", source):
        names += [f"{module}.{member}" for member in re.findall(r"\w+", members)]
    return names


def _outer_parts_behind(source: str) -> set[str]:
    """Find the outer parts that a script with this source text rests on."""
    imported = _imported_names(source)
    parts: set[str] = set()
    for part, rests_on in _RESTS_ON.items():
        module = "myofit." + part.removesuffix(".py").replace("/", ".")
        if any(f"{name}.".startswith(f"{module}.") for name in imported):
            parts.update(rests_on)
    return parts


def files_behind(script: str) -> list[Path]:
    """List the files that a step rests on, given the name of its script, such as fit_starts.py."""
    files = [_SCRIPTS / script]
    if "from benchmarks." in files[0].read_text(encoding="utf-8"):
        files += _source_files(_SCRIPTS / "benchmarks")
    source = "".join(path.read_text(encoding="utf-8") for path in files)
    outer_parts = _outer_parts_behind(source)
    for part in (None, *sorted(outer_parts)):
        files += _files_by_part()[part]
    if "report" in outer_parts:
        files += _wording_files()
    return files


@cache
def version_of(package: str) -> str:
    """Look up an installed package's version, and only once, since that reads all its metadata."""
    return version(package)


def versions(*packages: str) -> dict[str, str]:
    """Return the installed version of each of these packages."""
    return {name: version_of(name) for name in packages}


@cache
def code_hash(script: str) -> str:
    """Return a text that changes with the files behind a script and with the numerical packages."""
    return " ".join([_hash(files_behind(script)), *versions(*_NUMERICAL_PACKAGES).values()])


def project_hash() -> str:
    """Hash the whole library and workflow. A checkout and its wheel give the same hash."""
    steps = [*_source_files(WORKFLOW / "rules"), *_source_files(_SCRIPTS)]
    return _hash([*_source_files(PACKAGE), *steps, *_wording_files()])
