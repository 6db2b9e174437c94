"""Tables on disk. Numbers are written the same way everywhere, and names stay text."""

import pandas as pd

from myofit.model.scheme import PAPER_SCHEME, Scheme
from myofit.results.columns import COLUMNS

# Columns of text that may look like numbers.
_NAMES = "study case file record published preparation scheme state source target force exclude"
_LABELS = ("condition", "concentrations", "name")  # Empty text where they do not apply.
_TEXT = dict.fromkeys([*_NAMES.split(), *_LABELS, "finding", "message"], str)


def with_labels(table: pd.DataFrame) -> pd.DataFrame:
    """With any `condition`, `concentrations` and `name` as text, and not NaN where empty."""
    present = table.columns.intersection(_LABELS)
    return table.assign(**{c: table[c].astype(object).fillna("").astype(str) for c in present})


def with_condition(table: pd.DataFrame) -> pd.DataFrame:
    """With `condition` as text, which is empty where there are no conditions."""
    return with_labels(table if "condition" in table else table.assign(condition=""))


def at_reference(estimates: pd.DataFrame) -> pd.DataFrame:
    """The rows at the reference temperature, which come first, less those at a concentration."""
    rows = estimates[estimates.temperature_c.isin(estimates.temperature_c[:1])]
    return rows[with_labels(rows).concentrations == ""] if "concentrations" in rows else rows


def scheme_tables(scheme: Scheme = PAPER_SCHEME) -> dict[str, pd.DataFrame]:
    """A scheme's steps and states, as steps.csv and states.csv have them."""
    steps = [(s.rate, s.source, s.target, s.name) for s in scheme.transitions]
    states = [(state.name, state.in_words, state.attached) for state in scheme.states]
    return {
        "steps": pd.DataFrame(steps, columns=COLUMNS["steps"]),
        "states": pd.DataFrame(states, columns=COLUMNS["states"]),
    }
