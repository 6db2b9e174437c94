"""How the statistics' means change with the parameters: central differences of simulated records.

The differences are not taken along the parameters, but along each condition's own *numbers*: its
f0, its rates and the rig's values. One simulation varies a number in all conditions at once. The
chain rule then gives the derivative along any parameter, be it a Q10, a law's constant or a drug's
effect. So the cost does not grow with the parameters, and the checks can free new ones for nothing.

Usually each difference varies one number, and the two simulations share most of their events. Under
load every number of the motors and the trap moves the events, and so makes its difference noisy.
Those numbers are then all varied at once, up or down by the rows of a Hadamard matrix. That gives
every simulation a say in every slope, as weighing objects together does (Hotelling 1944).
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress

import numpy as np
from scipy.linalg import hadamard

from myofit.fit.likelihood.coordinates import as_parameters, rate_kinds
from myofit.fit.likelihood.replicates import Numbers, Replicates, numbers_of
from myofit.fit.likelihood.statistics import StudyStatistics
from myofit.inference.problem import ParameterSpace, neighbours
from myofit.model.bell import distances_nm
from myofit.model.clamp import Clamp
from myofit.model.kinds import Kind
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import is_instrumental, is_rate, kind
from myofit.model.rig import (
    COMPLIANCE,
    COUPLING,
    EFFECTS,
    LOAD_PREFIX,
    POSITION_CLAMP,
    STIFFNESS,
    TRAP,
)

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
# The errors of steps that are taken together add up, so a rate's is shorter than it is alone.
_RATE_STEP_UNDER_LOAD = 0.15
# These SDs between preparations move all statistics but the scatter by less than the noise of such
# a derivative. That of the noise is not among them, since it changes the steps' distribution.
_OF_SCATTER_ALONE = ("motors_sd", "calibration_sd", "rates_sd")

_Variant = list[Numbers]  # The numbers of each block.
_Ends = dict[str, tuple[float, float]]  # In one block, each varied number's low and high value.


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


def _yielding_kinds(numbers: Numbers) -> dict[str, Kind]:
    """Return coordinates for the rig's compliance in a position clamp.

    It acts there only by its sum with the trap's, which is far larger. A step that suits the
    compliance alone would change the records by less than the noise of the difference.
    """
    of_trap = {COMPLIANCE: 1 / numbers[TRAP], COUPLING: numbers[STIFFNESS] / numbers[TRAP]}
    return {name: replace(kind(name), linear_below=size) for name, size in of_trap.items()}


def _kinds_for(
    parameters: Parameters, numbers: Numbers, names: Sequence[str], clamp: str
) -> dict[str, Kind]:
    """Return the coordinate and the step of each named number, in the block with these numbers."""
    own_kinds = rate_kinds(parameters.scheme, numbers)
    if clamp == POSITION_CLAMP:
        own_kinds |= _yielding_kinds(numbers)
    kinds = {}
    for name in names:
        number_kind = own_kinds.get(name, kind(name) if is_rate(name) else parameters.kind(name))
        step = number_kind.difference_step
        if distances_nm(numbers):
            step = _RATE_STEP_UNDER_LOAD if is_rate(name) else max(step, _LEAST_STEP_UNDER_LOAD)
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


def _moves_loaded_events(name: str) -> bool:
    """Tell whether a number changes the events of motors under load, in all their records."""
    of_mechanics = (*Clamp._fields, COMPLIANCE)
    return not is_instrumental(name) or name in of_mechanics or name.startswith(LOAD_PREFIX)


def _design(is_joint: np.ndarray) -> np.ndarray:
    """Return which way each difference varies each of N numbers, of shape (differences, N).

    An entry is 1, −1, or 0 for a number that stays. The columns are orthogonal. Each number has a
    difference of its own, unless it `is_joint`.
    """
    alone = np.eye(len(is_joint))[~is_joint]
    joint = int(is_joint.sum())
    if not joint:
        return alone
    together = np.zeros((2 ** (joint - 1).bit_length(), len(is_joint)))
    together[:, is_joint] = hadamard(len(together))[:, -joint:]
    return np.vstack([alone, together])


def _variant(centres: _Variant, ends: Sequence[_Ends], directions: np.ndarray) -> _Variant:
    """Return each block's numbers, with the varied ones at the ends that `directions` give."""
    variant: _Variant = []
    for numbers, block_ends in zip(centres, ends, strict=True):
        moved = dict(numbers)
        for (name, (low, high)), direction in zip(block_ends.items(), directions, strict=True):
            if direction:
                moved[name] = high if direction > 0 else low
        variant.append(moved)
    return variant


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
    replicates: Replicates, centres: _Variant, pairs: Sequence[tuple[_Variant, _Variant]]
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
        kinds = [
            _kinds_for(parameters, numbers, names, block.statistics.clamp)
            for block, numbers in zip(study.blocks, centres, strict=True)
        ]

        ends: list[_Ends] = []
        widths = np.zeros((len(centres), len(names)))
        for index, numbers in enumerate(centres):
            ends.append({})
            for column, (name, number_kind) in enumerate(kinds[index].items()):
                low, high = _difference_ends(name, number_kind, numbers[name])
                ends[index][name] = low, high
                widths[index, column] = number_kind.coordinate(high) - number_kind.coordinate(low)

        # A stated number of motors has a slope only for the checks and the weights.
        fitted = {name.quantity for name in parameters.names}
        is_stated = [name == "motors" and name not in fitted for name in names]
        is_rough = np.logical_or(is_stated, [kinds[0][name].rough_slope for name in names])
        has_load = bool(distances_nm(centres[0]))
        design = _design(~is_rough & [has_load and _moves_loaded_events(name) for name in names])
        pairs = [(_variant(centres, ends, -row), _variant(centres, ends, row)) for row in design]
        is_exact = np.asarray(~design[:, is_rough].any(axis=1))

        replicates = _replicates_for_slopes(study, centres, records, fewest, random)
        count = len(replicates)
        few = max(math.ceil(_ROUGH_FRACTION * count), fewest)
        of_few = _differences(replicates[:few], centres, pairs)
        differences = _spread_over(of_few, count)
        if few < count:
            of_others = _differences(replicates[few:], centres, list(compress(pairs, is_exact)))
            differences[..., is_exact] = np.vstack([of_few[..., is_exact], of_others])
        derivatives = differences @ (design / np.abs(design).sum(axis=0))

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
