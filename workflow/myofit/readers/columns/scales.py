"""Settle the units of force and time and the sample rate between the file and the options.

`open_questions` comes first, and finds what neither of them says. Once it finds nothing,
`force_scale`, `time_scale` and `agreed_rate_hz` give the values, or refuse a contradiction.
"""

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np

from myofit.readers.columns import unapplied
from myofit.readers.columns.choice import Choice
from myofit.readers.columns.matching import says_none
from myofit.readers.columns.timebase import RATE_TOLERANCE, Grid, unit_at_rate
from myofit.readers.notation import units
from myofit.readers.notation.scaling import Statement
from myofit.readers.options import ReadOptions, setting
from myofit.readers.source import FEW_SHOWN, Column, Source, shorten
from myofit.support.errors import InputError

# A factor that the user copies from the file may be rounded by this fraction.
_COPIED_FACTOR_TOLERANCE = 0.01
# The range of force that a record can span, from one motor to a thousand.
_MIN_RANGE_PN = 0.5
_MAX_RANGE_PN = 5000.0
# The `force_unit` by which the user says that `force_scale` is per stored number.
_STORED_UNIT = "counts"


def open_questions(source: Source, choice: Choice, options: ReadOptions) -> list[str]:
    """Return a question for everything that neither the file nor the options say."""
    questions = list(choice.questions)
    if options.force_scale is None:
        questions += _force_unit_questions(source, choice, options)
        if not choice.questions:
            questions += _force_scaling_questions(source, choice, options)
    if options.sample_rate_hz is None:
        questions += _rate_questions(source, choice, options)
        questions += _time_unit_questions(choice, options)
    return questions


def _force_unit_questions(source: Source, choice: Choice, options: ReadOptions) -> list[str]:
    """Ask for the unit or the scale of the forces that have none."""
    unscaled = [force for force in choice.forces if not _pn_per_unit(force, options)]
    if not unscaled:
        return []
    if choice.questions and len(unscaled) < len(choice.forces):
        return []  # The user may yet choose a column that has a unit.
    scale = setting("force_scale")
    columns = source.listing(unscaled, FEW_SHOWN)
    unit = unscaled[0].unit
    if _needs_calibration(unit) and all(force.unit == unit for force in unscaled):
        return [f"How many pN is 1 {unit} in {columns}? Set {scale}."]
    return [
        f"In what unit is the force in {columns}? Set {setting('force_unit')} to "
        f"{units.FORCE_UNITS}, or {scale} to the pN per unit in the file."
    ]


def _force_scaling_questions(source: Source, choice: Choice, options: ReadOptions) -> list[str]:
    """Ask about the first force for which the file states a scale that may not be applied yet."""
    for force, statements in unapplied.about_forces(source, choice.forces).items():
        if unapplied.leave_scale_open(source, force, statements):
            factor = _pn_per_unit(force, options)
            if_scaled = f" ({factor:g} if the column is already scaled)" if factor else ""
            return [
                f"Is {source.listing([force])} already scaled? The file also says "
                f"{_quoted(statements)}, and myofit cannot tell how to apply that. Set "
                f"{setting('force_scale')} to the pN that a value of 1 stands for{if_scaled}."
            ]
    return []


def _rate_questions(source: Source, choice: Choice, options: ReadOptions) -> list[str]:
    """Ask for the rate of the forces that have neither a time column nor a stated rate."""
    untimed = [
        force
        for force in choice.forces
        if force not in choice.times and not stated_rate_hz(force, options)
    ]
    if not untimed:
        return []
    return [
        f"What is the sample rate of {source.listing(untimed, FEW_SHOWN)}? Set "
        f"{setting('sample_rate_hz')}, or {setting('time_column')} if a column holds the time."
    ]


def _time_unit_questions(choice: Choice, options: ReadOptions) -> list[str]:
    """Ask about the first time column whose unit or scale is open."""
    for force, time in choice.times.items():
        if not (_seconds_per_unit(time) or options.time_unit or force.sample_rate_hz):
            return [
                f"In what unit is the time in {time.title}? Set {setting('time_unit')} to "
                f"{units.TIME_UNITS}, or give {setting('sample_rate_hz')}."
            ]
        if statements := unapplied.about_time(time):
            return [
                f"Is the time in {time.title} already scaled? The file also says "
                f"{_quoted(statements)}. Set {setting('sample_rate_hz')} to the true rate."
            ]
    return []


def _quoted(statements: Iterable[Statement]) -> str:
    """List the first few distinct statements for a message."""
    distinct = dict.fromkeys(map(str, statements))
    return shorten(list(distinct), FEW_SHOWN)


def scaling_notes(source: Source, choice: Choice) -> list[str]:
    """Return sentences on the scaling that the file states for the forces, applied or not."""
    notes = []
    packings = dict.fromkeys(force.packing for force in choice.forces if force.packing)
    formulas = [f"stored number × {packing.factor:g} + {packing.offset:g}" for packing in packings]
    if formulas:
        notes.append(f"Scaled as the file says: {shorten(formulas, FEW_SHOWN)}.")
    statements = unapplied.about_forces(source, choice.forces)
    if ignored := _quoted(chain.from_iterable(statements.values())):
        notes.append(f"Stated in the file, but not applied: {ignored}.")
    return notes


def _needs_calibration(unit: str) -> bool:
    """Whether a unit is known and is not one of force, as the volt is.

    The spelling MN is an exception: `force_unit` is enough to say that it means mN.
    """
    return units.is_unit(unit) and not units.same_unit(unit, "mN") and not units.piconewtons(unit)


def _pn_per_unit(force: Column, options: ReadOptions) -> float | None:
    """Return the scale by the file's calibration, or else by its unit, or else by `force_unit`."""
    if force.scale_pn or _needs_calibration(force.unit):
        return force.scale_pn
    return units.piconewtons(force.unit) or units.piconewtons(options.force_unit or "")


def force_scale(source: Source, force: Column, options: ReadOptions) -> float:
    """Return the factor that turns the column's loaded values into pN."""
    if options.force_scale is not None:
        return _per_converted_unit(source, force, options, options.force_scale)
    factor = _pn_per_unit(force, options) or math.nan
    if options.force_unit and factor != units.piconewtons(options.force_unit):
        raise InputError(
            f"{source.path}: the force is {force.title}, but {setting('force_unit')} says "
            f"{options.force_unit}. Remove it, or overrule the file with {setting('force_scale')}."
        )
    return factor


def _per_converted_unit(
    source: Source, force: Column, options: ReadOptions, user_scale: float
) -> float:
    """Return the user's `force_scale` in pN for each unit of the loaded values.

    A packed column is converted as it is loaded, so the user may have meant pN per stored number
    or pN per converted unit. The first of these that applies decides:

    1. A scale that repeats the file's own factor is per stored number.
    2. `force_unit` names the converted unit, or says "counts".
    3. Only one of the two meanings gives a range of force that motors could produce.
    """
    if not force.packing or abs(force.packing.factor) == 1:
        return user_scale
    units_per_count = abs(force.packing.factor)
    pn_per_count = units_per_count * (units.piconewtons(force.unit) or math.nan)
    if math.isclose(abs(user_scale), pn_per_count, rel_tol=_COPIED_FACTOR_TOLERANCE):
        return user_scale / units_per_count

    user_unit = options.force_unit or ""
    if units.same_unit(user_unit, force.unit):
        return user_scale
    if user_unit.casefold() == _STORED_UNIT:
        return user_scale / force.packing.factor

    values = force.load()
    range_if_per_unit_pn = abs(user_scale) * (np.nanmax(values) - np.nanmin(values))
    range_if_per_count_pn = range_if_per_unit_pn / units_per_count
    if not _MIN_RANGE_PN <= range_if_per_count_pn <= _MAX_RANGE_PN:
        return user_scale
    if not _MIN_RANGE_PN <= range_if_per_unit_pn <= _MAX_RANGE_PN:
        return user_scale / force.packing.factor
    raise InputError(
        f"{source.path}: is {setting('force_scale')} the pN per {force.unit} or per stored number? "
        f"The force would range over {range_if_per_unit_pn:.3g} or {range_if_per_count_pn:.3g} pN. "
        f"Set {setting('force_unit')} to {force.unit} or to {_STORED_UNIT}."
    )


def stated_rate_hz(force: Column, options: ReadOptions) -> float | None:
    """Return the rate that the file states, unless `time_column` is "none", which discards it."""
    return None if says_none(options.time_column) else force.sample_rate_hz


def agreed_rate_hz(source: Source, file_rate_hz: float | None, options: ReadOptions) -> float:
    """Return the user's rate, or else the file's. Raises InputError if the two disagree."""
    user_rate_hz = options.sample_rate_hz
    if user_rate_hz and file_rate_hz and abs(user_rate_hz / file_rate_hz - 1) > RATE_TOLERANCE:
        raise InputError(
            f"{source.path}: the file is sampled at {file_rate_hz:.6g} Hz, but "
            f"{setting('sample_rate_hz')} says {user_rate_hz:.6g}. Remove it, or overrule the file "
            f"by setting {setting('time_column')} to none."
        )
    return user_rate_hz or file_rate_hz or math.nan


def _seconds_per_unit(time: Column) -> float | None:
    """Return the unit of a time column by the file alone. A column may be called just "ms"."""
    if time.is_text:  # A clock's readings, which are converted to seconds.
        return 1.0
    return units.seconds(time.unit or time.name)


def end_in_units(time: Column, options: ReadOptions) -> float:
    """Return `end_s` in the unit of the time column, or NaN if either is unknown."""
    unit_s = _seconds_per_unit(time) or units.seconds(options.time_unit or "")
    if not unit_s or options.end_s is None:
        return math.nan
    return options.end_s / unit_s


def time_scale(
    source: Source, time: Column, force: Column, grid: Grid, options: ReadOptions
) -> float:
    """Return the seconds per unit of the time column, to which `grid` was fitted.

    If neither the file nor the user names the unit, it is the one that makes the grid's step agree
    with the sample rate.
    """
    file_unit_s = _seconds_per_unit(time)
    user_unit_s = units.seconds(options.time_unit or "")
    if file_unit_s and user_unit_s and file_unit_s != user_unit_s:
        raise InputError(
            f"{source.path}: the time is {time.title}, but {setting('time_unit')} says "
            f"{options.time_unit}. Remove it, or correct the file's header."
        )
    unit_s = file_unit_s or user_unit_s
    if options.sample_rate_hz:  # With a known unit, `agreed_rate_hz` compares the two rates.
        return unit_s or _infer_unit_s(source, time, grid, options.sample_rate_hz, "sample_rate_hz")
    header_rate_hz = force.sample_rate_hz or math.nan
    if not unit_s:
        return _infer_unit_s(source, time, grid, header_rate_hz, "the file")
    # Without a rate in the header this is NaN, which is never too large. A time column that the
    # user has named overrules the header.
    mismatch = abs(grid.step * unit_s * header_rate_hz - 1)
    if options.time_column is None and mismatch > RATE_TOLERANCE + grid.precision:
        pace = f"at {grid.rate_hz(unit_s):.6g} Hz"
        raise _rate_conflict(source, time, pace, header_rate_hz, "the file")
    return unit_s


def _infer_unit_s(source: Source, time: Column, grid: Grid, rate_hz: float, origin: str) -> float:
    """Return the unit in which the grid has this rate. `origin` says who stated the rate."""
    if unit_s := unit_at_rate(grid.step, rate_hz):
        return unit_s
    pace = f"in steps of {grid.step:.6g} ({grid.rate_hz(1.0):.6g} Hz if those are seconds)"
    raise _rate_conflict(source, time, pace, rate_hz, origin)


def _rate_conflict(
    source: Source, time: Column, pace: str, rate_hz: float, origin: str
) -> InputError:
    """Return the error for times whose `pace` contradicts the rate that `origin` states."""
    unit_advice = "" if _seconds_per_unit(time) else f" and give its {setting('time_unit')}"
    return InputError(
        f"{source.path}: {origin} gives a rate of {rate_hz:.6g} Hz, but the time in "
        f"{source.listing([time])} goes {pace}. Which is right? If the column, set "
        f"{setting('time_column')} to {source.columns.index(time) + 1}{unit_advice}. If not, set "
        f"time_column to none and {setting('sample_rate_hz')} to the true rate."
    )
