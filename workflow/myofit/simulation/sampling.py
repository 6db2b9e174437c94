"""Turn the force's steps into samples, through the rig's lag and the transducer's filter."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.ndimage import convolve1d

from myofit.model.instrument import Instrument, Response
from myofit.simulation.clocks import GRAIN
from myofit.simulation.events import Events
from myofit.support.compiled import compiled

_PHASES = 256  # A step's response is tabulated for so many of its places between two samples.
_FADED = 14  # Time constants, after which a response is complete to one part in a million.
_VECTOR = 32  # The processor adds so many samples in one go.


@dataclass(frozen=True)
class Sampling:
    """When the samples of some records are taken, and how the records start.

    Attributes
    ----------
    rate_hz
        The converter's sample rate.
    samples, before
        How many samples follow the onset, and how many at rest precede it.
    block
        Each of those samples is the mean of so many of the converter's.
    plateau
        Whether the records start in the steady state, and have no rise.
    """

    rate_hz: float
    samples: int
    before: int = 0
    block: int = 1
    plateau: bool = False

    @property
    def width(self) -> int:
        """The number of samples, with those at rest."""
        return self.before + self.samples

    @property
    def interval_s(self) -> float:
        """The time between two samples."""
        return self.block / self.rate_hz

    @property
    def end_s(self) -> float:
        """The time from the first sample after the onset to the end of the last."""
        return (self.samples * self.block - 1 + 1e-6) / self.rate_hz


@lru_cache(maxsize=64)
def _shortfalls(
    instrument: Instrument, lags_hz: tuple[float, ...], sampling: Sampling
) -> np.ndarray:
    """Phases × later samples: the recorded share of a unit step, less one."""
    response = Response.of(instrument, -2 * math.pi * np.array(lags_hz), sampling.rate_hz)
    block = sampling.block
    if response.immediate and block == 1:
        return np.zeros((1, 0), np.float32)
    slowest = np.abs(response.poles.real).min(initial=math.inf) * block
    length = _VECTOR * math.ceil(min(2 + _FADED / slowest, 2 * sampling.samples) / _VECTOR)
    fine = math.ceil(_PHASES / block)  # Phases between two of the converter's samples.
    shares = response((np.arange(length * block * fine) + 0.5) / fine).reshape(-1, fine)
    sums = shares.cumsum(axis=0)
    sums[block:] -= sums[:-block].copy()
    return np.ascontiguousarray((sums / block - 1).reshape(length, -1).T, np.float32)


@compiled
def _fill_samples(
    events: Events,
    steps: np.ndarray,
    clock: tuple[float, float],
    settled_s: np.ndarray,
    shortfalls: np.ndarray,
    force: np.ndarray,
) -> None:
    per_second, offset = clock
    samples, (phases, length), first = force.shape[1], shortfalls.shape, 0
    totals, late = np.zeros(samples), np.zeros(samples + 2 * length, np.float32)
    for record in range(len(force)):
        for event in range(np.uint64(first), np.uint64(events.ends[record])):
            time_s = events.times_s[event]
            position = time_s * per_second - offset
            at = min(int(np.ceil(position)), samples - 1)
            totals[np.uint64(max(at, 0))] += steps[event]
            if length and at > -length and time_s > settled_s[record]:
                phase = np.uint64(min(max(int((at - position) * phases), 0), phases - 1))
                step, place = np.float32(steps[event] * GRAIN), np.uint64(at + length)
                for later in range(np.uint64(length)):
                    late[place + later] += step * shortfalls[phase, later]
        first, total = events.ends[record], 0.0
        for sample in range(np.uint64(samples)):
            total += totals[sample]
            force[record, sample] = np.float32(total * GRAIN) + late[sample + np.uint64(length)]
        totals[:], late[:] = 0.0, 0.0


def sampled_force(
    events: Events,
    steps: np.ndarray,
    settled_s: np.ndarray,
    sampling: Sampling,
    instrument: Instrument,
    lags_hz: tuple[float, ...],
) -> np.ndarray:
    """Return records × samples after the onset, in units of f0.

    `steps` has each event's change in the force, in grains. Those up to a record's time in
    `settled_s` have passed the lags and the filter already.
    """
    force = np.empty((len(events.ends), sampling.samples), np.float32)
    clock = 1 / sampling.interval_s, 1 - 1 / sampling.block
    shortfalls = _shortfalls(instrument, lags_hz, sampling)
    _fill_samples(events, steps, clock, settled_s, shortfalls, force)
    return force


def filtered(
    means: np.ndarray, sampling: Sampling, instrument: Instrument, lags_hz: tuple[float, ...]
) -> np.ndarray:
    """Pass records through the lags and an analogue filter, if each sample is a mean already.

    The force's running mean is taken to change evenly from one sample to the next.
    """
    if not (lags_hz or instrument.analogue):
        return means
    response = Response.of(instrument, -2 * math.pi * np.array(lags_hz), 1 / sampling.interval_s)
    length = math.ceil(min(2 + _FADED / np.abs(response.poles.real).min(), sampling.width))
    weights = np.diff(replace(response, averaged=True)(np.arange(length + 1.0)))
    return convolve1d(means, weights, mode="nearest", origin=-(length // 2))
