"""Find the edges and the trains of pulses in a length, command or stimulus channel."""

from dataclasses import dataclass

import numpy as np

from myofit.readers.options import Stretch
from myofit.readers.trace import Trace
from myofit.records.series import blocks, filled, robust_sd, runs, samples_in

_BLOCK_S, _SPAN_S = 0.001, 0.012  # A step is looked for as a change of block means over a span.
_STEP_SD, _LEAST_SHARE = 10, 0.03  # It stands clear of the noise, and counts beside the largest.
_LEVEL_SD, _LEVEL_SHARE = 5, 0.002  # Within these of a level, the channel has not left it.
_MOST_SAMPLED = 200_000
_PAUSE = 3.5  # In periods. A longer one ends a train, which may thus lose a pulse or two.


@dataclass(frozen=True)
class Edge:
    """A change of a channel, from its last time on one level to its first on the next."""

    start_s: float
    end_s: float
    rising: bool


@dataclass(frozen=True, eq=False)
class Trigger:
    """What a trigger channel shows. `meaning` is the sheet's `trigger`, if that is given."""

    edges: tuple[Edge, ...]
    pulses_s: np.ndarray  # When the channel leaves its usual level for its furthest.
    sample_rate_hz: float
    meaning: str | None = None

    @classmethod
    def of(cls, channel: Trace, meaning: str | None = None) -> "Trigger":
        return cls(tuple(find_edges(channel)), _pulses_s(channel), channel.sample_rate_hz, meaning)

    @property
    def period_s(self) -> float:
        return float(np.median(np.diff(self.pulses_s))) if len(self.pulses_s) > 1 else np.inf

    @property
    def trains_s(self) -> list[Stretch]:
        """From the first pulse of each train until a period after its last."""
        if len(self.pulses_s) < 2:
            return []
        pauses = np.flatnonzero(np.diff(self.pulses_s) > _PAUSE * self.period_s)
        return [(own[0], own[-1] + self.period_s) for own in np.split(self.pulses_s, pauses + 1)]


def _pulses_s(channel: Trace) -> np.ndarray:
    values = filled(channel.force_pn)
    some = values[:: 1 + len(values) // _MOST_SAMPLED]
    usual = np.median(some)
    if abs(values[0] - usual) > np.ptp(some) / 2 and abs(values[-1] - values[0]) < np.ptp(some) / 4:
        usual = values[0]  # Wide pulses can fill most of the time.
    size = max(values.max() - usual, usual - values.min())
    if not np.quantile(np.abs(some - usual), 0.25) < size / 30:  # It is noise, or has no level.
        return np.empty(0)
    away, far = ((values > usual + size * s) | (values < usual - size * s) for s in (0.25, 0.5))
    starts = runs(away)[:, 0]
    return channel.start_s + starts[np.logical_or.reduceat(far, starts)] / channel.sample_rate_hz


def _ramp(shares: np.ndarray, start: int, end: int, tolerance: float) -> tuple[int, int]:
    """Sharpen the corners of a step from 0 to 1, which noise rounds off, if it is a ramp."""
    inner = np.arange(start + 1, end)
    if len(inner) < 3:
        return start, end
    slope, offset = np.polyfit(inner, shares[inner], 1)
    if slope <= 0 or np.abs(slope * inner + offset - shares[inner]).max() > tolerance:
        return start, end
    return round(-offset / slope), round((1 - offset) / slope)


def _corners(values: np.ndarray, margin: int, noise: float) -> list[tuple[int, int]]:
    """The last sample before and the first after a step, or each edge of a brief pulse."""
    if not len(values):
        return []
    before, after = np.median(values[:margin]), np.median(values[-margin:])
    tolerance = max(_LEVEL_SD * noise, _LEVEL_SHARE * np.ptp(values))
    distances = np.abs(values - before)
    left, unsettled = distances > tolerance, np.abs(values - after) > tolerance
    if not (left.any() and unsettled.any()):
        return []
    start, end = max(0, int(np.argmax(left)) - 1), len(values) - int(np.argmax(unsettled[::-1]))
    if abs(after - before) <= tolerance:
        top = np.flatnonzero(distances > 0.9 * distances.max())
        return [(start, top[0]), (top[-1], end)]
    if end <= start:  # The two levels are within the noise of each other's samples.
        return []
    shares = (values - before) / (after - before)
    return [_ramp(shares, start, end, tolerance / abs(after - before))]


def find_edges(channel: Trace) -> list[Edge]:
    """Each step or ramp of a channel, in seconds on the file's time axis. Slow moves are none."""
    rate_hz, values = channel.sample_rate_hz, filled(channel.force_pn)
    block = samples_in(_BLOCK_S, rate_hz)
    span = samples_in(_SPAN_S, rate_hz / block)
    if len(values) < 2 * span * block:
        return []
    means = blocks(values, block).mean(axis=1)
    means = np.pad(means, span, mode="edge")
    changes = np.abs(means[span:] - means[:-span])  # Each is over the span that ends at its block.
    least = max(_STEP_SD * robust_sd(changes), _LEAST_SHARE * changes.max())
    edges = []
    margin = max(1, span // 4) * block
    for first, last in runs(changes > least, bridge=span):
        low = max(0, (first - span // 2 - 1) * block)
        window = values[low : max(last - span // 2, first + 1) * block + margin]
        nearby = values[max(0, low - 10 * span * block) : low + len(window) + 10 * span * block]
        noise = robust_sd(nearby[block:] - nearby[:-block]) / np.sqrt(2)
        for corners in _corners(window, margin, noise):
            start_s, end_s = (channel.start_s + (low + corner) / rate_hz for corner in corners)
            before, after = window.take(corners, mode="clip")
            edges.append(Edge(float(start_s), float(end_s), bool(after > before)))
    return edges
