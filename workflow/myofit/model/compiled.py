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
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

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


class _Locator(UserProvidedCacheLocator):
    """Places a kernel's files by its version, where numba would go by its module's path."""

    def __init__(self, function: Callable[..., Any], source_file: str) -> None:
        super().__init__(function, source_file)
        self._cache_path = f"{_cache_folder()}{os.sep}{_kernel_version(function)}"

    @classmethod
    def from_function(cls, function: Callable[..., Any], source_file: str) -> "_Locator":
        return cls(function, source_file)


class _Storage(CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class _Cache(FunctionCache):
    """A cache whose failures cost only a compilation."""

    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba's own method first readies the whole compiler, which takes longer than loading.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # A file that was cut short can fail in any way.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError, EOFError):
            super().save_overload(signature, result)


def compiled(function: Function) -> Function:
    """`numba.njit` without fast-math, so that results do not depend on how code was optimised."""
    kernel: Any = numba.njit(function, **_OPTIONS)
    folder = _cache_folder()
    if folder is None or kernel is function:  # The latter under NUMBA_DISABLE_JIT.
        return cast(Function, kernel)

    kernel._cache = _Cache(function)
    compile_or_load = kernel.compile
    lock_file = Path(kernel._cache.cache_path, f"{function.__name__}.lock")

    def compile_alone(signature: Any) -> Any:
        # The lock is made only now, because one that was made before a fork is refused after it.
        with global_compiler_lock, FileLock(lock_file):
            return compile_or_load(signature)

    kernel.compile = compile_alone
    return cast(Function, kernel)


def inlined(function: Function) -> Function:
    """For a small helper, which is compiled as a part of each kernel that calls it."""
    return cast(Function, numba.njit(function, forceinline=True, **_OPTIONS))


def merged(function: Function) -> Function:
    """For a large part of one kernel. Compiled apart, it would be optimised a second time there."""
    return cast(Function, numba.njit(function, inline="always", **_OPTIONS))
