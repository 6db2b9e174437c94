"""Reuse the stages of a first simulation in later ones that change only other stages.

A fit takes slopes by simulating once at its current parameters, and then again with one parameter
moved at a time. Most stages do not depend on the parameter that was moved, and need not run again.

A stage is a plain function, and its arguments are its cache key. It cannot see a number that is not
among them, so it cannot be reused wrongly. To be reused often, a stage takes only the numbers that
it needs, and never the whole model or rig.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, TypeVarTuple

import numpy as np

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")


class _Call(NamedTuple):
    """What a stage was given, and what it returned."""

    arguments: tuple[Any, ...]
    result: Any


class StageCache:
    """Keeps the first call of each stage.

    Later calls are not kept, because each differs from the first in its own way, and seldom recurs.
    Arguments and results are kept without a copy, so neither may be changed in place.
    """

    def __init__(self) -> None:
        self._first_calls: dict[Callable[..., Any], _Call] = {}

    def run(self, stage: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        """Return `stage(*arguments)`, without running it if its first call had equal arguments."""
        first_call = self._first_calls.get(stage)
        if first_call is not None and _equal(first_call.arguments, arguments):
            return first_call.result
        result = stage(*arguments)
        if first_call is None:
            self._first_calls[stage] = _Call(arguments, result)
        return result


def _equal(first: Any, second: Any) -> bool:
    """Compare two arguments as `==` does, but allow for arrays, also within tuples."""
    if first is second:  # A reused stage's result is recognised without reading its arrays.
        return True
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(_equal, first, second))
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    return first == second
