"""What a picture of one trace and its cuts needs, which stays small however long the trace is.

The cutting makes a `Preview` of each trace before it lets go of the samples. `drawing` draws it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from myofit.readers.options import Stretch
from myofit.records.record import Record
from myofit.records.series import runs

# About the number of dots across a printed page, so that finer detail would not show.
_POINTS_PER_ROW = 1200
# With more records in a row, their onsets and baselines could not be told apart.
_RECORDS_PER_ROW = 20
# More rows would be too low to read. No trace takes more than a page.
ROWS_PER_PAGE = 8


@dataclass(frozen=True, eq=False)
class Preview:
    """A whole trace as its file has it, and where it was cut. Times are on the file's axis.

    Attributes
    ----------
    title
        Names the file and the trace.
    times_s, force_pn
        The line to draw, as `outline` gives it.
    records
        For each record, its onset and its end in s, and its zero in pN.
    baselines, gaps, left_out
        The stretches that gave a zero, that were masked, and that gave no record.
    notes
        What the cutting has to say of the trace.
    candidates_s
        The times of falls in force that may be releases.
    """

    title: str
    times_s: np.ndarray
    force_pn: np.ndarray
    records: list[tuple[float, float, float]]
    baselines: list[Stretch]
    gaps: list[Stretch]
    left_out: list[Stretch]
    notes: list[str]
    candidates_s: list[float]

    def rows(self) -> list[Preview]:
        """Split the trace into rows of a picture. It takes one, unless it has many records."""
        count = _row_count(len(self.records))
        if count == 1:
            return [self]
        times_s = np.array_split(self.times_s, count)
        forces_pn = np.array_split(self.force_pn, count)
        return [
            replace(
                self,
                title=f"{self.title} (part {row + 1} of {count})",
                times_s=times_s[row],
                force_pn=forces_pn[row],
                notes=self.notes if row == 0 else [],
            )
            for row in range(count)
        ]


def _row_count(records: int) -> int:
    """Return how many rows of a picture a trace with this many records takes."""
    needed = max(1, math.ceil(records / _RECORDS_PER_ROW))
    return min(needed, ROWS_PER_PAGE)


def outline(
    force_pn: np.ndarray, start_s: float, rate_hz: float, records: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Return the times and forces of a short line that looks like the line through all samples.

    A long trace is split into as many pieces as its picture has dots across, which depends on how
    many `records` it holds. The line goes through the lowest and the highest force of each piece,
    so that no spike is lost.
    """
    pieces = _POINTS_PER_ROW * _row_count(records)
    if len(force_pn) <= 2 * pieces:
        return start_s + np.arange(len(force_pn)) / rate_hz, force_pn
    starts = np.linspace(0, len(force_pn), pieces, endpoint=False).astype(int)
    lowest_pn = np.fmin.reduceat(force_pn, starts)
    highest_pn = np.fmax.reduceat(force_pn, starts)
    times_s = np.repeat(start_s + starts / rate_hz, 2)
    return times_s, np.column_stack([lowest_pn, highest_pn]).ravel()


def preview_of_record(record: Record) -> Preview:
    """Return the preview of a record whose trace is not at hand, as a simulated or stored one."""
    rate_hz = record.sample_rate_hz
    start_s = record.first_time_s - len(record.baseline_pn) / rate_hz
    times_s, force_pn = outline(np.append(record.baseline_pn, record.force_pn), start_s, rate_hz)
    gaps_s = record.first_time_s + runs(np.isnan(record.force_pn)) / rate_hz
    return Preview(
        title=record.name,
        times_s=times_s,
        force_pn=force_pn,
        records=[(0.0, record.duration_s, 0.0)],
        baselines=[(start_s, 0.0)] if len(record.baseline_pn) else [],
        gaps=[(first_s, last_s) for first_s, last_s in gaps_s],
        left_out=[],
        notes=[],
        candidates_s=[],
    )
