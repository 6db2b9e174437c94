"""Integrate out the random effect b, by which a preparation's mean force differs from the model's.

That force is the model's times 1 + b, and b stands for the number of motors and the calibration.
Each record updates the estimate of its preparation's b for the next, so the innovations of all
records are uncorrelated, and their losses add. See docs/theory.md, equation 8.
"""

import math

import numpy as np

from myofit.model.compiled import compiled, inlined


@inlined
def _running_sums(terms: np.ndarray) -> np.ndarray:
    """The sums of the first 0, 1, 2… terms, by Kahan's compensated summation.

    On a plateau the terms are all alike, so a plain sum rounds the same way at every sample. In a
    long record that error would swamp the differences that give the gradient.
    """
    sums, lost = np.zeros(len(terms) + 1), 0.0
    for t in range(len(terms)):
        term = terms[t] - lost
        sums[t + 1] = sums[t] + term
        lost = (sums[t + 1] - sums[t]) - term
    return sums


@compiled
def integrate_factor(
    filtered: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    panel: tuple[np.ndarray, np.ndarray, np.ndarray],
    variations: tuple[float, float],
    known: np.ndarray,
    out: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """Turn one panel's filtered records into their losses, at one point.

    Parameters
    ----------
    filtered
        Of `Filtered`: the mean's innovations u, the variances S, the sums and the kept innovations.
    panel
        Of `Panel`: which samples are counted, and each record's length and preparation.
    variations
        The variance of b, and the factor by which the calibration raises all other variances.
    known
        Each preparation's Σu²/S and Σe·u/S over its records so far. It is updated.
    out
        Receives the `losses`, `levels`, `innovations_pn` and `variances_pn2` of a `Pass`.
    """
    units, variances, sums, errors = filtered
    counted, lengths, preparations = panel
    prior_variance, scale = variations
    losses, levels, innovations, their_variances = out
    weights, logs = np.empty(len(units)), np.empty(len(units))
    for t in range(len(units)):
        weights[t] = counted[t] * units[t] ** 2 / (scale * variances[t])
        logs[t] = counted[t] * math.log(2 * math.pi * scale * variances[t])
    weights, logs = _running_sums(weights), _running_sums(logs)
    for r in range(len(lengths)):
        earlier = known[preparations[r]]
        b_variance = prior_variance / (1 + prior_variance * earlier[0])
        b_mean = b_variance * earlier[1]
        weight, product = weights[lengths[r]], sums[r, 1] / scale
        unexplained, inflation = product - b_mean * weight, 1 + b_variance * weight
        squares = (
            sums[r, 0] / scale
            - b_mean * (product + unexplained)
            - b_variance * unexplained**2 / inflation
        )
        losses[r] = (squares + logs[lengths[r]] + math.log(inflation)) / 2
        levels[r] = unexplained / math.sqrt(weight * inflation) if weight > 0 else 0.0
        earlier[0] += weight
        earlier[1] += product
        if r < len(errors):
            for t in range(lengths[r]):
                if counted[t]:
                    covariance = b_variance * units[t]
                    innovation = errors[r, t] - b_mean * units[t]
                    variance = scale * variances[t] + covariance * units[t]
                    innovations[r, t], their_variances[r, t] = innovation, variance
                    gain = covariance / variance
                    b_mean += gain * innovation
                    b_variance -= gain * covariance
