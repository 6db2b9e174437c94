"""Which columns hold time, and which of them belongs to each column of force."""

import re
from itertools import pairwise

import numpy as np

from myofit.readers.columns import shapes
from myofit.readers.columns.matching import is_none, match_columns
from myofit.readers.columns.timebase import unit_at_rate
from myofit.readers.limits import MAX_VALUES
from myofit.readers.notation import units
from myofit.readers.notation.titles import COUNTERS, Role
from myofit.readers.options import ReadOptions
from myofit.readers.source import Column, Source

# A step this many times the usual one has skipped a sample.
_SKIP = 1.55


def is_counter(column: Column) -> bool:
    """Whether a column rises evenly where a time could stand, with no title that says otherwise."""
    is_unmarked = column.role is Role.UNKNOWN
    leads_matrix = column.role is Role.FORCE and column.name.endswith("[1]")
    if column.is_text or not (is_unmarked or leads_matrix):
        return False
    if column.sample_rate_hz is None:
        return column.may_be_time and shapes.is_even(shapes.numbers_of(column))
    # Whatever could contradict the file's own rate has to be looked at.
    if not (column.may_be_time or (column.is_untitled and column.size >= shapes.ENOUGH)):
        return False
    values = shapes.numbers_of(column)
    return shapes.is_even(values) or shapes.is_coarse_clock(values)


def time_columns(
    source: Source, options: ReadOptions, columns: list[Column], counters: set[Column]
) -> list[Column]:
    """The times among `columns`. A counter that only confirms the file's rate is not needed."""
    if is_none(options.time_column):
        return []
    if options.time_column is not None:
        return match_columns(source, "time_column", options.time_column)
    if titled := [column for column in columns if column.role is Role.TIME and _runs(column)]:
        return titled
    untitled = [column for column in columns if column in counters and not _confirms_rate(column)]
    return untitled or [column for column in columns if _skips_samples(column)]


def _runs(time: Column) -> bool:
    """Some programs write a column of time and never fill it in."""
    return time.is_text or time.size > MAX_VALUES or not shapes.is_constant(shapes.numbers_of(time))


def _confirms_rate(counter: Column) -> bool:
    """Whether a counter goes at the file's own rate in some unit, with no gap or fresh start."""
    if counter.sample_rate_hz is None:
        return False
    steps = np.diff(shapes.numbers_of(counter))
    is_unbroken = steps.min() >= 0 and steps.max() < _SKIP * np.median(steps[steps > 0])
    return bool(is_unbroken and unit_at_rate(float(steps.mean()), counter.sample_rate_hz))


def _skips_samples(column: Column) -> bool:
    """Whether a column counts samples and leaves some out, which shows where the gaps are."""
    if column.is_text or column.name.casefold() not in COUNTERS:
        return False
    steps = np.diff(shapes.numbers_of(column))
    return bool(steps.size and steps.min() == np.median(steps) == 1 < steps.max())


def pair_times(
    source: Source, forces: list[Column], times: list[Column], *, is_named: bool
) -> dict[Column, list[Column]]:
    """The columns that could be each force's time. One the user `is_named` serves any group."""
    if source.is_table and (pairs := _alternating(source, times)):
        return {force: [pairs[force]] for force in forces}
    by_group: dict[str, list[Column]] = {}
    for time in times:
        by_group.setdefault(time.group, []).append(time)
    found = {}
    for force in forces:
        candidates = _narrow(force, _nearest(force, by_group) or (times if is_named else []))
        if candidates and (
            is_named or candidates[0].size == force.size or not force.sample_rate_hz
        ):
            found[force] = candidates
    return found


def _alternating(source: Source, times: list[Column]) -> dict[Column, Column]:
    """Each column's time in a table of time, force, time, force…, or of the reverse."""
    stamps = set(times)
    columns = [
        column
        for column in source.columns
        if column in stamps or (column.size and column.role in (Role.FORCE, Role.UNKNOWN))
    ]
    if len(times) < 2 or len(stamps & {columns[0], columns[-1]}) != 1:
        return {}
    if any(a in stamps and b in stamps for a, b in pairwise(columns)):
        return {}
    order = source.columns if columns[0] in stamps else source.columns[::-1]
    current = next(column for column in order if column in stamps)
    pairs = {}
    for column in order:
        current = column if column in stamps else current
        pairs[column] = current
    return pairs


def _nearest(force: Column, by_group: dict[str, list[Column]]) -> list[Column]:
    """The times in the force's own group, or else in the closest group around it."""
    group = force.group
    while group and group not in by_group:
        group = group.rpartition("/")[0]
    return by_group.get(group, [])


def _narrow(force: Column, times: list[Column]) -> list[Column]:
    """Prefer a time of the same length, then one of the same number, then one with a unit."""
    if len(times) > 1:
        number = re.findall(r"\d+", force.name)
        times = [time for time in times if time.size == force.size] or times
        times = [time for time in times if re.findall(r"\d+", time.name) == number] or times
        times = [time for time in times if units.seconds(time.unit)] or times
    return times
