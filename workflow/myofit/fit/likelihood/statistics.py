"""Plain statistics of one condition's records. They know no scheme, effect or parameter.

Each is a mean over samples, and the same function takes it from real and from simulated records.
Its scales come from the real records: their sample rate, rise time, length and usual changes.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from myofit.fit.likelihood import sums as cell
from myofit.fit.likelihood.panels import Panel
from myofit.model.rig import MAINS_HZ

# Every statistic belongs to one group, which is a check of the fit. A group is tested for what it
# adds to those before it.
GROUPS = ("spectrum", "whiteness", "rise", "steadiness", "noise", "histogram", "levels", "steps")

_AFTER = (cell.EARLY, cell.RISING, cell.PLATEAU, cell.LATE)
_STEADY = (cell.PLATEAU, cell.LATE)
_PLATEAU_WINDOWS = 3
_COHERENT_S = 1.0  # The mains frequency wanders, so its phase is trusted for only so long.
_FEWEST_WINDOWS = 8  # Of a scale, in the stretch over which its differences are taken.


class Entry(NamedTuple):
    """One statistic: a moment, summed over some cells of the `Sums`, per sample.

    Attributes
    ----------
    group
        One of GROUPS.
    table, place, moment
        A field of `Sums`, the window or scale within it, and the column.
    parts
        For a difference, the parts of the record.
    """

    group: str
    table: str
    place: int
    moment: int
    parts: tuple[int, ...] = ()


def _waves(frequency_hz: float, interval_s: float) -> np.ndarray:
    turns = 2 * math.pi * frequency_hz * np.arange(0, _COHERENT_S, interval_s)
    return np.array([np.cos(turns), np.sin(turns)], np.float32)


@dataclass(frozen=True, eq=False)
class Statistics:
    """How one condition's statistics are taken.

    Attributes
    ----------
    panels
        The real records.
    mains_hz
        The frequency at which hum is measured.
    with_steps
        Whether to take the statistics of the steps' shape.
    """

    panels: Sequence[Panel]
    mains_hz: float
    with_steps: bool = True

    @cached_property
    def interval_s(self) -> float:
        """The usual time between samples."""
        return max(self.panels, key=lambda panel: panel.force_pn.size).sampling.interval_s

    @cached_property
    def samples(self) -> int:
        """The usual number of samples after the onset."""
        lengths = [np.full(len(p.numbers), p.sampling.samples) for p in self.panels]
        return int(np.median(np.concatenate(lengths)))

    @cached_property
    def rise_samples(self) -> float:
        """The rise time in samples."""
        return float(np.clip(self.panels[0].summary.rise_time_s / self.interval_s, 2, self.samples))

    @cached_property
    def rise_edges(self) -> np.ndarray:
        """Of windows that double in length from the onset, and end where the plateau begins."""
        end = max(1, min(round(4 * self.rise_samples), self.samples // 2))
        return np.unique(np.append(0, np.ceil(end / 2.0 ** np.arange(8)))).astype(int)

    @cached_property
    def step_scales(self) -> list[int]:
        """Up to four scales that are short beside the rise, as powers of two."""
        longest = max(2, math.floor(math.log2(self.rise_samples / 8)))
        return sorted({round(share * longest) for share in (0, 0.25, 0.49, 1)})

    @cached_property
    def scales(self) -> int:
        """How many scales there are. The longest is about four rise times."""
        longest = min(4 * self.rise_samples, self.samples / _FEWEST_WINDOWS)
        return max(1 + math.floor(math.log2(max(longest, 1))), 1 + self.step_scales[-1])

    def _grid(self, panel: Panel, force_pn: float, differences_pn: np.ndarray) -> cell.Grid:
        before, samples = panel.sampling.before, panel.sampling.samples
        rise = self.rise_edges * (not panel.sampling.plateau)
        plateau = np.linspace(rise[-1], self.samples, _PLATEAU_WINDOWS + 1)[1:-1]
        parts = 0, rise[-1] / 8, rise[-1] / 2, (rise[-1] + self.samples) / 2
        part_edges, window_edges = (
            before + np.array([*edges, samples]).clip(max=samples).astype(np.int64)
            for edges in (parts, (*rise, *plateau))
        )
        waves = _waves(self.mains_hz, panel.sampling.interval_s) / np.float32(differences_pn[0])
        return cell.Grid(np.append(0, part_edges), window_edges, force_pn, differences_pn, waves)

    def _sums(self, force: np.ndarray, grid: cell.Grid) -> cell.Sums:
        sums = cell.empty_sums(len(force), grid)
        cell.fill_sums(np.ascontiguousarray(force), grid, sums)
        return sums

    @cached_property
    def raw(self) -> cell.Sums:
        """The sums over all real records together, in pN."""
        grids = (self._grid(panel, 1.0, np.ones(self.scales)) for panel in self.panels)
        each = [self._sums(p.force_pn, grid) for p, grid in zip(self.panels, grids, strict=True)]
        tables = zip(*each, strict=True)
        return cell.Sums._make(np.concatenate(table).sum(axis=0, dtype=float) for table in tables)

    @cached_property
    def level_pn(self) -> float:
        """The mean force on the plateau."""
        count, total = self.raw.windows[len(self.rise_edges) - 1 :, :2].sum(axis=0)
        return total / max(count, 1)

    @cached_property
    def plateau_sd_pn(self) -> float:
        """The SD of the plateau's samples about each record's own mean."""
        return math.sqrt(self.raw.spread[0, cell.SQUARE] / max(self.raw.spread[0, cell.COUNT], 1))

    @cached_property
    def _grids(self) -> dict[Panel, cell.Grid]:
        after = self.raw.differences[:, _AFTER].sum(axis=1)
        rms_pn = np.sqrt(after[:, cell.SQUARE] / after[:, cell.COUNT].clip(min=1))
        units = np.where(rms_pn > 0, rms_pn, 1.0)
        return {panel: self._grid(panel, self.plateau_sd_pn, units) for panel in self.panels}

    def _candidates(self) -> Iterator[Entry]:
        def difference(group: str, scale: int, moment: int, *parts: int) -> Entry:
            return Entry(group, "differences", scale, moment, parts)

        for window in range(len(self.rise_edges) - 1 + _PLATEAU_WINDOWS):
            rising = window < len(self.rise_edges)
            yield Entry("rise" if rising else "steadiness", "windows", window, cell.MEAN)
        for moment in (cell.SQUARE, cell.ABSOLUTE, cell.CUBE):
            yield Entry("histogram", "spread", 0, moment)
        yield from (Entry("spectrum", "mains", side, cell.POWER) for side in range(2))
        resting = max(panel.sampling.before for panel in self.panels)
        for scale in range(self.scales):
            short = scale <= self.step_scales[-1]
            yield difference("spectrum" if short else "whiteness", scale, cell.SQUARE, *_STEADY)
            if 2**scale <= resting / 3:
                yield difference("noise", scale, cell.SQUARE, cell.REST)
        for scale in (*self.step_scales[::2], self.step_scales[-1] + 1)[: self.scales - 1]:
            yield difference("steadiness", scale, cell.SQUARE, cell.LATE)
            yield difference("noise", scale, cell.SQUARE, cell.EARLY)
            yield difference("noise", scale, cell.SQUARE, cell.RISING)
            yield difference("noise", scale, cell.SQUARE_BY_LEVEL, *_STEADY)
        for scale in self.step_scales if self.with_steps else ():
            for moment in range(cell.CUBE, cell.MOMENTS):
                yield difference("steps", scale, moment, *_AFTER)

    def _picker(self, entry: Entry) -> np.ndarray:
        """Ones at the entry's cells of a flattened table."""
        marks = cell.empty_sums(1, self._grids[self.panels[0]])
        place = (entry.place, list(entry.parts)) if entry.parts else (entry.place,)
        getattr(marks, entry.table)[0][(*place, entry.moment)] = 1
        return cell.flattened(marks)[0]

    def _counted(self, entries: Sequence[Entry]) -> np.ndarray:
        """Records × entries: how many samples or differences each record has."""
        pickers = np.array([self._picker(entry._replace(moment=cell.COUNT)) for entry in entries])
        counts = np.zeros((len(self.panels[0].summary.rises_pn), len(entries)))
        for panel in self.panels:
            sums = self._sums(panel.force_pn, self._grids[panel])
            counts[panel.numbers] = cell.flattened(sums) @ pickers.T
        return counts

    @cached_property
    def entries(self) -> list[Entry]:
        """The statistics for which the records have samples."""
        possible = [e for e in self._candidates() if not e.parts or e.place < self.scales]
        counts = self._counted(possible).sum(axis=0)
        return [entry for entry, count in zip(possible, counts, strict=True) if count]

    @cached_property
    def counts(self) -> np.ndarray:
        """Records × statistics: over how many samples each record's sum runs."""
        return self._counted(self.entries)

    @cached_property
    def _pickers(self) -> np.ndarray:
        pickers = np.array([self._picker(entry) for entry in self.entries]).T
        return (pickers / self.counts.sum(axis=0)).astype(np.float32)

    def shares(self, force: np.ndarray, panel: Panel) -> np.ndarray:
        """Return records × statistics, for records that are laid out as `panel`'s.

        A statistic is the sum of these shares over all the condition's records.
        """
        return cell.flattened(self._sums(force, self._grids[panel])) @ self._pickers

    @cached_property
    def observed(self) -> np.ndarray:
        """The real records' `shares`."""
        shares = np.zeros(self.counts.shape)
        for panel in self.panels:
            shares[panel.numbers] = self.shares(panel.force_pn, panel)
        return shares


def mains_frequency_hz(conditions: Sequence[Statistics]) -> float:
    """Return the mains frequency at which the records have the clearer spectral peak.

    The baselines count apart, since the motors' own noise can hide a hum.
    """

    def power(own: Statistics, frequency_hz: float) -> np.ndarray:
        return replace(own, mains_hz=frequency_hz).raw.mains[:, cell.POWER]

    def excess(frequency_hz: float) -> float:
        total = 0.0
        for own in conditions:
            beside = np.mean([power(own, frequency_hz + by) for by in (-5, -4, 4, 5)], axis=0)
            ratios = power(own, frequency_hz)[beside > 0] / beside[beside > 0]
            total += (ratios - 1) @ np.sqrt(own.raw.mains[beside > 0, cell.COUNT])
        return total

    return max(MAINS_HZ, key=excess)
