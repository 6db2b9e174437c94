"""Choose the columns of force, time and record names, or say what must be asked."""

import re
from dataclasses import dataclass

import numpy as np

from myofit.errors import InputError
from myofit.readers import units
from myofit.readers.matching import is_none, match_columns
from myofit.readers.options import ReadOptions, setting
from myofit.readers.source import Column, Source
from myofit.readers.timebase import is_even
from myofit.readers.titles import CHANNEL_WORDS, FORCE_WORDS, Role, series_of, words


@dataclass(frozen=True)
class Choice:
    """`times` has each force's time column. With `questions`, the forces are only candidates."""

    forces: list[Column]
    times: dict[Column, Column]
    labels: list[Column]
    questions: list[str]


def choose(source: Source, options: ReadOptions) -> Choice:
    filled = [column for column in source.columns if column.size]
    counters = [column for column in filled if _is_counter(column)]
    named = _named_forces(source, options, counters)
    times = _time_columns(source, options, [c for c in filled if c not in named], counters)
    labels = _label_columns(source, options, [c for c in filled if c not in named])
    taken = {*times, *labels, *counters}
    free = [c for c in filled if c not in taken and not c.is_text and c.role is not Role.TIME]
    forces = [column for column in named if column not in {*times, *labels}]
    if named and not forces:
        raise InputError(
            f"{source.path}: {source.listing(named)} is set as force and also as time or record. "
            f"Correct {setting('force_column')}."
        )
    questions = []
    if not forces:
        forces, is_clear = _likely_forces(source, free)
        if not is_clear:
            questions.append(
                f"Which column is force? Set {setting('force_column')} to the name or number of "
                f"one of {source.listing(free)}; or to a list, range or * if each is a record."
            )
    pairs = _pair_times(source, forces, times, questions, is_named=bool(options.time_column))
    return Choice(forces, pairs, labels, questions)


def _is_counter(column: Column) -> bool:
    """A leading column that rises evenly, and whose title does not say that it is force."""
    is_matrix = column.name.endswith("[1]")
    if not column.may_be_time or column.is_text:
        return False
    if column.role is not Role.UNKNOWN and not (is_matrix and column.role is Role.FORCE):
        return False
    try:
        return is_even(column.load())
    except InputError:
        return False


def _named_forces(source: Source, options: ReadOptions, counters: list[Column]) -> dict:
    """The columns that `force_column` names, as an ordered set. A glob passes over counters."""
    if options.force_column is None:
        return {}
    matches = match_columns(source, "force_column", options.force_column)
    is_listed = re.fullmatch(r"[\d\s,;|-]+", str(options.force_column))
    skipped = set() if is_listed else set(counters)
    return dict.fromkeys([column for column in matches if column not in skipped] or matches)


def _time_columns(
    source: Source, options: ReadOptions, filled: list[Column], counters: list[Column]
) -> list[Column]:
    if is_none(options.time_column):
        return []
    if options.time_column is not None:
        return match_columns(source, "time_column", options.time_column)
    named = [column for column in filled if column.role is Role.TIME]
    return named or [c for c in filled if c in counters and c.sample_rate_hz is None]


def _label_columns(source: Source, options: ReadOptions, filled: list[Column]) -> list[Column]:
    if is_none(options.record_column):
        return []
    if options.record_column is not None:
        return match_columns(source, "record_column", options.record_column)
    return [column for column in filled if _labels_records(column)]


def _labels_records(column: Column) -> bool:
    if column.is_text:
        return column.role is Role.RECORD or words(column.name) == ["sample"]
    if column.role is not Role.RECORD:
        return False
    if column.labels is not None:
        return len(column.labels.names) < column.size and not any(
            re.search(r"[.,]\d\d", name) for name in column.labels.names
        )
    values = column.load()
    values = values[np.isfinite(values)]
    return bool((values == np.rint(values)).all()) and 2 * len(np.unique(values)) <= column.size


def _likely_forces(source: Source, free: list[Column]) -> tuple[list[Column], bool]:
    """The candidates for force, and whether it is beyond doubt that all of them are records."""
    for column in source.columns:
        if column.role is Role.FORCE and column.is_text and units.is_unit(column.unit):
            column.load()  # Says which cell is not a number.
    marked = [column for column in free if column.role is Role.FORCE]
    unknown = [column for column in free if column.role in (Role.UNKNOWN, Role.RECORD)]
    if not free:
        raise InputError(
            f"{source.path} has no column of numbers that could be force, only "
            f"{source.listing(source.columns) or 'other data'}. Export the force too."
        )
    if marked:
        calibrated = [column for column in marked if units.piconewtons(column.unit)]
        forces = calibrated if _are_copies(marked, calibrated) else marked
        stems = {tuple(words(column.name)) for column in forces}
        has_unmarked_kin = any(tuple(words(column.name)) in stems for column in unknown)
        return forces, _are_records(forces) and not has_unmarked_kin
    has_empty_force = any(c.role is Role.FORCE and not c.size for c in source.columns)
    is_series = len({series_of(column.name) for column in unknown}) == 1
    return unknown or free, is_series and not has_empty_force


def _are_copies(marked: list[Column], calibrated: list[Column]) -> bool:
    """Whether each column without a unit of force is the raw signal of one that has it."""
    names = {column.name for column in calibrated}
    return all(column.name in names for column in marked)


def _are_records(forces: list[Column]) -> bool:
    """Whether columns of force are repeats, rather than components or versions of one record."""
    if len({series_of(column.name) for column in forces}) == 1:
        return len({units.piconewtons(column.unit) for column in forces}) == 1 or len(
            {column.name for column in forces}
        ) == len(forces)
    vocabularies = [set(words(column.name)) for column in forces]
    if any(not CHANNEL_WORDS.isdisjoint(vocabulary) for vocabulary in vocabularies):
        return False
    if len({frozenset(FORCE_WORDS & vocabulary) for vocabulary in vocabularies}) > 1:
        return False
    # A bare 'force' beside 'force, zeroed' is the original of the other.
    bare = [vocabulary <= FORCE_WORDS for vocabulary in vocabularies]
    return all(bare) or not any(bare)


def _pair_times(
    source: Source,
    forces: list[Column],
    times: list[Column],
    questions: list[str],
    *,
    is_named: bool,
) -> dict[Column, Column]:
    if source.is_table and (pairs := _alternating(source, times)):
        return {force: pairs[force] for force in forces}
    by_group: dict[str, list[Column]] = {}
    for time in times:
        by_group.setdefault(time.group, []).append(time)
    pairs = {}
    for force in forces:
        candidates = _nearest(force, by_group) or (times if is_named else [])
        candidates = _narrow(force, candidates)
        if len(candidates) > 1:
            questions.append(
                f"Which column is time? Set {setting('time_column')} to the name or number of "
                f"one of {source.listing(candidates)}."
            )
            return dict.fromkeys(forces, candidates[0])
        if candidates and (candidates[0].size == force.size or not force.sample_rate_hz):
            pairs[force] = candidates[0]
    return pairs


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
    if any(a in stamps and b in stamps for a, b in zip(columns, columns[1:], strict=False)):  # noqa: RUF007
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
