"""How the statistics' means change with the parameters: central differences of simulated records.

The differences are not taken along the parameters, but along each condition's own *numbers*: its
f0, its rates and the rig's values. One simulation varies a number in all conditions at once. The
chain rule then gives the derivative along any parameter, be it a Q10, a law's constant or a drug's
effect. So the cost does not grow with the parameters, and the checks can free new ones for nothing.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress

import numpy as np

from myofit.fit.likelihood.coordinates import as_parameters, rate_kinds
from myofit.fit.likelihood.replicates import Numbers, Replicates, numbers_of
from myofit.fit.likelihood.statistics import StudyStatistics
from myofit.inference.problem import ParameterSpace, neighbours
from myofit.model.bell import distances_nm
from myofit.model.kinds import Kind
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import is_instrumental, is_rate, kind
from myofit.model.rig import COUPLING, EFFECTS, LOAD_PREFIX, STIFFNESS

# A difference lowers a number of the motors by at most this factor. A minor rate's coordinate would
# otherwise take it to zero, and break the scheme's cycle.
_MOST_LOWERING = 10
# A rough slope is taken from this fraction of the replicates. In a length clamp, all such slopes
# together then add a few per cent to the variance of the motors' estimates.
_ROUGH_FRACTION = 0.25
# A part of a replicate has about so many preparations of each condition or more, so that it is
# typical of the whole.
_FEWEST_PREPARATIONS = 50
# Under load every number of the mechanics moves events, so a very short step would be noisy. One
# twice as long errs by the statistics' curvature, and makes the interval of f0 6 % too narrow.
_LEAST_STEP_UNDER_LOAD = 0.05
# These SDs between preparations move all statistics but the scatter by less than the noise of such
# a derivative. That of the noise is not among them, since it changes the steps' distribution.
_OF_SCATTER_ALONE = ("motors_sd", "calibration_sd", "rates_sd")

_Variant = list[Numbers]  # The numbers of each block.


def _varied_numbers(parameters: Parameters, values: Values) -> list[str]:
    """Return the numbers to vary: the rig's free ones, and all of the motors'.

    The shape of an effect that is absent changes nothing, and is left out. With several labels,
    the motors' stiffness and distances are varied even if they are stated, since they may differ.
    """
    idle_shapes = {
        name
        for effect in EFFECTS
        if not effect.present(values)
        for name in effect.kinds
        if name != effect.size
    }
    of_rig = [name.quantity for name in parameters.names if is_instrumental(name)]
    if len(parameters.labels) > 1:
        rig = parameters.rig(values, parameters.labels[0])
        of_rig += [n for n in rig if n in (STIFFNESS, COUPLING) or n.startswith(LOAD_PREFIX)]
    varied = [name for name in dict.fromkeys(of_rig) if name not in idle_shapes]
    return varied + parameters.model_names


def _kinds_for(parameters: Parameters, numbers: Numbers, names: Sequence[str]) -> dict[str, Kind]:
    """Return the coordinate and the step of each named number, in the block with these numbers."""
    least_step = _LEAST_STEP_UNDER_LOAD if distances_nm(numbers) else 0.0
    of_rates = rate_kinds(parameters.scheme, numbers)
    kinds = {}
    for name in names:
        number_kind = of_rates.get(name, kind(name) if is_rate(name) else parameters.kind(name))
        step = max(number_kind.difference_step, least_step)
        kinds[name] = replace(number_kind, difference_step=step)
    return kinds


def _difference_ends(name: str, number_kind: Kind, value: float) -> tuple[float, float]:
    """Return the two values of a number between which its difference is taken."""
    coordinate = number_kind.coordinate(value)
    low = number_kind.value(coordinate - number_kind.difference_step)
    high = number_kind.value(coordinate + number_kind.difference_step)
    # The statistics are almost linear in a variance, so a forward difference saves a simulation.
    if number_kind.is_sd and high < number_kind.bounds[1]:
        low = value
    if is_instrumental(name):
        lowest, highest = number_kind.bounds
    else:
        lowest, highest = value / _MOST_LOWERING, np.inf
    return max(low, min(lowest, value)), min(high, max(highest, value))


def _replicates_for_slopes(
    study: StudyStatistics,
    centres: _Variant,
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
    replicates: Replicates, centres: _Variant, ends: Sequence[tuple[_Variant, _Variant]]
) -> np.ndarray:
    """Return how the statistics change between each number's two `ends`, of shape (R, S, N)."""
    # The centre comes first, since the recorder keeps its first simulation's stages for reuse.
    variants = [centres]
    for variant in chain.from_iterable(ends):
        if variant not in variants:
            variants.append(variant)
    totals, _ = replicates.simulate(variants)
    changes = [totals[variants.index(high)] - totals[variants.index(low)] for low, high in ends]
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
    study
        The real records.
    kinds
        For each block, the kind that gives each of the N varied numbers its coordinate.
    along_numbers
        Each replicate's derivatives along those coordinates, of shape (R, S, N).
    """

    study: StudyStatistics
    kinds: Sequence[Mapping[str, Kind]]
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
    ) -> "StudyJacobian":
        """Take the differences at `values`, with about so many `records` in each block.

        Some are taken from fewer, but none from fewer than `fewest` replicates.
        """
        centres = numbers_of(study, parameters, values)
        names = _varied_numbers(parameters, values)
        kinds = [_kinds_for(parameters, numbers, names) for numbers in centres]

        ends = []
        widths = np.zeros((len(centres), len(names)))
        for column, name in enumerate(names):
            lowered: list[Numbers] = []
            raised: list[Numbers] = []
            for index, numbers in enumerate(centres):
                number_kind = kinds[index][name]
                low, high = _difference_ends(name, number_kind, numbers[name])
                widths[index, column] = number_kind.coordinate(high) - number_kind.coordinate(low)
                lowered.append({**numbers, name: low})
                raised.append({**numbers, name: high})
            ends.append((lowered, raised))

        replicates = _replicates_for_slopes(study, centres, records, fewest, random)
        count = len(replicates)
        # A stated number of motors has a slope only for the checks and the weights.
        fitted = {name.quantity for name in parameters.names}
        is_stated = [name == "motors" and name not in fitted for name in names]
        is_rough = np.logical_or(is_stated, [kinds[0][name].rough_slope for name in names])
        few = max(math.ceil(_ROUGH_FRACTION * count), fewest)
        of_few = _differences(replicates[:few], centres, ends)
        derivatives = _spread_over(of_few, count)
        if few < count:
            exact_ends = list(compress(ends, ~is_rough))
            of_others = _differences(replicates[few:], centres, exact_ends)
            derivatives[..., ~is_rough] = np.vstack([of_few[..., ~is_rough], of_others])

        for columns, block_widths in zip(study.block_columns, widths, strict=True):
            derivatives[:, columns] /= block_widths
        derivatives[:, study.scatter_columns] /= widths.mean(axis=0)
        derivatives[:, : study.scatter_columns.start, np.isin(names, _OF_SCATTER_ALONE)] = 0.0
        return cls(study, kinds, derivatives)

    def _coordinates(self, parameters: Parameters, values: Values) -> np.ndarray:
        """Return the coordinates that these values give the varied numbers: shape (blocks, N)."""
        by_block = zip(self.kinds, numbers_of(self.study, parameters, values), strict=True)
        return np.array(
            [
                [number_kind.coordinate(numbers[name]) for name, number_kind in kinds.items()]
                for kinds, numbers in by_block
            ]
        )

    def along(self, space: ParameterSpace, values: Values) -> np.ndarray:
        """Return the derivatives along the coordinates of `space`, of shape (R, S, P)."""
        parameters = as_parameters(space)
        centre, shifted, steps = neighbours(parameters, values)
        at_centre = self._coordinates(parameters, centre)
        at_shifted = [self._coordinates(parameters, moved) for moved in shifted]
        changes = np.reshape(at_shifted, (len(steps), *at_centre.shape)) - at_centre
        # The derivative of each block's numbers along the parameters, of shape (blocks, N, P).
        inner = (changes / steps[:, None, None]).transpose(1, 2, 0)
        of_blocks = [
            self.along_numbers[:, columns] @ inner[index]
            for index, columns in enumerate(self.study.block_columns)
        ]
        # The scatter pools all blocks, so it takes their mean.
        of_scatter = self.along_numbers[:, self.study.scatter_columns] @ inner.mean(axis=0)
        return np.concatenate([*of_blocks, of_scatter], axis=1)
