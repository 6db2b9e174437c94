"""Several studies side by side, such as two isoforms."""

from collections.abc import Mapping

import pandas as pd

from myofit.results.names import ORDER, statement, symbol
from myofit.results.tables import at_reference, latex_table, latex_text


def side_by_side(estimates: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each study's estimates at its own reference temperature."""
    table = pd.concat(
        {name: at_reference(rows) for name, rows in estimates.items()}, names=["study"]
    )
    return table.reset_index("study").reset_index(drop=True)


def as_cells(table: pd.DataFrame) -> dict[str, list[str]]:
    """For each parameter a cell for each study, and last the studies' warnings."""
    cells = {
        (row.parameter, row.study): "{} ({})".format(*statement(row)) for row in table.itertuples()
    }
    studies = table.drop_duplicates("study")
    rows = {
        name: [cells.get((name, study), "").removesuffix(" (none)") for study in studies.study]
        for name in ORDER
        if name in set(table.parameter)
    }
    return rows | {"warnings": studies.warnings.fillna("").replace("", "none").tolist()}


def as_latex(table: pd.DataFrame) -> str:
    studies = table.drop_duplicates("study")
    header = [
        "",
        *(rf"{latex_text(s.study)}, {s.temperature_c:g}\,$^\circ$C" for s in studies.itertuples()),
    ]
    rows = [
        [symbol(name, with_unit=True) if name in ORDER else name, *map(latex_text, cells)]
        for name, cells in as_cells(table).items()
    ]
    return latex_table(header, rows, "Estimates with their 95 percent intervals.")
