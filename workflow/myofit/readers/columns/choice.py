"""Choose the columns of force, time and record names, or say what must be asked."""

import re
from dataclasses import dataclass

import numpy as np

from myofit.readers.columns.matching import is_none, match_columns
from myofit.readers.columns.pairing import pair_times
from myofit.readers.columns.timebase import is_even
from myofit.readers.notation import units
from myofit.readers.notation.titles import (
    CHANNEL_WORDS,
    COUNTERS,
    FORCE_WORDS,
    Role,
    series_of,
    words,
)
from myofit.readers.options import ReadOptions, setting
from myofit.readers.source import Column, Source
from myofit.readers.trace import Floats
from myofit.support.errors import InputError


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
    pairs = pair_times(source, forces, times, is_named=bool(options.time_column))
    if rivals := next((found for found in pairs.values() if len(found) > 1), None):
        questions.append(
            f"Which column is time? Set {setting('time_column')} to the name or number of one "
            f"of {source.listing(rivals)}."
        )
    if source.is_table and not times:
        _refuse_rows(source, options)
        if not labels and options.record_column is None:
            questions += _record_questions(source, forces)
    return Choice(forces, {force: found[0] for force, found in pairs.items()}, labels, questions)


def _record_questions(source: Source, forces: list[Column]) -> list[str]:
    """Without times that start again, nothing else would show that records are run together."""
    used = set(forces)
    blocks = [c for c in source.columns if c.size and c not in used and _has_blocks(c)]
    question = (
        f"Does {source.listing(blocks)} tell records apart? Set {setting('record_column')} to "
        "it, or to none."
    )
    return [question] if blocks else []


def _is_counter(column: Column) -> bool:
    """A leading column that rises evenly, and whose title does not say that it is force."""
    is_matrix = column.name.endswith("[1]")
    if not column.may_be_time or column.is_text:
        return False
    if column.role is not Role.UNKNOWN and not (is_matrix and column.role is Role.FORCE):
        return False
    return is_even(_load_if_sound(column))


def _named_forces(
    source: Source, options: ReadOptions, counters: list[Column]
) -> dict[Column, None]:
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
    unnamed = [c for c in filled if c in counters and c.sample_rate_hz is None]
    return named or unnamed or [column for column in filled if _skips_samples(column)]


def _skips_samples(column: Column) -> bool:
    """Whether a column counts samples and leaves some out, which shows where the gaps are."""
    if column.is_text or column.name.casefold() not in COUNTERS:
        return False
    steps = np.diff(_load_if_sound(column))
    return bool(steps.size and steps.min() == np.median(steps) == 1 < steps.max())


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
        return True
    values = _load_if_sound(column)
    return bool((values == np.rint(values)).all()) and 0 < 2 * len(np.unique(values)) <= column.size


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
            f"{source.listing(c for c in source.columns if c.size) or 'other data'}. "
            "Export the force too."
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
        is_one_unit = len({units.piconewtons(column.unit) for column in forces}) == 1
        return is_one_unit or len({column.name for column in forces}) == len(forces)
    vocabularies = [set(words(column.name)) for column in forces]
    if any(not CHANNEL_WORDS.isdisjoint(vocabulary) for vocabulary in vocabularies):
        return False
    if len({frozenset(FORCE_WORDS & vocabulary) for vocabulary in vocabularies}) > 1:
        return False
    # A bare 'force' beside 'force, zeroed' is the original of the other.
    bare = [vocabulary <= FORCE_WORDS for vocabulary in vocabularies]
    return all(bare) or not any(bare)


def _has_blocks(column: Column) -> bool:
    """Whether a column looks as if it named or numbered records that follow each other."""
    if column.labels is not None:
        values = column.labels.codes.astype(float)
    elif column.role is Role.UNKNOWN:
        values = _load_if_sound(column)
    else:
        return False
    steps = np.diff(values)
    is_stepwise = bool(((steps >= 0) & (steps == np.rint(steps))).all()) and bool(steps.any())
    return is_stepwise and bool(values[0] >= 0 and 2 * np.count_nonzero(steps) < len(values))


def _refuse_rows(source: Source, options: ReadOptions) -> None:
    """Refuse a table without times that is far wider than it is long."""
    width, length = len(source.columns), max(column.size for column in source.columns)
    if options.records_in == "rows" or (width > max(20, 3 * length) and not options.records_in):
        raise InputError(
            f"{source.path} has {length:,} rows of {width:,} values, so time seems to run along "
            f"the rows. Save it with a row for each sample, or if it already has, set "
            f"{setting('records_in')} to columns."
        )


def _load_if_sound(column: Column) -> Floats:
    """The numbers of a column that may never be used, and so may hold anything."""
    try:
        values = column.load()
    except InputError:
        return np.empty(0)
    return values[np.abs(values) < 1e30]
