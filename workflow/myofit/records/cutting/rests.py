"""Tell where no motors work. Only there can the force be zero, and a record end unmarked."""

import math
from dataclasses import dataclass

import numpy as np

from myofit.records.series import blocks, robust_sd, runs, samples_in

_SCALES_S = (0.01, 0.02, 0.04, 0.08, 0.16)  # Slower motors show their work over longer times.
SHORTEST_REST_S = 0.1
_LOW = 0.35  # Of the trace's range.
_QUIET = 0.4  # Of the force's usual bend while the motors work.
_CHANCE, _FEWEST_BLOCKS = 1e-6, 12
STEADY = 0.1  # A plateau whose SD is under this share of its height never goes low by chance.


@dataclass(frozen=True)
class Lull:
    """Samples in which the force decays or rests. Chance makes no lull of `least` samples."""

    start: int
    stop: int
    least: int


def _quiet_runs(force_pn: np.ndarray, size: int, low_pn: float) -> list[Lull]:
    """Where means of `size` samples stay low and lie on a smooth curve."""
    means = blocks(force_pn, size).mean(axis=1)
    low, bends = means[1:-1] < low_pn, np.abs(np.diff(means, 2))
    if np.count_nonzero(~low) < _FEWEST_BLOCKS:
        return []
    quiet = bends < _QUIET * bends[~low].mean()
    long = np.zeros(len(quiet), bool)
    for start, stop in runs(quiet):
        long[start:stop] = stop - start >= 2 * _FEWEST_BLOCKS and low[start:stop].any()
    # The longer that working motors pause, at a high or a low force, the longer a lull must be.
    pausing = quiet[:-2] & quiet[1:-1] & ~long[2:]
    goes_on = max(
        (np.sum(quiet[2:] & own) + 1) / (np.sum(own) + 3) for own in (pausing, pausing & low[2:])
    )
    fewest = max(_FEWEST_BLOCKS, math.ceil(math.log(_CHANCE) / math.log(goes_on)))
    return [
        Lull(start * size, (stop + 2) * size, fewest * size)
        for start, stop in runs(quiet)
        if stop - start >= fewest and np.count_nonzero(low[start:stop]) >= fewest
    ]


def find_lulls(force_pn: np.ndarray, rate_hz: float, zero_pn: float) -> list[Lull]:
    """Where a force with no gaps stays low for longer, and more quietly, than motors let it.

    A steady plateau is as quiet as a rest, so there the level alone must tell. Its low stretches
    count only if the trace starts or ends in one, or if they lie near `zero_pn`.
    """
    shortest = samples_in(SHORTEST_REST_S, rate_hz)
    levels = blocks(force_pn, shortest).mean(axis=1)
    if len(levels) < 3 or not np.ptp(levels):
        return []
    floor_pn = levels.min()
    low_pn = floor_pn + _LOW * np.ptp(levels)
    high = force_pn[force_pn > low_pn]
    plateau_pn = np.median(high)
    if robust_sd(high - plateau_pn) < STEADY * (plateau_pn - floor_pn):
        at_an_end = min(levels[0], levels[-1]) < low_pn
        if not (at_an_end or floor_pn - zero_pn < _LOW * (plateau_pn - zero_pn)):
            return []
        lows = runs(force_pn < low_pn, bridge=shortest // 5)
        return [Lull(start, stop, shortest) for start, stop in lows if stop - start >= shortest]
    lulls: list[Lull] = []
    for scale_s in _SCALES_S:
        found = _quiet_runs(force_pn, samples_in(scale_s, rate_hz), low_pn)
        lulls += [a for a in found if not any(a.start < b.stop and b.start < a.stop for b in lulls)]
    joined: list[Lull] = []
    for lull in sorted(lulls, key=lambda lull: lull.start):  # Noise can break one into pieces.
        if joined and (force_pn[joined[-1].stop : lull.start] < low_pn).all():
            lull = Lull(joined.pop().start, lull.stop, lull.least)
        joined.append(lull)
    return joined


def _means(force_pn: np.ndarray, size: int) -> np.ndarray:
    present = force_pn[np.isfinite(force_pn)]
    return blocks(present, max(1, min(size, len(present)))).mean(axis=1, dtype=float)


def is_rest_before(stretch_pn: np.ndarray, record_pn: np.ndarray, rate_hz: float) -> bool:
    """Whether the stretch that precedes a record is at rest, whichever way the force then goes.

    The record must start from its level. And it must be quieter than the record ever is, or else
    stay well away from the record's plateau.
    """
    size = samples_in(0.004, rate_hz)
    stretch, record = _means(stretch_pn, size), _means(record_pn, size)
    if not (len(stretch) and len(record)):
        return False
    plateau = record[len(record) // 3 :]
    level_pn = np.median(stretch[-len(plateau) :])
    height_pn = plateau.mean() - level_pn
    window = min(len(stretch), len(plateau), samples_in(0.25, rate_hz / size))
    quiet = blocks(stretch, window).std(axis=1).max() < blocks(record, window).std(axis=1).min() / 2
    gains_pn = np.sign(height_pn) * (record - level_pn)
    start_pn = np.quantile(gains_pn[:5], 0.25)
    sd_pn = plateau.std()
    # A high stretch of plateau looks like a rest before a negative force, which must be clearer.
    height_pn, least_pn = abs(height_pn), sd_pn / 2 if height_pn > 0 else 3 * sd_pn
    if quiet and window * size >= SHORTEST_REST_S * rate_hz:
        return bool(abs(start_pn - height_pn / 4) < 1.25 * height_pn + sd_pn)
    swing_pn = np.ptp(np.median(blocks(stretch, min(5, len(stretch))), axis=1))
    follows = -max(0.3 * height_pn, 1.2 * sd_pn) < start_pn < 1.5 * height_pn
    follows &= np.quantile(gains_pn[:250], 0.01) > -max(0.6 * height_pn, 1.7 * sd_pn)
    return bool(follows and max(swing_pn / 0.6, least_pn) < height_pn)
