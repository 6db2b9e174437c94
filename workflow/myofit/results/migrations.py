"""The tables that a results folder of an earlier myofit lacks, made from those that it has."""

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
    paper, ends = scheme_tables()["steps"], ["rate", "source", "target"]
    is_paper = steps[ends].to_numpy().tolist() == paper[ends].to_numpy().tolist()
    return paper if is_paper and "name" not in steps else steps


def parameters_table(estimates: pd.Series, settings: Mapping[str, Any]) -> pd.DataFrame:
    """parameters.csv for a run of myofit 0.2 or earlier.

    `estimates` are those at the reference temperature and condition, indexed by parameter.
    """
    given = {"motors": settings["motors"], **settings.get("fixed", {})}
    rows = {name: (central(value), "fixed") for name, value in given.items()}
    rows |= {str(name): (x, "fitted") for name, x in estimates.items() if name not in DERIVED}
    for name, text in settings.get("tied", {}).items():
        factor, other = parse_tie(text)
        rows[name] = factor * rows.get(other, (0.0,))[0], "tied"
    return pd.DataFrame([(name, *row) for name, row in rows.items()], columns=COLUMNS["parameters"])
