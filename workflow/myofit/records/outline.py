"""Describe an imposed channel by straight pieces: its holds, steps and ramps.

A length or a command is recorded with some noise, which the motors never felt. The pieces are what
was imposed. They are found by least squares: a piece is split as long as that explains more than
noise would (binary segmentation), and the breaks are then moved or dropped until none gains.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

# A break must lower the sum of squares by so many variances of the noise. In a million samples of
# noise alone, the best break gains about 30.
_BREAK_PENALTY = 60
# The noise is taken to be at least this fraction of the channel's range. Otherwise a clean channel
# would be broken at every slight bend of its actuator.
_LEAST_NOISE = 0.002
# Noise that a filter has smoothed hardly shows between samples, but does between such blocks.
_NOISE_BLOCKS = (1, 4, 16)
_FEWEST_BLOCKS = 100  # With fewer, too many of them would hold a step or a corner.
_MAD_TO_SD = 1.4826  # For a normal variable.
_FLAT_SDS = 4  # A piece is flat if it changes by less than so many SDs of the noise.
_MOST_SWEEPS = 10  # The breaks usually settle in three.


class Piece(NamedTuple):
    """The samples from `start` up to, but without, `stop`, and the straight line through them.

    `level` is the line's value in the middle, and `slope` its change from one sample to the next.
    The slope of a flat piece is exactly zero.
    """

    start: int
    stop: int
    level: float
    slope: float

    @property
    def samples(self) -> int:
        """Its length."""
        return self.stop - self.start


@dataclass(frozen=True)
class Outline:
    """A channel's pieces, in order. Together they cover all its samples."""

    pieces: tuple[Piece, ...]

    @property
    def values(self) -> np.ndarray:
        """The channel without its noise and its gaps."""
        lines = [
            piece.level + piece.slope * (np.arange(piece.samples) - (piece.samples - 1) / 2)
            for piece in self.pieces
        ]
        return np.concatenate(lines)

    @property
    def is_constant(self) -> bool:
        """Whether the channel holds one value all along."""
        return len(self.pieces) == 1 and not self.pieces[0].slope


def _noise_sd(values: np.ndarray) -> float:
    """Return the SD of a white noise that would hide as much as the channel's own noise does."""
    sds = [_LEAST_NOISE * float(np.ptp(values))]
    for block in _NOISE_BLOCKS:
        count = len(values) // block
        if count >= (_FEWEST_BLOCKS if block > 1 else 3):
            means = values[: count * block].reshape(count, block).mean(axis=1)
            # A second difference is blind to a ramp, and has six times the variance of its terms.
            bends = np.abs(np.diff(means, 2))
            sds.append(_MAD_TO_SD * float(np.median(bends)) * math.sqrt(block / 6))
    return max(sds)


def _explained(values: np.ndarray) -> np.ndarray:
    """Return the sum of squares that a straight line explains of the first 1, 2, 3 … values."""
    counts = np.arange(1.0, len(values) + 1)
    totals = values.cumsum()
    moments = (values * counts).cumsum() - totals * (counts + 1) / 2
    spreads = counts * (counts**2 - 1) / 12
    return totals**2 / counts + moments**2 / spreads.clip(min=0.5)  # One value has no moment.


def _best_break(values: np.ndarray, start: int, stop: int) -> tuple[int, float]:
    """Return where a second line would best begin in a stretch, and how much more it explains."""
    if stop - start < 3:
        return start, 0.0
    centred = values[start:stop] - values[start:stop].mean()
    before = _explained(centred)
    after = _explained(centred[::-1])[::-1]
    gains = before[:-1] + after[1:] - before[-1]
    return start + 1 + int(gains.argmax()), float(gains.max())


def _edges(values: np.ndarray, penalty: float) -> list[int]:
    """Return the first sample of each piece, and then the number of samples."""
    edges = {0, len(values)}
    unsplit = [(0, len(values))]
    while unsplit:
        start, stop = unsplit.pop()
        place, gain = _best_break(values, start, stop)
        if gain > penalty:
            edges.add(place)
            unsplit += [(start, place), (place, stop)]

    # An early break lies between two corners, and not on one. So each is found anew between its
    # neighbours, and dropped if one line will do there.
    ordered = sorted(edges)
    for _ in range(_MOST_SWEEPS):
        swept = [0]
        for stop in ordered[2:]:
            place, gain = _best_break(values, swept[-1], stop)
            if gain > penalty:
                swept.append(place)
        swept.append(len(values))
        if swept == ordered:
            break
        ordered = swept
    return ordered


def outline_of(channel: np.ndarray) -> Outline:
    """Return the pieces of a channel. Gaps are bridged, and there must be a sample besides."""
    present = np.flatnonzero(np.isfinite(channel))
    values = np.interp(np.arange(len(channel)), present, channel[present])
    values_from_first = values - values[0]  # So that a constant channel is exactly zero.
    noise_sd = _noise_sd(values_from_first)
    pieces = []
    for start, stop in pairwise(_edges(values_from_first, _BREAK_PENALTY * noise_sd**2)):
        offsets = np.arange(stop - start) - (stop - start - 1) / 2
        slope = offsets @ values_from_first[start:stop] / (offsets @ offsets or 1.0)
        if abs(slope) * (stop - start) <= _FLAT_SDS * noise_sd:
            slope = 0.0
        pieces.append(Piece(start, stop, float(values[start:stop].mean()), float(slope)))
    return Outline(tuple(pieces))
