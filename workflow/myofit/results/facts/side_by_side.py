"""Several studies side by side, such as two isoforms."""

from collections.abc import Mapping

import pandas as pd

from myofit.results.notation.latex import latex_symbol, latex_table, latex_text
from myofit.results.notation.names import unit
from myofit.results.notation.numbers import with_interval
from myofit.results.table_conventions import at_reference, with_condition, without_void_intervals


def side_by_side(estimates: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Join the tables of estimates of several studies, given by name, under a column `study`.

    Each study keeps only its rows at its own reference temperature. The other functions here take
    the table that this one gives.
    """
    by_study = {name: at_reference(with_condition(rows)) for name, rows in estimates.items()}
    table = pd.concat(by_study, names=["study"])
    return without_void_intervals(table.reset_index("study").reset_index(drop=True))


def columns_of(table: pd.DataFrame) -> pd.DataFrame:
    """Describe the columns to show: a row for each study and condition, with a `label` for both."""
    columns = table.drop_duplicates(["study", "condition"])
    labels = (columns.study + ", " + columns.condition).str.removesuffix(", ")
    return columns.assign(label=labels)


def as_cells(table: pd.DataFrame) -> dict[str, list[str]]:
    """Return the cells of each parameter's row, and last of the row "warnings".

    A row has a cell for each of `columns_of`. It is empty where a study lacks the parameter.
    """
    cells = {
        (row.parameter, row.study, row.condition): with_interval(row) for row in table.itertuples()
    }
    columns = columns_of(table)
    rows = {}
    for name in table.parameter.unique():
        rows[name] = [
            cells.get((name, column.study, column.condition), "") for column in columns.itertuples()
        ]
    rows["warnings"] = [codes or "none" for codes in columns.warnings.fillna("")]
    return rows


def as_latex(table: pd.DataFrame) -> str:
    """Return the same cells as the text of a LaTeX file."""
    header = [
        rf"{latex_text(column.label)}, {column.temperature_c:g}\,$^\circ$C"
        for column in columns_of(table).itertuples()
    ]
    rows = []
    for name, cells in as_cells(table).items():
        heading = name if name == "warnings" else latex_symbol(name, unit(name))
        rows.append([heading, *map(latex_text, cells)])
    return latex_table(["", *header], rows, "Estimates with their 95 percent intervals.")
