"""Measure a trace's force against its plateau and its rest."""

import math
from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np
import scipy  # It loads its parts, which are slow to import, on first use.

from myofit.records.cutting.rests import STEADY, Lull, find_lulls
from myofit.records.series import blocks, correlation_samples, filled, samples_in

_BLOCK_S, _SMOOTHING_S = 0.001, 0.005
_SEGMENT_S, _LEVEL_SEGMENTS = 0.5, 41  # The plateau's level follows drift over about 20 s.
_FALLS_S = (0.004, 0.008, 0.016)  # The longest is a release of 10 ms, and the lag of the rig.
_RAMPS = ((0.001, 2), (0.001, 3), (0.001, 5), (0.002, 3), (0.002, 4), (0.003, 3))  # Span, stages.
_TAILS = np.array([0.03, 0.003])  # The shares through which an exponential tail is drawn.
_SURPRISES = np.linspace(0.5, 8, 16)  # Where the tail of single drops is taken from the trace.
_REST_S, SETTLING_S = 0.05, 0.03
LANDING_SD = 0.12  # How far off zero a release usually lands, as a share of the plateau force.
LIKELY = 16.0  # The surprise of a release: the negative logarithm of its probability by chance.


class Levels:
    """A trace's force about its plateau, averaged down to blocks of about 1 ms.

    `zero_pn` is the zero, if the sheet gives one. Public methods count in samples of the trace.
    """

    def __init__(self, force_pn: np.ndarray, rate_hz: float, zero_pn: float | None = None) -> None:
        self._block = min(samples_in(_BLOCK_S, rate_hz), len(force_pn))
        self.rate_hz = rate_hz / self._block
        self._spans = sorted({samples_in(fall_s, self.rate_hz) for fall_s in _FALLS_S})
        means = filled(blocks(force_pn, self._block).mean(axis=1, dtype=float))
        smooth = scipy.ndimage.median_filter(
            means, samples_in(_SMOOTHING_S, self.rate_hz) | 1, mode="mirror"
        )

        # Segments in which motors work fluctuate more than those at rest.
        size = min(samples_in(_SEGMENT_S, self.rate_hz), len(smooth))
        segments = blocks(smooth, size)
        activity = np.median(np.abs(segments - np.roll(segments, size // 5, axis=1)), axis=1)
        self._zero_pn = zero_pn
        self._lulls = find_lulls(means, self.rate_hz, zero_pn or 0.0)
        idle = np.zeros(len(means), bool)
        for lull in self._lulls:
            idle[lull.start : lull.stop] = True
        activity[blocks(idle, size).all(axis=1)] = 0
        active = np.flatnonzero(activity >= np.quantile(activity, 0.95) / 3)
        levels = np.median(segments[active], axis=1)
        if len(levels) > _LEVEL_SEGMENTS:
            levels = scipy.ndimage.median_filter(levels, _LEVEL_SEGMENTS, mode="mirror")
        else:
            levels[:] = np.median(segments[active])
        self._level = np.interp(np.arange(len(smooth)), (active + 0.5) * size, levels)
        self._deviation = smooth - self._level
        self._first_pn = self._deviation[: samples_in(_REST_S, self.rate_hz)]
        self._means, self._segment, self._active = means, size, active
        working = self._while_working(self._deviation)
        # From the upper half, which rises and rests do not reach.
        self._sd_pn = float(np.quantile(working, 0.84) - np.median(working))
        self._can_be_judged = self._sd_pn > 0 and size > 2 * self._spans[-1]

    def _while_working(self, values: np.ndarray) -> np.ndarray:
        return blocks(values, self._segment)[self._active]

    def _descents(self, force_pn: np.ndarray, span: int, stages: int) -> np.ndarray:
        """How surprising the least of the drops over `stages` spans in a row is, at their end."""
        padded = np.pad(force_pn, (span * stages, 0), mode="edge")
        drops = padded[:-span] - padded[span:]
        each = [drops[stage * span :][: len(force_pn)] for stage in range(stages)]
        # Chance goes up as it goes down, and the upward runs have no releases among them.
        upward = self._while_working(-reduce(np.maximum, each))
        near, far = np.quantile(upward, 1 - _TAILS, overwrite_input=True)
        del padded, upward  # A long trace needs the most memory here.
        slope = math.log(_TAILS[0] / _TAILS[1]) / max(far - near, self._sd_pn / 20)
        least = reduce(np.minimum, each)
        surprise = slope * (least - far) - math.log(_TAILS[1])
        if stages == 1:
            return surprise
        # Noise can make that tail look steep, but a run is no rarer than independent drops are.
        single = np.quantile(self._while_working(-each[0]), -np.expm1(-_SURPRISES))
        return np.minimum(surprise, np.interp(least, single, stages * _SURPRISES), out=surprise)

    @cached_property
    def _dips(self) -> tuple[np.ndarray, np.ndarray]:
        """The blocks at which the force has come down most surprisingly, and the surprises."""
        deviation, longest = self._deviation, self._spans[-1]
        low = longest + np.flatnonzero(deviation[longest:] < -self._sd_pn / 2)
        so_fast = [self._descents(deviation, span, 1)[low] for span in self._spans]
        # A release takes the force down in a ramp, and motors do so in steps with pauses between.
        for stage_s, stages in _RAMPS:
            ramps = self._descents(self._means, samples_in(stage_s, self.rate_hz), stages)
            so_fast.append(scipy.ndimage.maximum_filter1d(ramps, 2 * self._spans[0] + 1)[low])
        surprise = np.zeros(len(deviation))
        surprise[low] = np.max(so_fast, axis=0).clip(min=0) - scipy.special.log_ndtr(
            deviation[low] / self._sd_pn
        )
        peaks = low[surprise[low] == scipy.ndimage.maximum_filter1d(surprise, 2 * longest + 1)[low]]
        peaks = peaks[deviation[peaks - longest] - deviation[peaks] > self._sd_pn / 3]
        return peaks, surprise[peaks]

    @cached_property
    def starts_at_rest(self) -> bool:
        """Whether the trace starts about as low as it gets, and far quieter than its plateau."""
        if self._lulls and self._lulls[0].start == 0:
            return True
        first = self._first_pn
        low_pn = min(np.quantile(self._deviation, 0.01) + self._sd_pn, -self._sd_pn / 2)
        lowest_pn = blocks(self._deviation, max(1, len(first) // 2)).mean(axis=1).min()
        # Motors can pause for as long at a low force, but not for long, or not at the lowest.
        lasts = self._deviation[: 5 * len(first)].std() < self._sd_pn / 3
        is_low = first.mean() < (low_pn if lasts else min(low_pn, lowest_pn / 1.5))
        return bool(is_low and first.std() < self._sd_pn / 2)

    def _floor_pn(self, lull: Lull) -> float:
        return float(np.quantile(self._deviation[lull.start : lull.stop], 0.1))

    @cached_property
    def _plateau_pn(self) -> float:
        """The plateau's height over a rest or the sheet's zero, or else over the clearest falls."""
        return max(self._height_pn(), self._sd_pn / 2) if self._can_be_judged else 1.0

    def _height_pn(self) -> float:
        if self.starts_at_rest:
            return -float(self._first_pn.mean())
        if self._zero_pn is not None and (height_pn := np.median(self._level) - self._zero_pn) > 0:
            return float(height_pn)
        if self._lulls:
            return -float(np.median([self._floor_pn(lull) for lull in self._lulls]))
        peaks, surprises = self._dips
        if not (clearest := surprises > LIKELY).any():
            return max(self._sd_pn, -float(np.quantile(self._deviation, 0.001)))
        return -float(np.median(self._deviation[peaks[clearest]]))

    @cached_property
    def _shares(self) -> np.ndarray:
        """The force over the plateau's height. Zero follows a level that rises, as by drift."""
        return 1 + (self._means - np.maximum(self._level, self._level[0])) / self._plateau_pn

    @property
    def scatter(self) -> float:
        """The plateau's SD as a share of its height."""
        return self._sd_pn / self._plateau_pn

    @cached_property
    def noise(self) -> float:
        """Its SD as a share of the plateau, from the smaller changes, which hold no steps."""
        return float(np.quantile(np.abs(np.diff(self._shares)), 0.25)) / 0.45 + 1e-3

    @cached_property
    def correlation_s(self) -> float:
        """The time over which the working motors forget their force."""
        working = self._while_working(self._deviation)[:120]
        return correlation_samples(working.reshape(1, -1)) / self.rate_hz

    def around(self, samples: Sequence[int], first_s: float, last_s: float) -> np.ndarray:
        """The force as a share of the plateau about each of these samples, as samples × times."""
        first, last = round(first_s * self.rate_hz), round(last_s * self.rate_hz)
        at = np.rint(np.divide(samples, self._block)).astype(int)
        return self._shares.take(at[:, None] + np.arange(first, last + 1), mode="clip")

    def landings(self, samples: Sequence[int]) -> np.ndarray:
        """The share of the plateau force that is left at each onset, once the rig's lag is over."""
        rows = self.around(samples, 0, SETTLING_S)
        falling = np.diff(rows.mean(axis=0), append=np.inf) < -0.01
        return rows[:, : np.argmin(falling) + 1].min(axis=1)

    def land_on_files_zero(self, samples: Sequence[int]) -> bool:
        """Whether the force at these onsets is zero in the file, but for noise and lag."""
        landing = np.median(self.landings(samples))
        off = landing - 1 + self._level[0] / self._plateau_pn
        lagging = np.median(self.around(samples, 0, 0)) - landing
        most = 0.02 + 3 * self.noise / math.sqrt(len(samples))
        return bool(-most < off < most + lagging / 3)

    def last_at_rest(self, start: int, stop: int) -> int:
        """The last sample near the level at `start` before the force has risen half way."""
        deviation = self._deviation[start // self._block : stop // self._block]
        gains_pn = deviation - np.median(deviation[: self._spans[0]])
        risen = int(np.argmax(np.append(gains_pn > self._plateau_pn / 2, True)))
        last = np.flatnonzero(gains_pn[:risen] < self._sd_pn / 3).max(initial=0)
        return start + int(last) * self._block

    def rests_from(self, start: int) -> bool:
        """Whether the force stays at rest from a sample on, for longer than motors would wait."""
        at = start // self._block + samples_in(SETTLING_S, self.rate_hz)
        return any(
            self.is_at_rest(at * self._block, (at + lull.least) * self._block)
            for lull in self._lulls
            if lull.start <= at + lull.least // 4 and at + lull.least <= lull.stop
        )

    def is_at_rest(self, start: int, stop: int) -> bool:
        """Whether the force between two samples starts at zero, and shows no working motors."""
        deviation = self._deviation[start // self._block : stop // self._block]
        most_pn = self._sd_pn / 4
        if self.starts_at_rest:
            most_pn = max(2 * self._first_pn.std(), self._sd_pn / 20)
        if self._lulls and self.scatter < STEADY:
            most_pn = max(most_pn, 0.03 * self._plateau_pn)
        parts = np.array_split(deviation, 1 + len(deviation) // self._segment)
        if not len(deviation) or parts[0].mean() > (2 * LANDING_SD - 1) * self._plateau_pn:
            return False
        return all(part.std() < most_pn for part in parts)

    def is_working(self, start: int, stop: int) -> bool:
        """Whether the force between two samples is mostly nearer to the plateau than to zero."""
        deviation = self._deviation[start // self._block : stop // self._block]
        return bool(self._can_be_judged and len(deviation)) and bool(
            np.median(deviation) > -self._plateau_pn / 2
        )

    def rises(self, start: int, stop: int) -> bool:
        """Whether the force develops between two samples, from its lowest soon after the first."""
        deviation = self._deviation[start // self._block : stop // self._block]
        if not (self._can_be_judged and len(deviation)):
            return False
        lowest = np.argmin(deviation[: self._spans[-1]])
        gain_pn = np.quantile(deviation[lowest:], 0.9) - deviation[lowest]
        return bool(gain_pn > self._plateau_pn / 2)
