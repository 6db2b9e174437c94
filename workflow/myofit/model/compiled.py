"""Compile kernels with numba, with a cache that many jobs can use at once.

Two processes that write numba's cache together can corrupt it. So each host has a cache folder
of its own, which makes a lock reliable on a network disk too, and a kernel compiles under its lock.

Kernels spell their loops out, since array expressions take several times longer to compile.
"""

import hashlib
import os
import platform
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock

Function = TypeVar("Function", bound=Callable[..., Any])


def _kernel_version() -> str:
    """A hash of every kernel: numba alone misses a change to a kernel that another one calls."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    return hashlib.sha256(
        b"".join(s for s in sources if b"myofit.model.compiled" in s)
    ).hexdigest()[:16]


@cache
def _cache_folder() -> Path | None:
    """This host's, or None where it cannot be written or locked."""
    base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    try:
        folder = Path(base).expanduser() / "myofit" / platform.node() / _kernel_version()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        with warnings.catch_warnings(action="error"), FileLock(folder / "trial.lock"):
            pass
    except (OSError, RuntimeError, Warning):  # filelock tells of a disk without locks by any.
        return None
    return folder


def compiled(function: Function) -> Function:
    """`numba.njit` without fast-math, so that results do not depend on how code was optimised."""
    kernel = numba.njit(function, error_model="numpy")
    folder = _cache_folder()
    if folder is None or kernel is function:  # The latter under NUMBA_DISABLE_JIT.
        return cast(Function, kernel)

    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    kernel.enable_caching()
    config.CACHE_DIR = usual
    compile_or_load, lock = kernel.compile, FileLock(folder / f"{function.__name__}.lock")

    def compile_alone(signature: Any) -> Any:
        with lock:
            return compile_or_load(signature)

    kernel.compile = compile_alone  # type: ignore[method-assign, assignment]
    return cast(Function, kernel)


def inlined(function: Function) -> Function:
    """For a small helper, which is compiled as a part of each kernel that calls it."""
    return cast(Function, numba.njit(function, error_model="numpy", forceinline=True))
