"""The force transducer: its low-pass filter, and where its noise enters.

`Instrument` is what a config states. An analogue filter has only poles, and a gain of one at 0 Hz,
so its transfer function is Π pⱼ / (pⱼ − s). `Response` is the step response that follows from
those poles and from any lag of the rig, by which the simulator samples the motors' steps.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

ANALOGUE_FILTERS = ("bessel", "butterworth")
FILTERS = ("none", *ANALOGUE_FILTERS, "average")

_ORDERS = range(1, 11)
# A pole whose imaginary part is below this share of its modulus is real but for rounding.
_REAL_POLE_TOLERANCE = 1e-9
# Partial fractions need distinct poles, so the n-th pole of a lag is moved by n times this share.
# The change cannot be seen in a record. A far smaller one would let the weights of two equal lags
# grow so large that their sum lost its digits.
_POLE_SEPARATION = 1e-5


@dataclass(frozen=True)
class Instrument:
    """The force transducer's low-pass filter.

    Parameters
    ----------
    filter
        "none", an analogue "bessel" or "butterworth" filter, or the "average" over each sample
        interval.
    order
        An analogue filter's number of poles, from 1 to 10.
    cutoff_hz
        An analogue filter's frequency at −3 dB.
    noise
        White noise enters "after" the filter, or "before" it and is then coloured by it. Either
        way, a noise SD means that of the recorded samples.

    Raises
    ------
    ValueError
        If a word is unknown, an analogue filter lacks its order or cutoff, or another has one.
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
        if self.analogue:
            if self.order not in _ORDERS or not 0 < (self.cutoff_hz or 0) < math.inf:
                raise ValueError(f"a {self.filter} filter needs an order (1 to 10) and a cutoff_hz")
        elif self.order is not None or self.cutoff_hz is not None:
            raise ValueError("order and cutoff_hz need filter: bessel or butterworth")

    @property
    def analogue(self) -> bool:
        """Whether the filter is a Bessel or Butterworth one."""
        return self.filter in ANALOGUE_FILTERS

    @property
    def coloured_noise(self) -> bool:
        """Whether the white noise passes through an analogue filter."""
        return self.analogue and self.noise == "before"

    @cached_property
    def poles(self) -> np.ndarray:
        """The filter's poles in rad/s. It has no zeros, and a gain of one at 0 Hz."""
        if not self.analogue or self.cutoff_hz is None:
            return np.empty(0, dtype=complex)
        return 2 * np.pi * self.cutoff_hz * _prototype_poles(self.filter, self.order)

    def delay_s(self, sample_rate_hz: float) -> float:
        """Return how far the recorded force lags behind a slowly changing one.

        That is the group delay at 0 Hz: −Σ 1/pole for an analogue filter, and half a sample
        interval for the "average".

        Parameters
        ----------
        sample_rate_hz
            The sample rate, which matters only to the filter "average".

        Returns
        -------
        float
            The delay in s.
        """
        averaging_s = 1 / (2 * sample_rate_hz) if self.filter == "average" else 0.0
        return averaging_s - float((1 / self.poles).real.sum())

    @cached_property
    def sections(self) -> np.ndarray:
        """The filter's state-space matrix in 1/s, which acts on (input, states…)."""
        return _state_space(self.poles)

    @cached_property
    def noise_covariance(self) -> np.ndarray:
        """The covariance of the sections' states, under white noise of unit intensity."""
        from scipy.linalg import solve_continuous_lyapunov  # Reading a config does not need SciPy.

        # With dx/dt = A·x + b·noise, the covariance P solves A·P + P·Aᵀ = −b·bᵀ.
        dynamics = self.sections[1:, 1:]
        input_gains = self.sections[1:, 0]
        return solve_continuous_lyapunov(dynamics, -np.outer(input_gains, input_gains))


IDEAL = Instrument()


@cache
def _prototype_poles(name: str, order: int) -> np.ndarray:
    """Return the poles of an analogue filter whose gain is −3 dB at 1 rad/s."""
    from scipy import signal  # Slow to import, and only a filter needs it.

    if name == "bessel":
        _, poles, _ = signal.besselap(order, norm="mag")
    else:
        _, poles, _ = signal.buttap(order)
    return poles.astype(complex)


def _state_space(poles: np.ndarray) -> np.ndarray:
    """Write a low-pass filter as a chain of first- and second-order sections, each of unit gain.

    Let u be a section's input, y its output and ω the modulus of its pole p. A real pole gives
    dy/dt = ω·(u − y). A conjugate pair gives dv/dt = ω·(u − y) + 2·Re(p)·v and dy/dt = ω·v.

    Parameters
    ----------
    poles
        In rad/s. Complex ones come in conjugate pairs.

    Returns
    -------
    numpy.ndarray
        (1 + poles) × (1 + poles): the time derivative of (input, states…) is this matrix times that
        vector. The last state is the output.
    """
    size = 1 + len(poles)
    matrix = np.zeros((size, size))
    source = 0  # The position of the next section's input, which is the last one's output.
    for pole in poles.tolist():
        modulus = abs(pole)
        if abs(pole.imag) < _REAL_POLE_TOLERANCE * modulus:
            output = source + 1
            matrix[output, source] = modulus
            matrix[output, output] = -modulus
            source = output
        elif pole.imag > 0:  # This section serves the conjugate too.
            velocity = source + 1
            output = source + 2
            matrix[velocity, source] = modulus
            matrix[velocity, velocity] = 2 * pole.real
            matrix[velocity, output] = -modulus
            matrix[output, velocity] = modulus
            source = output
    return matrix


@dataclass(frozen=True)
class Response:
    """The step response of the lag and the transducer: 1 + Σ weightⱼ·exp(poleⱼ·t), t in samples.

    Attributes
    ----------
    poles
        Complex, per sample.
    weights
        One for each pole.
    averaged
        Whether each sample is the mean of the response over the interval before it.
    """

    poles: np.ndarray
    weights: np.ndarray
    averaged: bool

    @classmethod
    def of(cls, instrument: Instrument, lag_poles: np.ndarray, rate_hz: float) -> "Response":
        """Work out the response of a lag that is followed by a transducer.

        By partial fractions, the weight of the pole pⱼ is −Π pₖ / (pₖ − pⱼ), over all other poles.

        Parameters
        ----------
        instrument
            The transducer.
        lag_poles
            The lag's poles in rad/s, if it has any.
        rate_hz
            The sample rate.
        """
        separated = lag_poles * (1 + _POLE_SEPARATION * np.arange(1, len(lag_poles) + 1))
        poles = np.append(separated, instrument.poles) / rate_hz
        weights = np.empty(len(poles), dtype=complex)
        for j, pole in enumerate(poles):
            others = np.delete(poles, j)
            weights[j] = -np.prod(others / (others - pole))
        return cls(poles, weights, averaged=instrument.filter == "average")

    def __call__(self, ages: np.ndarray) -> np.ndarray:
        """Return the recorded share of a unit step, `ages` samples after it, in their shape."""
        if self.averaged:
            return self._integral(ages) - self._integral(ages - 1)
        modes = np.exp(ages.clip(min=0)[..., None] * self.poles)
        return np.where(ages > 0, 1 + (modes @ self.weights).real, 0.0)

    def _integral(self, ages: np.ndarray) -> np.ndarray:
        """Return the integral of the step response up to each age: t + Σ w·(exp(p·t) − 1)/p."""
        ages = ages.clip(min=0)
        return ages + (np.expm1(ages[..., None] * self.poles) @ (self.weights / self.poles)).real
