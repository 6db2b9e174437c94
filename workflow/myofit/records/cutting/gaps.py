"""Find the samples of a trace that are not the motors' force: glitches and saturation."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from myofit.records.series import blocks, filled, runs, samples_in

_BLOCK_S, _SEGMENT_S = 0.001, 0.25
_REACHES_S = (0.002, 0.004, 0.007)  # A bump is measured from the force this long before and after.
_LEVEL_S = 0.031  # The level is the median over this long, which no glitch moves.
_EDGE_S = 0.005  # A glitch's flanks lie within this of its bump.
# A glitch passes these multiples of what the working motors and the noise rarely exceed: in their
# bumps, and in the changes of their level.
_RARE, _BUMPS, _CHANGES = 0.99, 2.8, 1.6
# A change of level within the first time rings for up to the second, if it is so many times the
# usual change in 10 ms.
_ABRUPT_S, _RINGING_S, _ABRUPT = 0.04, 0.5, 30
_CHANCE_RUN = 1e-6  # Of a run of equal samples that is taken as saturation.


def _bumps(
    rows: np.ndarray, means: np.ndarray, level: np.ndarray, rate_hz: float
) -> tuple[np.ndarray, float]:
    """Which blocks stand out from both sides more than by chance, and the level's usual change."""
    lag, size = samples_in(0.01, rate_hz), min(samples_in(_SEGMENT_S, rate_hz), len(level))
    activity = blocks(np.abs(level - np.roll(level, lag)), size).mean(axis=1)
    working = activity >= np.quantile(activity, 0.9) / 3
    starts, found = np.arange(0, rows.size, rows.shape[1]), np.zeros(len(rows), bool)
    highs, lows = (extreme.reduceat(rows.ravel(), starts) for extreme in (np.maximum, np.minimum))
    for reach in {samples_in(reach_s, rate_hz) for reach_s in _REACHES_S}:
        padded = np.pad(means, reach, mode="median", stat_length=3 * reach)
        sides = padded[: -2 * reach], padded[2 * reach :]
        bumps = np.nan_to_num(np.fmax(highs - np.maximum(*sides), np.minimum(*sides) - lows))
        usual = blocks(bumps, size)[working]
        usual = usual[usual <= _BUMPS * np.quantile(usual, _RARE).clip(min=0)]  # Less the glitches.
        steps = scipy.ndimage.maximum_filter1d(np.abs(level - np.roll(level, reach)), lag)
        step_pn = np.quantile(blocks(steps, size)[working], _RARE)
        found |= bumps > (max(_BUMPS * np.quantile(usual, _RARE), _CHANGES * step_pn) or math.inf)
    return found, float(np.median(activity[working]))


def _extents(excess_pn: np.ndarray, is_bump: np.ndarray) -> Iterator[tuple[int, int]]:
    """The samples of each bump, given their distance from the level. Gentle edges reach further."""
    for start, stop in runs(excess_pn > 0.3 * excess_pn.max()):
        if is_bump[start:stop].any():
            top = np.flatnonzero(excess_pn[start:stop] > 0.7 * excess_pn[start:stop].max())
            flank = max(top[0], stop - start - 1 - top[-1])
            yield start - flank, stop + flank


def find_glitches(force_pn: np.ndarray, rate_hz: float) -> np.ndarray:
    """Find brief excursions that are too large for the motors' steps.

    A glitch goes beyond the force on both its sides, so a change that stays is never one. Nor is
    the ringing that follows such a change.

    Parameters
    ----------
    force_pn
        One trace, with NaN in its gaps.
    rate_hz
        Its sample rate.

    Returns
    -------
    numpy.ndarray
        True for the samples of each glitch, and for a millisecond on either side.
    """
    glitches, block = np.zeros(len(force_pn), bool), samples_in(_BLOCK_S, rate_hz)
    rows, block_hz = blocks(force_pn, block), rate_hz / block
    window = max(5, samples_in(_LEVEL_S, block_hz) | 1)
    if len(rows) < 2 * window:
        return glitches
    means = filled(rows.mean(axis=1, dtype=float))
    level = scipy.ndimage.median_filter(means, window, mode="mirror")
    edge, abrupt, ringing = (samples_in(t, block_hz) for t in (_EDGE_S, _ABRUPT_S, _RINGING_S))
    is_bump, usual_pn = _bumps(rows, means, level, block_hz)
    for first, last in runs(is_bump, bridge=edge):
        low, high = max(0, first - edge), last + edge
        sides = means[max(0, low - edge) : low], means[high : high + edge]
        flanks = [np.median(side) for side in sides if len(side)]
        if not flanks or last - first > abrupt:
            continue
        own = force_pn[low * block : high * block]
        excess = np.nan_to_num(np.abs(own - own.clip(min(flanks), max(flanks))))
        recent = level[max(0, low - ringing) : high + abrupt]
        change_pn = np.abs(recent[abrupt:] - recent[:-abrupt]).max(initial=0)
        if change_pn < max(_ABRUPT * usual_pn, excess.max() / 1.5):
            for start, stop in _extents(excess, is_bump[low:high].repeat(block)):
                glitches[max(0, (low - 1) * block + start) : (low + 1) * block + stop] = True
    return glitches


def find_saturation(force_pn: np.ndarray) -> np.ndarray:
    """Mark where a trace stays at its highest or lowest value for longer than its noise allows.

    A constant start, and a stretch at exactly zero, are taken as padding or as free of noise.
    """
    saturated = np.zeros(len(force_pn), bool)
    if not np.isfinite(force_pn).any():
        return saturated
    extremes = np.nanmin(force_pn), np.nanmax(force_pn)
    between = (extremes[0] < force_pn) & (force_pn < extremes[1])
    repeats = np.count_nonzero(between[1:] & (force_pn[1:] == force_pn[:-1]))
    repeat_chance = (repeats + 1) / (np.count_nonzero(between) + 1)
    if repeat_chance > 0.5:
        return saturated
    fewest = max(3, 1 + math.log(_CHANCE_RUN) / math.log(repeat_chance))
    for level in filter(None, extremes):
        at_level = force_pn == level
        if any(start and stop - start >= fewest for start, stop in runs(at_level)):
            saturated |= at_level
    return saturated
