"""What a method finds out about its best fit."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import Condition, Quantity
from myofit.records.concerns import Concern

Intervals = dict[Quantity, tuple[float, float]]
Budget = dict[Quantity, dict[str, float]]
Sensitivity = Mapping[str, Mapping[Quantity, float]]

# By preparation: each quantity's value without it, over its value with all preparations.
LeaveOneOut = Mapping[str, Mapping[Quantity, float]]

Q10_ERROR = 0.2  # The error in a given Q10 whose effect is reported.


class EqualFits(NamedTuple):
    """The range of a quantity over parameters that all fit these records equally well.

    It leaves out the error of sampling. So unlike a confidence interval, it often misses the truth,
    and it can neither show a change nor be quoted.
    """

    lowest: float
    highest: float


class HeldOut(NamedTuple):
    """What the comparison of schemes needs of a fit.

    Attributes
    ----------
    residuals
        Preparations × statistics: what a fit to the other preparations leaves of each one's.
    whitening
        The fit's weights, as a matrix that makes the statistics independent.
    distance
        That of the fit itself.
    """

    residuals: np.ndarray
    whitening: np.ndarray
    distance: float


@dataclass(frozen=True)
class Fit:
    """The outcome of one search.

    Attributes
    ----------
    status
        "converged", "not_converged" or "failed".
    loss
        The method's loss at the end, or NaN if the search failed.
    values
        Of every parameter, in its own unit. It is empty if the search failed.
    message
        Why it failed.
    """

    status: str
    loss: float
    values: Values
    message: str = ""


@dataclass(frozen=True, eq=False)
class Curve:
    """Data beside the model, for a figure.

    Attributes
    ----------
    check
        What is drawn: "rise", "histogram", "spectrum", "whiteness", or "rate" and a rate's name.
    condition
        That of the records.
    x
        Times or lags in s, forces in pN, frequencies in Hz, or a temperature in °C.
    observed, predicted, error
        At each x: the records' value, the model's, and the standard error of the first.
    """

    check: str
    condition: Condition
    x: np.ndarray
    observed: np.ndarray
    predicted: np.ndarray
    error: np.ndarray


@dataclass(frozen=True)
class Check:
    """A test of the fit.

    Attributes
    ----------
    name
        Such as "rise" or "spectrum".
    condition
        The one that was tested, or None for all together.
    p_value
        NaN if there are too few records.
    """

    name: str
    condition: Condition | None
    p_value: float


@dataclass(frozen=True, eq=False)
class Profile:
    """A profile of the distance along one parameter.

    Attributes
    ----------
    parameter
        Its name.
    points
        The values at which it was held, in its own unit.
    statistics
        At each, by how much the least distance exceeds that of the estimate.
    threshold
        The 95 % interval is where the statistic is below this.
    """

    parameter: str
    points: np.ndarray
    statistics: np.ndarray
    threshold: float


@dataclass(frozen=True)
class RigFinding:
    """What the fit found of one effect.

    Attributes
    ----------
    effect
        The name of its size, such as "lag_hz".
    status
        "given", "fitted", "found" or "not_found".
    finding
        A sentence for the report.
    """

    effect: str
    status: str
    finding: str


@dataclass(frozen=True)
class LawPoint:
    """A quantity at one concentration, for the figure of the laws.

    Attributes
    ----------
    parameter
        The quantity's name.
    column, concentration
        The concentration's column, and its value in that column's unit.
    temperature_c, condition
        The temperature in °C, and the condition's label.
    fitted
        The value that the laws give.
    observed, error
        The value that this concentration's records give without the law, and its standard error in
        the same unit. Both are NaN where there are no records.
    """

    parameter: str
    column: str
    concentration: float
    temperature_c: float
    condition: str
    fitted: float
    observed: float = np.nan
    error: float = np.nan


@dataclass(frozen=True, eq=False)
class Findings:
    """The estimate, its intervals, and the checks of the fit. A method may leave parts empty.

    Attributes
    ----------
    parameters, values
        The model that was estimated, and the estimate.
    intervals
        Each quantity's 95 % confidence interval, in its own unit.
    covariance
        Of the free parameters' coordinates.
    undetermined
        The quantities that no amount of such records would determine.
    checks, concerns
        The tests of the fit, and the warnings.
    curves, profiles, laws
        The data of the figures.
    rig
        What was found of each effect.
    histogram_estimates
        What the paper's method makes of the same records.
    held_out
        For the comparison, if the study has several schemes.
    degrees
        The degrees of freedom of each interval's t distribution.
    budget
        For each quantity, the SD of its logarithm from each source.
    equal_fits
        The range of each undetermined quantity.
    sensitivity
        For each Q10 that is given as exact, each estimate's relative change if that Q10 were higher
        by Q10_ERROR.
    fits
        Where each start ended, in the order in which they were given, if the method went on from
        them.
    leave_one_out
        For each preparation, the factor by which each quantity changes without it.
    is_beaten_by
        Tells whether other values fit clearly better. The calibration asks it of the truth.
    """

    parameters: Parameters
    values: Values
    intervals: Intervals = field(default_factory=dict)
    covariance: np.ndarray | None = None
    undetermined: frozenset[Quantity] = frozenset()
    checks: Sequence[Check] = ()
    concerns: Sequence[Concern] = ()
    curves: Sequence[Curve] = ()
    profiles: Sequence[Profile] = ()
    rig: Sequence[RigFinding] = ()
    histogram_estimates: Mapping[Quantity, float] = field(default_factory=dict)
    held_out: HeldOut | None = None
    degrees: Mapping[Quantity, float] = field(default_factory=dict)
    budget: Budget = field(default_factory=dict)
    laws: Sequence[LawPoint] = ()
    equal_fits: Mapping[Quantity, EqualFits] = field(default_factory=dict)
    sensitivity: Sensitivity = field(default_factory=dict)
    fits: Sequence[Fit] = ()
    leave_one_out: LeaveOneOut = field(default_factory=dict)
    is_beaten_by: Callable[[Values], bool] = lambda values: True


def widened(intervals: Intervals, candidates: Iterable[Mapping[Quantity, float]]) -> Intervals:
    """Stretch intervals until they hold some further values.

    Parameters
    ----------
    intervals
        The ends for each quantity.
    candidates
        Sets of values. Each may lack some of the quantities.

    Returns
    -------
    Intervals
    """
    for values in candidates:
        intervals = {
            quantity: (min(low, values.get(quantity, low)), max(high, values.get(quantity, high)))
            for quantity, (low, high) in intervals.items()
        }
    return intervals
