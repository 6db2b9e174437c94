"""Several studies side by side, such as two isoforms."""

from collections.abc import Mapping

import pandas as pd

from myofit.results.notation.latex import latex_symbol, latex_table, latex_text
from myofit.results.notation.names import unit
from myofit.results.notation.numbers import with_interval
from myofit.results.table_conventions import at_reference, with_condition


def side_by_side(estimates: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each study's estimates at its own reference temperature."""
    table = pd.concat(
        {name: at_reference(with_condition(rows)) for name, rows in estimates.items()},
        names=["study"],
    )
    return table.reset_index("study").reset_index(drop=True)


def columns_of(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each study and condition, with a `label` that names both."""
    columns = table.drop_duplicates(["study", "condition"])
    return columns.assign(label=(columns.study + ", " + columns.condition).str.removesuffix(", "))


def as_cells(table: pd.DataFrame) -> dict[str, list[str]]:
    """For each parameter a cell for each study and condition, and last the studies' warnings."""
    cells = {
        (row.parameter, row.study, row.condition): with_interval(row) for row in table.itertuples()
    }
    columns = columns_of(table)
    rows = {
        name: [
            cells.get((name, column.study, column.condition), "") for column in columns.itertuples()
        ]
        for name in table.parameter.unique()
    }
    return rows | {"warnings": [text or "none" for text in columns.warnings.fillna("")]}


def as_latex(table: pd.DataFrame) -> str:
    header = [
        rf"{latex_text(column.label)}, {column.temperature_c:g}\,$^\circ$C"
        for column in columns_of(table).itertuples()
    ]
    rows = [
        [name if name == "warnings" else latex_symbol(name, unit(name)), *map(latex_text, cells)]
        for name, cells in as_cells(table).items()
    ]
    return latex_table(["", *header], rows, "Estimates with their 95 percent intervals.")
