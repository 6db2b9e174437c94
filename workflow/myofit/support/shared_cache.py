"""A kernel's cache that all jobs and installations on a host share. It uses numba's private API."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys


class _Cache(FunctionCache):
    """A cache whose failures cost only a compilation."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # A file that was cut short can fail in any way, and so can a shortcut in a later numba.
        with suppress(Exception):
            # numba's own method first readies the whole compiler, which takes longer than loading.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        with suppress(Exception):
            return super().load_overload(signature, context)
        with suppress(OSError):
            self.flush()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError, EOFError):
            super().save_overload(signature, result)


def _cache_in(folder: Path, function: Any) -> _Cache:
    """It goes by the text of the function's file, where numba would go by its path or date."""

    class Locator(UserProvidedCacheLocator):
        @classmethod
        def from_function(cls, function: Any, source_file: str) -> "Locator":
            return cls(function, source_file)

        def get_cache_path(self) -> str:
            return str(folder)

        def get_source_stamp(self) -> bytes:
            return hashlib.sha256(Path(function.__code__.co_filename).read_bytes()).digest()

    class Storage(CompileResultCacheImpl):
        _locator_classes = [Locator]  # noqa: RUF012

    class Cache(_Cache):
        _impl_class: Any = Storage

    return Cache(function)


def share(kernel: Any, folder: Path) -> None:
    """Make `kernel` keep its code in `folder`, and compile under a lock there."""
    kernel._cache = _cache_in(folder, kernel.py_func)
    if kernel.stats.cache_path != str(folder):
        raise RuntimeError("numba did not take the shared cache")
    compile_or_load = kernel.compile

    def compile_alone(signature: Any) -> Any:
        # The lock is made only now, because one that was made before a fork is refused after it.
        with global_compiler_lock, FileLock(folder / f"{kernel.__name__}.lock"):
            return compile_or_load(signature)

    kernel.compile = compile_alone
