"""Decorators that compile the numerical kernels with numba.

`compiled` and `vectorised` are for kernels, whose machine code `kernel_cache.py` keeps on disk.
`inlined` and `merged` are for functions that become a part of the kernels which call them.

Kernels spell their loops out, since array expressions take several times longer to compile.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from myofit.support.kernel_cache import cached_njit, uncached_njit

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "error_model": "numpy",  # A division by zero gives inf or nan, and needs no check.
    "no_cfunc_wrapper": True,  # No kernel is called from C, so that wrapper need not be compiled.
    "nogil": True,  # Threads can run kernels side by side.
}
# LLVM's fast-math flags, less those that assume there is no nan or inf, or approximate functions.
_ANY_ORDER = {"reassoc", "contract", "nsz", "arcp"}


def compiled(function: Function, **options: Any) -> Function:
    """Compile a kernel without fast-math, so that results do not depend on how it was optimised.

    Any `options` are passed on to `numba.njit`.
    """
    return cached_njit(function, _OPTIONS | options)


def vectorised(function: Function) -> Function:
    """Compile a kernel that may add in any order, so its last digits vary between processors."""
    return compiled(function, fastmath=_ANY_ORDER)


def inlined(function: Function) -> Function:
    """Compile a small helper, which LLVM copies into each kernel that calls it."""
    return uncached_njit(function, _OPTIONS | {"forceinline": True})


def merged(function: Function) -> Function:
    """Mark a large part of one kernel, which numba copies into that kernel before compiling it.

    If the part were compiled by itself, it would be optimised a second time within the kernel.
    """
    return uncached_njit(function, _OPTIONS | {"inline": "always"})
