"""What the estimate owes to each unit and to each parameter, to first order and with no refit."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from myofit.inference.match import Match

# The least variance that a combined statistic keeps without one unit. With all units it is one. The
# floor keeps the weights finite where a single unit holds all the data on some parameter.
_LEAST_VARIANCE = 0.05


def held_out_residuals(match: Match) -> np.ndarray:
    """Return each unit's residual under a fit to the other units, of shape (U, S).

    A unit pulls the estimate towards itself, and so shrinks its own residual. That pull is added
    back. Each row is divided by the root of the unit's mean fraction of the statistics that it
    has, so that it varies about as much as the residual of all the data does.
    """
    problem = match.problem
    fractions = problem.unit_fractions
    fitted = problem.observed.totals[0] - match.residual
    residuals = problem.observed.by_unit()[0] - fractions * fitted
    pulls = residuals @ match.linearisation.influence.T
    residuals += fractions * (pulls @ match.mean_jacobian(match.space).T)
    mean_fractions = fractions.sum(axis=1) / (fractions > 0).sum(axis=1)
    return residuals / np.sqrt(mean_fractions)[:, None]


def steps_without_each_unit(match: Match) -> np.ndarray:
    """Return how the estimate's coordinates move if one unit is left out, of shape (U, P).

    The unit's part is taken out of the combined statistics' residual, Jacobian and covariance, and
    the linearised problem is solved again.
    """
    problem = match.problem
    linearisation = match.linearisation
    projection = linearisation.projection
    fractions = problem.unit_fractions

    residuals = match.unit_residuals
    jacobian = match.mean_jacobian(match.space)
    noise_correction = projection @ jacobian - linearisation.jacobian

    steps = []
    for unit, fraction in enumerate(fractions):
        root = match.covariance_root[:, unit] @ projection.T
        covariance = np.eye(len(projection)) - root.T @ root
        variances, axes = np.linalg.eigh(covariance)
        whiten = axes.T / np.sqrt(variances.clip(min=_LEAST_VARIANCE))[:, None]
        remaining_jacobian = (
            linearisation.jacobian
            - projection * fraction @ jacobian
            + fraction.mean() * noise_correction
        )
        remaining_residual = linearisation.residual - projection @ residuals[unit]
        without = replace(
            linearisation,
            jacobian=whiten @ remaining_jacobian,
            residual=whiten @ remaining_residual,
        )
        steps.append(without.best_step())
    return np.array(steps) - linearisation.best_step()


def conditional_covariances(
    covariance: np.ndarray, known_in_turn: Iterable[Sequence[int]]
) -> list[np.ndarray]:
    """Return the estimate's covariance as more and more of its coordinates are taken as known.

    Parameters
    ----------
    covariance
        Of shape (P, P).
    known_in_turn
        The indexes of each set of coordinates that becomes known.

    Returns
    -------
    list of numpy.ndarray
        `covariance` itself, and then its Schur complement after each set.
    """
    covariances = [covariance]
    for known in known_in_turn:
        with_known = covariance[:, known]
        covariance = covariance - with_known @ np.linalg.pinv(with_known[known]) @ with_known.T
        covariances.append(covariance)
    return covariances
