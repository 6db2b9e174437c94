"""Give each column of force its column of time, where a file has several."""

import re
from itertools import pairwise

from myofit.readers.notation import units
from myofit.readers.notation.titles import Role
from myofit.readers.source import Column, Source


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
    if len(times) < 2 or (columns[0] in stamps) == (columns[-1] in stamps):
        return {}
    if any(a in stamps and b in stamps for a, b in pairwise(columns)):
        return {}
    order = source.columns if columns[0] in stamps else source.columns[::-1]
    pairs, current = {}, times[0] if columns[0] in stamps else times[-1]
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
