"""What all of a study's tables have in common: labels, reference rows, doubts and the scheme."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from myofit.model.scheme import PAPER_SCHEME, Scheme
from myofit.records.measures.concerns import Doubt
from myofit.results.columns import COLUMNS, LABEL_COLUMNS


def as_text(column: pd.Series) -> pd.Series:
    """Return a column as text, with empty text for NaN, which is what an empty cell is read as."""
    return column.astype(object).fillna("").astype(str)


def with_labels(table: pd.DataFrame) -> pd.DataFrame:
    """Return a copy in which any of the LABEL_COLUMNS are text, so that they can be compared."""
    present = table.columns.intersection(LABEL_COLUMNS)
    return table.assign(**{name: as_text(table[name]) for name in present})


def with_condition(table: pd.DataFrame) -> pd.DataFrame:
    """Do the same as `with_labels`, and add an empty `condition` if the table has none."""
    if "condition" not in table:
        table = table.assign(condition="")
    return with_labels(table)


def at_reference(estimates: pd.DataFrame) -> pd.DataFrame:
    """Return every condition's rows at the reference temperature, less those at a concentration.

    The reference temperature is that of the table's first row.
    """
    rows = estimates[estimates.temperature_c.isin(estimates.temperature_c.head(1))]
    if "concentrations" not in rows:
        return rows
    return rows[as_text(rows.concentrations) == ""]


def _doubt_of(warning: Any) -> Doubt:
    """Return what a row of warnings.csv puts in doubt. Earlier releases say only if it is fatal."""
    if isinstance(warning.doubt, str):
        return Doubt[warning.doubt.upper()]
    if warning.fatal == True:  # noqa: E712 (it may be NaN or a NumPy bool)
        return Doubt.EVERYTHING
    return Doubt.MODEL if warning.code == "force_law" else Doubt.NOTHING


def with_doubted(table: pd.DataFrame, warnings: pd.DataFrame, datasets: int) -> pd.DataFrame:
    """Fill the column `doubted` of estimates or intervals: whether a warning voids the row.

    A row of one data set follows that data set's warnings, and any other the majority's.
    """
    doubts: dict[int, Doubt] = defaultdict(lambda: Doubt.NOTHING)
    for warning in warnings.itertuples():
        doubts[warning.dataset] = max(doubts[warning.dataset], _doubt_of(warning))
    if "dataset" in table:
        doubted = [doubts[row.dataset].covers(row.parameter) for row in table.itertuples()]
    else:
        counts = [sum(doubt.covers(name) for doubt in doubts.values()) for name in table.parameter]
        doubted = [2 * count > datasets for count in counts]
    return table.assign(doubted=np.array(doubted, bool))


def without_void_intervals(table: pd.DataFrame) -> pd.DataFrame:
    """Empty the intervals of the rows that are `doubted`, so that no figure can show them."""
    is_void = table.reindex(columns=["doubted"]).doubted.eq(True)
    return table.assign(ci_low=table.ci_low.mask(is_void), ci_high=table.ci_high.mask(is_void))


def scheme_tables(scheme: Scheme = PAPER_SCHEME) -> dict[str, pd.DataFrame]:
    """Return a scheme's tables `steps` and `states`, by name."""
    steps = [(step.rate, step.source, step.target, step.name) for step in scheme.transitions]
    states = [(state.name, state.in_words, state.attached) for state in scheme.states]
    return {
        "steps": pd.DataFrame(steps, columns=COLUMNS["steps"]),
        "states": pd.DataFrame(states, columns=COLUMNS["states"]),
    }
