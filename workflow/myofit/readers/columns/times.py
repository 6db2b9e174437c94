"""Find the columns that hold time, and the one that belongs to each column of force."""

import re
from itertools import pairwise

import numpy as np

from myofit.readers.columns import waveforms
from myofit.readers.columns.matching import match_columns, says_none
from myofit.readers.columns.timebase import SKIP_RATIO, unit_at_rate
from myofit.readers.columns.waveforms import finite_values
from myofit.readers.limits import MAX_VALUES
from myofit.readers.notation import units
from myofit.readers.notation.titles import COUNTER_NAMES, Role
from myofit.readers.options import ReadOptions
from myofit.readers.source import Column, Source


def is_counter(column: Column) -> bool:
    """Whether a column seems to be a time or an index, although its title does not say so.

    It must rise evenly, stand where a time could, and have no title that says otherwise.
    """
    # A matrix named 'force' may still have the times in its first column.
    leads_matrix = column.role is Role.FORCE and column.name.endswith("[1]")
    if column.is_text or not (column.role is Role.UNKNOWN or leads_matrix):
        return False
    if column.sample_rate_hz is None:
        return column.may_be_time and waveforms.rises_evenly(finite_values(column))
    # The file states a rate. Any column that could contradict it is looked at, wherever it stands.
    is_long_and_untitled = column.is_untitled and column.size >= waveforms.MIN_SAMPLES
    if not (column.may_be_time or is_long_and_untitled):
        return False
    values = finite_values(column)
    return waveforms.rises_evenly(values) or waveforms.is_coarse_clock(values)


def time_columns(
    source: Source, options: ReadOptions, columns: list[Column], counters: set[Column]
) -> list[Column]:
    """Return the columns of time. They are the first of these kinds that there is:

    1. Those that the user names.
    2. Those among `columns` whose titles say time.
    3. The `counters`, except any that only confirms the rate which the file states.
    4. A column of sample numbers that shows gaps.
    """
    if says_none(options.time_column):
        return []
    if options.time_column is not None:
        return match_columns(source, "time_column", options.time_column)
    titled = [column for column in columns if column.role is Role.TIME and _advances(column)]
    if titled:
        return titled
    untitled = [column for column in columns if column in counters and not _confirms_rate(column)]
    return untitled or [column for column in columns if _skips_samples(column)]


def _advances(time: Column) -> bool:
    """Whether a time is not constant. Some programs write the column and never fill it in."""
    if time.is_text or time.size > MAX_VALUES:  # These are checked when the traces are built.
        return True
    return not waveforms.is_constant(finite_values(time))


def _confirms_rate(counter: Column) -> bool:
    """Whether a counter goes at the file's stated rate in some unit, with no gap or fresh start."""
    if counter.sample_rate_hz is None:
        return False
    steps = np.diff(finite_values(counter))
    is_unbroken = steps.min() >= 0 and steps.max() < SKIP_RATIO * np.median(steps[steps > 0])
    return bool(is_unbroken and unit_at_rate(float(steps.mean()), counter.sample_rate_hz))


def _skips_samples(column: Column) -> bool:
    """Whether a column counts samples and leaves some out, which shows where the gaps are."""
    if column.is_text or column.name.casefold() not in COUNTER_NAMES:
        return False
    steps = np.diff(finite_values(column))
    if not steps.size:
        return False
    counts_by_one = steps.min() == 1 and np.median(steps) == 1
    return bool(counts_by_one and steps.max() > 1)


def pair_times(
    source: Source, forces: list[Column], times: list[Column], *, is_named: bool
) -> dict[Column, list[Column]]:
    """Return, for each force that has any, the columns among `times` that could be its time.

    A time serves the forces in its own group and in the groups within that. If the user has named
    the times (`is_named`), they also serve a force elsewhere that has none.
    """
    if source.is_table:
        time_of_column = _alternating_times(source, times)
        if time_of_column:
            return {force: [time_of_column[force]] for force in forces}
    times_by_group: dict[str, list[Column]] = {}
    for time in times:
        times_by_group.setdefault(time.group, []).append(time)
    possible_times = {}
    for force in forces:
        candidates = _nearest_times(force, times_by_group)
        if is_named and not candidates:
            candidates = times
        if not candidates:
            continue
        candidates = _best_times(force, candidates)
        # A force with a rate of its own does without a time of another length.
        is_for_another_signal = force.sample_rate_hz and candidates[0].size != force.size
        if is_named or not is_for_another_signal:
            possible_times[force] = candidates
    return possible_times


def _alternating_times(source: Source, times: list[Column]) -> dict[Column, Column]:
    """Return each column's time in a table of time, force, time, force…, or of the reverse.

    The result is empty for any other layout.
    """
    if len(times) < 2:
        return {}
    time_set = set(times)
    # The table's order, with True for a time and False for a possible force.
    is_time = [
        column in time_set
        for column in source.columns
        if column in time_set or (column.size and column.role in (Role.FORCE, Role.UNKNOWN))
    ]
    starts_with_time = is_time[0]
    ends_with_time = is_time[-1]
    has_adjacent_times = any(left and right for left, right in pairwise(is_time))
    if starts_with_time == ends_with_time or has_adjacent_times:
        return {}
    times_first = source.columns if starts_with_time else source.columns[::-1]
    current_time = next(column for column in times_first if column in time_set)
    time_of_column = {}
    for column in times_first:
        if column in time_set:
            current_time = column
        time_of_column[column] = current_time
    return time_of_column


def _nearest_times(force: Column, times_by_group: dict[str, list[Column]]) -> list[Column]:
    """Return the times in the force's own group, or else in the closest group around it."""
    group = force.group
    while group and group not in times_by_group:
        group = group.rpartition("/")[0]
    return times_by_group.get(group, [])


def _best_times(force: Column, times: list[Column]) -> list[Column]:
    """Prefer times of the force's length, then with its number ('t2' for 'F2'), then with units."""
    if len(times) > 1:
        force_numbers = re.findall(r"\d+", force.name)
        times = [time for time in times if time.size == force.size] or times
        times = [time for time in times if re.findall(r"\d+", time.name) == force_numbers] or times
        times = [time for time in times if units.seconds(time.unit)] or times
    return times
