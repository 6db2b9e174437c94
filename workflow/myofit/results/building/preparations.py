"""preparations.csv: what each preparation shows, and whether it disagrees. It needs no fit."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict

import pandas as pd

from myofit.model.conditions import Condition, concentrations_text
from myofit.records.measures.outliers import Agreement
from myofit.records.measures.preparations import measure_preparations, preparation_names
from myofit.records.measures.summary import summarise_dataset
from myofit.records.records import Dataset, by_condition
from myofit.results.columns import COLUMNS


def in_table_order(conditions: Iterable[Condition], labels: Sequence[str]) -> list[Condition]:
    """Sort conditions from the warmest, and at each temperature in the order of `labels`."""
    ranks = {label: rank for rank, label in enumerate(labels)}
    return sorted(conditions, key=lambda c: (-c.temperature_c, ranks.get(c.label, 0)))


def preparations_table(
    dataset: Dataset, labels: Sequence[str] = (), burn_in_s: float | None = None
) -> pd.DataFrame:
    """Return a row for each preparation in each condition, the warmest temperature first.

    Parameters
    ----------
    labels
        The conditions' labels, in the order that their rows are to have at each temperature.
    burn_in_s
        The time after the onset at which the plateau starts. By default the records show it.
    """
    if not dataset:
        return pd.DataFrame(columns=COLUMNS["preparations"])
    summaries = {summary.condition: summary for summary in summarise_dataset(dataset, burn_in_s)}
    groups = by_condition(dataset)
    all_measures = measure_preparations(groups, summaries)
    agreement = Agreement(all_measures)
    outliers = agreement.outliers
    # A preparation has no measures in a condition where all its records are under ramps or loads.
    measures_of = {(m.preparation, m.condition): asdict(m) for m in all_measures}

    names = preparation_names(groups)
    rows = [
        {
            **measures_of.get((name, condition), {}),
            "preparation": name,
            "temperature_c": condition.temperature_c,
            "condition": condition.label,
            "concentrations": concentrations_text(condition.concentrations),
            "records": records,
            "p_value": agreement.p_values.get(name, math.nan),
            "outlier": name in outliers,
        }
        for condition in in_table_order(groups, labels)
        for name, records in Counter(names[condition]).items()
    ]
    return pd.DataFrame(rows, columns=COLUMNS["preparations"])
