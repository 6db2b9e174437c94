"""Keep the stages of a first simulation, for later ones that differ only in other stages."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Result = TypeVar("Result")


class Stages:
    """The first result of each named stage, with the inputs that it was made from."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[Hashable, Any]] = {}

    def __call__(self, name: str, inputs: Hashable, make: Callable[[], Result]) -> Result:
        """Return the kept result if its inputs are these, and otherwise what `make` gives."""
        if name not in self._first:
            self._first[name] = inputs, make()
        first_inputs, first = self._first[name]
        return first if inputs == first_inputs else make()
