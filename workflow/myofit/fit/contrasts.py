"""Which ratios between conditions differ from one, and whether that rests on one preparation."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from scipy.special import stdtr, stdtrit

from myofit.fit.assessment import Assessment, Estimate
from myofit.model.quantities import Quantity, is_instrumental

_FALSE_CLAIMS = 0.05


class Omission(NamedTuple):
    """What becomes of one quantity without one preparation.

    Attributes
    ----------
    change
        As a fraction of the estimate. It is NaN if a condition has no other preparation.
    standard_errors
        The same change, in standard errors of the estimate.
    decisive
        Whether a conclusion would be another: a resolved estimate would leave its interval, or a
        ratio would start or cease to count as a change. Intervals are taken to keep their width.
    """

    preparation: str
    quantity: Quantity
    change: float
    standard_errors: float
    decisive: bool


def _in_errors(estimate: Estimate, factor: float) -> float:
    """A factor on the estimate, in standard errors of its logarithm on that side."""
    end = estimate.ci_high if (factor - 1) * estimate.estimate > 0 else estimate.ci_low
    reach = end / (estimate.estimate or math.nan)
    if not (factor > 0 and 0 < reach < math.inf and reach != 1):
        return math.nan
    return float(math.log(factor) / abs(math.log(reach)) * stdtrit(estimate.degrees, 0.975))


def _p_value(ratio: Estimate) -> float:
    """A t-test of the ratio's logarithm, with the error of the interval's side that faces one."""
    t = _in_errors(ratio, 1 / ratio.estimate) if ratio.estimate > 0 else math.nan
    return float(2 * stdtr(ratio.degrees, -abs(t)))


def comparisons(assessment: Assessment) -> int:
    """Count the distinct ratios. A rate has the same one at every temperature, and counts once."""
    ratios = (estimate for estimate in assessment.estimates if estimate.quantity.ratio)
    return len({(e.quantity.parameter, e.quantity.condition, f"{e.estimate:.6g}") for e in ratios})


def _level(assessment: Assessment) -> float:
    return _FALSE_CLAIMS / max(1, comparisons(assessment))


def changes(assessment: Assessment) -> dict[Quantity, tuple[float, bool]]:
    """Test every ratio between conditions against one.

    Parameters
    ----------
    assessment
        Has the ratios and their intervals.

    Returns
    -------
    dict
        For each ratio, its p-value and whether it counts as a change. It does if it passes
        Bonferroni's rule and no warning puts it in doubt.
    """
    ratios = [estimate for estimate in assessment.estimates if estimate.quantity.ratio]
    level = _level(assessment)
    p_values = {ratio.quantity: _p_value(ratio) for ratio in ratios}
    return {
        quantity: (p, p < level and not assessment.doubt.covers(quantity.parameter))
        for quantity, p in p_values.items()
    }


def omissions(assessment: Assessment) -> Iterator[Omission]:
    """Judge how far each estimate and ratio rests on each preparation."""
    level, before = _level(assessment), changes(assessment)
    for preparation, factors in assessment.findings.leave_one_out.items():
        for own in (e for e in assessment.estimates if e.quantity in factors):
            quantity, factor = own.quantity, factors[own.quantity]
            low, value, high = (factor * x for x in (own.ci_low, own.estimate, own.ci_high))
            decisive = bool(own.resolved) and not own.ci_low <= value <= own.ci_high
            if quantity.ratio and not assessment.doubt.covers(quantity.parameter):
                moved = replace(own, estimate=value, ci_low=low, ci_high=high)
                decisive |= (_p_value(moved) < level) != before[quantity][1]
            decisive &= not is_instrumental(quantity.parameter)
            yield Omission(preparation, quantity, factor - 1, _in_errors(own, factor), decisive)
