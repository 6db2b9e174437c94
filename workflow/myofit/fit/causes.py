"""How far a difference between conditions can be put down to one cause. It goes into contrasts.csv.

A claimed change may rest on a property that the config does not let differ. And a change that is
not claimed may be hidden by another property, which could have had the same effect on the records.
"""

from itertools import combinations

import numpy as np

from myofit.fit.assessment import Assessment
from myofit.fit.problem import Problem
from myofit.fit.ratio_tests import ratio_tests
from myofit.inference.problem import Values, differentiate
from myofit.model.quantities import DERIVED, PERFORMANCE, Quantity

# Two ratios are confounded if their errors correlate by more than this. Knowing either would then
# narrow the other's interval by 40 % or more.
_CONFOUNDING_CORRELATION = 0.8
# That does not matter if both intervals span less than this factor.
_NARROW_INTERVAL = 1.5


def sharing_behind(problem: Problem, assessment: Assessment) -> dict[Quantity, list[str]]:
    """Return, for each claimed change, the shared properties without which it is not claimed.

    These are each of those that would undo it alone, or else all of them if they would together.
    If the method cannot tell, a change rests on them all. The plateau force is measured, and
    rests on none.
    """
    shared = tuple(problem.shared_properties)
    if_freed = assessment.findings.if_freed
    tests_if_freed = {names: ratio_tests(assessment, p) for names, p in if_freed.items()}
    rests_on = {}
    for ratio, test in ratio_tests(assessment).items():
        if test.changed and ratio.parameter != "plateau_force":
            undoing = [names for names, tests in tests_if_freed.items() if not tests[ratio].changed]
            alone = [name for name in shared if (name,) in undoing]
            rests_on[ratio] = alone or (list(shared) if undoing or not if_freed else [])
    return rests_on


def _correlations(problem: Problem, assessment: Assessment, ratios: list[Quantity]) -> np.ndarray:
    """Return the correlation matrix of these ratios' errors."""
    findings = assessment.findings

    def ratios_at(values: Values) -> list[float]:
        """Return the value of each ratio."""
        quantities = problem.quantities(findings.parameters, values)
        return [quantities[ratio] for ratio in ratios]

    _, gradients = differentiate(ratios_at, findings.parameters, findings.values)
    covariance = gradients @ findings.covariance @ gradients.T
    sds = np.sqrt(np.diag(covariance)).clip(min=1e-100)
    return covariance / np.outer(sds, sds)


def confounded_causes(problem: Problem, assessment: Assessment) -> dict[Quantity, str]:
    """Return the property that each ratio is most confounded with, where neither is claimed."""
    tests = ratio_tests(assessment)
    parameters = assessment.findings.parameters
    open_causes = [
        estimate
        for estimate in assessment.estimates
        if estimate.quantity in tests
        and not tests[estimate.quantity].changed
        and estimate.quantity.temperature_c == parameters.reference_temperature_c
        and estimate.quantity.parameter not in (*DERIVED, *PERFORMANCE, *parameters.tied)
    ]
    if len(open_causes) < 2 or assessment.findings.covariance is None:
        return {}

    ratios = [estimate.quantity for estimate in open_causes]
    strengths = np.abs(_correlations(problem, assessment, ratios))
    is_narrow = [0 < e.ci_high < _NARROW_INTERVAL * e.ci_low for e in open_causes]
    pairs = [
        (one, other)
        for one, other in combinations(range(len(ratios)), 2)
        if ratios[one].condition == ratios[other].condition
        and strengths[one, other] > _CONFOUNDING_CORRELATION
        and not (is_narrow[one] and is_narrow[other])
    ]
    confounded = {}
    for one, other in sorted(pairs, key=lambda pair: strengths[pair]):  # The strongest stays.
        confounded[ratios[one]] = ratios[other].parameter
        confounded[ratios[other]] = ratios[one].parameter
    return confounded
