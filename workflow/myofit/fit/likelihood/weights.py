"""The statistics' covariance, whose inverse weighs them.

It is built from parts that need few simulations: each condition's covariance between records, and
what the conditions share because they have the same preparations. Only the estimate's precision
depends on it. The intervals come from a sample of their own.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.optimize import brentq

from myofit.fit.likelihood.replicas import Draws, Replicas, Sample
from myofit.fit.likelihood.slopes import Slopes
from myofit.model.rig import BETWEEN_PREPARATIONS
from myofit.simulation.recorder import PreparationFactors

ROUNDING = 1e-5  # The least SD of a statistic. They are all of order one.
_PLAUSIBLE = 3  # The greatest distance for each statistic that is put down to chance.
_SHRINKAGE = 0.1  # Of correlations, where there are as many statistics as simulated records.


def _covariance(shares: np.ndarray) -> np.ndarray:
    """Of the sum over copies × independent parts × statistics."""
    copies, parts, size = shares.shape
    centred = (shares - shares.mean(axis=0)).reshape(-1, size).astype(float)
    covariance = centred.T @ centred / (copies - 1)
    pull = min(0.5, _SHRINKAGE * (size / (parts * (copies - 1))) ** 2)
    return (1 - pull) * covariance + pull * np.diag(np.diag(covariance))


def _loadings(slopes: Slopes, draws: Draws, index: int, effect: str) -> np.ndarray:
    """Deviations × a condition's statistics: the change with one SD, if the SD is one."""
    model, count = draws.usual[index].model, draws.deviations.shape[2]
    unit = PreparationFactors.of(np.full(count, model.motors), {effect: 1.0}, np.eye(count))
    logs = {"motors": unit.motors / model.motors - 1, "f0": unit.gains - 1}
    logs |= dict(zip(model.scheme.rate_names, np.log(unit.rate_factors).T, strict=True))
    numbers = {"motors": model.motors, "f0": model.f0, **model.rates}
    moves = np.zeros((count, len(slopes.kinds[index])))
    for column, (name, kind) in enumerate(slopes.kinds[index].items()):
        if name in logs:
            moves[:, column] = (
                logs[name] * numbers[name] / (numbers[name] + (kind.linear_below or 0))
            )
    return moves @ slopes.by_copy[:, slopes.replicas.blocks[index]].mean(axis=0).T


@dataclass(frozen=True, eq=False)
class Weights:
    """The covariance of a study's statistics.

    Attributes
    ----------
    covariance
        What chance alone gives, if the model is right.
    loadings
        For each SD between preparations, deviations × statistics: the change if all preparations
        deviated by one unit of it.
    overlaps
        Statistics × statistics: the sum over preparations of the product of their shares in each.
    inflation
        The share of its variance that is added to each statistic's, to make the misfit plausible.
        Far from the estimate this keeps the steps safe, and for a wrong model it keeps one precise
        statistic from ruling the fit (Frazier and Drovandi's robust form).
    """

    covariance: np.ndarray
    loadings: dict[str, np.ndarray]
    overlaps: np.ndarray
    inflation: float = 0.0

    @classmethod
    def of(cls, replicas: Replicas, sample: Sample, draws: Draws, slopes: Slopes) -> "Weights":
        """Estimate the covariance from the `sample` that was made with these `draws`."""
        rig, indexes = draws.usual[0].rig, range(len(replicas.conditions))
        of_scatter = np.zeros((draws.deviations.shape[2], sample.scatter.shape[2]))
        loadings = {
            name: np.hstack([*(_loadings(slopes, draws, i, name) for i in indexes), of_scatter])
            for name in BETWEEN_PREPARATIONS
        }
        every = np.sum([rig.get(name, 0.0) * unit for name, unit in loadings.items()], axis=0)
        blocks, shares = [], np.zeros((len(replicas.observed), len(replicas.problem.preparations)))
        for index, block in zip(indexes, replicas.blocks, strict=False):
            share = replicas.conditions[index].counts.sum(axis=1)
            share /= share.sum()
            deviations = draws.deviations[:, replicas.owners[index]] * share[:, None]
            blocks.append(_covariance(sample.by_record[index] - deviations @ every[:, block]))
            shares[block] = replicas.members[index] @ share
        overlaps = shares @ shares.T
        covariance = block_diag(*blocks, _covariance(sample.scatter)) + overlaps * (every.T @ every)
        covariance += ROUNDING**2 * np.eye(len(covariance))
        return cls(covariance, loadings, overlaps)

    def allowing_for(self, residual: np.ndarray) -> "Weights":
        """Return the weights, inflated until the distance of this residual is plausible."""
        sds = np.sqrt(np.diag(self.covariance))
        variances, axes = np.linalg.eigh(self.covariance / np.outer(sds, sds))
        squares = (residual / sds @ axes) ** 2

        def excess(inflation: float) -> float:
            return np.mean(squares / (variances.clip(min=1e-12) + inflation)) - _PLAUSIBLE

        if excess(0.0) <= 0:
            return self
        return replace(self, inflation=brentq(excess, 0, squares.mean() / _PLAUSIBLE))

    @property
    def added(self) -> np.ndarray:
        """The variance of each statistic that no simulation shows."""
        return self.inflation * np.diag(self.covariance) + ROUNDING**2

    @cached_property
    def whitening(self) -> np.ndarray:
        """A matrix that makes the statistics independent, with variances of one."""
        return whitening(self.covariance + np.diag(self.added))

    def between(self, name: str, influence: np.ndarray) -> np.ndarray:
        """Return the covariance that an SD of one between preparations gives the estimates."""
        loaded = influence * self.loadings[name][:, None]
        return (loaded @ self.overlaps @ loaded.transpose(0, 2, 1)).sum(axis=0)


def whitening(covariance: np.ndarray) -> np.ndarray:
    """Return the inverse Cholesky factor. Its row i gives what variable i adds to those before."""
    return solve_triangular(np.linalg.cholesky(covariance), np.eye(len(covariance)), lower=True)
