"""Choose the pairs of simulations whose differences give the statistics' slopes.

The differences are not taken along the parameters, but along each condition's own *numbers*: its
f0, its rates and the rig's values. One simulation varies a number in all conditions at once.

Usually each difference varies one number, and the two simulations share most of their events. Under
load, any number that touches the motors moves all their later events, and so makes its difference
noisy. Two things lower that noise:

- Those numbers are varied all at once, by the rows of an orthogonal matrix. Every simulation then
  has a say in every slope, as when objects are weighed together (Hotelling 1944).
- Some combinations of them hardly change the statistics, and a short step along one would show only
  noise. So the steps are stretched to about a standard error in each direction.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.fft import dct
from scipy.linalg import sqrtm

from myofit.fit.likelihood.coordinates import beside_trap, rate_kinds
from myofit.fit.likelihood.replicates import Numbers, numbers_of
from myofit.fit.likelihood.statistics import StudyStatistics
from myofit.inference.problem import neighbours
from myofit.model.bell import distances_nm
from myofit.model.kinds import Kind
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import is_instrumental, is_rate, kind
from myofit.model.rig import (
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
# Under load every number of the mechanics moves events, so a very short step would be noisy. One
# twice as long errs by the statistics' curvature, and makes the interval of f0 6 % too narrow.
_LEAST_STEP_UNDER_LOAD = 0.05
# The errors of steps that are taken together add up, so a rate's is shorter than it is alone.
_RATE_STEP_UNDER_LOAD = 0.15
# No direction is stretched by more than this in the coordinates, since curvature would then pass
# for information.
_LONGEST_STRETCH = 0.6
# In standard errors, for the numbers that are still varied singly. Most are the sizes of noises,
# whose differences are forward ones, and so only half as wide.
_SINGLE_STRETCH = 2
_DECIMALS = 2  # Directions are rounded, so that every processor simulates the same records.

Variant = list[Numbers]  # The numbers of each block.


@dataclass(frozen=True, eq=False)
class VariedNumbers:
    """The N numbers along which differences are taken, about one point.

    Attributes
    ----------
    study
        The real records.
    centres
        All of each block's numbers at that point.
    kinds
        For each block, the kind that gives each varied number its coordinate and its usual step.
    """

    study: StudyStatistics
    centres: Variant
    kinds: Sequence[Mapping[str, Kind]]

    @classmethod
    def at(cls, study: StudyStatistics, parameters: Parameters, values: Values) -> "VariedNumbers":
        """Choose the numbers and their coordinates for these values of the parameters."""
        centres = numbers_of(study, parameters, values)
        names = _names_to_vary(parameters, values)
        kinds = [
            _kinds_for(parameters, numbers, names, block.statistics.clamp)
            for block, numbers in zip(study.blocks, centres, strict=True)
        ]
        return cls(study, centres, kinds)

    @property
    def names(self) -> list[str]:
        """Their names, in the order of every axis of length N."""
        return list(self.kinds[0])

    @cached_property
    def is_joint(self) -> np.ndarray:
        """Which of them are varied together, because they move the events of loaded motors."""
        if not distances_nm(self.centres[0]):
            return np.zeros(len(self.names), bool)
        return np.array([not is_instrumental(n) or kind(n).moves_events for n in self.names])

    def _coordinates(self, parameters: Parameters, values: Values) -> np.ndarray:
        """Return the coordinates that these values give the numbers, of shape (blocks, N)."""
        by_block = zip(self.kinds, numbers_of(self.study, parameters, values), strict=True)
        return np.array(
            [
                [number_kind.coordinate(numbers[name]) for name, number_kind in kinds.items()]
                for kinds, numbers in by_block
            ]
        )

    def along(self, parameters: Parameters, values: Values) -> np.ndarray:
        """Return their coordinates' derivatives along the parameters', of shape (blocks, N, P)."""
        centre, shifted, steps = neighbours(parameters, values)
        at_centre = self._coordinates(parameters, centre)
        at_shifted = [self._coordinates(parameters, moved) for moved in shifted]
        changes = np.reshape(at_shifted, (len(steps), *at_centre.shape)) - at_centre
        return (changes / steps[:, None, None]).transpose(1, 2, 0)


def _names_to_vary(parameters: Parameters, values: Values) -> list[str]:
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


def _kinds_for(
    parameters: Parameters, numbers: Numbers, names: Sequence[str], clamp: str
) -> dict[str, Kind]:
    """Return the coordinate and the step of each named number, in the block with these numbers."""
    own_kinds = rate_kinds(parameters.scheme, numbers)
    if clamp == POSITION_CLAMP:
        own_kinds |= beside_trap(numbers[TRAP], numbers[STIFFNESS])
    kinds = {}
    for name in names:
        number_kind = own_kinds.get(name, kind(name) if is_rate(name) else parameters.kind(name))
        step = number_kind.difference_step
        if distances_nm(numbers):
            step = _RATE_STEP_UNDER_LOAD if is_rate(name) else max(step, _LEAST_STEP_UNDER_LOAD)
        kinds[name] = replace(number_kind, difference_step=step)
    return kinds


class _Range(NamedTuple):
    """The lowest and the highest value that one number takes in one block's differences."""

    number_kind: Kind
    low: float
    high: float

    @classmethod
    def about(cls, name: str, number_kind: Kind, value: float, reach: float) -> "_Range":
        """Go `reach` each way in the coordinate, as far as the number's bounds allow."""
        coordinate = number_kind.coordinate(value)
        low = number_kind.value(coordinate - reach)
        high = number_kind.value(coordinate + reach)
        # The statistics are almost linear in a variance. A forward difference saves a simulation.
        if number_kind.is_sd and high < number_kind.bounds[1]:
            low = value
        if is_instrumental(name):
            lowest, highest = number_kind.bounds
        else:
            lowest, highest = value / _MOST_LOWERING, np.inf
        return cls(number_kind, max(low, min(lowest, value)), min(high, max(highest, value)))

    @property
    def width(self) -> float:
        """From its low to its high end, in the coordinate."""
        return self.number_kind.coordinate(self.high) - self.number_kind.coordinate(self.low)

    def value_at(self, direction: float) -> float:
        """Return the value at a place from −1, which is the low end, to 1."""
        if abs(direction) == 1:
            return self.high if direction > 0 else self.low
        from_low = self.width * (1 + direction) / 2
        return self.number_kind.value(self.number_kind.coordinate(self.low) + from_low)


def _joint_steps(usual_steps: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Return how far each of n differences moves each of n numbers, of shape (n, n).

    The mean square step along any direction is that of the `usual_steps`, plus the variance that
    the numbers' `covariance` gives that direction.
    """
    count = len(usual_steps)
    variances, axes = np.linalg.eigh(covariance)
    stretch = axes * variances.clip(0, _LONGEST_STRETCH**2) @ axes.T
    # The cosine transform's matrix is orthogonal, exists in every size, and has no large entry.
    orthogonal = math.sqrt(count) * dct(np.eye(count), type=4, norm="ortho")
    return orthogonal @ sqrtm(np.diag(usual_steps**2) + stretch)


@dataclass(frozen=True, eq=False)
class Design:
    """Where the two simulations of each of D differences are made.

    Attributes
    ----------
    varied
        The N numbers.
    ranges
        For each block, how far each number is varied.
    directions
        Each number's place in its range, from −1 to 1, in the upper simulation of each difference.
        The lower one is opposite. A number that is not joint stays at its centre in all differences
        but its own. Of shape (D, N).
    """

    varied: VariedNumbers
    ranges: Sequence[Sequence[_Range]]
    directions: np.ndarray

    @classmethod
    def of(cls, varied: VariedNumbers, covariance: np.ndarray) -> "Design":
        """Lay out the differences. `covariance` says how uncertain the N numbers are."""
        is_joint = varied.is_joint
        steps = np.diag([number_kind.difference_step for number_kind in varied.kinds[0].values()])
        if is_joint.any():
            joint = np.ix_(is_joint, is_joint)
            together = _joint_steps(np.diag(steps)[is_joint], covariance[joint])
            stretches = (_SINGLE_STRETCH * np.sqrt(np.diag(covariance))).clip(max=_LONGEST_STRETCH)
            steps = np.hypot(steps, np.diag(stretches))
            steps[joint] = together
        reaches = np.abs(steps).max(axis=0)
        ranges = [
            [
                _Range.about(name, kinds[name], numbers[name], reach)
                for name, reach in zip(kinds, reaches.round(_DECIMALS), strict=True)
            ]
            for kinds, numbers in zip(varied.kinds, varied.centres, strict=True)
        ]
        return cls(varied, ranges, (steps / reaches).round(_DECIMALS))

    def _variant(self, directions: np.ndarray) -> Variant:
        """Return each block's numbers, with the varied ones at the places that a row gives."""
        varied = self.varied
        is_moved = directions != 0
        if is_moved[varied.is_joint].any():
            is_moved |= varied.is_joint  # At a bound, the middle of a range is not the centre.
        variant: Variant = []
        for numbers, ranges in zip(varied.centres, self.ranges, strict=True):
            moved = dict(numbers)
            for index in np.flatnonzero(is_moved).tolist():
                moved[varied.names[index]] = ranges[index].value_at(directions[index])
            variant.append(moved)
        return variant

    @property
    def pairs(self) -> list[tuple[Variant, Variant]]:
        """The lower and the upper simulation of each difference."""
        return [(self._variant(-row), self._variant(row)) for row in self.directions]

    def slopes(self, differences: np.ndarray) -> np.ndarray:
        """Turn the statistics' differences, of shape (R, S, D), into derivatives: (R, S, N)."""
        study = self.varied.study
        slopes = differences @ np.linalg.inv(self.directions).T
        widths = np.array([[own.width for own in ranges] for ranges in self.ranges])
        for columns, block_widths in zip(study.block_columns, widths, strict=True):
            slopes[:, columns] /= block_widths
        slopes[:, study.scatter_columns] /= widths.mean(axis=0)
        return slopes
