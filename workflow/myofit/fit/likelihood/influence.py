"""What the estimates owe to each source of error and to each preparation."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from myofit.fit.findings import Budget, HeldOut, LeaveOneOut
from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.inference.direct import measured_without_each_unit
from myofit.inference.influence import (
    conditional_covariances,
    held_out_residuals,
    steps_without_each_unit,
)
from myofit.model.parameters import Parameters
from myofit.model.quantities import Q10_PREFIX, Parameter, Quantity, is_instrumental
from myofit.model.rig import COMPLIANCE, COUPLING
from myofit.records.measures.preparations import preparation_names

# The sources of error, in the order in which the budget takes them as known. Whatever error is left
# after the last is that of the records themselves.
SOURCES = ("coupling", "q10", "motors", "fixed", "rig")


def _source(name: Parameter, parameters: Parameters) -> str | None:
    """Return the one of `SOURCES` that a free parameter belongs to, if any."""
    if name in (COUPLING, COMPLIANCE):
        return "coupling"
    if name.startswith(Q10_PREFIX):
        return "q10"
    if name.quantity == "motors":
        return "motors"
    if is_instrumental(name):
        return "rig"
    return "fixed" if name in parameters.priors else None


def error_budget(estimate: StudyEstimate) -> Budget:
    """Return the SD of each estimate's logarithm from each source. The squares add up.

    Each source is charged with the variance that goes when its parameters are taken as known.
    """
    linearisation = estimate.match.linearisation
    sources = [_source(name, estimate.parameters) for name in estimate.parameters.names]
    known_in_turn = [[i for i, of in enumerate(sources) if of == source] for source in SOURCES]
    covariances = conditional_covariances(linearisation.covariance, known_in_turn)

    # Even on average, a few preparations have the stated number of motors only roughly. That part
    # of the records' own error is charged to the motors.
    varying_motors = estimate.match.weights.random_effects["motors_sd"]
    of_motors = varying_motors.estimate_covariance(linearisation.influence)
    of_motors *= estimate.values.get("motors_sd", 0.0) ** 2

    budget = {}
    for quantity, gradient in estimate.confidence.gradients.items():
        if is_instrumental(quantity.parameter):
            continue
        remaining = [gradient @ covariance @ gradient for covariance in covariances]
        between_preparations = min(gradient @ of_motors @ gradient, remaining[-1])
        variances = {"records": remaining[-1] - between_preparations}
        variances.update(zip(SOURCES, -np.diff(remaining), strict=True))
        variances["motors"] += between_preparations
        budget[quantity] = {source: math.sqrt(max(x, 0)) for source, x in variances.items()}
    return budget


def held_out(estimate: StudyEstimate) -> HeldOut:
    """Return each preparation's residual under a fit to the others, for comparing schemes."""
    match = estimate.match
    return HeldOut(held_out_residuals(match), match.weights.whitening, match.distance())


def _factors_after(
    estimate: StudyEstimate, step: np.ndarray, log_measured: Mapping[Quantity, float]
) -> dict[Quantity, float]:
    """Return the factor by which a step changes each quantity that is neither zero nor infinite.

    `log_measured` has the change in the logarithm of each direct quantity's own measurement.
    """
    linearisation = estimate.match.linearisation
    confidence = estimate.confidence
    step = step.clip(*linearisation.step_limits)
    moved = estimate.quantities(linearisation.moved(step).values)
    factors = {}
    for quantity, value in confidence.estimates.items():
        if not 0 < abs(value) < math.inf:
            continue
        if quantity in confidence.direct:
            correction = confidence.direct[quantity].correction_gradient @ step
            factors[quantity] = math.exp(log_measured[quantity] + correction)
        elif quantity in confidence.estimands.derived:  # See `Estimands.derived`.
            factors[quantity] = math.exp(confidence.gradients[quantity] @ step)
        else:
            factors[quantity] = moved[quantity] / value
    return factors


def leave_one_out(estimate: StudyEstimate) -> LeaveOneOut:
    """Return the factor by which each quantity changes without each preparation, to first order.

    Without the only preparation of a label, that label's quantities and ratios are NaN.
    """
    problem = estimate.problem
    if len(problem.preparations) < 2:
        return {}
    names: dict[int, str] = {}
    members_by_label: dict[str, set[int]] = defaultdict(set)
    for condition, record_names in preparation_names(problem.records).items():
        numbers = problem.preparations.numbers[condition].tolist()
        names.update(zip(numbers, record_names, strict=True))
        members_by_label[condition.label].update(numbers)

    reference_label = estimate.parameters.labels[0]
    measured_changes = {
        quantity: measured_without_each_unit(estimate.match, measurement)
        for quantity, measurement in estimate.confidence.estimands.direct.items()
    }
    by_preparation = {}
    for number, step in enumerate(steps_without_each_unit(estimate.match)):
        log_measured = {quantity: changes[number] for quantity, changes in measured_changes.items()}
        factors = _factors_after(estimate, step, log_measured)
        lost_labels = [label for label, members in members_by_label.items() if members == {number}]
        for quantity in factors:
            loses_its_reference = quantity.ratio and reference_label in lost_labels
            if quantity.condition in lost_labels or loses_its_reference:
                factors[quantity] = math.nan
        by_preparation[names[number]] = factors
    return by_preparation
