"""Hashes of code, so that a changed library module reruns just the jobs that import it."""

import ast
import hashlib
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from myofit.support.locations import CAPTIONS, PACKAGE, WORKFLOW

_NUMERICAL = ("numpy", "scipy", "numba")


def _module_file(module: str) -> Path | None:
    path = PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    return path if module.startswith("myofit.") and path.is_file() else None


@cache
def _imported(path: Path) -> frozenset[Path]:
    """The library's modules that a file imports, within functions too."""
    names = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            names += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    return frozenset(filter(None, map(_module_file, names)))


def modules_used(script: str, *modules: str) -> set[Path]:
    """All of the library that a script leads to, and that `modules`, loaded by name, do."""
    pending = {*_imported(WORKFLOW / "scripts" / script), *filter(None, map(_module_file, modules))}
    found: set[Path] = set()
    while pending:
        found |= pending
        pending = set().union(*map(_imported, pending)) - found
    return found


def files_hash(paths: Iterable[Path]) -> str:
    digests = sorted(hashlib.sha256(path.read_bytes()).digest() for path in paths)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


@cache
def code_hash(script: str, *modules: str) -> str:
    """Changes with the library code that `script` uses, and with the numerical packages."""
    return " ".join([files_hash(modules_used(script, *modules)), *map(version, _NUMERICAL)])


def templates_hash() -> str:
    return files_hash([*(PACKAGE / "report" / "templates").iterdir(), *CAPTIONS.iterdir()])


@cache
def project_hash() -> str:
    """Of the library and the workflow's rules and scripts, the same in a checkout and a wheel."""
    library = (
        path for path in PACKAGE.rglob("*.py") if "bundle" not in path.relative_to(PACKAGE).parts
    )
    return files_hash([*library, *WORKFLOW.glob("rules/*.smk"), *WORKFLOW.glob("scripts/*.py")])
