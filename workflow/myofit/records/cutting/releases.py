"""Tell releases, ruptures and relaxations from the visits to zero that motors make by chance.

A fall's surprise is the negative logarithm of the probability that the motors of this trace would
go so low, get there so fast, and stay there so long. The three are taken as independent.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from myofit.records.cutting.levels import LANDING_SD, LIKELY, SETTLING_S, Levels
from myofit.records.cutting.rests import SHORTEST_REST_S, Lull
from myofit.records.series import samples_in

# As shares of the plateau force: where a fall may land, and what the force passes between two.
_LOW, _RISEN = 0.4, 0.7
_QUIET_SD, _LONGEST_STAY_S, _FEWEST_DIPS = 4, 2.0, 20
# A stay's surprise is discounted, since its tail is estimated and any release stays a little.
_STAY_WEIGHT, _USUAL_STAY = 0.8, 3
_POSSIBLE = 10.0  # From here on, a fall is shown as a candidate.
_CLEAR = 22.0  # Where releases are typically this surprising, few are missed.
_ALIKE = 0.65  # A release is seldom less surprising than this share of the typical one.
# To overrule a sheet that asks for one rise: the summed surprise beyond chance, the length of
# trace at which twice as much is needed, and the shortest rise.
_EVIDENCE, _TELLING_S, _SHORTEST_RISE_S = 5.0, 6.0, 0.9
_BEFORE_RISE_S = 0.2  # A relaxation ends this long before the next rise, where it is flattest.
_CROWDED_SD = 3.0  # With zero this near to the plateau, the force visits it by chance.


@dataclass(frozen=True)
class Fall:
    """The force is undisturbed before sample `start`, down at `end`, and calm from `settled` on.

    `lull` is the sample at which a lull begins, if one follows and so makes the fall certain.
    """

    start: int
    end: int
    settled: int
    surprise: float = math.inf
    lull: int | None = None


class Course(Levels):
    """A trace's levels, and where its force falls from the one to the other."""

    def _stays(self, dips: np.ndarray) -> np.ndarray:
        """For how many blocks after each dip the force shows no motor's step."""
        band_pn = self._sd_pn / 3
        if self.starts_at_rest:
            band_pn = max(_QUIET_SD * self._first_pn.std(), self._sd_pn / 6)
        stays = []
        for at in dips + self._spans[0]:
            later = self._deviation[at : at + samples_in(_LONGEST_STAY_S, self.rate_hz)]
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
    def _low_dips(self) -> list[tuple[int, float]]:
        """The blocks at which the force has come near to zero, and their whole surprise."""
        shares = 1 + self._deviation / self._plateau_pn
        dips, suddenness = self._dips
        landings = scipy.ndimage.minimum_filter1d(shares, 2 * self._spans[0] + 1)[dips]
        if not (low := landings < _LOW).any():
            return []
        off_zero = (landings[low].clip(min=0) / LANDING_SD) ** 2 / 2
        surprises = suddenness[low] - off_zero + self._stay_surprises(dips, low)
        return list(zip(dips[low], surprises, strict=True))

    def _sudden_falls(self, least: float) -> list[Fall]:
        """Those that are more surprising than `least`. The force has risen before each."""
        settling = samples_in(SETTLING_S, self.rate_hz * self._block)
        risen = np.cumsum(1 + self._deviation / self._plateau_pn >= _RISEN)
        falls, risen_before = [], 0
        for at, surprise in self._low_dips:
            if surprise > least and risen[at] > risen_before:
                end = self._bottom(at)
                start = max(0, min(end, at) - 2 * self._spans[-1])
                down = int((end + 1) * self._block)
                falls.append(Fall(int(start * self._block), down, down + settling, surprise))
                risen_before = risen[at]
        return falls

    def _relaxation(self, lull: Lull, earliest: int) -> Fall | None:
        """The fall into a lull, however slow, from block `earliest` at the earliest."""
        if (floor_pn := self._floor_pn(lull)) >= 0:
            return None
        left = 1 - self._deviation[earliest : lull.stop] / floor_pn
        begins = max(0, lull.start - earliest)
        lowest = begins + int(np.argmin(left[begins:]))
        if not (left[:lowest] > 0.9).any():
            return None
        full, half = (np.flatnonzero(left[:lowest] > share)[-1] for share in (0.9, 0.5))
        quarter, down = (half + int(np.argmax(left[half:] < share)) for share in (0.25, 0.03))
        # It began at the peak from which the force only fell. A smooth decay is a lull throughout.
        start = begins if left[begins] > 0.5 else full
        back = left[max(0, start - 2 * (quarter - half)) : start + 1][::-1]
        dipped = np.maximum.accumulate(back) - back > 0.05 + 3 * self.noise
        start -= int(np.argmax(back[: np.argmax(np.append(dipped, True))]))
        margin = samples_in(SETTLING_S, self.rate_hz)
        down = max(down, np.flatnonzero(left < 0.03)[-1] - samples_in(_BEFORE_RISE_S, self.rate_hz))
        settled = max(begins + margin, quarter + 6 * (quarter - half))  # Under 0.5 % is then left.
        at = [int(max(0, earliest + i) * self._block) for i in (start - margin, down, settled)]
        return Fall(at[0], at[1], at[2], lull=lull.start * self._block)

    def _is_sudden(self, fall: Fall, until: int) -> bool:
        """Whether the force is down within a release's time, and stays down up to a sample."""
        start, end, stop = (at // self._block for at in (fall.start, fall.end, until))
        left = self._deviation[start : start + 6 * self._spans[-1]] + self._plateau_pn
        falling = np.sum((0.2 * left[0] < left) & (left < 0.5 * left[0]))
        stays = (self._deviation[end:stop] < -self._plateau_pn / 2).all()
        return bool(falling < self._spans[-1] and stays)

    def _typical_surprise(self, falls: list[Fall]) -> float:
        """The median over those that are releases, or 0 if there are none."""
        stop = len(self._deviation) * self._block
        releases = falls[:-1] + [fall for fall in falls[-1:] if self.rises(fall.end, stop)]
        return float(np.median([fall.surprise for fall in releases] or [0]))

    def _reach_zero(self, falls: Iterable[Fall]) -> bool:
        """Whether the falls' depth is known to be zero, from a rest or from the file's own zero."""
        if self.starts_at_rest or self._lulls or self._zero_pn is not None:
            return True
        shortest = samples_in(SHORTEST_REST_S, self.rate_hz) * self._block
        rest = any(self.is_at_rest(fall.settled, fall.settled + shortest) for fall in falls)
        return rest or self._plateau_pn > (1 - _LOW) * np.median(self._level)

    @cached_property
    def falls(self) -> list[Fall]:
        """The releases, ruptures and relaxations, in order."""
        if not self._can_be_judged:
            return []
        falls, earliest = self._sudden_falls(LIKELY), 0
        for lull in self._lulls:
            if slow := self._relaxation(lull, earliest):
                later = (
                    self._deviation[slow.end // self._block :][: 20 * self._segment]
                    > (_RISEN - 1) * self._plateau_pn
                )
                risen = slow.end + self._block * np.argmax(np.append(later, True))
                same = [fall for fall in falls if slow.start < fall.end < risen]
                fast = [f for f in same if f.start < slow.end and self._is_sudden(f, slow.end)]
                falls = [fall for fall in falls if fall not in same]
                falls.append(replace(fast[0], lull=slow.lull) if fast else slow)
            earliest = lull.stop
        falls.sort(key=lambda fall: fall.start)
        # A trace's releases are alike, so beside very clear ones a doubtful fall is chance.
        typical = self._typical_surprise(falls)
        least = typical if math.isinf(typical) else min(_CLEAR, _ALIKE * typical)
        falls = [fall for fall in falls if fall.lull or fall.surprise > least]
        return falls if self._reach_zero(falls) else []

    @cached_property
    def candidates(self) -> list[Fall]:
        """The falls that may be releases, but were taken as chance."""
        possible = self._sudden_falls(_POSSIBLE) if self._can_be_judged else []
        return [
            a for a in possible if not any(b.start < a.end and a.start < b.end for b in self.falls)
        ]

    @property
    def may_hide_releases(self) -> bool:
        """Whether releases stand out so little from chance that several may have been missed."""
        typical = self._typical_surprise(self.falls)
        crowded = self._can_be_judged and self._plateau_pn < _CROWDED_SD * self._sd_pn
        return typical < _CLEAR if crowded else 0 < typical < (LIKELY + _CLEAR) / 2

    def clear_releases(self, start: int, stop: int) -> list[Fall]:
        """The falls that part whole rises between two samples, if they cannot all be chance.

        A short trace shows little of what chance can do, so it needs more evidence.
        """
        rate_hz = self.rate_hz * self._block
        falls, earliest = [], start + _SHORTEST_RISE_S * rate_hz
        for fall in self.falls:
            fits = earliest <= fall.start <= stop - _SHORTEST_RISE_S * rate_hz
            if (fits or (fall.lull and start < fall.start)) and self.rises(fall.end, stop):
                falls.append(fall)
                earliest = fall.end + _SHORTEST_RISE_S * rate_hz
        if not falls:
            return []
        needed = _EVIDENCE * (1 + _TELLING_S * rate_hz / (stop - start))
        needed *= max(1, _CROWDED_SD * self._sd_pn / self._plateau_pn) ** 2
        return falls if sum(f.surprise - LIKELY + 1 for f in falls) > needed else []

    def likenesses(self, releases: Sequence[int], length_s: float) -> list[tuple[int, float]]:
        """Where the force falls as it does from these samples on, and how many times as closely
        as by chance. The trace run backwards shows that, since chance goes up as it goes down.
        """
        rows = self.around(releases, 0, length_s + 0.002)
        zeros = np.interp(
            np.arange(len(self._means)) * self._block,
            releases or [0],
            rows.min(axis=1).tolist() or [0],
        )
        rows = rows - rows.min(axis=1, keepdims=True)
        rows = rows[rows[:, 0] > _LOW]
        if not (self._can_be_judged and len(rows) and rows.shape[1] > 2):
            return []
        shape = rows.sum(axis=0) / rows[:, 0].sum()
        centred = shape - shape.mean()

        def likeness(shares: np.ndarray) -> np.ndarray:
            """The size of the fall that fits best from each block on, over its misfit."""
            mean, square = (np.correlate(v, np.ones(len(shape))) for v in (shares, shares**2))
            size = np.correlate(shares, centred) / (centred @ centred)
            misfit = (square - mean**2 / len(shape) - size**2 * (centred @ centred)) / (
                len(shape) - 2
            )
            zero = mean / len(shape) - size * shape.mean()
            lands = np.abs(zero) < LANDING_SD + 2 * self.noise
            return lands * size / np.sqrt(misfit.clip(min=0) + self.noise**2)

        shares = self._shares - zeros  # The marked releases show how the zero drifts.
        forward, chance = likeness(shares), likeness(shares[::-1]).max()
        best = scipy.ndimage.maximum_filter1d(forward, 2 * len(shape) + 1)
        own = best.take(np.array(releases) // self._block, mode="clip")
        usual = np.median(np.sort(own)[-len(rows) :])
        peaks = np.flatnonzero((forward == best) & (forward > max(3, usual / 5)))
        return [(int(at * self._block), forward[at] / max(chance, 6, usual / 4)) for at in peaks]
