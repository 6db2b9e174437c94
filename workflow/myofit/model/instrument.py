"""The force transducer: its low-pass filter, and where its noise enters."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

FILTERS = ("none", "bessel", "butterworth", "average")


@dataclass(frozen=True)
class Instrument:
    """An analogue Bessel or Butterworth filter, or an average over each sample interval.

    `cutoff_hz` is at −3 dB. White noise enters "after" the filter, or "before" it and is then
    coloured by it. Either way, a noise SD always means that of the recorded samples.
    """

    filter: str = "none"
    order: int | None = None
    cutoff_hz: float | None = None
    noise: str = "after"

    def __post_init__(self) -> None:
        if self.filter not in FILTERS:
            raise ValueError(f"filter must be one of {FILTERS}, not {self.filter!r}")
        if self.noise not in ("before", "after"):
            raise ValueError(f"noise must be 'before' or 'after', not {self.noise!r}")
        if not self.analogue:
            if self.order is not None or self.cutoff_hz is not None:
                raise ValueError("order and cutoff_hz need filter: bessel or butterworth")
        elif self.order not in range(1, 11) or not 0 < (self.cutoff_hz or 0) < math.inf:
            raise ValueError(f"a {self.filter} filter needs an order (1 to 10) and a cutoff_hz")

    @property
    def analogue(self) -> bool:
        return self.filter in ("bessel", "butterworth")

    @property
    def coloured_noise(self) -> bool:
        return self.analogue and self.noise == "before"

    @cached_property
    def poles(self) -> np.ndarray:
        """The filter's poles in rad/s. It has no zeros, and a gain of one at 0 Hz."""
        if not self.analogue or self.cutoff_hz is None:
            return np.empty(0, dtype=complex)
        from scipy import signal  # Slow to import, and only a filter needs it.

        if self.filter == "bessel":
            prototype = signal.besselap(self.order, norm="mag")
        else:
            prototype = signal.buttap(self.order)
        return 2 * np.pi * self.cutoff_hz * prototype[1].astype(complex)

    def delay_s(self, sample_rate_hz: float) -> float:
        """How far the recorded force lags behind a slowly changing one."""
        return (self.filter == "average") / (2 * sample_rate_hz) - float(
            (1 / self.poles).real.sum()
        )

    @cached_property
    def step_weights(self) -> np.ndarray:
        """The wⱼ of the response to a unit step, 1 + Σ wⱼ·exp(poleⱼ·t)."""
        others = [np.delete(self.poles, j) for j in range(len(self.poles))]
        weights = [-np.prod(rest / (rest - p)) for p, rest in zip(self.poles, others, strict=True)]
        return np.array(weights, dtype=complex)

    @cached_property
    def sections(self) -> np.ndarray:
        """The filter as a chain of first- and second-order sections, each of unit gain.

        The matrix acts on (input, states…), and the last state is the output.
        """
        matrix = np.zeros((len(self.poles) + 1,) * 2)
        feed = 0
        for pole in self.poles:
            speed = abs(pole)
            if abs(pole.imag) < 1e-9 * speed:
                matrix[feed + 1, feed : feed + 2] = speed, -speed
                feed += 1
            elif pole.imag > 0:
                matrix[feed + 1, feed : feed + 3] = speed, 2 * pole.real, -speed
                matrix[feed + 2, feed + 1] = speed
                feed += 2
        return matrix

    @cached_property
    def noise_covariance(self) -> np.ndarray:
        """The covariance of the sections' states, under white noise of unit intensity."""
        from scipy.linalg import solve_continuous_lyapunov

        drive = self.sections[1:, 0]
        return solve_continuous_lyapunov(self.sections[1:, 1:], -np.outer(drive, drive))


IDEAL = Instrument()
