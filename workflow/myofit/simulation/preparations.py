"""The stage of preparations: how their motors, calibration and rates differ from the model's.

To add an effect of the rig that makes one of these three differ between preparations, read it from
the rig in `PreparationFactors.of`. Both simulated studies and fits draw their preparations there.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from myofit.model.rig import Rig

# The columns of a preparation's standard normal deviations. One for each rate follows.
_MOTORS, _CALIBRATION, _FIRST_RATE = range(3)


def deviation_count(rates: int) -> int:
    """Return how many standard normal numbers a preparation needs, in a scheme of so many rates."""
    return _FIRST_RATE + rates


@dataclass(frozen=True, eq=False)
class PreparationFactors:
    """What is the same in all records of a preparation, with a row for each record.

    Attributes
    ----------
    motors
        Shape (records,). The number of motors, before it is rounded.
    gains
        Shape (records,). The factor by which the force's calibration is off.
    rate_factors
        Shape (records, the scheme's rates). Factors on the model's rates.
    """

    motors: np.ndarray
    gains: np.ndarray
    rate_factors: np.ndarray

    @classmethod
    def of(cls, motors: np.ndarray, rig: Rig, deviations: np.ndarray) -> "PreparationFactors":
        """Let preparations differ as the rig says: normally, but log-normally in their rates.

        Parameters
        ----------
        motors
            Shape (records,). The mean number of motors.
        rig
            Has the SDs between preparations.
        deviations
            Shape (records, `deviation_count`). Standard normal numbers of each record's
            preparation: for the number of motors, for the calibration, and then for each rate.
        """
        return cls(
            motors=motors + rig.get("motors_sd", 0.0) * deviations[:, _MOTORS],
            gains=1 + rig.get("calibration_sd", 0.0) * deviations[:, _CALIBRATION],
            rate_factors=np.exp(rig.get("rates_sd", 0.0) * deviations[:, _FIRST_RATE:]),
        )

    @classmethod
    def stacked(cls, preparations: "list[Preparation]", rates: int) -> "PreparationFactors":
        """Make a row of each record's preparation, for a scheme that has so many `rates`."""
        no_factors = (1.0,) * rates
        return cls(
            motors=np.array([preparation.motors for preparation in preparations]),
            gains=np.array([preparation.gain for preparation in preparations]),
            rate_factors=np.array(
                [preparation.rate_factors or no_factors for preparation in preparations]
            ),
        )

    @cached_property
    def whole_motors(self) -> np.ndarray:
        """The nearest whole numbers of motors, and at least one."""
        return np.rint(self.motors).clip(min=1).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Preparation:
    """What stays the same in all records of one preparation.

    Attributes
    ----------
    label
        Its name in the records, which may be empty.
    motors
        The number of motors.
    gain
        The factor by which the force's calibration is off.
    rate_factors
        A factor on each of the scheme's rates. It is empty if all are 1.
    """

    label: str
    motors: int
    gain: float
    rate_factors: tuple[float, ...] = ()

    @classmethod
    def draw(
        cls, label: str, motors: float, rig: Rig, random: np.random.Generator, rates: int = 0
    ) -> "Preparation":
        """Draw one with about `motors` motors, for a scheme that has so many `rates`."""
        [preparation] = cls.draw_each([label], motors, rig, random, rates)
        return preparation

    @classmethod
    def draw_each(
        cls, labels: Sequence[str], motors: float, rig: Rig, random: np.random.Generator, rates: int
    ) -> "list[Preparation]":
        """Draw one for each label, as `draw` does."""
        deviations = random.standard_normal((len(labels), deviation_count(rates)))
        factors = PreparationFactors.of(np.full(len(labels), motors), rig, deviations)
        rate_factors = factors.rate_factors.tolist() if rig.get("rates_sd") else [()] * len(labels)
        columns = labels, factors.whole_motors.tolist(), factors.gains.tolist(), rate_factors
        return [
            cls(label, whole_motors, gain, tuple(of_rates))
            for label, whole_motors, gain, of_rates in zip(*columns, strict=True)
        ]
