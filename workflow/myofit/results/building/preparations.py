"""preparations.csv: what each preparation shows, and whether it disagrees. It needs no fit."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from myofit.model.conditions import concentrations_text
from myofit.records.measures.outliers import Agreement
from myofit.records.measures.preparations import measure_preparations
from myofit.records.measures.summary import summarise_dataset
from myofit.records.records import Dataset, by_condition
from myofit.results.columns import COLUMNS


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
    all_measures = measure_preparations(by_condition(dataset), summaries)
    agreement = Agreement(all_measures)
    outliers = agreement.outliers

    ranks = {label: rank for rank, label in enumerate(labels)}
    in_order = sorted(
        all_measures, key=lambda m: (-m.condition.temperature_c, ranks.get(m.condition.label, 0))
    )
    rows = [
        {
            **asdict(measures),
            "temperature_c": measures.condition.temperature_c,
            "condition": measures.condition.label,
            "concentrations": concentrations_text(measures.condition.concentrations),
            "p_value": agreement.p_values[measures.preparation],
            "outlier": measures.preparation in outliers,
        }
        for measures in in_order
    ]
    return pd.DataFrame(rows, columns=COLUMNS["preparations"])
