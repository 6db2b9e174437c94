"""Test which ratios between conditions differ from one. The results go into contrasts.csv.

Each test is read off the ratio's confidence interval, so it serves both methods, and agrees with
the interval that is reported.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from myofit.fit.assessment import Assessment, Estimate
from myofit.model.quantities import Quantity

# The chance of claiming any change at all in a study in which nothing has changed.
_FAMILYWISE_LEVEL = 0.05

# The quantile of Student's t at the upper end of a 95 % interval.
_INTERVAL_QUANTILE = 0.975

_ROUNDING = 1e-4  # An interval this close to one on both sides is only numerical error.


class RatioTest(NamedTuple):
    """The test of one ratio against one.

    Attributes
    ----------
    p_value
        Two-sided and uncorrected. It is NaN if the ratio has no interval.
    p_adjusted
        That by Holm's rule, over the planned comparisons. It is NaN for one that was not planned.
    changed
        Whether `p_adjusted` is below 5 %, and no warning puts the ratio in doubt.
    """

    p_value: float
    p_adjusted: float
    changed: bool


def _comparisons(assessment: Assessment) -> list[list[Quantity]]:
    """Return the planned ratios, grouped by comparison.

    A rate has the same ratio at every temperature, and those make one comparison. A ratio that the
    model holds at one makes none, such as the tension cost's if only attachment may differ.
    """
    comparisons = defaultdict(list)
    for ratio in _ratios(assessment):
        quantity = ratio.quantity
        is_held = abs(ratio.ci_low - 1) < _ROUNDING and abs(ratio.ci_high - 1) < _ROUNDING
        if is_planned(assessment, quantity) and not is_held:
            # Six digits make ratios equal that differ only by rounding.
            key = quantity.parameter, quantity.condition, f"{ratio.estimate:.6g}"
            comparisons[key].append(quantity)
    return list(comparisons.values())


def is_planned(assessment: Assessment, ratio: Quantity) -> bool:
    """Tell whether a ratio is one that the study set out to compare. By default all are."""
    return assessment.planned is None or ratio.parameter in assessment.planned


def count_comparisons(assessment: Assessment) -> int:
    """Count the comparisons that Holm's rule allows for."""
    return len(_comparisons(assessment))


def holm(p_values: Sequence[float]) -> np.ndarray:
    """Return p-values adjusted by Holm's (1979) step-down rule. NaN counts as a test with p = 1.

    The smallest of m is multiplied by m, the next by m − 1, and so on, and none may then be smaller
    than one before it.
    """
    known = np.nan_to_num(p_values, nan=1.0)
    order = np.argsort(known)
    adjusted = np.empty(len(known))
    adjusted[order] = np.maximum.accumulate(known[order] * np.arange(len(known), 0, -1))
    return adjusted.clip(max=1)


def ratio_tests(
    assessment: Assessment, p_values: Mapping[Quantity, float] | None = None
) -> dict[Quantity, RatioTest]:
    """Test every ratio between conditions against one.

    Any `p_values` take the place of the ratios' own, to see what would be claimed with them.
    """
    own = {ratio.quantity: ratio_p_value(ratio) for ratio in _ratios(assessment)}
    p_values = {quantity: (p_values or {}).get(quantity, p) for quantity, p in own.items()}
    comparisons = _comparisons(assessment)
    adjusted = holm([p_values[first] for first, *_ in comparisons]).tolist()

    tests = {quantity: RatioTest(p, math.nan, changed=False) for quantity, p in p_values.items()}
    for quantities, p_adjusted in zip(comparisons, adjusted, strict=True):
        for quantity in quantities:
            is_doubted = assessment.doubt.covers(quantity.parameter)
            changed = p_adjusted < _FAMILYWISE_LEVEL and not is_doubted
            tests[quantity] = RatioTest(p_values[quantity], p_adjusted, changed)
    return tests


def ratio_p_value(ratio: Estimate) -> float:
    """Return the p-value of a two-sided t-test that the ratio's logarithm is zero."""
    t = in_standard_errors(ratio, factor=1 / ratio.estimate) if ratio.estimate > 0 else math.nan
    return float(2 * stdtr(ratio.degrees, -abs(t)))


def in_standard_errors(estimate: Estimate, factor: float) -> float:
    """Return log(factor) in standard errors of the estimate's logarithm.

    An interval need not be symmetric, so the error is taken from the end towards which the factor
    moves the estimate: it is |log(end / estimate)| / t, with t Student's quantile for the interval.
    The result is NaN if the factor or that end has no logarithm, or if the error is zero.
    """
    if estimate.estimate == 0:
        return math.nan
    moves_up = (factor - 1) * estimate.estimate > 0
    end = estimate.ci_high if moves_up else estimate.ci_low
    end_factor = end / estimate.estimate
    if not (factor > 0 and 0 < end_factor < math.inf and end_factor != 1):
        return math.nan
    t = stdtrit(estimate.degrees, _INTERVAL_QUANTILE)
    return float(math.log(factor) / abs(math.log(end_factor)) * t)


def _ratios(assessment: Assessment) -> list[Estimate]:
    """Return the estimates that are ratios to the reference condition."""
    return [estimate for estimate in assessment.estimates if estimate.quantity.ratio]
