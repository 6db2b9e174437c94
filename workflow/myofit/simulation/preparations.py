"""The stage of preparations: how they differ in their motors, calibration, rates and noise.

To add an effect of the rig that makes one of these differ between preparations, read it from
the rig in `PreparationFactors.of`. Both simulated studies and fits draw their preparations there.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from myofit.model.effect import Rig

# The columns of a preparation's standard normal deviations. The rates have one each.
_MOTORS = 0
_CALIBRATION = 1
_RATES = slice(2, -1)
_NOISE = -1
_BESIDE_RATES = 3


def deviation_count(rates: int) -> int:
    """Return how many standard normal numbers a preparation needs, in a scheme of so many rates."""
    return _BESIDE_RATES + rates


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
    noise_factors
        Shape (records,). The factor on the rig's noises. A clamp's bead is not among them.
    """

    motors: np.ndarray
    gains: np.ndarray
    rate_factors: np.ndarray
    noise_factors: np.ndarray

    @classmethod
    def of(cls, motors: np.ndarray, rig: Rig, deviations: np.ndarray) -> "PreparationFactors":
        """Let preparations differ as the rig says: normally, or in rates and noise log-normally.

        Parameters
        ----------
        motors
            Shape (records,). The mean number of motors.
        rig
            Has the SDs between preparations.
        deviations
            Shape (records, `deviation_count`). Standard normal numbers of each record's
            preparation: for the number of motors, the calibration, each rate, and the noise.
        """
        return cls(
            motors=motors + rig.get("motors_sd", 0.0) * deviations[:, _MOTORS],
            gains=1 + rig.get("calibration_sd", 0.0) * deviations[:, _CALIBRATION],
            rate_factors=np.exp(rig.get("rates_sd", 0.0) * deviations[:, _RATES]),
            noise_factors=np.exp(rig.get("noise_spread", 0.0) * deviations[:, _NOISE]),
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
            noise_factors=np.array([preparation.noise_factor for preparation in preparations]),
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
    noise_factor
        The factor on the rig's noises.
    """

    label: str
    motors: int
    gain: float
    rate_factors: tuple[float, ...] = ()
    noise_factor: float = 1.0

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
        count = len(labels)
        # The noise's are drawn apart, so that a seed gives the motors that it gives without them.
        of_motors = random.standard_normal((count, deviation_count(rates) - 1))
        deviations = np.column_stack([of_motors, random.standard_normal(count)])
        factors = PreparationFactors.of(np.full(count, motors), rig, deviations)
        return [
            cls(
                label,
                motors=int(factors.whole_motors[row]),
                gain=float(factors.gains[row]),
                rate_factors=tuple(factors.rate_factors[row]) if rig.get("rates_sd") else (),
                noise_factor=float(factors.noise_factors[row]),
            )
            for row, label in enumerate(labels)
        ]
