"""Leave out the preparations that `fit_records` is told to, and list every record.

The workflow does the same from the record sheet's column `exclude`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from myofit.api.given_records import GivenRecords, RecordAtTemperature
from myofit.model.conditions import concentrations_text
from myofit.readers.sheet.exclusion import reason_from, refuse_emptied
from myofit.readers.source import shorten
from myofit.records.cutting.treatment import Treatment
from myofit.records.measures.preparations import preparation_names
from myofit.records.records import Record, Records, by_condition
from myofit.support.errors import InputError

_PLACE = "fit_records"  # Where a message says that the mistake is.
_MOST_NAMES_SHOWN = 12  # A message lists this many preparations, so that it stays readable.

# The columns of records.csv that are known for records which come already cut.
_COLUMNS = [
    "file",
    "record",
    "temperature_c",
    "used",
    "note",
    "preparation",
    "condition",
    "concentrations",
    "exclude",
]


def without_excluded(
    given: GivenRecords, exclude: Any
) -> tuple[list[RecordAtTemperature], pd.DataFrame]:
    """Return the records to fit, and records.csv, which also lists all that was left out.

    `exclude` is as the user gave it: None, or a reason for each preparation to leave out.

    Raises
    ------
    InputError
        If `exclude` is faulty, or leaves a condition without records.
    """
    preparations = _preparation_of_each(given.records)
    reasons = {} if exclude is None else _checked_reasons(exclude, preparations)
    kept = []
    rows = []
    for entry, preparation in zip(given.records, preparations, strict=True):
        row = _row_of(entry).excluded(reasons.get(preparation, ""))
        rows.append(row)
        if row.used:
            kept.append(entry)
    excluded_earlier = [row for row in given.left_out if row.exclude]
    refuse_emptied(rows + excluded_earlier, _PLACE)
    return kept, pd.DataFrame(rows + given.left_out)[_COLUMNS]


def _preparation_of_each(records: Sequence[RecordAtTemperature]) -> list[str]:
    """Return the name that preparations.csv gives each record's preparation, labelled or not."""
    by_temperature: dict[float, list[Record]] = {}
    for temperature_c, record in records:
        by_temperature.setdefault(temperature_c, []).append(record)
    dataset = {temperature_c: Records(group) for temperature_c, group in by_temperature.items()}
    groups = by_condition(dataset)
    name_of = {}
    for condition, names in preparation_names(groups).items():
        for record, name in zip(groups[condition], names, strict=True):
            name_of[RecordAtTemperature(condition.temperature_c, record)] = name
    return [name_of[entry] for entry in records]


def _checked_reasons(exclude: Any, preparations: Sequence[str]) -> dict[str, str]:
    """Return the reason for each excluded preparation, if `exclude` has one and names no other."""
    if not (
        isinstance(exclude, Mapping) and all(isinstance(reason, str) for reason in exclude.values())
    ):
        raise InputError(
            f"{_PLACE}: exclude is {exclude!r}. Give a reason for each preparation to leave out, "
            "such as {'day3': 'the trap was miscalibrated'}."
        )
    for name in map(str, exclude):
        if name not in preparations:
            known = shorten(list(dict.fromkeys(preparations)), _MOST_NAMES_SHOWN)
            raise InputError(f"{_PLACE}: exclude names '{name}', but the preparations are {known}.")
    return {str(name): reason_from(reason, _PLACE) for name, reason in exclude.items()}


def _row_of(entry: RecordAtTemperature) -> Treatment:
    """Return the row of records.csv for a record that is used."""
    record = entry.record
    return Treatment(
        file="",
        record=record.name,
        temperature_c=entry.temperature_c,
        sample_rate_hz=record.sample_rate_hz,
        used=True,
        preparation=record.preparation,
        condition=record.condition,
        concentrations=concentrations_text(record.concentrations),
    )
