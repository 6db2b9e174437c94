"""The statistics of records under imposed ramps or loads (docs/theory.md, "The statistics").

Each is a mean over the pieces of some pools, of the force or of the support's velocity. A protocol
says which pieces are alike, and which means to take. Any pooling is right, since simulated records
are pooled as the real ones are. A better one only makes the fit more precise.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from myofit.model.performance import performance_of
from myofit.model.rig import STIFFNESS, TRAP
from myofit.protocols.driven.sums import POOL, START, STOP, WINDOWS, Layout, sums_of
from myofit.protocols.interface import Panel, Setup, Signals, Statistics
from myofit.protocols.isometric.limits import limits_of
from myofit.protocols.isometric.sums import BUMP, COUNT, MOMENTS, SQUARE, TILT, TOTAL
from myofit.records.outline import Piece
from myofit.records.series import mean_present
from myofit.support.errors import InputError

FORCE = "force"
REST = 0  # The pool of the stretches at rest. Those of the pieces follow it.

_SHORTEST_PIECE = 16  # In samples. A shorter one is a part of a quick step, and has no statistics.
# The imposed values are sorted into at most so many pools, each with at least so many pieces. More
# pools would follow the force–velocity curve more closely, but each would be noisier.
_MOST_LEVELS = 5
_FEWEST_PIECES = 3
_FEWEST_WINDOWS = 6  # Of the longest scale in a piece, so that its variance rests on several.
_FEWEST_SCALES = 3
_STEP_SCALES = (0, 1)  # At these, single motors' steps stand out.
_CRUDENESS = 0.15  # The relative error in taking a few motors for a large array, in a first guess.


class Entry(NamedTuple):
    """One statistic: a sum from `sums_of`, over the matching COUNT.

    Attributes
    ----------
    group
        The check that it belongs to: one of `GROUPS`.
    channel
        One of the statistics' `channels`.
    pools
        Those whose sums are added up.
    table, rows
        "windows" with the windows that are added up, or "differences" with one scale.
    moment
        The column, such as `SQUARE`.
    """

    group: str
    channel: str
    pools: tuple[int, ...]
    table: str
    rows: tuple[int, ...]
    moment: int


def mean_of(channel: str, pool: int, windows: Sequence[int]) -> Entry:
    """Return the entry of a channel's mean over some windows of a pool's pieces."""
    return Entry("sliding", channel, (pool,), "windows", tuple(windows), TOTAL)


def difference_of(group: str, channel: str, pools: Sequence[int], scale: int, moment: int) -> Entry:
    """Return the entry of one moment of a channel's differences at a scale."""
    return Entry(group, channel, tuple(pools), "differences", (scale,), moment)


def by_level(levels: Sequence[float]) -> np.ndarray:
    """Sort pieces into pools of about equal size by what they impose. Return each one's, from 0."""
    pools = int(np.clip(len(levels) // _FEWEST_PIECES, 1, _MOST_LEVELS))
    ranks = np.argsort(np.argsort(levels, kind="stable"))
    return ranks * pools // max(len(levels), 1)


class Placed(NamedTuple):
    """A piece, with its record's panel and row."""

    piece: Piece
    panel: Panel
    row: int


@dataclass(frozen=True, eq=False)
class DrivenStatistics(Statistics):
    """The means of one condition's records in their pools.

    Attributes
    ----------
    channels
        The names of those of which means are taken. The first is FORCE.
    """

    channels: ClassVar[tuple[str, ...]]
    guessed_effects = (TRAP, STIFFNESS, "force_loop_hz")

    @abstractmethod
    def pools_of(self, pieces: Sequence[Placed]) -> np.ndarray:
        """Return each piece's pool, numbered from 1 and with none left out."""

    @abstractmethod
    def pool_entries(self, pool: int) -> Iterator[Entry]:
        """Yield the statistics of one pool. Those for which it has no samples are dropped."""

    # Where in a record the means are taken.

    @cached_property
    def pieces(self) -> list[Placed]:
        """All pieces that are long enough to have statistics."""
        return [
            Placed(piece, panel, row)
            for panel in self.panels
            for row, pieces in enumerate(panel.pieces)
            for piece in pieces
            if piece.samples >= _SHORTEST_PIECE
        ]

    @cached_property
    def _pool_numbers(self) -> np.ndarray:
        """The pool of each of `pieces`."""
        return self.pools_of(self.pieces)

    @property
    def pools(self) -> range:
        """The pools of the pieces, without that of the rests."""
        return range(1, self._pool_numbers.max() + 1)

    def pieces_in(self, pool: int) -> list[Placed]:
        """Return one pool's pieces."""
        return [self.pieces[index] for index in np.flatnonzero(self._pool_numbers == pool)]

    def scales_in(self, pool: int) -> int:
        """Return how many scales a pool's pieces are long enough for. Scale s has 2ˢ samples."""
        samples = np.median([placed.piece.samples for placed in self.pieces_in(pool)])
        return 1 + math.floor(math.log2(samples / _FEWEST_WINDOWS))

    @cached_property
    def scales(self) -> int:
        """The most scales that any pool has."""
        return max(_FEWEST_SCALES, *map(self.scales_in, self.pools))

    def _piece_table(self, panel: Panel) -> np.ndarray:
        """Return a panel's `Layout.pieces`, in its columns. Each row's rest is its first piece."""
        onset = panel.sampling.before
        rows = [[(0, onset, REST)] for _ in panel.positions]
        for placed, pool in zip(self.pieces, self._pool_numbers, strict=True):
            if placed.panel is panel:
                rows[placed.row].append(
                    (onset + placed.piece.start, onset + placed.piece.stop, pool)
                )
        table = np.zeros((len(rows), max(map(len, rows)), 3), np.int64)
        for index, pieces in enumerate(rows):
            table[index, : len(pieces)][:, [START, STOP, POOL]] = pieces
        return table

    def channel(self, name: str, signals: Signals, panel: Panel) -> np.ndarray:
        """Return the one of `channels` that has this name, in the columns of the force."""
        return signals.force_pn

    def _layouts_of(self, name: str) -> dict[Panel, Layout]:
        """Lay a channel out in each panel, in units that make its real statistics of order one."""
        real = {panel: self.channel(name, panel.observed, panel) for panel in self.panels}
        onsets = [panel.sampling.before for panel in self.panels]
        limits = limits_of(list(real.values()), onsets, self.scales)
        unit = float(limits.highest_pn - limits.lowest_pn) or 1.0
        layouts = {}
        differences = np.zeros((self.scales, MOMENTS))
        for panel, channel in real.items():
            pieces = self._piece_table(panel)
            layouts[panel] = Layout(pieces, self.pools.stop, unit, np.ones(self.scales), limits)
            _, by_record = sums_of(channel, panel.observed.rows, layouts[panel])
            differences += by_record[:, self.pools].sum(axis=(0, 1))
        rms = np.sqrt(differences[:, SQUARE] / differences[:, COUNT].clip(min=1))
        units = np.where(rms > 0, rms, 1.0)
        return {panel: layout._replace(difference_units=units) for panel, layout in layouts.items()}

    @cached_property
    def _layouts(self) -> dict[str, dict[Panel, Layout]]:
        """By channel, and then by panel."""
        return {name: self._layouts_of(name) for name in self.channels}

    def unit_of(self, channel: str) -> float:
        """Return the unit of a channel's means, in pN or nm/s."""
        return self._layouts[channel][self.panels[0]].unit

    # The statistics themselves.

    def _candidates(self) -> Iterator[Entry]:
        """Yield every statistic that is taken if the records have samples for it."""
        for scale in range(self.scales):
            yield difference_of("noise", FORCE, [REST], scale, SQUARE)
        for pool in self.pools:
            yield from self.pool_entries(pool)
        for scale in _STEP_SCALES if self.with_steps else ():
            for moment in (BUMP + 1, TILT + 1):
                yield difference_of("steps", FORCE, self.pools, scale, moment)

    def _sums(self, signals: Signals, panel: Panel) -> np.ndarray:
        """Return each record's sums, of shape (records, channels, pools, rows, MOMENTS).

        The rows are the windows, and then the scales.
        """
        by_channel = []
        for name, layouts in self._layouts.items():
            tables = sums_of(self.channel(name, signals, panel), signals.rows, layouts[panel])
            by_channel.append(np.concatenate(tables, axis=2))
        return np.stack(by_channel, axis=1)

    def _selectors(self, entries: Sequence[Entry]) -> np.ndarray:
        """Return ones where each entry adds up the flattened `_sums`: shape (sums, entries)."""
        shape = len(self.channels), self.pools.stop, WINDOWS + self.scales, MOMENTS
        marks = np.zeros((*shape, len(entries)), np.float32)
        for index, entry in enumerate(entries):
            rows = np.add(entry.rows, WINDOWS if entry.table == "differences" else 0)
            of_channel = marks[self.channels.index(entry.channel), ..., entry.moment, index]
            of_channel[np.ix_(np.array(entry.pools), rows)] = 1
        return marks.reshape(-1, len(entries))

    def _selected(self, signals: Signals, panel: Panel, selectors: np.ndarray) -> np.ndarray:
        """Return what some `_selectors` pick of each record's sums."""
        return self._sums(signals, panel).reshape(len(signals.rows), -1) @ selectors

    def _counts_of(self, entries: Sequence[Entry]) -> np.ndarray:
        """Return how many samples or differences each real record has: shape (records, entries)."""
        selectors = self._selectors([entry._replace(moment=COUNT) for entry in entries])
        counts = np.zeros((len(self.summary.motors), len(entries)))
        for panel in self.panels:
            counts[panel.positions] = self._selected(panel.observed, panel, selectors)
        return counts

    @cached_property
    def entries(self) -> list[Entry]:
        """The statistics for which the real records have samples."""
        possible = list(self._candidates())
        counts = self._counts_of(possible).sum(axis=0)
        return [entry for entry, count in zip(possible, counts, strict=True) if count]

    @property
    def groups(self) -> list[str]:
        """The group of each entry."""
        return [entry.group for entry in self.entries]

    @cached_property
    def counts(self) -> np.ndarray:
        """Over how many samples or differences each record's sum runs, of shape (records, S)."""
        return self._counts_of(self.entries)

    @cached_property
    def _to_contributions(self) -> np.ndarray:
        """Selects each entry's sums, and divides by its total count."""
        return (self._selectors(self.entries) / self.counts.sum(axis=0)).astype(np.float32)

    def contributions(self, signals: Signals, panel: Panel) -> np.ndarray:
        """Return each record's sums over the count of all real records, of shape (records, S)."""
        return self._selected(signals, panel, self._to_contributions)

    # What else the fit asks of these records.

    def refuse_if_unfit(self) -> None:
        """Refuse records in which nothing was imposed for long enough to be measured."""
        if not self.pieces:
            raise InputError(
                f"At {self.summary.condition} no step or ramp lasts {_SHORTEST_PIECE} samples. "
                "Check length_column and command_column, or raise analysis_rate_hz."
            )

    def sliding_misfits(
        self, setup: Setup, velocities_nm_s: np.ndarray, forces_pn: np.ndarray
    ) -> np.ndarray:
        """Return by how many SDs a large array's force misses each of some measured points."""
        velocities, per_motor_pn = performance_of(setup.model, setup.rig).rough_curve
        predicted_pn = np.interp(velocities_nm_s, velocities, per_motor_pn)
        predicted_pn *= self.mean_motors(setup.model)
        sds_pn = _CRUDENESS * (np.abs(forces_pn) + _CRUDENESS * self.level_pn)
        return np.nan_to_num((predicted_pn - forces_pn) / sds_pn)

    def observed_curve(self, name: str) -> np.ndarray:
        """Return the mean of one of the real records' `curves`."""
        by_panel = [self.curves(panel.observed, panel)[name] for panel in self.panels]
        return mean_present(np.vstack(by_panel))

    def steady_means(
        self, channel: str, pools: Sequence[int], windows: slice, signals: Signals, panel: Panel
    ) -> np.ndarray:
        """Return each record's mean of a channel over some windows, of shape (records, pools).

        It is in pN or nm/s, and is NaN where a record has no piece in a pool.
        """
        of_channel = self._sums(signals, panel)[:, self.channels.index(channel), :, :WINDOWS]
        sums = of_channel[:, list(pools), windows].sum(axis=2)
        counts = np.where(sums[..., COUNT] > 0, sums[..., COUNT], np.nan)
        return self.unit_of(channel) * sums[..., TOTAL] / counts
