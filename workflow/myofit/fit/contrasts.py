"""Which ratios between conditions differ from one, allowing for how many were looked at."""

import math
from collections.abc import Sequence

from scipy.special import stdtr, stdtrit

from myofit.fit.assessment import Assessment, Estimate
from myofit.model.quantities import Quantity

_FALSE_CLAIMS = 0.05


def _p_value(ratio: Estimate) -> float:
    """A t-test of the ratio's logarithm, with the error of the interval's side that faces one."""
    end = ratio.ci_low if ratio.estimate > 1 else ratio.ci_high
    if not (ratio.estimate > 0 and 0 < end < math.inf and end != ratio.estimate):
        return math.nan
    error = math.log(ratio.estimate / end) / stdtrit(ratio.degrees, 0.975)
    return float(2 * stdtr(ratio.degrees, -abs(math.log(ratio.estimate) / error)))


def _comparisons(ratios: Sequence[Estimate]) -> int:
    """Count the distinct ratios. A rate has the same one at every temperature, and counts once."""
    return len({(e.quantity.parameter, e.quantity.condition, f"{e.estimate:.6g}") for e in ratios})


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
    level = _FALSE_CLAIMS / max(1, _comparisons(ratios))
    p_values = {ratio.quantity: _p_value(ratio) for ratio in ratios}
    return {
        quantity: (p, p < level and not assessment.doubt.covers(quantity.parameter))
        for quantity, p in p_values.items()
    }
