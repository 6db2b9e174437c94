"""How many preparations and records a study had, and how many of them were excluded.

As in the fit, a record with no label counts as a preparation of its own.
"""

from collections.abc import Iterable, Sequence

import pandas as pd

from myofit.results.fitted_study import FittedStudy
from myofit.results.table_conventions import as_text


def _count_preparations(labels: Sequence[str], without: Iterable[str] = ()) -> int:
    """Count the preparations of records with these labels, `without` those of some labels."""
    labelled = set(labels) - {"", *without}
    return len(labelled) + labels.count("")


def used_records(study: FittedStudy) -> pd.DataFrame:
    """Return the rows of records.csv that were fitted. A study that read no files has none."""
    table = study.table("records")
    return table[table.used.eq(True)]


def record_count(study: FittedStudy) -> int:
    """Count the records that were fitted, in one data set."""
    return int(study.summaries.query("dataset == 0").records.sum())


def preparation_count(study: FittedStudy) -> int:
    """Count the preparations that were fitted, in one data set.

    The records themselves are read only if neither the settings nor records.csv can tell.
    """
    simulation = study.settings.get("simulation")
    if simulation:
        groups = len(study.conditions) if simulation.get("paired") == "false" else 1
        return groups * (simulation.get("preparations") or 0) or record_count(study)
    used = used_records(study)
    if len(used):
        labels = as_text(used.preparation).tolist()
    else:
        labels = [record.preparation for records in study.records.values() for record in records]
    return _count_preparations(labels)


def excluded_records(study: FittedStudy) -> pd.DataFrame:
    """Return the rows of records.csv that the user excluded. An unreadable file has no `record`."""
    text_columns = ["record", "preparation", "exclude"]
    table = study.table("records").astype(dict.fromkeys(text_columns, object))
    table = table.fillna(dict.fromkeys(text_columns, ""))
    return table[table.exclude != ""]


def excluded_preparation_count(study: FittedStudy) -> int:
    """Count the preparations that have an excluded record, and none that was fitted."""
    labels = excluded_records(study).preparation.tolist()
    return _count_preparations(labels, without=used_records(study).preparation)


def total(study: FittedStudy, column: str) -> float:
    """Add up a column of records.csv over the records that were fitted. Without it, give 0."""
    used = used_records(study)
    return float(used[column].astype(float).sum()) if column in used else 0.0
