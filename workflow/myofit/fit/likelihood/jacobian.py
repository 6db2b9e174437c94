"""How the statistics' means change with the parameters: central differences of simulated records.

`differences.py` chooses the pairs of simulations, along each condition's own numbers. The chain
rule then gives the derivative along any parameter, be it a Q10, a law's constant or a drug's
effect. So the cost does not grow with the parameters, and the checks can free new ones for nothing.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress

import numpy as np

from myofit.fit.likelihood.coordinates import as_parameters
from myofit.fit.likelihood.differences import Design, Variant, VariedNumbers
from myofit.fit.likelihood.replicates import Replicates
from myofit.fit.likelihood.statistics import StudyStatistics
from myofit.inference.problem import ParameterSpace
from myofit.model.kinds import Kind
from myofit.model.parameters import Parameters, Values

# A rough slope is taken from this fraction of the replicates. In a length clamp, all such slopes
# together then add a few per cent to the variance of the motors' estimates.
_ROUGH_FRACTION = 0.25
# A part of a replicate has about so many preparations of each condition or more, so that it is
# typical of the whole.
_FEWEST_PREPARATIONS = 50
# These SDs between preparations move all statistics but the scatter by less than the noise of such
# a derivative. That of the noise is not among them, since it changes the steps' distribution.
_OF_SCATTER_ALONE = ("motors_sd", "calibration_sd", "rates_sd")


def _replicates_for_slopes(
    study: StudyStatistics,
    centres: Variant,
    records: int,
    fewest: int,
    random: np.random.Generator,
) -> Replicates:
    """Draw at least `fewest` replicates, with about so many `records` of each block in all."""
    replicates = Replicates.draw(study, centres, max(study.replicates_for(records), fewest), random)
    # Whole replicates may be too many records, and a part of each will then do.
    fraction = records / (len(replicates) * study.typical_records())
    fewest_fraction = _FEWEST_PREPARATIONS / study.problem.preparations.fewest
    included = random.random(len(replicates.included)) < max(fraction, fewest_fraction)

    # If the preparations deviate by nothing on average, a change of their SD shifts no mean by
    # chance. That takes most of the noise out of the derivatives along those SDs.
    deviations = replicates.deviations
    centred = deviations - deviations[:, included].mean(axis=1, keepdims=True)
    return replace(replicates, deviations=centred, included=included, on_clocks=True)


def _differences(
    replicates: Replicates, centres: Variant, pairs: Sequence[tuple[Variant, Variant]]
) -> np.ndarray:
    """Return how the statistics change between the two variants of each of D pairs: (R, S, D)."""
    # The centre comes first, since the recorder keeps its first simulation's stages for reuse.
    variants = [centres]
    for variant in chain.from_iterable(pairs):
        if variant not in variants:
            variants.append(variant)
    totals, _ = replicates.simulate(variants)
    changes = [totals[variants.index(high)] - totals[variants.index(low)] for low, high in pairs]
    return np.stack(changes, axis=-1)


def _spread_over(differences: np.ndarray, count: int) -> np.ndarray:
    """Let the differences of a few replicates stand for those of `count` replicates.

    The mean stays the same, and so does the error of that mean which their scatter shows.
    """
    few = len(differences)
    mean = differences.mean(axis=0)
    spread = np.repeat(mean[None], count, axis=0)
    if few > 1:
        spread[:few] += (differences - mean) * math.sqrt(count * (count - 1) / (few * (few - 1)))
    return spread


@dataclass(frozen=True, eq=False)
class StudyJacobian:
    """The derivatives of a study's statistics. It is the inference's `Jacobian`.

    Attributes
    ----------
    varied
        The N numbers along which they were taken.
    along_numbers
        Each replicate's derivatives along those numbers' coordinates, of shape (R, S, N).
    """

    varied: VariedNumbers
    along_numbers: np.ndarray

    @classmethod
    def of(
        cls,
        study: StudyStatistics,
        parameters: Parameters,
        values: Values,
        records: int,
        fewest: int,
        random: np.random.Generator,
        covariance: np.ndarray | None = None,
    ) -> "StudyJacobian":
        """Take the differences at `values`, with about so many `records` in each block.

        Some are taken from fewer, but none from fewer than `fewest` replicates. Any `covariance` of
        the parameters' coordinates says along which directions longer steps are needed.
        """
        varied = VariedNumbers.at(study, parameters, values)
        names = varied.names
        of_numbers = np.zeros((len(names), len(names)))
        if covariance is not None and varied.is_joint.any():
            inner = varied.along(parameters, values)
            of_numbers = (inner @ covariance @ inner.transpose(0, 2, 1)).mean(axis=0)
        design = Design.of(varied, of_numbers)
        pairs = design.pairs

        # A stated number of motors has a slope only for the checks and the weights.
        fitted = {name.quantity for name in parameters.names}
        is_stated = [name == "motors" and name not in fitted for name in names]
        is_rough = np.logical_or(is_stated, [varied.kinds[0][name].rough_slope for name in names])
        is_exact = ~is_rough | varied.is_joint

        replicates = _replicates_for_slopes(study, varied.centres, records, fewest, random)
        count = len(replicates)
        few = max(math.ceil(_ROUGH_FRACTION * count), fewest)
        of_few = _differences(replicates[:few], varied.centres, pairs)
        differences = _spread_over(of_few, count)
        if few < count:
            exact_pairs = list(compress(pairs, is_exact))
            of_others = _differences(replicates[few:], varied.centres, exact_pairs)
            differences[..., is_exact] = np.vstack([of_few[..., is_exact], of_others])

        derivatives = design.slopes(differences)
        derivatives[:, : study.scatter_columns.start, np.isin(names, _OF_SCATTER_ALONE)] = 0.0
        return cls(varied, derivatives)

    @property
    def study(self) -> StudyStatistics:
        """The real records."""
        return self.varied.study

    @property
    def kinds(self) -> Sequence[Mapping[str, Kind]]:
        """For each block, the kind that gives each varied number its coordinate."""
        return self.varied.kinds

    def along(self, space: ParameterSpace, values: Values) -> np.ndarray:
        """Return the derivatives along the coordinates of `space`, of shape (R, S, P)."""
        inner = self.varied.along(as_parameters(space), values)
        of_blocks = [
            self.along_numbers[:, columns] @ inner[index]
            for index, columns in enumerate(self.study.block_columns)
        ]
        # The scatter pools all blocks, so it takes their mean.
        of_scatter = self.along_numbers[:, self.study.scatter_columns] @ inner.mean(axis=0)
        return np.concatenate([*of_blocks, of_scatter], axis=1)
