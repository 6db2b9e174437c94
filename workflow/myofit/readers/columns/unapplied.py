"""Decide which of a file's statements of scale could concern a column, and must be asked about.

A header may list many gains and offsets. "Force gain" and a bare "gain" could concern the force,
whereas "Length gain" does not.
"""

from collections.abc import Iterable

from myofit.readers.columns import waveforms
from myofit.readers.notation import titles, units
from myofit.readers.notation.scaling import Statement, is_scale_like
from myofit.readers.notation.titles import words
from myofit.readers.source import Column, Source

# A statement with one of these words in its name is about something other than the force.
_OTHER_SUBJECT_WORDS = (
    titles.TIME_WORDS
    | titles.OTHER_QUANTITY_WORDS
    | frozenset(("feedback", "pid", "servo", "loop", "stim", "stimulus", "command", "start"))
    | frozenset(("display", "plot", "horizontal", "full", "frequency", "rate", "error"))
)
# These could mean the force, even if another column has them in its name.
_GENERIC_WORDS = titles.CHANNEL_WORDS | {"data", "value", "values", "signal", "factor", "column"}


def about_forces(source: Source, forces: Iterable[Column]) -> dict[Column, list[Statement]]:
    """Return, for each force that has any, the statements that name no other column or quantity."""
    with_statements = [force for force in forces if force.unapplied]
    if not with_statements:
        return {}
    column_words = {word for column in source.columns for word in words(column.name)}
    subjects = _OTHER_SUBJECT_WORDS | {
        word for word in column_words - _GENERIC_WORDS if not is_scale_like(word)
    }
    statements_by_force = {}
    for force in with_statements:
        force_words = {*words(force.name), *words(force.alias), *titles.FORCE_WORDS}
        statements = [
            statement
            for statement in force.unapplied
            if subjects.isdisjoint(set(words(statement.name)) - force_words)
        ]
        if statements:
            statements_by_force[force] = statements
    return statements_by_force


def about_time(time: Column) -> list[Statement]:
    """Return the factors that name time, or the column of time: "time scale = 0.001"."""
    leaf = time.name.rpartition("/")[2]
    time_words = titles.TIME_WORDS | set(words(leaf))
    return [
        statement
        for statement in time.unapplied
        if statement.is_factor and not time_words.isdisjoint(words(statement.name))
    ]


def leave_scale_open(source: Source, force: Column, statements: list[Statement]) -> bool:
    """Whether the statements leave the force's scale open.

    The header of a text often lists the instrument's gains and calibrations. They raise no doubt
    about a column that has a unit of force and decimals, and so is plainly calibrated.
    """
    if any(statement.is_factor for statement in statements):
        return True
    if not (source.is_table and units.piconewtons(force.unit)):
        return True
    return waveforms.is_whole(waveforms.finite_values(force))
