"""What a picture of one trace needs, which is small however long the trace is."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from myofit.readers.options import Stretch
from myofit.records.record import Record
from myofit.records.series import runs

_POINTS = 1200  # About the dots across a printed page.
_RECORDS_PER_ROW, ROWS_PER_PAGE = 20, 8


@dataclass(frozen=True, eq=False)
class Preview:
    """A whole trace as its file has it, and where it was cut. Times are on the file's axis."""

    title: str
    times_s: np.ndarray
    force_pn: np.ndarray  # The lowest and highest of each few samples, in turn.
    records: list[tuple[float, float, float]]  # The onset, end and zero of each.
    baselines: list[Stretch]
    gaps: list[Stretch]
    left_out: list[Stretch]
    notes: list[str]
    candidates_s: list[float]  # Falls that may be releases.

    def rows(self) -> list[Preview]:
        """The trace in rows of a picture: one, or several if it has too many records for one."""
        if (count := _rows(len(self.records))) == 1:
            return [self]
        parts = zip(*(np.array_split(v, count) for v in (self.times_s, self.force_pn)), strict=True)
        return [
            replace(
                self,
                title=f"{self.title} (part {number} of {count})",
                times_s=times_s,
                force_pn=force_pn,
                notes=self.notes if number == 1 else [],
            )
            for number, (times_s, force_pn) in enumerate(parts, start=1)
        ]


def _rows(records: int) -> int:
    return min(max(1, math.ceil(records / _RECORDS_PER_ROW)), ROWS_PER_PAGE)


def outline(
    force_pn: np.ndarray, start_s: float, rate_hz: float, records: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Times and forces of a line that looks as that of all samples would."""
    points = _POINTS * _rows(records)
    if len(force_pn) <= 2 * points:
        return start_s + np.arange(len(force_pn)) / rate_hz, force_pn
    starts = np.linspace(0, len(force_pn), points, endpoint=False).astype(int)
    extremes = [extreme.reduceat(force_pn, starts) for extreme in (np.fmin, np.fmax)]
    return np.repeat(start_s + starts / rate_hz, 2), np.column_stack(extremes).ravel()


def preview_of_record(record: Record) -> Preview:
    """The preview of a record whose trace is not at hand, such as a simulated or stored one."""
    rate_hz = record.sample_rate_hz
    start_s = record.first_time_s - len(record.baseline_pn) / rate_hz
    gaps = record.first_time_s + runs(np.isnan(record.force_pn)) / rate_hz
    return Preview(
        record.name,
        *outline(np.append(record.baseline_pn, record.force_pn), start_s, rate_hz),
        records=[(0.0, record.duration_s, 0.0)],
        baselines=[(start_s, 0.0)] if len(record.baseline_pn) else [],
        gaps=[(first_s, last_s) for first_s, last_s in gaps],
        left_out=[],
        notes=[],
        candidates_s=[],
    )
