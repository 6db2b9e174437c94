"""Find the columns that are records of force, where the user has not named them.

A wrong column would be fitted without complaint, whereas a question costs the user one entry in
the sheet. So a choice is certain only if the titles and the numbers both support it, and most of
the functions here look for a reason to ask.
"""

import re
from itertools import combinations, islice

import numpy as np

from myofit.readers import limits
from myofit.readers.columns import waveforms
from myofit.readers.columns.waveforms import finite_values
from myofit.readers.notation import titles, units
from myofit.readers.notation.titles import Role, series_of, words
from myofit.readers.options import ReadOptions
from myofit.readers.source import Column, Source, unread_notes
from myofit.readers.trace import Floats
from myofit.support.errors import InputError

# A copy at a lower rate is at least this many times shorter. This lets a copy at half the rate
# through, and spares the comparison of repeats that differ a little in length.
_MIN_DECIMATION = 1.5
# At most this many pairs are compared, so that the cost does not grow with the square of the
# columns. One pair of copies is enough to ask, and the shortest column meets the others first.
_MAX_PAIRS = 500
# Lengths that the experimenter imposes, and that so tell nothing of force: "Stage X", "piezo".
_IMPOSED_LENGTH = re.compile("stage|piezo|length|command|cmd")

Signals = dict[Column, Floats]  # Columns with their finite values.


def likely_forces(
    source: Source, available: list[Column], options: ReadOptions
) -> tuple[list[Column], bool]:
    """Return the likely forces among the `available` columns, and whether that choice is certain.

    Columns whose titles say force come first. Without any, those whose titles say nothing count.
    """
    for column in source.columns:
        if column.role is Role.FORCE and column.is_text and units.is_unit(column.unit):
            column.load()  # Raises an error that says which cell is not a number.
    if not available:
        raise _no_force_error(source)
    titled = [column for column in available if column.role is Role.FORCE]
    unknown = [column for column in available if column.role in (Role.UNKNOWN, Role.RECORD)]
    signals = varying_signals(_without_raw_signals(titled) or unknown)
    if not signals:  # A flat force is still the force, if the file has nothing else.
        is_only_column = len(titled) == len(available) == 1
        return titled or unknown or available, is_only_column
    if titled:
        is_plausible = _are_repeats(list(signals)) and not _has_rival(source, signals, unknown)
    else:
        is_plausible = _are_the_only_candidates(source, signals, options)
    is_certain = is_plausible and not _has_command(signals) and not has_resampled_copy(signals)
    return list(signals), is_certain


def varying_signals(columns: list[Column]) -> Signals:
    """Return the columns that are not constant, with their values.

    If they hold too many values to load, all are returned, each with an empty array.
    """
    if sum(column.size for column in columns) > limits.MAX_VALUES:
        return dict.fromkeys(columns, np.empty(0))
    signals = {column: finite_values(column) for column in columns}
    return {
        column: values for column, values in signals.items() if not waveforms.is_constant(values)
    }


def has_resampled_copy(signals: Signals) -> bool:
    """Whether two of the columns hold one signal at different rates, by their names or numbers."""
    length = {column: len(values) for column, values in signals.items()}
    if max(length.values()) < _MIN_DECIMATION * min(length.values()):
        return False
    shortest_first = sorted(
        (column for column in signals if length[column] > 1), key=lambda column: length[column]
    )
    pairs = (
        (slow, fast)
        for slow, fast in combinations(shortest_first[: 2 * _MAX_PAIRS], 2)
        if length[fast] >= _MIN_DECIMATION * length[slow]
    )
    for slow, fast in islice(pairs, _MAX_PAIRS):
        differing_words = set(words(slow.name)) ^ set(words(fast.name))
        if differing_words & titles.RATE_WORDS:
            return True
        is_long_enough = length[slow] >= waveforms.MIN_SAMPLES
        if is_long_enough and waveforms.is_resampled(signals[slow], signals[fast]):
            return True
    return False


def _no_force_error(source: Source) -> InputError:
    """Return the error for a file in which no column could be force."""
    contents = source.listing(column for column in source.columns if column.size)
    return InputError(
        f"{source.path} has no column of numbers that could be force. It holds "
        f"{contents or 'other data'}. Export it again with the force."
        + "".join(f" {note}" for note in unread_notes(source.unread))
    )


def _without_raw_signals(forces: list[Column]) -> list[Column]:
    """Leave out 'Force (V)' beside 'Force (pN)', if every uncalibrated force has such a twin."""
    calibrated = [column for column in forces if units.piconewtons(column.unit)]
    calibrated_names = {column.name for column in calibrated}
    if not all(column.name in calibrated_names for column in forces):
        return forces
    # One with an unknown unit and the force's own level is a repeat whose unit was mistyped.
    is_mistyped = any(
        waveforms.resembles(finite_values(column), finite_values(calibrated[0]))
        for column in filter(_has_unknown_unit, forces)
    )
    return forces if is_mistyped else calibrated


def _are_repeats(forces: list[Column]) -> bool:
    """Whether the titles are those of repeats, rather than of components or versions of one."""
    if len({series_of(column.name) for column in forces}) == 1:
        # 'Force (pN)' beside 'Force (nN)' would be one record in two units.
        have_one_unit = len({units.piconewtons(column.unit) for column in forces}) == 1
        have_distinct_names = len({column.name for column in forces}) == len(forces)
        return have_one_unit or have_distinct_names
    word_sets = [set(words(column.name)) for column in forces]
    if any(name_words & titles.CHANNEL_WORDS for name_words in word_sets):
        return False  # 'Force X' and 'Force Y'.
    if len({titles.FORCE_WORDS & name_words for name_words in word_sets}) > 1:
        return False  # 'Force' and 'Tension'.
    # A bare 'force' beside 'force, zeroed' is the original of the other.
    is_bare = [name_words <= titles.FORCE_WORDS for name_words in word_sets]
    return all(is_bare) or not any(is_bare)


def _has_rival(source: Source, forces: Signals, unknown: list[Column]) -> bool:
    """Whether a column whose title says nothing could be a force as well, or instead."""
    if any(_may_be_repeat(source, column, forces) for column in unknown):
        return True
    if not unknown:
        return False
    # If all the titled forces look like commands, a noisy column may be the measurement.
    if not all(map(waveforms.is_piecewise_linear, forces.values())):
        return False
    return not all(map(waveforms.is_piecewise_linear, varying_signals(unknown).values()))


def _may_be_repeat(source: Source, column: Column, forces: Signals) -> bool:
    """Whether nothing shows that a column beside the forces is not one more of them."""
    name_words = words(column.name)
    if any(name_words == words(force.name) for force in forces):
        return True
    if column.is_untitled or (source.is_table and titles.is_numbered_record(column.name)):
        return _could_be_measured(column)
    if not source.is_table or column.unit or titles.CHANNEL_WORDS.intersection(name_words):
        return False
    # As in 'soleus (pN)', 'psoas', where only the first title has the unit.
    first_force = next(iter(forces.values()))
    return waveforms.resembles(finite_values(column), first_force)


def _could_be_measured(column: Column) -> bool:
    """Whether the numbers are not those of a note in the margin, an index, a trigger or a time."""
    values = finite_values(column)
    is_side_note = 0 < len(values) < min(waveforms.MIN_SAMPLES, column.size / 2)
    is_index = column.may_be_time and waveforms.is_whole(values)
    return not (
        is_side_note or is_index or waveforms.is_switch(values) or waveforms.rises_evenly(values)
    )


def _are_the_only_candidates(source: Source, signals: Signals, options: ReadOptions) -> bool:
    """Whether columns whose titles do not say force can be taken for it all the same."""
    if len({series_of(column.name) for column in signals}) > 1:
        return False
    # The true force may be a column that is empty, or a variable that could not be read.
    if any(column.role is Role.FORCE and not column.size for column in source.columns):
        return False
    if any(titles.role_of_title(name) is Role.FORCE for name in source.unread):
        return False
    if any(map(waveforms.is_switch, signals.values())):
        return False
    if any(titles.is_monitor(column.alias or column.name) for column in signals):
        return False
    has_other_quantities = any(
        column.size and column.role is Role.OTHER and not column.is_text
        for column in source.columns
    )
    if has_other_quantities and any(map(_has_unknown_unit, signals)):
        return False  # It may be left over only because myofit does not know its unit.
    if len(signals) > 1:
        return True
    # The user's scale can be a trap's stiffness, which makes a force of the bead's position.
    has_unit_and_no_scale = options.force_unit is not None and options.force_scale is None
    return has_unit_and_no_scale or not any(map(_is_bead_position, source.columns))


def _has_unknown_unit(column: Column) -> bool:
    """Whether a column has a unit that myofit does not know, such as the 'ml' of 'Syringe (ml)'."""
    if column.unit:
        return not units.is_unit(column.unit)
    return bool(titles.words_in_brackets(column.name) - titles.CHANNEL_WORDS)


def _is_bead_position(column: Column) -> bool:
    """Whether a column is in nm or µm, and its name is not that of an imposed length."""
    if _IMPOSED_LENGTH.search(" ".join(words(column.name))):
        return False
    return units.same_unit(column.unit, "nm") or units.same_unit(column.unit, "µm")


def _has_command(signals: Signals) -> bool:
    """Whether one signal lacks the noise of the others, once all are in the same unit."""
    factors = [units.piconewtons(column.unit) or 1.0 for column in signals]
    if len(set(factors)) == 1:  # This spares a copy of every signal.
        return waveforms.has_noiseless(list(signals.values()))
    scaled = [values * factor for values, factor in zip(signals.values(), factors, strict=True)]
    return waveforms.has_noiseless(scaled)
