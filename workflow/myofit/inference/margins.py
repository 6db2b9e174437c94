"""How many standard errors a 95 % interval must reach to each side (docs/theory.md, "Margins").

The standard error itself comes from the model's simulations, and holds only if real units differ in
just the ways that simulated ones do. So two margins are found, and the wider counts:

- The model's: Student's t, with Satterthwaite's degrees of freedom.
- The real units': their own influences on the estimate show its variance, whatever the model says,
  with about as many degrees of freedom as there are units. This is a cluster-robust variance.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from myofit.inference.linearisation import Linearisation
from myofit.inference.match import Match
from myofit.inference.rounds import is_noisy

QUANTILE = 0.975  # The upper end of a two-sided 95 % interval.
_MOST_DEGREES = 1e6  # Stands for infinity: Student's t is then the normal distribution.
# Units with fewer degrees of freedom than this show nothing of their scatter. Two units have about
# one, and a single unit has none.
_FEWEST_DEGREES = 0.5
# A Jacobian that is still noisy at the end gives errors that are uncertain themselves, and stops
# the search short. This factor was set so that such fits' intervals held in simulated studies.
_WIDER_IF_NOISY = 1.2
_TINY = 1e-100  # Stands for a variance of zero.


class Margins(NamedTuple):
    """The margins of E estimates.

    Attributes
    ----------
    criticals
        By how many of the model's standard errors each interval reaches out, of shape (E,).
    degrees
        The degrees of freedom for a test at any other level, of shape (E,).
    """

    criticals: np.ndarray
    degrees: np.ndarray


def _variances(gradients: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Return gᵀ·covariance·g for each of E gradients g. This is the delta method."""
    return ((gradients @ covariance) * gradients).sum(axis=1)


def degrees_of_freedom(
    match: Match, linearisation: Linearisation, gradients: np.ndarray
) -> np.ndarray:
    """Return Satterthwaite's degrees of freedom, 2·v² / Var[v], for estimates of variance v.

    The variance v depends on the SDs of the random effects, which a few units show only roughly.
    Var[v] follows from the covariance of those SDs by the delta method. Where v does not depend on
    them, the degrees of freedom are very many. They are never fewer than the units' own.

    Parameters
    ----------
    match
        Has the random effects and the number of units.
    linearisation
        The match's own, or one with more parameters free.
    gradients
        The gradient of each of E estimates along the coordinates, of shape (E, P).

    Returns
    -------
    numpy.ndarray
        Of shape (E,).
    """
    space = linearisation.space
    variance_gradients = np.zeros((len(gradients), len(linearisation.point)))
    for name, effect in match.weights.random_effects.items():
        if name in space.names:
            index = space.index(name)
            # The coordinate x is ½·log(SD² + a constant), so SD² has the derivative 2·exp(2x).
            derivative = 2 * math.exp(2 * linearisation.point[index])
            per_variance = effect.estimate_covariance(linearisation.influence)
            variance_gradients[:, index] = derivative * _variances(gradients, per_variance)
    variance_of_variance = _variances(variance_gradients, linearisation.covariance)
    variance = _variances(gradients, linearisation.covariance).clip(min=_TINY)
    inverse_degrees = variance_of_variance / (2 * variance**2)
    fewest = match.problem.unit_degrees_of_freedom
    return 1 / inverse_degrees.clip(1 / _MOST_DEGREES, 1 / fewest)


def _centred_influences(
    contributions: np.ndarray, fractions: np.ndarray, influence: np.ndarray
) -> np.ndarray:
    """Return how far each unit moves each estimate, by its departure from the other units.

    Parameters
    ----------
    contributions
        Each unit's error in each statistic, of shape (R, U, S).
    fractions
        Each unit's fraction of each statistic, of shape (U, S). So much of all the units' error is
        taken from its own, since an error that they share is no scatter.
    influence
        The estimates' derivatives along the statistics, of shape (E, S).

    Returns
    -------
    numpy.ndarray
        Of shape (R, U, E).
    """
    of_all = contributions.sum(axis=1)[:, :, None] * influence.T
    return contributions @ influence.T - fractions @ of_all


def variance_beside_units(
    match: Match, linearisation: Linearisation, gradients: np.ndarray
) -> np.ndarray:
    """Return what the units do not explain of E estimates' variances, such as the priors' part."""
    influence = gradients @ linearisation.influence
    from_units = ((match.covariance_root @ influence.T) ** 2).sum(axis=(0, 1))
    return _variances(gradients, linearisation.covariance) - from_units


def variance_by_units(
    match: Match, influence: np.ndarray, other_variance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return E estimates' variances as the real units show them, and their degrees of freedom.

    In each group of units, the model's variance is multiplied by the real influences' sum of
    squares over the simulated ones'. Treating both alike allows for the centring, for units of any
    size. Welch's formula adds up the degrees of freedom. For n equal units this gives the
    textbook's s²/n, with n − 1 degrees of freedom.

    Parameters
    ----------
    match
        Has the real and the simulated units.
    influence
        The estimates' derivatives along the statistics, of shape (E, S).
    other_variance
        What does not come from the units, such as the priors' part, of shape (E,).
    """
    fractions = match.problem.unit_fractions
    root = match.covariance_root
    # Each of these three has the shape (U, E).
    modelled = ((root @ influence.T) ** 2).sum(axis=0)
    expected = (_centred_influences(root, fractions, influence) ** 2).sum(axis=0)
    real = _centred_influences(match.unit_residuals[None], fractions, influence)[0] ** 2

    variance = other_variance.clip(min=0)
    uncertainty = np.zeros(len(influence))  # Each part's square over its degrees of freedom.
    for units in match.problem.unit_groups:
        of_model = modelled[units].sum(axis=0)
        expected_sum = expected[units].sum(axis=0).clip(min=_TINY)
        degrees = expected_sum**2 / (expected[units] * modelled[units]).sum(axis=0).clip(min=_TINY)
        degrees = degrees.clip(max=len(units) - 1)
        is_shown = degrees >= _FEWEST_DEGREES
        of_units = is_shown * of_model * real[units].sum(axis=0) / expected_sum
        variance += np.where(is_shown, of_units, of_model)
        uncertainty += of_units**2 / degrees.clip(min=1)
    variance = variance.clip(min=_TINY)
    return variance, 1 / (uncertainty / variance**2).clip(min=1 / _MOST_DEGREES)


def margins(match: Match, linearisation: Linearisation, gradients: np.ndarray) -> Margins:
    """Return the wider of the model's and the real units' margins. See `degrees_of_freedom`."""
    model_variance = _variances(gradients, linearisation.covariance)
    model_degrees = degrees_of_freedom(match, linearisation, gradients)
    of_model = stdtrit(model_degrees, QUANTILE)

    influence = gradients @ linearisation.influence
    other_variance = variance_beside_units(match, linearisation, gradients)
    unit_variance, unit_degrees = variance_by_units(match, influence, other_variance)
    scale = np.sqrt(unit_variance / model_variance.clip(min=_TINY))
    of_units = scale * stdtrit(unit_degrees, QUANTILE)
    criticals = np.maximum(of_model, of_units)
    if is_noisy(match.problem, match.linearisation):
        criticals *= _WIDER_IF_NOISY
    return Margins(criticals, np.minimum(model_degrees, unit_degrees))
