"""The covariance of a study's statistics, from which the inference takes its weights.

Estimating the whole matrix directly would take several times more simulated preparations than there
are statistics. So it is put together from two parts that need far fewer:

- Given their preparations, records are independent. Their covariance is estimated within each
  block, from every simulated record.
- Preparations differ, and that links all the blocks in which they appear. A deviation of a
  preparation acts like a change of its numbers, so this part follows from the Jacobian.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from myofit.fit.likelihood import scatter
from myofit.fit.likelihood.jacobian import StudyJacobian
from myofit.fit.likelihood.replicates import Numbers, Replicates
from myofit.inference.weights import RandomEffect, Weights, covariance_of_sum
from myofit.model.rig import BETWEEN_PREPARATIONS, NOISE_SIZES
from myofit.simulation.preparations import PreparationFactors


def _block_loadings(
    jacobian: StudyJacobian, replicates: Replicates, index: int, sd_name: str
) -> np.ndarray:
    """Return how a block's statistics change with each of a preparation's deviations.

    The change is for a deviation of one, where the SD `sd_name` is one and all other SDs are zero.
    The result is of shape (deviations, the block's statistics).
    """
    model, noise_sd, rig, _ = replicates.references[index]
    deviations = replicates.deviations.shape[2]
    factors = PreparationFactors.of(
        np.full(deviations, model.motors), {sd_name: 1.0}, np.eye(deviations)
    )
    relative_changes = {
        "motors": factors.motors / model.motors - 1,
        "f0": factors.gains - 1,  # A calibration scales the motors' force as f0 does.
        **dict(zip(model.scheme.rate_names, np.log(factors.rate_factors).T, strict=True)),
    }
    relative_changes |= dict.fromkeys(NOISE_SIZES, np.log(factors.noise_factors))
    numbers = {"motors": model.motors, "f0": model.f0, "noise_sd": noise_sd, **model.rates, **rig}

    kinds = jacobian.kinds[index]
    coordinate_changes = np.zeros((deviations, len(kinds)))
    for column, (name, kind) in enumerate(kinds.items()):
        if name in relative_changes:
            coordinate_changes[:, column] = relative_changes[name] * kind.log_slope(numbers[name])
    derivatives = jacobian.along_numbers[:, jacobian.study.block_columns[index]].mean(axis=0)
    return coordinate_changes @ derivatives.T


def _loadings(jacobian: StudyJacobian, replicates: Replicates, sd_name: str) -> np.ndarray:
    """Return the `_block_loadings` of all statistics, of shape (deviations, S).

    The scatter compares preparations with each other, so a deviation of them all leaves it alone.
    """
    blocks = range(len(replicates.study.blocks))
    of_blocks = [_block_loadings(jacobian, replicates, index, sd_name) for index in blocks]
    of_scatter = np.zeros((replicates.deviations.shape[2], scatter.SIZE))
    return np.hstack([*of_blocks, of_scatter])


def study_weights(
    replicates: Replicates, numbers: Sequence[Numbers], jacobian: StudyJacobian
) -> Weights:
    """Estimate the covariance from `replicates`, simulated with each block's `numbers`."""
    study = replicates.study
    sample = replicates.sample(numbers)
    rig = replicates.references[0].rig
    unit_loadings = {name: _loadings(jacobian, replicates, name) for name in BETWEEN_PREPARATIONS}
    loadings = np.sum([rig.get(name, 0.0) * unit for name, unit in unit_loadings.items()], axis=0)

    within_blocks = []
    preparation_fractions = np.zeros((study.size, len(study.problem.preparations)))
    for index, block in enumerate(study.blocks):
        columns = study.block_columns[index]
        record_fractions = block.statistics.counts.sum(axis=1)
        record_fractions /= record_fractions.sum()
        # What is due to the preparations' known deviations is taken out, which leaves records that
        # are independent.
        deviations = replicates.deviations[:, block.preparation_numbers] * record_fractions[:, None]
        independent = sample.by_record[index] - deviations @ loadings[:, columns]
        within_blocks.append(covariance_of_sum(independent))
        preparation_fractions[columns] = block.membership @ record_fractions

    overlaps = preparation_fractions @ preparation_fractions.T
    within = block_diag(*within_blocks, covariance_of_sum(sample.scatter))
    between = overlaps * (loadings.T @ loadings)
    random_effects = {name: RandomEffect(unit, overlaps) for name, unit in unit_loadings.items()}
    return Weights.of(within + between, random_effects)
