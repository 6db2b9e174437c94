"""Find where the force leaves its baseline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_QUIET_SD = 2.5
_LEAST_NOISE, _LEAST_MOVE = 0.003, 0.04  # As shares of the peak force.
_WANDER = 1.5  # A wander lasts this many times as long as the rise then takes to get under way.


@dataclass(frozen=True)
class Departure:
    """The first sample off the baseline, how many more reach 63 %, and the noise over the peak."""

    index: int
    rise_samples: int
    noise_share: float


def _block_means(values: np.ndarray, size: int) -> np.ndarray:
    return values[: len(values) // size * size].reshape(-1, size).mean(axis=1)


def _until_under_way(force: np.ndarray, size: int) -> np.ndarray:
    """The force as a share of its peak, up to where it first holds 40 % of that."""
    start = np.median(force[: min(size, 9)])
    blocks = _block_means(force, size) - start
    peak = blocks[np.argmax(np.abs(blocks))] or 1.0
    share, block = (force - start) / peak, size * int(np.argmax(blocks / peak >= 0.4))
    return share[: max(2, block + int(np.argmax(share[block:] >= 0.4)) + 1)]


def _noise(share: np.ndarray) -> float:
    """From differences, whose median ignores the motors' occasional steps.

    Their lag lets filtered noise show in full. It is short beside the rise, unless most of the
    samples are baseline, and then the median is the baseline's anyway.
    """
    rising = len(share) - 1 - np.flatnonzero(share <= 0.1).max(initial=0)
    lag = 1 + max(rising // 50, len(share) // 150)
    return max(_LEAST_NOISE, 1.05 * float(np.median(np.abs(share[lag:] - share[:-lag]))))


def _quiet_stretch(share: np.ndarray, noise: float, length: int) -> tuple[float, int]:
    """The score and length of the stretch that stays near the level of the first `length`."""
    for _ in range(3):
        # Clipping keeps a spike in the baseline from counting for much.
        distance = (np.abs(share - np.median(share[:length])) / noise).clip(max=5)
        score = np.cumsum(_QUIET_SD**2 - distance**2)
        length = int(np.argmax(score)) + 1
    return score[length - 1], length


def _past_wander(share: np.ndarray, noise: float, split: int) -> int:
    """The departure at `split`, or a later one if the rest only wandered there.

    A wander is slow: for long after it, the force makes no clear move from its recent level.
    """
    rising = len(share) - np.flatnonzero(share <= 0.2).max(initial=0)
    size = max(3, rising // 2, len(share) // 100)
    sums = np.append(0, share[max(0, split - 2 * size) :].cumsum())
    moves = np.abs(sums[2 * size :] - 2 * sums[size:-size] + sums[: -2 * size]) / size
    calm = int(np.argmax(np.append(moves > _LEAST_MOVE, True)))
    start = max(0, split - 2 * size) + calm  # No rise has begun within `size` samples of this.
    # Where there is noise or a step, a weak attachment could pass for a brief wander.
    step = np.abs(np.diff(share[max(0, split - 2) : start + 1])).max(initial=0)
    may_hide = noise > 1.5 * _LEAST_NOISE or step > _LEAST_MOVE / 2
    if start - split < max(size, may_hide * _WANDER * (len(share) - start)):
        return split
    wander = float(np.median(moves[:calm]))
    return start + _quiet_stretch(share[start:], max(noise, wander), size)[1]


def find_departure(force_pn: np.ndarray) -> Departure | None:
    """The departure from the level at the start, in either direction; None if there is none."""
    present = np.flatnonzero(np.isfinite(force_pn))
    force = force_pn[present].astype(float)
    if len(force) < 3 or np.ptp(force) == 0:
        return None
    size = max(1, len(force) // 100)
    share = _until_under_way(force, size)
    noise = _noise(share)
    # The baseline may be a single sample, or nearly all that precedes the rise.
    _, split = max(_quiet_stretch(share, noise, length) for length in (1, len(share) // 2))
    split = min(_past_wander(share, noise, split), len(force) - 1)

    # Averaging lets a rise count even where single samples are very noisy.
    baseline, rise = force[:split], force[split:] - force[:split].mean()
    scatter = _block_means(baseline, min(size, split // 4)).std() if split >= 20 else 0.0
    level = rise.mean()
    if abs(level) <= max(2 * scatter, 0.3 * rise.std()):
        return None
    step = max(1, min(size // 5, len(rise)))
    risen = split + step * np.argmax(_block_means(rise, step) / level >= 1 - 1 / np.e)
    return Departure(int(present[split]), int(present[risen] - present[split]), noise)


def waits_are_natural(waits_s: np.ndarray, rise_time_s: float, noise_share: float) -> bool:
    """Whether departures follow a supposed onset as first attachments would.

    Those waits are exponential: short beside the rise, never negative, and some close to zero.
    Noise delays every departure a little.
    """
    slack, typical = (0.02 + noise_share) * rise_time_s, np.median(waits_s)
    early = waits_s < -slack
    return bool(
        early.mean() <= 0.1
        and typical <= 0.35 * rise_time_s + 4 * slack
        and np.quantile(waits_s, 0.9) <= 8 * max(typical, slack)
        and waits_s[~early].min() <= slack + 7 * max(typical, 0) / len(waits_s)
    )


def rise_at_once(forces_pn: Sequence[np.ndarray], risen: Sequence[int]) -> bool:
    """Whether records that reach 63 % at samples `risen` rise from their first sample on.

    Their mean shows this where noise hides each first attachment. Over the first quarter of its
    rise time, an exponential averages 11 % of its plateau, and the motors' two steps about 6 %.
    """
    gains, levels = np.array(
        [
            (np.nanmean(force[: max(2, end // 4)] - force[0]), np.nanmean(force[end:] - force[0]))
            for force, end in zip(forces_pn, risen, strict=True)
        ]
    ).T
    return bool(gains.mean() / levels.mean() >= 0.04)
