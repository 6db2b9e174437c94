"""How the statistics' means change with the parameters: central differences of simulated records.

The differences are not taken along the parameters, but along each condition's own *numbers*: its
f0, its rates and the rig's values. One simulation varies a number in all conditions at once. The
chain rule then gives the derivative along any parameter, be it a Q10, a law's constant or a drug's
effect. So the cost does not grow with the parameters, and the checks can free new ones for nothing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from myofit.fit.likelihood.coordinates import as_parameters, rate_kinds
from myofit.fit.likelihood.replicates import Numbers, Replicates, numbers_of
from myofit.fit.likelihood.statistics import StudyStatistics
from myofit.inference.problem import ParameterSpace, neighbours
from myofit.model.kinds import Kind
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import is_instrumental, is_rate, kind
from myofit.model.rig import BETWEEN_PREPARATIONS, EFFECTS

# A difference lowers a number of the motors by at most this factor. A minor rate's coordinate would
# otherwise take it to zero, and break the scheme's cycle.
_MOST_LOWERING = 10


def _varied_numbers(parameters: Parameters, values: Values) -> list[str]:
    """Return the numbers to vary: the rig's free ones, and all of the motors'.

    The shape of an effect that is absent changes nothing, and is left out.
    """
    idle_shapes = {
        name
        for effect in EFFECTS
        if not effect.present(values)
        for name in effect.kinds
        if name != effect.size
    }
    of_rig = [str(name) for name in parameters.names if is_instrumental(name)]
    return [name for name in of_rig if name not in idle_shapes] + parameters.model_names


def _kinds_for(parameters: Parameters, numbers: Numbers, names: Sequence[str]) -> dict[str, Kind]:
    """Return the coordinate of each named number, in the condition that has these numbers."""
    of_rates = rate_kinds(parameters.scheme, numbers)
    return {
        name: of_rates.get(name, kind(name) if is_rate(name) else parameters.kind(name))
        for name in names
    }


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


def _simulate_each_once(replicates: Replicates, variants: list[list[Numbers]]) -> np.ndarray:
    """Return the variants' statistics, of shape (variants, R, S). Equal ones share a simulation."""
    distinct = [variant for i, variant in enumerate(variants) if variant not in variants[:i]]
    totals, _ = replicates.simulate(distinct)
    return totals[[distinct.index(variant) for variant in variants]]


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
        random: np.random.Generator,
    ) -> "StudyJacobian":
        """Take the differences at `values`, with about so many `records` in each block."""
        centres = numbers_of(study, parameters, values)
        names = _varied_numbers(parameters, values)
        kinds = [_kinds_for(parameters, numbers, names) for numbers in centres]

        # The centre comes first, since the recorder keeps its first simulation's stages for reuse.
        variants = [centres]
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
            variants += [lowered, raised]

        replicates = Replicates.draw(study, centres, study.replicates_for(records), random)
        # If the preparations deviate by nothing on average, a change of their SD shifts no mean by
        # chance. That takes most of the noise out of the derivatives along those SDs.
        centred = replicates.deviations - replicates.deviations.mean(axis=1, keepdims=True)
        totals = _simulate_each_once(replace(replicates, deviations=centred), variants)

        derivatives = (totals[2::2] - totals[1::2]).transpose(1, 2, 0)
        for columns, block_widths in zip(study.block_columns, widths, strict=True):
            derivatives[:, columns] /= block_widths
        derivatives[:, study.scatter_columns] /= widths.mean(axis=0)
        # Those SDs move all but the scatter by less than the noise of such a derivative.
        derivatives[:, : study.scatter_columns.start, np.isin(names, BETWEEN_PREPARATIONS)] = 0.0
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
