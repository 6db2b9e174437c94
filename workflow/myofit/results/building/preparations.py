"""preparations.csv: what each preparation shows, and whether it disagrees. It needs no fit."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from myofit.model.quantities import concentrations_text
from myofit.records.measures.outliers import Agreement
from myofit.records.measures.preparations import measure_preparations
from myofit.records.measures.summary import summarise_dataset
from myofit.records.records import Dataset, by_condition
from myofit.results.columns import COLUMNS


def preparations_table(
    dataset: Dataset, labels: Sequence[str] = (), burn_in_s: float | None = None
) -> pd.DataFrame:
    """A row for each preparation in each condition: the warmest first, then by `labels`."""
    if not dataset:
        return pd.DataFrame(columns=COLUMNS["preparations"])
    summaries = {summary.condition: summary for summary in summarise_dataset(dataset, burn_in_s)}
    measures = measure_preparations(by_condition(dataset), summaries)
    agreement, ranks = Agreement(measures), {label: rank for rank, label in enumerate(labels)}
    outliers, rows = agreement.outliers, []
    for own in sorted(measures, key=lambda m: (-m.condition[0], ranks.get(m.condition.label, 0))):
        temperature_c, label, concentrations = own.condition
        rows.append(
            asdict(own)
            | {"temperature_c": temperature_c, "condition": label}
            | {"concentrations": concentrations_text(concentrations)}
            | {"p_value": agreement.p_values[own.preparation]}
            | {"outlier": own.preparation in outliers}
        )
    return pd.DataFrame(rows, columns=COLUMNS["preparations"])
