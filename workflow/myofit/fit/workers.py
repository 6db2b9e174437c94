"""Spread the independent tasks of one fit over cores. The results do not depend on how many.

There are two executors because there are two kinds of task. A start is an optimiser's loop in
Python, which holds the GIL, so starts need processes. A batch of simulations spends its time in
compiled kernels, which release the GIL, and returns large arrays, so batches run on threads.
"""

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

# Set only in a worker process. An executor pickles the function of every task, and with it all the
# records that the function refers to. So a worker inherits the function once, when it is forked.
_worker_function: ContextVar[Callable[[Any], Any]] = ContextVar("worker_function")


@contextmanager
def using_cores(cores: int) -> Iterator[None]:
    """Let `map_on_processes` and `map_on_threads` keep this many cores busy in a `with` block."""
    token = _cores.set(cores)
    try:
        # The matrices are small, so threads of BLAS would only spin, and take the workers' cores.
        with threadpool_limits(1):
            yield
    finally:
        _cores.reset(token)


def map_on_threads(function: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
    """Yield `function` of each item in order, for a function that runs mostly compiled kernels."""
    cores = _cores.get()
    if cores < 2:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(cores) as pool:
        yield from pool.map(function, items)


def map_on_processes(
    function: Callable[[Item], Outcome],
    items: Sequence[Item],
    after: Callable[[Item], None] = lambda item: None,
) -> list[Outcome]:
    """Apply a function to every item, in as many processes as `using_cores` allows.

    The workers are forked, so they start at once and share the caller's records and the kernels
    that it has loaded. Where forking is not possible, the caller does all the work itself.

    Parameters
    ----------
    function
        Takes one item. If it raises an error, the items that are still waiting are cancelled, and
        the error is raised here. Items and outcomes must be picklable, but the function need not.
    items
        Whichever worker is free takes the next, so those that take longest should come first.
    after
        Is called in this process with each item in turn, once its outcome is known.

    Returns
    -------
    list
        The outcomes, in the order of the items.
    """
    processes = min(_cores.get(), len(items))
    if processes < 2 or not _can_fork():
        return _collect(map(function, items), items, after)
    with ProcessPoolExecutor(
        max_workers=processes,
        mp_context=multiprocessing.get_context("fork"),
        initializer=_set_up_worker,
        initargs=(function,),
    ) as pool:
        # Python warns of forking beside any thread, such as a progress bar's, which holds no lock
        # that a worker takes.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            outcomes = pool.map(_call_worker_function, items)
        try:
            return _collect(outcomes, items, after)
        finally:
            pool.shutdown(cancel_futures=True)


def _can_fork() -> bool:
    """Only Linux forks safely, and a worker of a `multiprocessing.Pool` may have no children."""
    return sys.platform == "linux" and not multiprocessing.current_process().daemon


def _collect(
    outcomes: Iterator[Outcome], items: Sequence[Item], after: Callable[[Item], None]
) -> list[Outcome]:
    """Wait for each item's outcome in turn, and call `after` with the item."""
    collected = []
    for item, outcome in zip(items, outcomes, strict=True):
        collected.append(outcome)
        after(item)
    return collected


def _set_up_worker(function: Callable[[Any], Any]) -> None:
    """Keep the function for this worker's tasks, and confine them to the worker's one core."""
    _worker_function.set(function)
    _cores.set(1)


def _call_worker_function(item: Any) -> Any:
    """Run one task in a worker."""
    return _worker_function.get()(item)
