"""What a method finds out about its best fit."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from myofit.fit.goodness import Comparison
from myofit.fit.parameters import Quantity
from myofit.records.checks import Concern

Intervals = dict[Quantity, tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Profile:
    """Twice the loss of log-likelihood with `parameter` held, divided by the sandwich's factor.

    The 95 % interval is where that statistic is under `threshold`.
    """

    parameter: str
    points: np.ndarray
    statistics: np.ndarray
    threshold: float


@dataclass(frozen=True, eq=False)
class Findings:
    """95 % intervals, where they can be had, and the checks of the fit.

    `undetermined` quantities are those that no amount of such data would pin down. `covariance` is
    that of the log-parameters. `values`, if any, improve on those of the best start.
    """

    intervals: Intervals
    comparisons: list[Comparison]
    covariance: np.ndarray | None = None
    undetermined: frozenset[Quantity] = frozenset()
    profiles: list[Profile] = field(default_factory=list)
    concerns: list[Concern] = field(default_factory=list)
    values: Mapping[str, float] = field(default_factory=dict)
    histogram_estimates: dict[Quantity, float] = field(default_factory=dict)


def widened(intervals: Intervals, candidates: Iterable[Mapping[Quantity, float]]) -> Intervals:
    """`intervals`, stretched to hold each candidate's values."""
    for values in candidates:
        intervals = {
            quantity: (min(low, values[quantity]), max(high, values[quantity]))
            for quantity, (low, high) in intervals.items()
        }
    return intervals
