"""What is reported of the parameters, and the forms in which intervals and profiles are given."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

if TYPE_CHECKING:  # Code that only reads results imports this module, and needs no SciPy.
    from myofit.inference.problem import ParameterSpace, Values

Key = TypeVar("Key", bound=Hashable)  # Names an estimand.


@dataclass(frozen=True, eq=False)
class Estimands(Generic[Key]):
    """The numbers that get an interval. Each is a function of the parameters.

    Attributes
    ----------
    evaluate
        Gives every estimand from the parameters' values.
    parameter_of
        For each estimand that is one free parameter times a known number, that parameter.
    derived
        The estimands that depend on many parameters, and are better determined than those are.
        Their level sets are curved, so that a straight step to the end of an interval would
        misstate them. They are taken to be linear in their logarithm instead.
    direct
        Those of `derived` that the statistics measure almost directly. Each has the gradient of its
        measurement's logarithm along the statistics, of shape (S,). See `direct.py`.
    """

    evaluate: "Callable[[Values], dict[Key, float]]"
    parameter_of: Mapping[Key, str]
    derived: Collection[Key] = ()
    direct: Mapping[Key, np.ndarray] = field(default_factory=dict)

    @staticmethod
    def of_parameters(space: "ParameterSpace") -> "Estimands[str]":
        """Return the free parameters themselves as the estimands."""
        return Estimands(
            evaluate=lambda values: {name: values[name] for name in space.names},
            parameter_of={name: name for name in space.names},
        )


@dataclass(frozen=True, eq=False)
class Profile:
    """The least distance at each of several values of one parameter.

    Attributes
    ----------
    parameter
        Its name.
    points
        The values at which it was held, in its own unit.
    statistics
        At each of them, by how much the least distance exceeds that of the estimate.
    threshold
        The 95 % interval is where that excess is below this.
    """

    parameter: str
    points: np.ndarray
    statistics: np.ndarray
    threshold: float


def widened(
    intervals: Mapping[Key, tuple[float, float]], candidates: Iterable[Mapping[Key, float]]
) -> dict[Key, tuple[float, float]]:
    """Stretch intervals until they hold all `candidates`. A candidate may lack some estimands."""
    stretched = dict(intervals)
    for candidate in candidates:
        for key, (low, high) in stretched.items():
            if key in candidate:
                stretched[key] = min(low, candidate[key]), max(high, candidate[key])
    return stretched
