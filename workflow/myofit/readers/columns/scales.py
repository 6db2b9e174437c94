"""Settle the units of force and time and the sample rate between the file and the options."""

import math

from myofit.readers.columns.choice import Choice
from myofit.readers.columns.matching import is_none
from myofit.readers.columns.timebase import Grid
from myofit.readers.notation import units
from myofit.readers.options import ReadOptions, setting
from myofit.readers.source import Column, Source
from myofit.support.errors import InputError

# A rate given by the user may differ this much from the file's, which is often rounded.
RATE_TOLERANCE = 0.01


def open_questions(choice: Choice, options: ReadOptions) -> list[str]:
    """Everything that neither the file nor the options say."""
    questions = list(choice.questions)
    if options.force_scale is None:
        unscaled = [force for force in choice.forces if not _force_factor(force, options)]
        if unscaled and (not choice.questions or len(unscaled) == len(choice.forces)):
            questions.append(_force_question(unscaled[0]))
    if options.sample_rate_hz is not None:
        return questions
    if any(
        force not in choice.times and not own_rate_hz(force, options) for force in choice.forces
    ):
        questions.append(
            f"What is the sample rate? Set {setting('sample_rate_hz')}, or "
            f"{setting('time_column')} if a column holds the time."
        )
    for force, time in choice.times.items():
        if not (_time_factor(time) or options.time_unit or force.sample_rate_hz):
            questions.append(
                f"In what unit is the time in {time.title}? Set {setting('time_unit')} to "
                f"{units.TIME_UNITS}, or give {setting('sample_rate_hz')}."
            )
            break
    return questions


def _force_question(force: Column) -> str:
    scale = setting("force_scale")
    if _is_other_unit(force.unit):
        return f"How many pN is 1 {force.unit}, the unit in the file? Set {scale}."
    stated = f" The file says '{force.unit}'." if force.unit else ""
    return (
        f"In what unit is the force?{stated} Set {setting('force_unit')} to {units.FORCE_UNITS}, "
        f"or {scale} to the pN per unit in the file."
    )


def _is_other_unit(unit: str) -> bool:
    return units.is_unit(unit) and not units.same_unit(unit, "mN") and not units.piconewtons(unit)


def _force_factor(force: Column, options: ReadOptions) -> float | None:
    if _is_other_unit(force.unit):
        return None
    return units.piconewtons(force.unit) or units.piconewtons(options.force_unit or "")


def force_scale(source: Source, force: Column, options: ReadOptions) -> float:
    """The pN per unit in the file."""
    if options.force_scale is not None:
        return options.force_scale
    factor = _force_factor(force, options) or math.nan
    if options.force_unit and factor != units.piconewtons(options.force_unit):
        raise InputError(
            f"{source.path}: the force is {force.title}, but {setting('force_unit')} says "
            f"{options.force_unit}. Remove it, or overrule the file with {setting('force_scale')}."
        )
    return factor


def own_rate_hz(force: Column, options: ReadOptions) -> float | None:
    return None if is_none(options.time_column) else force.sample_rate_hz


def agreed_rate_hz(source: Source, own_hz: float | None, options: ReadOptions) -> float:
    """The user's rate if there is one, provided that the file does not contradict it."""
    given_hz = options.sample_rate_hz
    if given_hz and own_hz and abs(given_hz / own_hz - 1) > RATE_TOLERANCE:
        raise InputError(
            f"{source.path}: the file is sampled at {own_hz:.6g} Hz, but "
            f"{setting('sample_rate_hz')} says {given_hz:.6g}. Remove it, or overrule the file "
            f"by setting {setting('time_column')} to none."
        )
    return given_hz or own_hz or math.nan


def _time_factor(time: Column) -> float | None:
    if time.is_text:  # A clock's reading.
        return 1.0
    return units.seconds(time.unit or time.name)


def time_scale(
    source: Source, time: Column, force: Column, grid: Grid, options: ReadOptions
) -> float:
    """The seconds per unit of the time column."""
    own, given = _time_factor(time), units.seconds(options.time_unit or "")
    if own and given and own != given:
        raise InputError(
            f"{source.path}: the time is {time.title}, but {setting('time_unit')} says "
            f"{options.time_unit}. Remove it, or correct the file's header."
        )
    if known := own or given:
        return known
    rate_hz = options.sample_rate_hz or force.sample_rate_hz or math.nan
    # The last candidate is that of a column that counts samples.
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9, 60.0, 1 / rate_hz):
        if abs(grid.step * unit_s * rate_hz - 1) <= RATE_TOLERANCE:
            return unit_s
    raise InputError(
        f"{source.path}: the time in {time.title} goes in steps of {grid.step:.6g}, which is "
        f"{rate_hz:.6g} Hz in no unit. Set {setting('time_unit')}, or ignore the column by "
        f"setting {setting('time_column')} to none."
    )
