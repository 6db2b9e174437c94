"""Choose the columns of force, time and record names, or say what must be asked.

What the user has named in the options is taken first. The rest is found from titles and numbers.
"""

import re
from dataclasses import dataclass

import numpy as np

from myofit.readers.columns import waveforms
from myofit.readers.columns.forces import has_resampled_copy, likely_forces, varying_signals
from myofit.readers.columns.matching import match_columns, says_none
from myofit.readers.columns.times import is_counter, pair_times, time_columns
from myofit.readers.notation.titles import Role, words
from myofit.readers.options import ReadOptions, setting
from myofit.readers.source import Column, Source
from myofit.support.errors import InputError

# A `force_column` of only numbers and ranges: "2", "2,4", "2-5".
_BY_NUMBER = re.compile(r"[\d\s,;|-]+")
# A `force_column` that spells its columns out, as "left,right" and "2-5" do and "rec*" does not.
_SPELLED_OUT = re.compile(r"[,;|]|^[\d\s-]+$")
# A table without times seems to have a record in each row if it has more columns than this, and
# this many times more columns than rows. Both are a judgement; `records_in` overrules them.
_WIDE_TABLE_COLUMNS = 20
_WIDE_TABLE_RATIO = 3


@dataclass(frozen=True)
class Choice:
    """The columns that will be read.

    Attributes
    ----------
    forces
        The columns of force. While there are `questions`, they are only candidates.
    times
        The time column of each force that has one.
    labels
        The columns that say which record each row belongs to.
    channels
        Those that the options name as the trigger, the length or the command.
    questions
        What the user must answer before the choice is certain.
    """

    forces: list[Column]
    times: dict[Column, Column]
    labels: list[Column]
    channels: list[Column]
    questions: list[str]


def choose_columns(source: Source, options: ReadOptions) -> Choice:
    """Decide which of the source's columns are force, time and the names of records."""
    channels = [
        column
        for option, wanted in options.channels.items()
        for column in match_columns(source, option, wanted)
    ]
    filled = [column for column in source.columns if column.size and column not in channels]
    counters = set(filter(is_counter, filled)) if len(filled) > 1 else set()

    named_forces = _named_forces(source, options, counters)
    named = set(named_forces)
    remaining = [column for column in filled if column not in named]
    times = time_columns(source, options, remaining, counters)
    labels = _label_columns(source, options, remaining)

    taken = {*times, *labels, *channels}
    if named_forces:
        forces, questions = _confirm_forces(source, options, named_forces, taken)
    else:
        forces, questions = _find_forces(source, options, taken | counters)

    possible_times = pair_times(source, forces, times, is_named=bool(options.time_column))
    questions += _time_questions(source, possible_times)
    if source.is_table and not times:
        _refuse_records_in_rows(source, options)
        if not labels and options.record_column is None:
            questions += _record_questions(source, used={*forces, *channels})
    time_of_force = {force: candidates[0] for force, candidates in possible_times.items()}
    return Choice(forces, time_of_force, labels, channels, questions)


def _named_forces(source: Source, options: ReadOptions, counters: set[Column]) -> list[Column]:
    """Return the columns that `force_column` names.

    A name or glob leaves out counters, such as the times in the first column of a matrix 'force'.
    """
    if options.force_column is None or options.force_column == source.packed_in:
        return []
    matches = match_columns(source, "force_column", options.force_column)
    if _BY_NUMBER.fullmatch(str(options.force_column)):
        return matches
    return [column for column in matches if column not in counters] or matches


def _confirm_forces(
    source: Source, options: ReadOptions, named: list[Column], taken: set[Column]
) -> tuple[list[Column], list[str]]:
    """Return the forces among the columns that the user named, and any question about them.

    A list is taken as it is. A group or glob can match more than was meant, so its flat channels
    are dropped, and two copies of one signal are asked about.
    """
    forces = [column for column in named if column not in taken]
    if not forces:
        raise InputError(
            f"{source.path}: {source.listing(named)} is chosen as force, but is also the time, the "
            f"record's label or another channel. Correct {setting('force_column')}."
        )
    if len(forces) == 1 or _SPELLED_OUT.search(str(options.force_column)):
        return forces, []
    signals = varying_signals(forces)
    if not signals:
        return forces, []
    if not has_resampled_copy(signals):
        return list(signals), []
    question = (
        f"Which column is force? '{options.force_column}' matches one signal at two rates. Set "
        f"{setting('force_column')} to the name or number of one of {source.choices(signals)}. "
        "If they are separate records, list them with commas between."
    )
    return list(signals), [question]


def _find_forces(
    source: Source, options: ReadOptions, taken: set[Column]
) -> tuple[list[Column], list[str]]:
    """Return the likely forces where the user named none, and a question unless they are sure."""
    available = [
        column
        for column in source.columns
        if column.size and column not in taken
        if not column.is_text and column.role is not Role.TIME
    ]
    forces, is_certain = likely_forces(source, available, options)
    if is_certain:
        return forces, []
    question = (
        f"Which column is force? Set {setting('force_column')} to the name or number of one of "
        f"{source.choices(available)}. For several records, give a list (2,4), a range (2-5) or *."
    )
    return forces, [question]


def _time_questions(source: Source, possible_times: dict[Column, list[Column]]) -> list[str]:
    """Ask about the first force that has more than one possible time column."""
    for candidates in possible_times.values():
        if len(candidates) > 1:
            return [
                f"Which column is time? Set {setting('time_column')} to the name or number of one "
                f"of {source.choices(candidates)}."
            ]
    return []


def _label_columns(source: Source, options: ReadOptions, columns: list[Column]) -> list[Column]:
    """Return the columns that name the records: the user's, or else those found in `columns`."""
    if says_none(options.record_column):
        return []
    if options.record_column is not None:
        return match_columns(source, "record_column", options.record_column)
    return [column for column in columns if _labels_records(column)]


def _labels_records(column: Column) -> bool:
    """Whether both a column's title and its cells are those of records' names."""
    if column.is_text:
        # With text in it, "sample" means a specimen. With numbers, it counts the samples.
        return column.role is Role.RECORD or words(column.name) == ["sample"]
    if column.role is not Role.RECORD:
        return False
    if column.labels is not None:
        return True
    # A column "trace" may hold a force. Labels are whole numbers, each on two rows or more.
    values = waveforms.finite_values(column)
    return waveforms.is_whole(values) and 0 < len(np.unique(values)) <= column.size / 2


def _record_questions(source: Source, used: set[Column]) -> list[str]:
    """Ask about unused columns that may label records, in a table without times.

    With times, a second record would show by a time that starts again. Without, nothing else
    would show that several records have been run together.
    """
    possible_labels = [
        column
        for column in source.columns
        if column.size and column not in used and _has_blocks(column)
    ]
    if not possible_labels:
        return []
    return [
        f"Does {source.choices(possible_labels)} say which record each row belongs to? If so, set "
        f"{setting('record_column')} to that column. If the file is one record, set it to none."
    ]


def _has_blocks(column: Column) -> bool:
    """Whether a column runs in blocks, like 1 1 1 2 2 2, as the labels of stacked records do."""
    if column.labels is not None:
        values = column.labels.codes.astype(float)
    elif column.role is Role.UNKNOWN:
        values = waveforms.finite_values(column)
    else:
        return False
    steps = np.diff(values)
    if not steps.any() or values[0] < 0:
        return False
    counts_up = (steps >= 0).all() and waveforms.is_whole(steps)
    changes_seldom = np.count_nonzero(steps) < len(values) / 2
    return bool(counts_up and changes_seldom)


def _refuse_records_in_rows(source: Source, options: ReadOptions) -> None:
    """Refuse a table without times that is said to have, or seems to have, a record in each row."""
    width = len(source.columns)
    length = max(column.size for column in source.columns)
    is_wide = width > max(_WIDE_TABLE_COLUMNS, _WIDE_TABLE_RATIO * length)
    if options.records_in == "rows" or (is_wide and not options.records_in):
        raise InputError(
            f"{source.path} has {length:,} rows of {width:,} values, so time seems to run along "
            f"the rows. Save it with a row for each sample. If each column really is a record, "
            f"set {setting('records_in')} to columns."
        )
