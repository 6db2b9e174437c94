"""Leave out the preparations that `fit_records` is told to, and list every record."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from myofit.model.quantities import concentrations_text
from myofit.readers.sheet.exclusion import reason_from, refuse_emptied
from myofit.readers.source import shorten
from myofit.records.cutting import Treatment
from myofit.records.measures import preparation_names
from myofit.records.records import Record, Records, by_condition
from myofit.support.errors import InputError

_PLACE = "fit_records"
_SHOWN_NAMES = 12
_COLUMNS = "file record temperature_c used note preparation condition concentrations exclude"

Labelled = Sequence[tuple[float, Record]]  # Each record with its temperature in °C.


def _reasons(exclude: Any, names: Sequence[str]) -> dict[str, str]:
    if not (isinstance(exclude, Mapping) and all(isinstance(x, str) for x in exclude.values())):
        raise InputError(
            f"{_PLACE}: exclude is {exclude!r}. Give a reason for each preparation to leave out, "
            "such as {'day3': 'the trap was miscalibrated'}."
        )
    if unknown := [str(name) for name in exclude if str(name) not in names]:
        raise InputError(
            f"{_PLACE}: exclude names '{unknown[0]}', but the preparations are "
            f"{shorten(list(dict.fromkeys(names)), _SHOWN_NAMES)}."
        )
    return {str(name): reason_from(reason, _PLACE) for name, reason in exclude.items()}


def _names(labelled: Labelled) -> list[str]:
    """Each record's preparation, as preparations.csv calls it."""
    temperatures_c = {t for t, _ in labelled}
    groups = by_condition(
        {t: Records([r for own, r in labelled if own == t]) for t in temperatures_c}
    )
    names = {
        (condition.temperature_c, record): name
        for condition, own in preparation_names(groups).items()
        for record, name in zip(groups[condition], own, strict=True)
    }
    return [names[pair] for pair in labelled]


def without_excluded(
    labelled: Labelled, left_out: Sequence[Treatment], exclude: Any
) -> tuple[Labelled, pd.DataFrame]:
    """The records to fit, and records.csv. `left_out` did not get as far as `labelled`."""
    names = _names(labelled)
    reasons = _reasons({} if exclude is None else exclude, names)
    rows = [
        Treatment(
            "",
            record.name,
            temperature_c,
            record.sample_rate_hz,
            used=True,
            preparation=record.preparation,
            condition=record.condition,
            concentrations=concentrations_text(record.concentrations),
        ).excluded(reasons.get(name, ""))
        for (temperature_c, record), name in zip(labelled, names, strict=True)
    ]
    refuse_emptied(rows + [row for row in left_out if row.exclude], _PLACE)
    kept = [pair for pair, row in zip(labelled, rows, strict=True) if row.used]
    return kept, pd.DataFrame([*rows, *left_out])[_COLUMNS.split()]
