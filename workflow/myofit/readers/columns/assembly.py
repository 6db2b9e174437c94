"""Build the traces from the chosen columns: split by record, put on a grid, scale to pN."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from myofit.readers import limits
from myofit.readers.columns import scales
from myofit.readers.columns.choice import Choice
from myofit.readers.columns.clock import clock_seconds
from myofit.readers.columns.matching import says_none
from myofit.readers.columns.timebase import Grid, fit_grid
from myofit.readers.columns.waveforms import MAX_MAGNITUDE
from myofit.readers.notation.titles import restore_slashes
from myofit.readers.options import ReadOptions, setting
from myofit.readers.source import Column, Integers, Labels, Source
from myofit.readers.trace import Floats, Trace
from myofit.support.errors import InputError
from myofit.support.files import unguard_cell


@dataclass(frozen=True)
class _RowGroup:
    """The rows that have one label. A file without labels is one group, with a slice of all."""

    label: str
    rows: Integers | slice


@dataclass(frozen=True)
class _Timing:
    """A group's grid of time, and a mask of the group's rows that lie on it."""

    is_on_grid: np.ndarray
    grid: Grid


def build_traces(
    source: Source, choice: Choice, options: ReadOptions
) -> tuple[list[Trace], list[str]]:
    """Make a trace for each column of force and each group of rows with one label.

    Returns the traces, and the names of the records that turned out to hold no force.
    """
    used = {*choice.forces, *choice.times.values()}
    limits.check_values(source.path, sum(column.size for column in used))
    builder = _TraceBuilder(source, options)
    groups = _row_groups(source, choice.labels)
    traces = []
    empty_records = []
    total_samples = 0  # With the gaps, which can make the traces far longer than the file.
    for force in choice.forces:
        time = choice.times.get(force)
        _check_lengths(source, force, [*choice.labels, time] if time else choice.labels)
        values = _load_measurements(source, force)
        for group in groups:
            name = _record_name(group.label, force, is_only_force=len(choice.forces) == 1)
            group_values = values[group.rows]
            if np.isnan(group_values).all():
                empty_records.append(name)
                continue
            trace = builder.trace(name, force, group_values, time, group)
            traces.append(trace)
            total_samples += len(trace.force_pn)
            limits.check_values(source.path, total_samples)
    if not traces:
        raise InputError(f"{source.path} has no values of force. Export the record again.")
    return list(_with_distinct_names(traces)), empty_records


class _TraceBuilder:
    """Makes traces. It loads and fits each time column once, however many forces share it."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source = source
        self.options = options
        self.loaded_times: dict[Column, Floats] = {}
        self.timings: dict[tuple[Column, str], _Timing] = {}  # By time column and group's label.

    def trace(
        self, name: str, force: Column, values: Floats, time: Column | None, group: _RowGroup
    ) -> Trace:
        """Return the trace of one record, whose `values` are the group's rows of `force`."""
        has_value = ~np.isnan(values)
        if np.count_nonzero(has_value) < 2:
            place = self._place(group, int(np.argmax(has_value)))
            raise InputError(f"{place}: the record '{name}' has only one sample. Remove it.")
        if time is None:
            file_rate_hz = scales.stated_rate_hz(force, self.options)
            start_s = 0.0 if says_none(self.options.time_column) else force.start_s
        else:
            timing = self._timing(time, group, has_value)
            values = _with_gaps(values[timing.is_on_grid], timing.grid)
            unit_s = scales.time_scale(self.source, time, force, timing.grid, self.options)
            file_rate_hz = timing.grid.rate_hz(unit_s)
            start_s = timing.grid.start * unit_s
        # A record that is shorter than others in its table ends in empty cells, which are no gap.
        trailing_gaps = int(np.argmax(~np.isnan(values[::-1])))
        values = values[: len(values) - trailing_gaps]
        return Trace(
            name=name,
            force_pn=values * scales.force_scale(self.source, force, self.options),
            sample_rate_hz=scales.agreed_rate_hz(self.source, file_rate_hz, self.options),
            start_s=start_s,
        )

    def _timing(self, time: Column, group: _RowGroup, has_force: np.ndarray) -> _Timing:
        """Return the group's timing, after checking that each row with a force has a time."""
        times = self._load_times(time)[group.rows]
        has_time = ~np.isnan(times)
        lacks_time = has_force & ~has_time
        if lacks_time.any():
            place = self._place(group, int(np.argmax(lacks_time)))
            raise InputError(
                f"{place}: there is a force but no time in '{time.name}'. Fill in the time, or "
                "delete the row."
            )
        key = (time, group.label)
        if key not in self.timings:
            try:
                self.timings[key] = self._fit(times, has_time, group)
            except InputError:
                # What follows end_s is never fitted, so it need not be evenly sampled.
                is_before_end = times <= scales.end_in_units(time, self.options)
                if np.count_nonzero(is_before_end) < 2:
                    raise
                self.timings[key] = self._fit(times, is_before_end, group)
        return self.timings[key]

    def _load_times(self, time: Column) -> Floats:
        """Return a whole column of times, in its unit, or in seconds if it is a clock's text."""
        if time not in self.loaded_times:
            times = clock_seconds(time.labels) if time.is_text and time.labels else None
            if times is None:
                times = _load_measurements(self.source, time)
            self.loaded_times[time] = times
        return self.loaded_times[time]

    def _fit(self, times: Floats, is_used: np.ndarray, group: _RowGroup) -> _Timing:
        """Fit a grid to those of a group's times that the mask selects."""

        def locate_stamp(stamp: int) -> str:
            """Name the file and line of one of the selected times."""
            return self._place(group, np.flatnonzero(is_used)[stamp])

        grid = fit_grid(times[is_used], locate_stamp)
        limits.check_values(self.source.path, int(grid.slots[-1]))
        return _Timing(is_used, grid)

    def _place(self, group: _RowGroup, position: int) -> str:
        """Name the file and line of the row at this position within the group."""
        row = position if isinstance(group.rows, slice) else group.rows[position]
        return f"{self.source.path}, {self.source.locate(int(row))}"


def _with_gaps(values: Floats, grid: Grid) -> Floats:
    """Return the values in their slots of the grid, with NaN where a sample was skipped."""
    length = grid.slots[-1] + 1
    if length == len(values):
        return values
    on_grid = np.full(length, np.nan)
    on_grid[grid.slots] = values
    return on_grid


def _load_measurements(source: Source, column: Column) -> Floats:
    """Load a column that is used. NaN is a gap, but infinity or an overload's mark is refused."""
    values = column.load()
    is_too_large = np.abs(values) > MAX_MAGNITUDE
    if is_too_large.any():
        row = int(np.argmax(is_too_large))
        raise InputError(
            f"{source.path}, {source.locate(row)}: '{column.name}' is {values[row]:g}, which is "
            "no measurement. Correct it, or write NaN for a gap."
        )
    return values


def _check_lengths(source: Source, reference: Column, others: list[Column]) -> None:
    """Refuse columns that belong together but differ in length."""
    for other in others:
        if other.size != reference.size:
            raise InputError(
                f"{source.path}: '{reference.name}' has {reference.size:,} values but "
                f"'{other.name}' has {other.size:,}. Set {setting('time_column')} to the right "
                f"column, or to none and give {setting('sample_rate_hz')}."
            )


def _row_groups(source: Source, columns: list[Column]) -> list[_RowGroup]:
    """Group the rows by their labels in `columns`, in the order in which the labels first appear.

    With several columns, a group's label joins theirs: "soleus/3".
    """
    if not columns:
        return [_RowGroup("", slice(None))]
    _check_lengths(source, columns[0], columns)
    labellings = [_labels_of(column) for column in columns]
    group_of_row, group_count = _number_combinations(labellings)
    limits.check_count(
        source.path, group_count, f"records, as {source.listing(columns)} names them"
    )
    rows_by_group = np.argsort(group_of_row, kind="stable")
    group_ends = np.cumsum(np.bincount(group_of_row))
    groups: dict[str, Integers] = {}
    for rows in np.split(rows_by_group, group_ends[:-1]):
        label = "/".join(_label_at(labels, rows[0]) for labels in labellings)
        if label in groups:
            label = f"{label} #{len(groups) + 1}"
        groups[label] = rows
    return [_RowGroup(label, rows) for label, rows in groups.items()]


def _labels_of(column: Column) -> Labels:
    """Return a column of text or of numbers as labels, with its empty cells filled from above."""
    if column.labels is not None:
        return Labels(_fill_down(column.labels.codes), column.labels.names)
    codes, values = pd.factorize(column.load())
    return Labels(_fill_down(codes), [f"{value:.15g}" for value in values])


def _fill_down(codes: Integers) -> Integers:
    """Give each empty row the code above it, as a name may stand only in a record's first row."""
    if codes.min() >= 0:
        return codes
    filled_rows = np.where(codes >= 0, np.arange(len(codes)), 0)
    last_filled_row = np.maximum.accumulate(filled_rows)
    return codes[last_filled_row]


def _number_combinations(labellings: list[Labels]) -> tuple[Integers, int]:
    """Number each row's combination of labels from 0, and count the combinations."""
    first, *others = labellings
    keys = first.codes
    for labels in others:
        possible_codes = len(labels.names) + 1  # One more for the -1 of an empty cell.
        # Numbering the pairs afresh keeps the product from overflowing.
        keys, _ = pd.factorize(keys.astype(np.intp) * possible_codes + labels.codes)
    numbers, distinct = pd.factorize(keys)
    return numbers, len(distinct)


def _label_at(labels: Labels, row: int) -> str:
    """Return the label of one row."""
    code = labels.codes[row]
    return unguard_cell(labels.names[code]) if code >= 0 else "unnamed"


def _record_name(label: str, force: Column, *, is_only_force: bool) -> str:
    """Name a record by its rows' label, by its column, or by both if it takes both to tell."""
    column_name = "force" if force.name.casefold() == "force" else restore_slashes(force.name)
    if not label:
        return column_name
    return label if is_only_force else f"{label}/{column_name}"


def _with_distinct_names(traces: list[Trace]) -> Iterator[Trace]:
    """Number the traces that share a name, as "F #1" and "F #2", avoiding names that are taken."""
    counts = Counter(trace.name for trace in traces)
    last_number: Counter[str] = Counter()
    for trace in traces:
        is_shared = counts[trace.name] > 1
        name = trace.name
        while is_shared and name in counts:
            last_number[trace.name] += 1
            name = f"{trace.name} #{last_number[trace.name]}"
        yield replace(trace, name=name)
