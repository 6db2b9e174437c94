"""What the estimates owe to each assumption and to each preparation, with no further simulation."""

import math
from dataclasses import replace

import numpy as np

from myofit.fit.findings import Q10_ERROR, Budget, HeldOut, LeaveOneOut, Sensitivity
from myofit.fit.likelihood.intervals import Confidence
from myofit.fit.likelihood.match import Match
from myofit.fit.likelihood.replicas import Replicas
from myofit.model.quantities import DERIVED, Q10_PREFIX, Parameter, is_instrumental
from myofit.model.rig import COUPLING
from myofit.records.measures import preparation_names

# In the order in which they are taken as known. Whatever error is left then is the records' own.
SOURCES = ("coupling", "q10", "motors", "fixed", "rig")
_LEAST_VARIANCE = 0.05  # Of a combined statistic without one preparation. With all, it is one.


def _source(name: Parameter, roughly_known: bool) -> str | None:
    if name == COUPLING:
        return "coupling"
    if name.startswith(Q10_PREFIX):
        return "q10"
    if name.quantity == "motors":
        return "motors"
    return "rig" if is_instrumental(name) else "fixed" if roughly_known else None


def error_budget(confidence: Confidence) -> Budget:
    """Return the SD of each estimate's logarithm from each source. The squares add up."""
    match = confidence.match
    parameters, covariances = match.parameters, [match.linear.covariance]
    sources = [_source(name, name in parameters.priors) for name in parameters.names]
    for source in SOURCES:
        known = [i for i, own in enumerate(sources) if own == source]
        links = covariances[-1][:, known]
        covariances.append(covariances[-1] - links @ np.linalg.pinv(links[known]) @ links.T)
    # A few preparations have the stated number of motors only roughly, even on average.
    of_motors = match.weights.between("motors_sd", match.linear.influence)
    of_motors *= match.values.get("motors_sd", 0.0) ** 2
    budget = {}
    for quantity, gradient in confidence.gradients.items():
        if not is_instrumental(quantity.parameter):
            left = [gradient @ covariance @ gradient for covariance in covariances]
            between = min(gradient @ of_motors @ gradient, left[-1])
            variances = {
                "records": left[-1] - between,
                **dict(zip(SOURCES, -np.diff(left), strict=True)),
            }
            variances["motors"] += between
            budget[quantity] = {source: math.sqrt(max(x, 0)) for source, x in variances.items()}
    return budget


def q10_sensitivity(match: Match) -> Sensitivity:
    """Return each estimate's relative change, if a Q10 that is given as exact were higher."""
    problem, parameters = match.replicas.problem, match.parameters
    found = {}
    for name in problem.settings.exact_q10(problem.temperatures_c):
        freed = match.freeing({name: (1e-9, 1e9)})
        steps = (freed.step(held={len(parameters.names): by}) for by in (0, math.log1p(Q10_ERROR)))
        usual, moved = (problem.quantities(parameters, freed.moved(step).values) for step in steps)
        found[name] = {q: x / usual[q] - 1 for q, x in moved.items() if 0 < usual[q] < math.inf}
    return found


def _shares(replicas: Replicas) -> np.ndarray:
    """Preparations × statistics: the part of each statistic's samples that a preparation has."""
    shares = np.zeros((len(replicas.problem.preparations), len(replicas.observed)))
    for own, members, block in zip(replicas.conditions, replicas.members, replicas.blocks):  # noqa: B905
        shares[:, block] = members @ own.counts / own.counts.sum(axis=0)
    shares[:, replicas.blocks[-1]] = 1 / len(shares)
    return shares


def held_out(match: Match) -> HeldOut:
    """Return each preparation's residual under a fit to the others, to first order."""
    replicas, shares = match.replicas, _shares(match.replicas)
    residuals = replicas.by_preparation(replicas.real)[0] - shares * (
        replicas.observed - match.residual
    )
    slopes = match.slopes.along(match.parameters, match.values).mean(axis=0)
    residuals += shares * (residuals @ match.linear.influence.T @ slopes.T)
    sizes = np.sqrt(shares.sum(axis=1) / (shares > 0).sum(axis=1))[:, None]
    return HeldOut(residuals / sizes, match.weights.whitening, match.distance())


def _steps_without(match: Match) -> np.ndarray:
    """Preparations × parameters: the step to the least distance, without each preparation.

    Its part is taken out of the combined statistics' gap, slopes and covariance.
    """
    replicas, linear, shares = match.replicas, match.linear, _shares(match.replicas)
    residuals = replicas.by_preparation(replicas.real)[0]
    residuals = residuals - replicas.by_preparation(match.sample).mean(axis=0)
    residuals += shares * (match.residual - residuals.sum(axis=0))  # The sample fell just short.
    slopes = match.slopes.along(match.parameters, match.values).mean(axis=0)
    noise = linear.directions @ slopes - linear.slopes  # What was taken off the slopes for it.
    steps = []
    for share, residual, errors in zip(shares, residuals, match.errors.swapaxes(0, 1), strict=True):
        spread = errors @ linear.directions.T
        variances, axes = np.linalg.eigh(np.eye(len(linear.gap)) - spread.T @ spread)
        whiten = axes.T / np.sqrt(variances.clip(min=_LEAST_VARIANCE))[:, None]
        left = linear.slopes - linear.directions * share @ slopes + share.mean() * noise
        gap = linear.gap - linear.directions @ residual
        steps.append(replace(linear, slopes=whiten @ left, gap=whiten @ gap).step())
    return np.array(steps) - linear.step()


def leave_one_out(confidence: Confidence) -> LeaveOneOut:
    """Return the factor by which each quantity changes without each preparation, with no refit."""
    match, problem = confidence.match, confidence.match.replicas.problem
    if len(problem.preparations) < 2:
        return {}
    names: dict[int, str] = {}
    by_label: dict[str, set[int]] = {}
    for condition, own in preparation_names(problem.records).items():
        numbers = problem.preparations.numbers[condition].tolist()
        names |= zip(numbers, own, strict=True)
        by_label.setdefault(condition.label, set()).update(numbers)
    usual = problem.quantities(match.parameters, match.values)
    usual = {quantity: x for quantity, x in usual.items() if 0 < abs(x) < math.inf}
    found = {}
    for number, step in enumerate(_steps_without(match)):
        step = step.clip(*match.linear.limits)
        moved = problem.quantities(match.parameters, match.linear.moved(step).values)
        found[names[number]] = {
            # A step along a straight line leaves the valley of what is derived.
            q: math.exp(confidence.gradients[q] @ step) if q.parameter in DERIVED else moved[q] / x
            for q, x in usual.items()
        }
        for label in (label for label, numbers in by_label.items() if numbers == {number}):
            is_reference = label == match.parameters.labels[0]
            lost = (q for q in usual if q.condition == label or (q.ratio and is_reference))
            found[names[number]] |= dict.fromkeys(lost, math.nan)
    return found
