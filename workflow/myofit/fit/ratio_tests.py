"""Test which ratios between conditions differ from one. The results go into contrasts.csv.

Each test is read off the ratio's confidence interval, so it serves both methods, and agrees with
the interval that is reported.
"""

import math
from typing import NamedTuple

from scipy.special import stdtr, stdtrit

from myofit.fit.assessment import Assessment, Estimate
from myofit.model.quantities import Quantity

# The chance of claiming any change at all in a study in which nothing has changed.
_FAMILYWISE_LEVEL = 0.05

# The quantile of Student's t at the upper end of a 95 % interval.
_INTERVAL_QUANTILE = 0.975


class RatioTest(NamedTuple):
    """The test of one ratio against one.

    Attributes
    ----------
    p_value
        Two-sided and uncorrected. It is NaN if the ratio has no interval.
    changed
        Whether it passes Bonferroni's rule, and no warning puts the ratio in doubt.
    """

    p_value: float
    changed: bool


def ratio_tests(assessment: Assessment) -> dict[Quantity, RatioTest]:
    """Test every ratio between conditions against one."""
    level = corrected_level(assessment)
    tests = {}
    for ratio in _ratios(assessment):
        p_value = ratio_p_value(ratio)
        is_doubted = assessment.doubt.covers(ratio.quantity.parameter)
        tests[ratio.quantity] = RatioTest(p_value, changed=p_value < level and not is_doubted)
    return tests


def count_comparisons(assessment: Assessment) -> int:
    """Count the distinct ratios. A rate has the same one at every temperature, and counts once."""
    # Six digits make ratios equal that differ only by rounding.
    distinct = {
        (ratio.quantity.parameter, ratio.quantity.condition, f"{ratio.estimate:.6g}")
        for ratio in _ratios(assessment)
    }
    return len(distinct)


def corrected_level(assessment: Assessment) -> float:
    """Return the level below which a ratio's p-value shows a change, by Bonferroni's rule."""
    return _FAMILYWISE_LEVEL / max(1, count_comparisons(assessment))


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
