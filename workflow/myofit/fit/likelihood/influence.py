"""What the estimates owe to each assumption and to each preparation, with no further simulation."""

import math

import numpy as np

from myofit.fit.findings import Q10_ERROR, Budget, HeldOut, Sensitivity
from myofit.fit.likelihood.intervals import Confidence
from myofit.fit.likelihood.match import Match
from myofit.model.quantities import Q10_PREFIX, Parameter, is_instrumental
from myofit.model.rig import COUPLING

# In the order in which they are taken as known. Whatever error is left then is the records' own.
SOURCES = ("coupling", "q10", "motors", "fixed", "rig")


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


def held_out(match: Match) -> HeldOut:
    """Return each preparation's residual under a fit to the others, to first order."""
    replicas = match.replicas
    shares = np.zeros((len(replicas.problem.preparations), len(match.residual)))
    for own, members, block in zip(replicas.conditions, replicas.members, replicas.blocks):  # noqa: B905
        shares[:, block] = members @ own.counts / own.counts.sum(axis=0)
    shares[:, replicas.blocks[-1]] = 1 / len(shares)
    residuals = replicas.by_preparation(replicas.real)[0] - shares * (
        replicas.observed - match.residual
    )
    slopes = match.slopes.along(match.parameters, match.values).mean(axis=0)
    residuals += shares * (residuals @ match.linear.influence.T @ slopes.T)
    sizes = np.sqrt(shares.sum(axis=1) / (shares > 0).sum(axis=1))[:, None]
    return HeldOut(residuals / sizes, match.weights.whitening, match.distance())
