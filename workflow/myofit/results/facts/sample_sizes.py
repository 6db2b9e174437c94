"""How many preparations and records a study had, and what was done to them before the fit."""

import pandas as pd

from myofit.results.fitted_study import FittedStudy


def used_records(study: FittedStudy) -> pd.DataFrame:
    """The rows of records.csv that were fitted. A study that read no files has none."""
    table = study.table("records")
    return table[table.used.eq(True)]


def record_count(study: FittedStudy) -> int:
    """In one data set."""
    return int(study.summaries.query("dataset == 0").records.sum())


def preparation_count(study: FittedStudy) -> int:
    """In one data set. As in the fit, a record with no label is a preparation of its own."""
    if simulation := study.settings.get("simulation"):
        return simulation.get("preparations") or record_count(study)
    if len(table := used_records(study)):
        labels = (
            table.reindex(columns=["preparation"]).preparation.astype(object).fillna("").tolist()
        )
    else:
        labels = [record.preparation for own in study.records.values() for record in own]
    return len(set(labels) - {""}) + labels.count("")


def excluded_records(study: FittedStudy) -> pd.DataFrame:
    """The rows of records.csv that the user excluded. An unreadable file has no `record`."""
    table = study.table("records")
    table = table.astype(dict.fromkeys(["record", "preparation", "exclude"], object))
    table = table.fillna(dict.fromkeys(["record", "preparation", "exclude"], ""))
    return table[table.exclude != ""]


def excluded_preparation_count(study: FittedStudy) -> int:
    """Those of which no record was fitted. A record with no label is a preparation of its own."""
    labels = excluded_records(study).preparation.tolist()
    return len(set(labels) - {"", *used_records(study).preparation}) + labels.count("")


def total(study: FittedStudy, column: str) -> float:
    """The sum of a column of records.csv over the records that were fitted, or 0 without it."""
    return float(used_records(study).reindex(columns=[column])[column].astype(float).sum())
