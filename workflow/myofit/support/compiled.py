"""Compile kernels with numba, with a cache that many jobs can use at once.

Two processes that write numba's cache together can corrupt it. So each host has a cache folder
of its own, which makes a lock reliable on a network disk too, and a kernel compiles under its lock.
The cache goes by the kernels' source text, so all installations on a host share it.

Kernels spell their loops out, since array expressions take several times longer to compile.
They release the GIL, so threads can run them side by side.
"""

import hashlib
import os
import platform
import re
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True}
_IMPORT = re.compile(r"(?m)^(?:from|import) ([\w.]+)(?: import \(?([\w, ]+))?")


@cache
def _cache_folder() -> Path | None:
    """This host's, or None where it cannot be written or locked."""
    base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    try:
        folder = Path(base).expanduser() / "myofit" / platform.node()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        with warnings.catch_warnings(action="error"), FileLock(folder / "trial.lock"):
            pass
    except (OSError, RuntimeError, Warning):  # filelock tells of a disk without locks by any.
        return None
    return folder


@cache
def _source(module: str) -> str:
    """The text of an imported module that is ours, and else nothing."""
    path = getattr(sys.modules.get(module), "__file__", None)
    return Path(path).read_text("utf-8") if path and module.startswith("myofit.") else ""


def _kernel_modules(module: str, found: set[str]) -> set[str]:
    """Add `module` to `found`, with the modules of kernels that it imports, at any remove."""
    found.add(module)
    for parent, names in _IMPORT.findall(_source(module)):
        for other in (parent, *(f"{parent}.{name.strip()}" for name in names.split(","))):
            if other not in found and (other == __name__ or __name__ in _source(other)):
                _kernel_modules(other, found)
    return found


def _kernel_version(function: Callable[..., Any]) -> str:
    """A hash of all that is compiled into a kernel.

    numba alone would miss a change to a kernel that this one calls, or to an imported constant.
    """
    modules = sorted(_kernel_modules(function.__module__, set()))
    constants = [
        (name, value)
        for module in modules
        for name, value in getattr(sys.modules.get(module), "__dict__", {}).items()
        if type(value) in (int, float)
    ]
    parts = [numba.__version__, repr(constants), *map(_source, modules)]
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]


def _with_numbas_cache(function: Callable[..., Any], folder: Path, **options: Any) -> Any:
    """A kernel that numba caches within `folder`, with no lock and for one installation alone."""
    settings: Any = numba.config
    usual, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
    try:
        return numba.njit(function, cache=True, **_OPTIONS, **options)
    finally:
        settings.CACHE_DIR = usual


def compiled(function: Function, **options: Any) -> Function:
    """`numba.njit` without fast-math, so that results do not depend on how code was optimised."""
    kernel: Any = numba.njit(function, **_OPTIONS, **options)
    base = _cache_folder()
    if base is None or kernel is function:  # The latter under NUMBA_DISABLE_JIT.
        return cast(Function, kernel)
    folder = base / _kernel_version(function)
    try:
        from myofit.support.shared_cache import share

        share(kernel, folder)
    except Exception:  # It rests on numba's private API, which may change in any way.
        kernel = _with_numbas_cache(function, folder, **options)
    return cast(Function, kernel)


def vectorised(function: Function) -> Function:
    """`compiled`, but free to add in any order, so that last digits vary between processors."""
    return compiled(function, fastmath={"reassoc", "contract", "nsz", "arcp"})


def inlined(function: Function) -> Function:
    """For a small helper, which is compiled as a part of each kernel that calls it."""
    return cast(Function, numba.njit(function, forceinline=True, **_OPTIONS))


def merged(function: Function) -> Function:
    """For a large part of one kernel. Compiled apart, it would be optimised a second time there."""
    return cast(Function, numba.njit(function, inline="always", **_OPTIONS))
