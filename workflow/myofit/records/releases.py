"""Tell releases and ruptures from the visits to zero force that motors make by chance.

A fall's surprise is the negative logarithm of the probability that the motors of this trace would
go so low, get there so fast, and stay there so long. The three are taken as independent.
"""

import math
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import scipy  # It loads its parts, which are slow to import, on first use.

from myofit.records.series import blocks, filled, samples_in

_BLOCK_S, _SMOOTHING_S = 0.001, 0.005
_SEGMENT_S, _LEVEL_SEGMENTS = 0.5, 41  # The plateau's level follows drift over about 20 s.
_FALLS_S = (0.004, 0.008, 0.016)  # The longest is a release of 10 ms, and the lag of the rig.
_RAMPS = ((0.001, 2), (0.001, 3), (0.001, 5), (0.002, 3), (0.002, 4), (0.003, 3))  # Span, stages.
_TAILS = np.array([0.03, 0.003])  # The shares through which an exponential tail is drawn.
_SURPRISES = np.linspace(0.5, 8, 16)  # Where the tail of single drops is taken from the trace.
_REST_S = 0.05
# As shares of the plateau force: where a fall may land, how far off zero it usually does, and
# what the force passes between two falls.
_LOW, _LANDING_SD, _RISEN = 0.4, 0.12, 0.7
_QUIET_SD, _LONGEST_STAY_S, _FEWEST_DIPS = 4, 2.0, 20
# A stay's surprise is discounted, since its tail is estimated and any release stays a little.
_STAY_WEIGHT, _USUAL_STAY = 0.8, 3
_LIKELY = 16.0  # The surprise of a release. docs/measured-records.md has the rates of error.
_CLEAR = 22.0  # Where releases are typically this surprising, few are missed.
_ALIKE = 0.65  # A release is seldom less surprising than this share of the typical one.
# To overrule a sheet that asks for one rise: the summed surprise beyond chance, the length of
# trace at which twice as much is needed, and the shortest rise.
_EVIDENCE, _TELLING_S, _SHORTEST_RISE_S = 5.0, 6.0, 0.9
_CROWDED_SD = 3.0  # With zero this near to the plateau, the force visits it by chance.


@dataclass(frozen=True)
class Fall:
    """A release or rupture. The force is undisturbed before sample `start`, and down at `end`."""

    start: int
    end: int
    surprise: float


class Course:
    """The course of a trace's force about its plateau, averaged down to about 1 kHz."""

    def __init__(self, force_pn: np.ndarray, rate_hz: float) -> None:
        self._block = min(samples_in(_BLOCK_S, rate_hz), len(force_pn))
        self._rate_hz = rate_hz / self._block
        self._spans = sorted({samples_in(fall_s, self._rate_hz) for fall_s in _FALLS_S})
        means = filled(blocks(force_pn, self._block).mean(axis=1, dtype=float))
        smooth = scipy.ndimage.median_filter(
            means, samples_in(_SMOOTHING_S, self._rate_hz) | 1, mode="mirror"
        )

        # Segments in which motors work fluctuate more than those at rest.
        size = min(samples_in(_SEGMENT_S, self._rate_hz), len(smooth))
        segments = blocks(smooth, size)
        activity = np.median(np.abs(segments - np.roll(segments, size // 5, axis=1)), axis=1)
        active = np.flatnonzero(activity >= np.quantile(activity, 0.95) / 3)
        levels = np.median(segments[active], axis=1)
        if len(levels) > _LEVEL_SEGMENTS:
            levels = scipy.ndimage.median_filter(levels, _LEVEL_SEGMENTS, mode="mirror")
        else:
            levels[:] = np.median(segments[active])
        self._deviation = smooth - np.interp(np.arange(len(smooth)), (active + 0.5) * size, levels)
        self._first_pn = self._deviation[: samples_in(_REST_S, self._rate_hz)]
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
        near, far = np.quantile(upward, 1 - _TAILS)
        slope = math.log(_TAILS[0] / _TAILS[1]) / max(far - near, self._sd_pn / 20)
        least = reduce(np.minimum, each)
        surprise = slope * (least - far) - math.log(_TAILS[1])
        if stages == 1:
            return surprise
        # Noise can make that tail look steep, but a run is no rarer than independent drops are.
        single = np.quantile(self._while_working(-each[0]), -np.expm1(-_SURPRISES))
        return np.minimum(surprise, stages * np.interp(least, single, _SURPRISES))

    @cached_property
    def _dips(self) -> tuple[np.ndarray, np.ndarray]:
        """The blocks at which the force has come down most surprisingly, and the surprises."""
        deviation, longest = self._deviation, self._spans[-1]
        low = longest + np.flatnonzero(deviation[longest:] < -self._sd_pn / 2)
        so_fast = [self._descents(deviation, span, 1) for span in self._spans]
        # A release takes the force down in a ramp, and motors do so in steps with pauses between.
        for stage_s, stages in _RAMPS:
            ramps = self._descents(self._means, samples_in(stage_s, self._rate_hz), stages)
            so_fast.append(scipy.ndimage.maximum_filter1d(ramps, 2 * self._spans[0] + 1))
        surprise = np.zeros(len(deviation))
        surprise[low] = np.max(so_fast, axis=0)[low].clip(min=0) - scipy.special.log_ndtr(
            deviation[low] / self._sd_pn
        )
        peaks = low[surprise[low] == scipy.ndimage.maximum_filter1d(surprise, 2 * longest + 1)[low]]
        peaks = peaks[deviation[peaks - longest] - deviation[peaks] > self._sd_pn / 3]
        return peaks, surprise[peaks]

    @cached_property
    def starts_at_rest(self) -> bool:
        """Whether the trace starts about as low as it gets, and far quieter than its plateau."""
        first = self._first_pn
        low_pn = min(np.quantile(self._deviation, 0.01) + self._sd_pn, -self._sd_pn / 2)
        return bool(first.mean() < low_pn and first.std() < self._sd_pn / 2)

    @cached_property
    def _plateau_pn(self) -> float:
        """The plateau's height over the rest at the start, or else over the clearest falls."""
        if self.starts_at_rest:
            return -float(self._first_pn.mean())
        peaks, surprises = self._dips
        if not (clearest := surprises > _LIKELY).any():
            return max(self._sd_pn, -float(np.quantile(self._deviation, 0.001)))
        return -float(np.median(self._deviation[peaks[clearest]]))

    def _typical_surprise(self, falls: list[Fall]) -> float:
        """The median over those that are releases, or 0 if there are none."""
        stop = len(self._deviation) * self._block
        releases = falls[:-1] + [fall for fall in falls[-1:] if self.rises(fall.end, stop)]
        return float(np.median([fall.surprise for fall in releases] or [0]))

    @property
    def may_hide_releases(self) -> bool:
        """Whether releases stand out so little from chance that several may have been missed."""
        typical = self._typical_surprise(self.falls)
        crowded = self._can_be_judged and self._plateau_pn < _CROWDED_SD * self._sd_pn
        return typical < _CLEAR if crowded else 0 < typical < (_LIKELY + _CLEAR) / 2

    def _stays(self, dips: np.ndarray) -> np.ndarray:
        """For how many blocks after each dip the force shows no motor's step."""
        band_pn = self._sd_pn / 3
        if self.starts_at_rest:
            band_pn = max(_QUIET_SD * self._first_pn.std(), self._sd_pn / 6)
        stays = []
        for at in dips + self._spans[0]:
            later = self._deviation[at : at + samples_in(_LONGEST_STAY_S, self._rate_hz)]
            left = np.abs(later - later.cumsum() / np.arange(1, len(later) + 1)) > band_pn
            stays.append(np.argmax(np.append(left, True)))
        return np.array(stays)

    def _stay_surprises(self, dips: np.ndarray, low: np.ndarray) -> np.ndarray:
        """For the dips marked `low`. Those nearest to zero show how long chance stays quiet."""
        order = np.argsort(np.abs(self._deviation[dips] + self._plateau_pn))
        nearest = dips[order[: max(_FEWEST_DIPS, len(dips) // 4)]]
        rate = math.log(4) / (1 + np.quantile(self._stays(nearest), 0.75))
        return (_STAY_WEIGHT * rate * self._stays(dips[low]) - _USUAL_STAY).clip(min=0)

    def _bottom(self, at: int) -> int:
        """Where the fall that is nearly complete at block `at` levels off."""
        deviation, span = self._deviation, self._spans[-1]
        course = deviation[at - span : at + 1]
        down = course <= course[-1] + (course.max() - course[-1]) / 10
        down[: np.argmax(course)] = False
        end = at - span + int(np.argmax(down))
        while end + 1 < len(deviation) and deviation[end + 1] < deviation[end]:
            end += 1
        return end

    @cached_property
    def falls(self) -> list[Fall]:
        """The releases and ruptures, in order. The force has risen before each."""
        if not self._can_be_judged:
            return []
        shares = 1 + self._deviation / self._plateau_pn
        dips, suddenness = self._dips
        landings = scipy.ndimage.minimum_filter1d(shares, 2 * self._spans[0] + 1)[dips]
        if not (low := landings < _LOW).any():
            return []
        off_zero = (landings[low].clip(min=0) / _LANDING_SD) ** 2 / 2
        surprises = suddenness[low] - off_zero + self._stay_surprises(dips, low)
        risen = np.cumsum(shares >= _RISEN)
        falls, risen_before = [], 0
        for at, surprise in zip(dips[low], surprises, strict=True):
            if surprise > _LIKELY and risen[at] > risen_before:
                end = self._bottom(at)
                start = max(0, min(end, at) - 2 * self._spans[-1])
                falls.append(Fall(int(start * self._block), int((end + 1) * self._block), surprise))
                risen_before = risen[at]
        # A trace's releases are alike, so beside very clear ones a doubtful fall is chance.
        least = min(_CLEAR, _ALIKE * self._typical_surprise(falls))
        return [fall for fall in falls if fall.surprise > least]

    def clear_releases(self, start: int, stop: int) -> list[Fall]:
        """The falls that part whole rises between two samples, if they cannot all be chance.

        A short trace shows little of what chance can do, so it needs more evidence.
        """
        rate_hz = self._rate_hz * self._block
        falls, earliest = [], start + _SHORTEST_RISE_S * rate_hz
        for fall in self.falls:
            fits = earliest <= fall.start <= stop - _SHORTEST_RISE_S * rate_hz
            if fits and self.rises(fall.end, stop):
                falls.append(fall)
                earliest = fall.end + _SHORTEST_RISE_S * rate_hz
        if not falls:
            return []
        needed = _EVIDENCE * (1 + _TELLING_S * rate_hz / (stop - start))
        needed *= max(1, _CROWDED_SD * self._sd_pn / self._plateau_pn) ** 2
        return falls if sum(f.surprise - _LIKELY + 1 for f in falls) > needed else []

    def last_at_rest(self, start: int, stop: int) -> int:
        """The last sample near the level at `start` before the force has risen half way."""
        deviation = self._deviation[start // self._block : stop // self._block]
        gains_pn = deviation - np.median(deviation[: self._spans[0]])
        risen = int(np.argmax(np.append(gains_pn > self._plateau_pn / 2, True)))
        last = np.flatnonzero(gains_pn[:risen] < self._sd_pn / 3).max(initial=0)
        return start + int(last) * self._block

    def is_at_rest(self, start: int, stop: int) -> bool:
        """Whether the force between two samples starts at zero, and shows no working motors."""
        deviation = self._deviation[start // self._block : stop // self._block]
        most_pn = self._sd_pn / 4
        if self.starts_at_rest:
            most_pn = max(2 * self._first_pn.std(), self._sd_pn / 20)
        parts = np.array_split(deviation, 1 + len(deviation) // self._segment)
        if not len(deviation) or parts[0].mean() > (2 * _LANDING_SD - 1) * self._plateau_pn:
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
        gain_pn = np.quantile(deviation, 0.9) - deviation[: self._spans[-1]].min()
        return bool(gain_pn > self._plateau_pn / 2)
