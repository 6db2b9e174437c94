"""The types in which a method reports: a `Fit` for each start, and `Findings` for the best.

Both methods fill in the same types, so the assessment, the tables and the figures need not know
which method ran.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from myofit.inference.estimands import Profile
from myofit.model.conditions import Condition
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import Quantity
from myofit.records.measures.concerns import Concern

# By quantity: the lower and the upper end, in its own unit.
Intervals = dict[Quantity, tuple[float, float]]

# By quantity, and then by source of error: the SD that the source gives the quantity's logarithm.
Budget = dict[Quantity, dict[str, float]]

# By the name of a Q10, or "motors": each quantity's relative change if that stated number were
# higher by STATED_ERROR.
Sensitivity = Mapping[str, Mapping[Quantity, float]]

# By preparation: each quantity's value without it, over its value with all preparations.
LeaveOneOut = Mapping[str, Mapping[Quantity, float]]

# By some properties that the labels share: each ratio's p-value if those could differ too.
IfFreed = Mapping[tuple[str, ...], Mapping[Quantity, float]]

# The relative error in a stated Q10 or number of motors whose effect is reported. It is an example
# by which a reader can scale the error that they expect, and it enters no interval.
STATED_ERROR = 0.2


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
        Of shape (preparations, statistics): the part of each preparation's statistics that a fit to
        the other preparations does not explain.
    whitening
        The fit's weights, as a matrix L that makes the statistics independent. Residuals r have the
        distance ‖L·r‖².
    distance
        The distance of the fit to all preparations.
    """

    residuals: np.ndarray
    whitening: np.ndarray
    distance: float


@dataclass(frozen=True)
class Fit:
    """The outcome of one search for the lowest loss.

    Attributes
    ----------
    status
        "converged", "not_converged" or "failed".
    loss
        The method's loss at the end, or NaN if the search failed.
    values
        Every parameter's value, in its own unit. It is empty if the search failed.
    message
        Why the search failed, if it did.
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
        The condition of the records that are drawn.
    x
        Times or lags in s, forces in pN, frequencies in Hz, or a temperature in °C.
    observed, predicted, error
        At each x: the records' value, the model's, and the standard error of the records' value.
    """

    check: str
    condition: Condition
    x: np.ndarray
    observed: np.ndarray
    predicted: np.ndarray
    error: np.ndarray


@dataclass(frozen=True)
class Check:
    """A test of whether the fitted model describes one aspect of the records.

    Attributes
    ----------
    name
        The aspect, such as "rise" or "spectrum".
    condition
        The condition that was tested, or None for all together.
    p_value
        A small one shows a misfit. It is NaN if there are too few records for the test.
    """

    name: str
    condition: Condition | None
    p_value: float


@dataclass(frozen=True)
class RigFinding:
    """What the fit found of one effect of the rig.

    Attributes
    ----------
    effect
        The name of the parameter that gives its size, such as "lag_hz".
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
class PerformanceCurves:
    """What is predicted of one motor in a large array, at velocities from zero to the unloaded one.

    Attributes
    ----------
    condition
        The one for which it is predicted.
    velocities_nm_s
        Of shortening, of shape (V,).
    forces_pn, cycle_rates
        Of shape (3, V): the estimate, and the lower and the upper end of its 95 % band.
    """

    condition: Condition
    velocities_nm_s: np.ndarray
    forces_pn: np.ndarray
    cycle_rates: np.ndarray


@dataclass(frozen=True, eq=False)
class Findings:
    """The estimate, its intervals, and the checks of the fit. A method may leave parts empty.

    Attributes
    ----------
    parameters, values
        The model that was estimated, and the estimate.
    measured
        The quantities that are estimated from their own measurement, and not from `values` alone.
    intervals
        Each quantity's 95 % confidence interval, in its own unit.
    covariance
        That of the free parameters' coordinates, in the order of `parameters.names`.
    undetermined
        The quantities that no amount of such records would determine.
    checks, concerns
        The tests of the fit, and the warnings.
    curves, profiles, laws, performance
        The data of the figures.
    rig
        What was found of each effect of the rig.
    histogram_estimates
        What the paper's method makes of the same records.
    held_out
        What the comparison of schemes needs, if the study has several.
    degrees
        The degrees of freedom of each interval's t distribution.
    budget
        For each quantity, the SD of its logarithm from each source.
    equal_fits
        The range of each undetermined quantity.
    sensitivity
        How the estimates depend on each Q10 and on the number of motors, where these are stated.
    allowed_motors
        If the number of motors is stated, the 95 % interval that the records themselves give it.
    if_freed
        How the ratios depend on what the labels share.
    fits
        If the method went on from the starts, where each of them ended, in the order in which the
        method was given them.
    leave_one_out
        For each preparation, the factor by which each quantity changes without it.
    is_beaten_by
        Tells whether other values fit clearly better than the estimate. The calibration passes it
        the true values, to learn whether the search has missed the optimum.
    """

    parameters: Parameters
    values: Values
    measured: Mapping[Quantity, float] = field(default_factory=dict)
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
    performance: Sequence[PerformanceCurves] = ()
    equal_fits: Mapping[Quantity, EqualFits] = field(default_factory=dict)
    sensitivity: Sensitivity = field(default_factory=dict)
    allowed_motors: tuple[float, float] | None = None
    if_freed: IfFreed = field(default_factory=dict)
    fits: Sequence[Fit] = ()
    leave_one_out: LeaveOneOut = field(default_factory=dict)
    is_beaten_by: Callable[[Values], bool] = lambda values: True
