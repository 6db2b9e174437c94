"""The tables that a results folder of an earlier myofit lacks, made from those that it has.

`FittedStudy` applies these when it is asked for a table, so no stored file is ever rewritten.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from myofit.config.resolving import parse_tie
from myofit.config.study import central
from myofit.model.quantities import DERIVED
from myofit.results.columns import COLUMNS
from myofit.results.table_conventions import scheme_tables


def named_steps(steps: pd.DataFrame) -> pd.DataFrame:
    """Give the paper's steps their names, if the table is from before rates had names."""
    if "name" in steps:
        return steps
    paper_steps = scheme_tables()["steps"]
    columns = ["rate", "source", "target"]
    is_paper = steps[columns].to_numpy().tolist() == paper_steps[columns].to_numpy().tolist()
    return paper_steps if is_paper else steps


def parameters_table(estimates: pd.Series, settings: Mapping[str, Any]) -> pd.DataFrame:
    """Return parameters.csv for a run of myofit 0.2 or earlier.

    `estimates` are those at the reference temperature and condition, indexed by parameter.
    """
    given = {"motors": settings["motors"], **settings.get("fixed", {})}
    values = {name: central(value) for name, value in given.items()}
    roles = dict.fromkeys(given, "fixed")
    for name, estimate in estimates.items():
        if name not in DERIVED:
            values[str(name)] = estimate
            roles[str(name)] = "fitted"
    for name, tie in settings.get("tied", {}).items():
        factor, other = parse_tie(tie)
        values[name] = factor * values.get(other, 0.0)
        roles[name] = "tied"
    rows = [(name, value, roles[name]) for name, value in values.items()]
    return pd.DataFrame(rows, columns=COLUMNS["parameters"])
