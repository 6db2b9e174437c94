"""Share independent tasks of one fit among cores. The results do not depend on how many."""

import multiprocessing
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_cores: ContextVar[int] = ContextVar("cores", default=1)
_work: list[Callable[[], Any]] = []  # In a worker, what it is to do.


@contextmanager
def using_cores(cores: int) -> Iterator[None]:
    """Let `map_on_processes` and `map_on_threads` use several cores within a `with` block.

    Parameters
    ----------
    cores
        How many, this process included.
    """
    token = _cores.set(cores)
    try:
        # The matrices are small, so threads of BLAS would only spin, and take the workers' cores.
        with threadpool_limits(1):
            yield
    finally:
        _cores.reset(token)


def _run() -> Any:
    return _work[-1]()


def map_on_processes(function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """Apply a function to every item, on the cores that `using_cores` allows.

    Whichever core is free takes the next item. Workers are forked, so that they start at once and
    need no copy of the records. Only Linux forks safely, so elsewhere, and within another pool's
    worker, one core is used.

    Parameters
    ----------
    function
        Takes one item. Its outcome must be picklable, and any error of it is raised here.
    items
        Those that take longest should come first.

    Returns
    -------
    list
        The outcomes, in the order of the items.
    """
    cores = min(_cores.get(), len(items))
    if cores < 2 or sys.platform != "linux" or multiprocessing.current_process().daemon:
        return [function(item) for item in items]
    context = multiprocessing.get_context("fork")
    taken = context.Value("q", 0)

    def take(count: int = 1) -> int:
        with taken.get_lock():
            taken.value += count
            return taken.value - count

    def work() -> dict[int, Outcome]:
        token, outcomes = _cores.set(1), {}
        try:
            while (i := take()) < len(items):
                outcomes[i] = function(items[i])
        finally:
            _cores.reset(token)
            take(len(items))  # After an error, the other cores take no more.
        return outcomes

    with ProcessPoolExecutor(cores - 1, context, _work.append, (work,)) as pool:
        # Python warns of forking beside any thread, such as a progress bar's, which holds no lock
        # that a worker takes.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            futures = [pool.submit(_run) for _ in range(cores - 1)]
        outcomes = work()
        for future in futures:
            outcomes |= future.result()
    return [outcomes[i] for i in range(len(items))]


def map_on_threads(function: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
    """Yield `function` of each item, for one that spends its time in compiled kernels."""
    if (cores := _cores.get()) < 2:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(cores) as pool:
        yield from pool.map(function, items)
