"""Tables 1 to 3, and their comparison with the printed ones."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from myofit.paper import published
from myofit.results.names import number, symbol, unit
from myofit.results.tables import at_reference, latex_table

_COLUMNS = ["temperature_c", "truth", "estimate", "sd_starts", "sd_datasets", "resolved"]


def paper_table(table: int, estimates: pd.DataFrame) -> pd.DataFrame:
    rows = (
        at_reference(estimates).set_index("parameter").loc[list(published.TABLES[table]), _COLUMNS]
    )
    rows.insert(0, "unit", rows.index.map(unit))
    return rows.reset_index()


def as_latex(table: pd.DataFrame) -> str:
    labels = {
        "truth": "True",
        "estimate": "Estimated",
        "sd_starts": "SD between starts",
        "sd_datasets": "SD between data sets",
    }
    rows = [
        [label, *(number(value, decimals=3) for value in table[key])]
        for key, label in labels.items()
    ]
    rows.append(["Resolved", *("yes" if flag else "no" for flag in table.resolved)])
    header = ["", *(symbol(name, with_unit=True) for name in table.parameter)]
    return latex_table(header, rows, f"At {table.temperature_c.iloc[0]:g} degrees Celsius.")


def _last_digit(printed: str) -> float:
    return 10.0 ** -len(printed.partition(".")[2])


def _judged(
    row: Any, printed: tuple[str, str, str | None]
) -> Iterator[tuple[str, str, float, bool]]:
    """A true value must match to the last printed digit; an estimate within that, the printed ±
    or twice the scatter between our data sets; and a ± within a factor of two."""
    truth, estimate, sd = printed
    yield "truth", truth, row.truth, abs(row.truth - float(truth)) < _last_digit(truth)
    margin = np.nanmax([_last_digit(estimate), float(sd or 0), 2 * row.sd_datasets])
    yield "estimate", estimate, row.estimate, abs(row.estimate - float(estimate)) <= margin
    if sd:
        yield "sd", sd, row.sd_starts, 0.5 <= row.sd_starts / float(sd) <= 2


def comparison(
    tables: Mapping[int, pd.DataFrame], truths: Mapping[int, Mapping[str, Any]]
) -> pd.DataFrame:
    rows = []
    for table, ours in tables.items():
        same = all(
            truths[table][key] == value for key, value in published.PARAMETERS[table].items()
        )
        for row in ours.itertuples():
            for kind, printed, value, agrees in _judged(
                row, published.TABLES[table][row.parameter]
            ):
                quantity = f"{row.parameter} {kind}"
                usual = published.SCATTER if kind == "sd" else published.SAMPLING
                reason = (
                    published.REASONS.get((table, quantity), usual)
                    if same
                    else published.OTHER_PARAMETERS
                )
                rows.append(
                    (table, quantity, printed, value, bool(agrees), "" if agrees else reason)
                )
    return pd.DataFrame(
        rows, columns=["table", "quantity", "published", "reproduced", "agrees", "reason"]
    )
