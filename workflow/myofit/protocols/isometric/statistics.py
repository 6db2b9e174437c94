"""The statistics of records at a fixed length (docs/theory.md, "The statistics").

Each is a mean over the samples of all of a condition's records, and is read from their tables of
`sums`. Its windows and units come from the real records: from their sample rate, their rise time,
their length and the size of their changes. None knows a scheme, an effect or a parameter.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from myofit.protocols.interface import TRAITS, Panel, Setup, Signals, Statistics
from myofit.protocols.isometric import closed_form, curves, sums
from myofit.protocols.isometric.limits import limits_of
from myofit.support.errors import InputError

_ACTIVE = (sums.EARLY, sums.RISING, sums.PLATEAU, sums.LATE)
_STEADY = (sums.PLATEAU, sums.LATE)

# The windows of the rise end after so many rise times, when an exponential is 98 % complete. The
# longest scale is as long, since the force has forgotten its past by then.
_SETTLED_RISE_TIMES = 4
_RISE_WINDOWS = 8  # They double in length, so the first lasts 1/32 of a rise time.
_PLATEAU_WINDOWS = 3  # The fewest that show both a trend and a bend.
_FEWEST_WINDOWS = 8  # Of the longest scale in a record, so that its variance rests on several.
_FEWEST_RESTING_WINDOWS = 3  # The same for a rest, which is short.
# Single steps stand out at scales up to this fraction of the rise time. Longer windows hold so many
# steps that their differences are nearly normal.
_STEP_SCALE_LIMIT = 1 / 8
# The scales of the steps, as fractions of the longest such exponent. 0.49 is a half, rounded down.
_STEP_SCALE_FRACTIONS = (0, 0.25, 0.49, 1)
_COHERENT_S = 1.0  # The mains frequency wanders, so its phase is trusted for only so long.
# A peak is compared with the power at these offsets. They lie midway between the two mains
# frequencies and as far on the other side, and are clear of a peak that is about 1 Hz wide.
_BESIDE_HZ = (-5, -4, 4, 5)

# The least ratio of the plateau's mean to its SD. One motor that is attached for 1 % of the time
# has this much, so records with less show no motors.
_LEAST_MEAN_OVER_SD = 0.1
# Records show no rise if the force at their onset is above this fraction of the plateau.
_MOST_FORCE_AT_ONSET = 0.8


class Entry(NamedTuple):
    """Where one statistic stands in the `Sums`. It is that sum over the matching COUNT.

    Attributes
    ----------
    group
        The check that it belongs to: one of `GROUPS`.
    table
        The name of a field of `Sums`.
    row
        The scale of a difference, the number of a window, or the stretch for the mains.
    moment
        The column, such as `sums.SQUARE`.
    parts
        For a difference, the parts of the record that are pooled.
    """

    group: str
    table: str
    row: int
    moment: int
    parts: tuple[int, ...] = ()


def _difference(group: str, scale: int, moment: int, parts: tuple[int, ...]) -> Entry:
    """Return the entry of one moment of the differences at a scale."""
    return Entry(group, "differences", scale, moment, parts)


def _sums_of(force: np.ndarray, grid: sums.Grid) -> sums.Sums:
    """Return the sums of records in pN, of shape (records, samples)."""
    tables = sums.empty_sums(len(force), grid)
    sums.fill_sums(np.ascontiguousarray(force), grid, tables)
    return tables


@dataclass(frozen=True, eq=False)
class IsometricStatistics(Statistics):
    """About seventy means of one condition's rise, plateau and rest. `_candidates` lists them."""

    guessed_effects = closed_form.EFFECTS

    # Where in a record the means are taken.

    @cached_property
    def rise_samples(self) -> float:
        """The rise time in samples."""
        return float(np.clip(self.summary.rise_time_s / self.interval_s, 2, self.samples))

    @cached_property
    def rise_edges(self) -> np.ndarray:
        """The edges of the rise's windows, in samples from the onset. They double in length."""
        end = max(1, min(round(_SETTLED_RISE_TIMES * self.rise_samples), self.samples // 2))
        halvings = np.ceil(end / 2.0 ** np.arange(_RISE_WINDOWS))
        return np.unique(np.append(0, halvings)).astype(int)

    @property
    def rise_windows(self) -> int:
        """The number of windows in the rise. Those of the plateau follow them."""
        return len(self.rise_edges) - 1

    @cached_property
    def step_scales(self) -> list[int]:
        """Three or four scales that are short beside the rise, from single samples up."""
        longest = max(2, math.floor(math.log2(self.rise_samples * _STEP_SCALE_LIMIT)))
        return sorted({round(fraction * longest) for fraction in _STEP_SCALE_FRACTIONS})

    @property
    def skewed_scales(self) -> list[int]:
        """Any further scales at which the differences are far from normal."""
        return []

    @cached_property
    def scales(self) -> int:
        """The number of scales. Scale s has windows of 2ˢ samples."""
        longest = min(_SETTLED_RISE_TIMES * self.rise_samples, self.samples / _FEWEST_WINDOWS)
        return 1 + max(math.floor(math.log2(max(longest, 1))), self.step_scales[-1])

    def _grid(self, panel: Panel, force_pn: float, differences_pn: np.ndarray) -> sums.Grid:
        """Lay the windows and parts over a panel's columns, with these units."""
        sampling = panel.sampling

        def columns(edges: Sequence[float]) -> np.ndarray:
            """Turn edges in samples from the onset into columns, and add the record's end."""
            inside = np.array([*edges, sampling.samples]).clip(max=sampling.samples)
            return sampling.before + inside.astype(np.int64)

        # In a record that starts in the steady state, the rise's windows and parts are empty.
        rise_edges = np.zeros_like(self.rise_edges) if sampling.plateau else self.rise_edges
        rise_end = rise_edges[-1]
        plateau_edges = np.linspace(rise_end, self.samples, _PLATEAU_WINDOWS + 1)[1:-1]
        # EARLY lasts half a rise time, and RISING ends after two. The fluctuations are nearly
        # steady from there on, sooner than the mean force is.
        part_starts = [0, rise_end / 8, rise_end / 2, (rise_end + self.samples) / 2]

        phases = 2 * math.pi * self.mains_hz * np.arange(0, _COHERENT_S, sampling.interval_s)
        waves = np.array([np.cos(phases), np.sin(phases)], np.float32)
        return sums.Grid(
            part_edges=np.append(0, columns(part_starts)),
            window_edges=columns([*rise_edges, *plateau_edges]),
            force_unit_pn=force_pn,
            difference_units_pn=differences_pn,
            waves=waves / np.float32(differences_pn[0]),
            limits=self._limits,
        )

    # The limits and the units, which come from the real records.

    @cached_property
    def _limits(self) -> sums.Limits:
        """The force and the differences beyond which a sample is wild."""
        onsets = [panel.sampling.before for panel in self.panels]
        return limits_of([panel.force_pn for panel in self.panels], onsets, self.scales)

    @cached_property
    def sums_pn(self) -> sums.Sums:
        """The sums over all real records together, in pN. Its tables have no axis of records."""
        by_panel = [
            _sums_of(panel.force_pn, self._grid(panel, 1.0, np.ones(self.scales)))
            for panel in self.panels
        ]
        by_table = zip(*by_panel, strict=True)
        return sums.Sums._make(np.concatenate(table).sum(axis=0, dtype=float) for table in by_table)

    @cached_property
    def level_pn(self) -> float:
        """The mean force in the plateau's windows."""
        plateau = self.sums_pn.windows[self.rise_windows :].sum(axis=0)
        return plateau[sums.TOTAL] / max(plateau[sums.COUNT], 1)

    @cached_property
    def plateau_sd_pn(self) -> float:
        """The SD of the plateau's samples about each record's own mean. It is the unit of force."""
        [spread] = self.sums_pn.spread
        return math.sqrt(spread[sums.SQUARE] / max(spread[sums.COUNT], 1))

    @cached_property
    def _grids(self) -> dict[Panel, sums.Grid]:
        """Each panel's grid, in which the real records' differences have an RMS of one."""
        active = self.sums_pn.differences[:, _ACTIVE].sum(axis=1)
        rms_pn = np.sqrt(active[:, sums.SQUARE] / active[:, sums.COUNT].clip(min=1))
        units_pn = np.where(rms_pn > 0, rms_pn, 1.0)
        return {panel: self._grid(panel, self.plateau_sd_pn, units_pn) for panel in self.panels}

    # The statistics themselves.

    def _candidates(self) -> Iterator[Entry]:
        """Yield every statistic that is taken if the records have samples for it."""
        # The mean force over time. The plateau's first window still shows the end of the rise.
        for window in range(self.rise_windows + _PLATEAU_WINDOWS):
            group = "rise" if window <= self.rise_windows else "steadiness"
            yield Entry(group, "windows", window, sums.TOTAL)

        # The shape of the plateau's histogram.
        for moment in (sums.SQUARE, sums.ABSOLUTE, sums.CUBE):
            yield Entry("histogram", "spread", 0, moment)

        # The hum, at rest and after it.
        for stretch in range(2):
            yield Entry("spectrum", "mains", stretch, sums.POWER)

        # Allan's variance at every scale, on the plateau and at rest.
        resting_samples = max(panel.sampling.before for panel in self.panels)
        for scale in range(self.scales):
            group = "spectrum" if scale <= self.step_scales[-1] else "whiteness"
            yield _difference(group, scale, sums.SQUARE, _STEADY)
            if 2**scale <= resting_samples / _FEWEST_RESTING_WINDOWS:
                yield _difference("noise", scale, sums.SQUARE, (sums.REST,))

        # At three scales, how that variance changes with time and with the force.
        for scale in (*self.step_scales[::2], self.step_scales[-1] + 1):
            yield _difference("steadiness", scale, sums.SQUARE, (sums.LATE,))
            yield _difference("noise", scale, sums.SQUARE, (sums.EARLY,))
            yield _difference("noise", scale, sums.SQUARE, (sums.RISING,))
            yield _difference("noise", scale, sums.SQUARE_BY_LEVEL, _STEADY)

        # The sizes and signs of single steps.
        if self.with_steps:
            for scale in self.step_scales:
                for moment in range(sums.CUBE, sums.MOMENTS):
                    yield _difference("steps", scale, moment, _ACTIVE)
            for scale in self.skewed_scales:
                for moment in (sums.CUBE, sums.BUMP + 1, sums.TILT + 1):
                    yield _difference("steps", scale, moment, _ACTIVE)

    def _selector(self, entry: Entry) -> np.ndarray:
        """Return ones at the columns of the `sums.flattened` tables that an entry adds up."""
        marks = sums.empty_sums(1, self._grids[self.panels[0]])
        row = getattr(marks, entry.table)[0, entry.row]
        if entry.parts:
            row[list(entry.parts), entry.moment] = 1
        else:
            row[entry.moment] = 1
        return sums.flattened(marks)[0]

    def _counts_of(self, entries: Sequence[Entry]) -> np.ndarray:
        """Return how many samples or differences each real record has: shape (records, entries)."""
        selectors = np.array([self._selector(e._replace(moment=sums.COUNT)) for e in entries])
        counts = np.zeros((len(self.summary.motors), len(entries)))
        for panel in self.panels:
            tables = _sums_of(panel.force_pn, self._grids[panel])
            counts[panel.positions] = sums.flattened(tables) @ selectors.T
        return counts

    @cached_property
    def entries(self) -> list[Entry]:
        """The statistics for which the real records have samples."""
        possible = [e for e in self._candidates() if not e.parts or e.row < self.scales]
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
        """Selects each entry's columns of the flattened sums, and divides by its total count."""
        selectors = np.array([self._selector(entry) for entry in self.entries]).T
        return (selectors / self.counts.sum(axis=0)).astype(np.float32)

    def contributions(self, signals: Signals, panel: Panel) -> np.ndarray:
        """Return each record's sums over the count of all real records, of shape (records, S)."""
        tables = _sums_of(signals.force_pn, self._grids[panel])
        return sums.flattened(tables) @ self._to_contributions

    # What else the fit asks of these records.

    @cached_property
    def trait_weights(self) -> np.ndarray:
        """Picks the windows and the plateau's variances that stand for each of the `TRAITS`."""
        variance_traits = {
            self.step_scales[1] - 1: "short_variance",
            self.step_scales[-2]: "middle_variance",
            self.step_scales[-1] + 1: "long_variance",
        }
        is_picked = np.zeros((len(self.entries), len(TRAITS)))
        for index, entry in enumerate(self.entries):
            trait = None
            if entry.table == "windows" and entry.row >= self.rise_windows:
                trait = "plateau_force"
            elif entry.table == "windows" and entry.row < self.rise_windows - 1:
                trait = "rising_force"  # The rise's last window is nearly on the plateau.
            elif entry.moment == sums.SQUARE and entry.parts == _STEADY:
                trait = variance_traits.get(entry.row)
            if trait:
                is_picked[index, TRAITS.index(trait)] = 1
        # Multiplying by the counts turns contributions to means back into sums.
        return is_picked * self.counts.sum(axis=0)[:, None]

    def refuse_if_unfit(self) -> None:
        """Refuse records with no force or no rise. A search on them could end anywhere."""
        place = f"At {self.summary.condition}"
        sd_pn = self.plateau_sd_pn
        if not (sd_pn > 0 and self.level_pn > _LEAST_MEAN_OVER_SD * sd_pn):
            raise InputError(
                f"{place} the records show no force of motors: the plateau's mean is "
                f"{self.level_pn:.3g} pN and its SD {sd_pn:.3g} pN. Check the force column, its "
                "sign and its zero."
            )
        first_window = self.sums_pn.windows[0]
        if not first_window[sums.COUNT]:
            return
        onset_pn = first_window[sums.TOTAL] / first_window[sums.COUNT]
        if onset_pn > _MOST_FORCE_AT_ONSET * self.level_pn:
            raise InputError(
                f"{place} the records show no rise: the force is {onset_pn:.3g} pN at the onset, "
                f"and {self.level_pn:.3g} pN on the plateau. Check onset_s and the zero. If the "
                "records start in the steady state, set onset_s to plateau."
            )

    def hum_evidence(self, frequency_hz: float) -> float:
        """Return the relative excess of power over that at nearby frequencies, times √samples.

        Rests are scored apart from active stretches, where the motors' noise can hide a hum.
        """

        def power_at(hz: float) -> np.ndarray:
            """Return the real records' power at a frequency: at rest, and after it."""
            return replace(self, mains_hz=hz).sums_pn.mains[:, sums.POWER]

        beside = np.mean([power_at(frequency_hz + offset) for offset in _BESIDE_HZ], axis=0)
        is_recorded = beside > 0
        excess = power_at(frequency_hz)[is_recorded] / beside[is_recorded] - 1
        return float(excess @ np.sqrt(self.sums_pn.mains[is_recorded, sums.COUNT]))

    @cached_property
    def _closed_form(self) -> closed_form.ClosedForm:
        """Kept, because it holds tables that serve every guess."""
        return closed_form.ClosedForm(self)

    def guess_misfits(self, setup: Setup) -> np.ndarray:
        """Return the errors of the closed form for the mean force and Allan's variances."""
        return self._closed_form.misfits(setup)

    @cached_property
    def _curve_axes(self) -> curves.Axes:
        """Where the curves are taken."""
        plateau_samples = self.samples - self.rise_edges[-1]
        return curves.Axes.of(self.summary, self.interval_s, self.rise_samples, plateau_samples)

    @property
    def curve_points(self) -> dict[str, np.ndarray]:
        """The times, forces, frequencies and lags of the four curves."""
        return self._curve_axes.points

    def curves(self, signals: Signals, panel: Panel) -> dict[str, np.ndarray]:
        """Return each record's rise, histogram, spectrum and autocorrelation."""
        return curves.curves_of(signals.force_pn, panel, self._curve_axes)
