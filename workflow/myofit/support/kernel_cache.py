"""Keep compiled kernels on disk by numba's `cache=True`, and guard against its three weaknesses.

- numba notices a change only to a kernel's own file, and not to a kernel that it calls or to a
  constant that it imports. So each kernel's folder is named after a hash of all of those.
- Two processes that write one cache together can corrupt it. So a kernel is compiled or loaded
  under a lock. Each host has its own folder, which makes the lock reliable on a network disk too.
- numba runs the machine code in a damaged file, and the process crashes. So the files' checksums
  are stored beside them, and the files are deleted unless they match.

A kernel's files are in ~/.cache/myofit/HOST/HASH/KERNEL/.
"""

import hashlib
import numbers
import os
import platform
import sys
import threading
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from enum import Enum
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from filelock import FileLock
from numba.extending import is_jitted

from myofit.support.files import can_write, checksum, write_text

_CHECKSUMS = "checksums.txt"
# numba compiles under a lock of its own, and needs a called kernel's file lock while it holds that.
# A second thread could hold that file lock and wait for numba's. So every thread takes this first.
_THREAD_LOCK = threading.RLock()


def cached_njit(function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    """Return `numba.njit(function, **options)`, with a guarded cache if this host can keep one."""
    host_folder = _host_folder()
    if host_folder is None:
        return uncached_njit(function, options)
    folder = host_folder / _source_hash(function) / function.__name__
    if not can_write(folder):
        return uncached_njit(function, options)

    # numba reads this setting as it decorates. Other packages' kernels must stay where they are.
    settings: Any = numba.config
    previous_folder = settings.CACHE_DIR
    settings.CACHE_DIR = str(folder)
    try:
        kernel: Any = numba.njit(function, cache=True, **options)
    finally:
        settings.CACHE_DIR = previous_folder

    if kernel is not function:  # Under NUMBA_DISABLE_JIT, numba returns the function itself.
        # numba calls this method for each new combination of argument types, to load or compile.
        kernel.compile = partial(_compile_with_cache, kernel.compile, folder)
    return kernel


def uncached_njit(function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    """Return `numba.njit(function, **options)`, which may safely call cached kernels."""
    kernel: Any = numba.njit(function, **options)
    if kernel is not function:
        kernel.compile = partial(_compile_without_cache, kernel.compile)
    return kernel


def _compile_without_cache(numba_compile: Callable[[Any], Any], signature: Any) -> Any:
    """Compile a function for one signature, while no other thread compiles."""
    with _THREAD_LOCK:
        return numba_compile(signature)


def _compile_with_cache(numba_compile: Callable[[Any], Any], folder: Path, signature: Any) -> Any:
    """Load a kernel for one signature from `folder` if its files are sound, or else compile it."""
    # The file lock is made only here, because filelock refuses one that was made before a fork.
    with _THREAD_LOCK, FileLock(folder / "compiling.lock"):
        if not _is_intact(folder):
            for path in _numba_files(folder):
                path.unlink()
        try:
            entry_point = numba_compile(signature)
        except OSError:
            # The disk is full. numba still has the kernel in memory, and returns it when asked.
            entry_point = numba_compile(signature)
        if not _is_intact(folder):  # numba has added to the files.
            with suppress(OSError):
                write_text(folder / _CHECKSUMS, _checksum_list(folder))
        return entry_point


def _numba_files(folder: Path) -> list[Path]:
    """Return a kernel's index files (.nbi) and its files of machine code (.nbc)."""
    return sorted(folder.rglob("*.nb[ic]"))


def _checksum_list(folder: Path) -> str:
    """Return a line with the checksum and the name of each of a kernel's files."""
    return "".join(f"{checksum(path)}  {path.name}\n" for path in _numba_files(folder))


def _is_intact(folder: Path) -> bool:
    """Return whether a kernel's files are exactly those whose checksums were stored."""
    try:
        return (folder / _CHECKSUMS).read_bytes() == _checksum_list(folder).encode()
    except OSError:
        return False


@cache
def _host_folder() -> Path | None:
    """Return the folder for this host's kernels, or None if it cannot be written or locked."""
    base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    try:
        folder = Path(base).expanduser().absolute() / "myofit" / platform.node()
        if not can_write(folder):
            return None
        with warnings.catch_warnings(action="error"), FileLock(folder / "trial.lock"):
            return folder
    except (OSError, RuntimeError, Warning):  # filelock reports a disk without locks by any.
        return None


def _source_hash(function: Callable[..., Any]) -> str:
    """Return a hash of the code and the constants that are compiled into a kernel.

    The kernel's path counts too, since numba keeps each installation's files apart.
    """
    parts = [numba.__version__, function.__code__.co_filename]
    parts.append(_text_of(str(Path(__file__).with_name("compiled.py"))))  # It has numba's options.
    for module in _modules_behind(sys.modules[function.__module__]):
        constants = {name: value for name, value in vars(module).items() if _is_constant(value)}
        parts.append(repr(constants))
        parts.append(_text_of(getattr(module, "__file__", None)))
    return hashlib.sha256("\n".join(parts).encode(errors="replace")).hexdigest()[:16]


def _modules_behind(first: ModuleType) -> list[ModuleType]:
    """Return `first` and the modules of myofit whose code its kernels can use, at any remove."""
    modules = [first]
    for module in modules:  # The list grows while it is walked.
        for value in list(vars(module).values()):
            name = _defining_module(value)
            if name.startswith("myofit.") and sys.modules[name] not in modules:
                modules.append(sys.modules[name])
    return modules


def _defining_module(value: Any) -> str:
    """Return the name of the module that defines `value` if a kernel can use it, and else ''.

    A kernel can use compiled functions, named tuples, enumerations, and a module's attributes.
    """
    if isinstance(value, ModuleType):
        is_package = hasattr(value, "__path__")  # What it holds depends on what has been imported.
        return "" if is_package else value.__name__
    if is_jitted(value) or (isinstance(value, type) and issubclass(value, tuple | Enum)):
        return value.__module__
    return ""


def _is_constant(value: object) -> bool:
    """Return whether `value` is a number or a tuple of numbers, which numba compiles in."""
    if isinstance(value, tuple):
        return all(_is_constant(item) for item in value)
    return isinstance(value, numbers.Number)


@cache
def _text_of(source_file: str | None) -> str:
    """Return a module's text as it was when first asked for, or '' if the module has no file."""
    return Path(source_file).read_text(encoding="utf-8") if source_file else ""
