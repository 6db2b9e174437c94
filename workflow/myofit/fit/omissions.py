"""Judge whether a conclusion rests on one preparation. The results go into leave_one_out.csv.

The method says by what factor each quantity would change without each preparation. This module
says whether that change matters.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from myofit.fit.assessment import Assessment, Estimate
from myofit.fit.ratio_tests import in_standard_errors, ratio_p_value, ratio_tests
from myofit.model.quantities import Quantity


class Omission(NamedTuple):
    """What becomes of one quantity without one preparation.

    Attributes
    ----------
    preparation, quantity
        The name of the preparation that is left out, and the quantity that is followed.
    change
        As a fraction of the estimate. It is NaN if a condition has no other preparation.
    standard_errors
        The same change, in standard errors of the estimate.
    decisive
        Whether a conclusion about the motors would differ: a resolved estimate would leave its
        interval, or a ratio would start or cease to count as a change.
    """

    preparation: str
    quantity: Quantity
    change: float
    standard_errors: float
    decisive: bool


def omissions(assessment: Assessment) -> Iterator[Omission]:
    """Yield what becomes of each estimate and ratio without each preparation."""
    tests = ratio_tests(assessment)
    for preparation, factors in assessment.findings.leave_one_out.items():
        followed = [estimate for estimate in assessment.estimates if estimate.quantity in factors]
        moved = {e.quantity: _scaled(e, factors[e.quantity]) for e in followed}
        tests_without = ratio_tests(
            assessment, {q: ratio_p_value(moved[q]) for q in tests if q in moved}
        )
        for estimate in followed:
            quantity = estimate.quantity
            stays_inside = estimate.ci_low <= moved[quantity].estimate <= estimate.ci_high
            leaves_interval = bool(estimate.resolved) and not stays_inside
            flips_test = (
                quantity.ratio and tests_without[quantity].changed != tests[quantity].changed
            )
            yield Omission(
                preparation=preparation,
                quantity=quantity,
                change=factors[quantity] - 1,
                standard_errors=in_standard_errors(estimate, factors[quantity]),
                decisive=quantity.is_of_motors and (leaves_interval or flips_test),
            )


def _scaled(estimate: Estimate, factor: float) -> Estimate:
    """Multiply an estimate by a factor, and move its interval so that the relative width stays.

    An interval that reaches below zero, as a distance's may, keeps its absolute width instead.
    """
    ends = np.array([estimate.ci_low, estimate.ci_high])
    moved = factor * estimate.estimate
    low, high = ends + (moved - estimate.estimate) if estimate.ci_low < 0 else factor * ends
    return replace(estimate, estimate=moved, ci_low=low, ci_high=high)
