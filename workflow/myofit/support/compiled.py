"""Decorators that compile the numerical kernels with numba.

`compiled`, `vectorised` and `in_place` are for kernels, whose machine code `kernel_cache.py` keeps
on disk. `inlined` and `merged` are for functions that become a part of the kernels which call them.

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
# numba counts the references to an array whenever it is taken from a tuple or passed on, which can
# take longer than the work of an inner loop. Code that makes no array needs no such count.
_MAKES_NO_ARRAY = {"_nrt": False}


def compiled(function: Function, **options: Any) -> Function:
    """Compile a kernel without fast-math, so that results do not depend on how it was optimised.

    Any `options` are passed on to `numba.njit`.
    """
    return cached_njit(function, _OPTIONS | options)


def vectorised(function: Function) -> Function:
    """Compile a kernel that may add in any order, so its last digits vary between processors.

    LLVM copies it into any kernel that calls it. Otherwise the caller would run one version of it
    just after compiling, and another, which adds in another order, once loaded from the cache.
    """
    return compiled(function, fastmath=_ANY_ORDER, forceinline=True)


def in_place(function: Function) -> Function:
    """Compile a kernel that makes no array, and only fills those that it is given."""
    return compiled(function, **_MAKES_NO_ARRAY)


def inlined(function: Function) -> Function:
    """Compile a small helper that makes no array. LLVM copies it into each kernel that calls it."""
    return uncached_njit(function, _OPTIONS | _MAKES_NO_ARRAY | {"forceinline": True})


def merged(function: Function) -> Function:
    """Mark a large part of one kernel, which numba copies into that kernel before compiling it.

    If the part were compiled by itself, it would be optimised a second time within the kernel.
    """
    return uncached_njit(function, _OPTIONS | {"inline": "always"})
