"""Estimates of what the statistics show almost directly, such as the data's own mean.

Such an estimand q is a function of many parameters. Where those are poorly determined, small errors
in the Jacobian pass their uncertainty on to q, although the data pin it down. So q is taken from
its own measurement m, and the model only corrects for how the two differ:

    log q = log m(observed) + [log q − log m(simulated)] at the estimate

The bracket hardly depends on the parameters, and what it does is carried into the error. The
interval then rests on the real units' scatter, and is about their plain t-interval.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from myofit.inference.estimands import Estimands, Key
from myofit.inference.margins import QUANTILE, variance_beside_units, variance_by_units
from myofit.inference.match import Match
from myofit.inference.problem import Values, differentiate


class DirectEstimate(NamedTuple):
    """One estimand, from its own measurement.

    Attributes
    ----------
    value, low, high, degrees
        The estimate, its 95 % interval, and that interval's degrees of freedom.
    correction_gradient
        The gradient of the model's correction along the coordinates, of shape (P,).
    """

    value: float
    low: float
    high: float
    degrees: float
    correction_gradient: np.ndarray


def _correction_gradients(match: Match, estimands: Estimands[Key]) -> np.ndarray:
    """Return the gradient of log q − log m for each of E direct estimands, of shape (E, P).

    Both terms are taken where the Jacobian was, since they must nearly cancel.
    """

    def direct_estimands(values: Values) -> list[float]:
        """Return q for each direct estimand."""
        every_estimand = estimands.evaluate(values)
        return [every_estimand[key] for key in estimands.direct]

    where = {**match.values, **match.jacobian_values}
    at_centre, gradients = differentiate(direct_estimands, match.space, where)
    of_estimands = gradients / at_centre[:, None]
    measurements = np.array(list(estimands.direct.values()))
    return of_estimands - measurements @ match.jacobian.along(match.space, where).mean(axis=0)


def direct_estimates(match: Match, estimands: Estimands[Key]) -> dict[Key, DirectEstimate]:
    """Return each of the `estimands.direct`."""
    if not estimands.direct:
        return {}
    linearisation = match.linearisation
    measurements = np.array(list(estimands.direct.values()))
    gradients = _correction_gradients(match, estimands)

    # The correction is known where the last sample was simulated, one step from the estimate.
    sampled_at = {**match.values, **match.sample_values}
    at_sample = estimands.evaluate(sampled_at)
    misfit = match.problem.observed.totals[0] - match.sample.totals.mean(axis=0)
    step = linearisation.point - match.space.point(sampled_at)
    log_factors = measurements @ misfit + gradients @ step

    of_correction = gradients @ linearisation.influence
    from_priors = variance_beside_units(match, linearisation, gradients)
    variances, degrees = variance_by_units(match, measurements + of_correction, from_priors)
    reaches = stdtrit(degrees, QUANTILE) * np.sqrt(variances)

    estimates = {}
    for index, key in enumerate(estimands.direct):
        value = at_sample[key] * math.exp(log_factors[index])
        widening = math.exp(reaches[index])
        low, high = sorted([value / widening, value * widening])
        estimates[key] = DirectEstimate(value, low, high, float(degrees[index]), gradients[index])
    return estimates


def measured_without_each_unit(match: Match, measurement: np.ndarray) -> np.ndarray:
    """Return how log m changes if one unit is left out, of shape (U,). See `Estimands.direct`."""
    fractions = match.problem.unit_fractions
    centred = match.unit_residuals - fractions * match.residual
    remaining = 1 - fractions
    unit_pulls = np.divide(centred, remaining, out=np.zeros_like(centred), where=remaining > 0)
    return -unit_pulls @ measurement
