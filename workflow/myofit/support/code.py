"""Hashes of code, so that a change to it reruns every step that it could bear on.

A step rests on its script and on the whole library, less the outer folders that it does not need.
A new or moved module therefore counts unless it is put into one of those. Dates play no part.
"""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from myofit.support.locations import PACKAGE, WORKFLOW

# The outer folders and files, at any depth, each with those that a script needs when it imports
# from it.
_STYLE = {"canvas.py", "dpi.py", "drawing.py", "lettering.py", "theme.py"}
_SHOWING = {"api", "figures", "report", "paper", "validation", *_STYLE}
_OUTER: dict[str, set[str]] = {
    **{file: set() for file in _STYLE},
    "drawing": _STYLE,
    "commands": set(),
    "paper": {"paper"},
    "validation": {"validation"},
    "api": _SHOWING,
    "figures": _SHOWING,
    "report": _SHOWING,
}
_SCRIPTS = WORKFLOW / "scripts"
_NUMERICAL = ("numpy", "scipy", "numba")


def _is_source(path: Path) -> bool:
    return path.name not in ("__pycache__", "bundle") and not re.search(r"^[.#]|~$", path.name)


@cache
def _files(path: Path) -> tuple[Path, ...]:
    if not path.is_dir():
        return (path,)
    return tuple(file for entry in filter(_is_source, path.iterdir()) for file in _files(entry))


@cache
def _digest(path: Path) -> bytes:
    """Kept, so that all of a run's hashes are of the code as it was at the start."""
    return hashlib.sha256(path.read_bytes()).digest()


def _hash(paths: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(sorted(map(_digest, paths)))).hexdigest()[:16]


def _wording() -> tuple[Path, ...]:
    folders = (WORKFLOW / "captions", WORKFLOW / "notebooks")
    return tuple(file for folder in folders if folder.is_dir() for file in _files(folder))


def files_behind(script: str) -> list[Path]:
    own = [_SCRIPTS / script]
    if "from benchmarks." in own[0].read_text(encoding="utf-8"):
        own += _files(_SCRIPTS / "benchmarks")
    text = "".join(path.read_text(encoding="utf-8") for path in own)
    lines = re.findall(r"(?:from|import) myofit\b.*", text)
    imported = re.findall(r"\w+", " ".join(lines))
    needed = {part for name in imported for part in _OUTER.get(name, ())}
    left_out = _OUTER.keys() - needed
    depth = len(PACKAGE.parts)
    library = [file for file in _files(PACKAGE) if left_out.isdisjoint(file.parts[depth:])]
    if "paper" in needed and "report" not in needed:  # The paper lists its figures as studies do.
        library.append(PACKAGE / "report" / "listing.py")
    return [*own, *library, *(_wording() if "report" in needed else ())]


@cache
def version_of(package: str) -> str:
    """Kept, because each look-up reads the package's whole metadata."""
    return version(package)


def versions(*packages: str) -> dict[str, str]:
    return {name: version_of(name) for name in packages}


@cache
def code_hash(script: str) -> str:
    """Changes with the files behind `script`, and with the numerical packages."""
    return " ".join([_hash(files_behind(script)), *versions(*_NUMERICAL).values()])


def project_hash() -> str:
    """Of the library and the workflow, the same in a checkout and a wheel."""
    steps = [*_files(WORKFLOW / "rules"), *_files(_SCRIPTS)]
    return _hash([*_files(PACKAGE), *steps, *_wording()])
