"""Statistics of how much preparations differ. Like the others, they know no model.

A preparation has five `TRAITS`, each as a relative deviation from the mean of all preparations and
pooled over its conditions. Six statistics are the mean absolute values of contrasts between those
traits. The seventh is the mean absolute deviation of a record's plateau force from that of its own
preparation. Absolute values keep one odd preparation from ruling them.
"""

from collections.abc import Sequence

import numpy as np

from myofit.fit.likelihood.blocks import Block
from myofit.protocols.interface import TRAITS

# A preparation with more motors has its mean force and its variances raised in the same proportion.
# A larger calibration raises the variances by twice as much as the force. Faster rates shift the
# variance from long scales to short ones, and speed up the rise.
_CONTRAST_TERMS = (
    {"plateau_force": 1},  # The number of motors, and the calibration.
    {"middle_variance": 1, "plateau_force": -1},  # Blind to the number of motors.
    {"middle_variance": 1, "plateau_force": -2},  # Blind to the calibration.
    {"middle_variance": 1, "short_variance": -1},  # The fast rates.
    {"long_variance": 1, "middle_variance": -1},  # The slower rates.
    {"rising_force": 1, "plateau_force": -1},  # The speed of the rise.
)
_CONTRASTS = np.array([[terms.get(trait, 0) for trait in TRAITS] for terms in _CONTRAST_TERMS]).T
_FORCE = TRAITS.index("plateau_force")
_TINY = 1e-300  # Divides in place of zero, where the numerator is zero too.

SIZE = len(_CONTRAST_TERMS) + 1


def contributions(
    blocks: Sequence[Block], traits: Sequence[np.ndarray], included: np.ndarray
) -> np.ndarray:
    """Return what each preparation adds to the scatter's statistics.

    Parameters
    ----------
    blocks
        The study's.
    traits
        For each block, each record's sum of each trait, of shape (R, records, traits).
    included
        Whether each preparation is among those that are compared. The others' sums must be zero.

    Returns
    -------
    numpy.ndarray
        Of shape (R, preparations, SIZE).
    """
    replicates = len(traits[0])
    preparations = len(blocks[0].preparations)
    weighted_deviations = np.zeros((replicates, preparations, len(TRAITS)))
    weights = np.zeros((preparations, len(TRAITS)))
    within = np.zeros((replicates, preparations))
    for block, sums in zip(blocks, traits, strict=True):
        counts = block.statistics.counts @ (block.statistics.trait_weights > 0)
        counts *= included[block.preparation_numbers, None]
        record_weights = counts / counts.sum(axis=0).clip(min=1)
        totals = sums.sum(axis=1, keepdims=True, dtype=float)
        # A record's fraction of the trait, less its fraction of the samples, is its weight times
        # its relative deviation from the condition's mean.
        fractions = np.divide(sums, totals, out=np.zeros(sums.shape), where=totals != 0)
        record_deviations = fractions - record_weights

        block_deviations = block.by_preparation(record_deviations)
        block_weights = block.membership @ record_weights
        weighted_deviations += block_deviations
        weights += block_weights

        force_deviations = block_deviations[..., _FORCE] / block_weights[:, _FORCE].clip(min=_TINY)
        expected = record_weights[:, _FORCE] * (force_deviations @ block.membership)
        within += np.abs(record_deviations[..., _FORCE] - expected) @ block.membership.T

    contrasts = (weighted_deviations / weights.clip(min=_TINY)) @ _CONTRASTS
    # A preparation may lack a trait, as one with no rise does. It then has no contrast of it.
    lacks_a_trait = (weights == 0) @ np.abs(_CONTRASTS) > 0
    contrasts[:, lacks_a_trait] = 0.0
    return np.dstack([np.abs(contrasts) / included.sum(), within])
