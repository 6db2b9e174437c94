"""What all of a study's tables have in common: empty labels, the reference rows, and the scheme."""

import pandas as pd

from myofit.model.scheme import PAPER_SCHEME, Scheme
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


def scheme_tables(scheme: Scheme = PAPER_SCHEME) -> dict[str, pd.DataFrame]:
    """Return a scheme's tables `steps` and `states`, by name."""
    steps = [(step.rate, step.source, step.target, step.name) for step in scheme.transitions]
    states = [(state.name, state.in_words, state.attached) for state in scheme.states]
    return {
        "steps": pd.DataFrame(steps, columns=COLUMNS["steps"]),
        "states": pd.DataFrame(states, columns=COLUMNS["states"]),
    }
