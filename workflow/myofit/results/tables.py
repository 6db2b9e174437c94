"""Tables on disk. Numbers are written the same way everywhere, and names stay text."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from myofit.model.scheme import PAPER_SCHEME, Scheme
from myofit.results.columns import COLUMNS
from myofit.support.errors import InputError
from myofit.support.files import guard_cell, unguard_cell, write_text

# Columns of text that may look like numbers.
_NAMES = "study case file record published condition preparation scheme state source target force"
_TEXT = dict.fromkeys([*_NAMES.split(), "finding", "message"], str)
_LATEX = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "∞": r"$\infty$",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
    }
)


def _cell(value: object, digits: int) -> str:
    if isinstance(value, str):
        return guard_cell(value)
    if pd.isna(value):
        return ""
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def write_table(path: str | Path, table: pd.DataFrame) -> None:
    """Seven digits, and more for a loss, whose small differences matter."""
    cells = {
        name: [_cell(value, 13 if name == "loss" else 7) for value in column.tolist()]
        for name, column in table.items()
    }
    write_text(path, pd.DataFrame(cells).to_csv(index=False, lineterminator="\n"))


def read_table(path: str | Path) -> pd.DataFrame:
    try:
        table = pd.read_csv(path, dtype=_TEXT, keep_default_na=False, na_values=[""])
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    except (pd.errors.ParserError, UnicodeDecodeError):
        raise InputError(f"{path} is damaged. Delete it and run the workflow again.") from None
    for name in table.columns.intersection(list(_TEXT)):
        table[name] = table[name].map(unguard_cell, na_action="ignore")
    return table


def with_condition(table: pd.DataFrame) -> pd.DataFrame:
    """With `condition` as text, which is empty where there are no conditions."""
    labels = table.condition.astype(object).fillna("") if "condition" in table else ""
    return table.assign(condition=labels).astype({"condition": str})


def at_reference(estimates: pd.DataFrame) -> pd.DataFrame:
    """The rows at the reference temperature, which is the only one at which f0 is listed."""
    reference = estimates.temperature_c[estimates.parameter == "f0"]
    return estimates[estimates.temperature_c.isin(reference)]


def scheme_tables(scheme: Scheme = PAPER_SCHEME) -> dict[str, pd.DataFrame]:
    """Its steps and states. A study that stores none is from when all had the paper's scheme."""
    steps = [(step.rate, step.source, step.target) for step in scheme.transitions]
    states = [(state.name, state.in_words, state.attached) for state in scheme.states]
    return {
        "steps": pd.DataFrame(steps, columns=COLUMNS["steps"]),
        "states": pd.DataFrame(states, columns=COLUMNS["states"]),
    }


def latex_text(text: str) -> str:
    return text.translate(_LATEX)


def latex_table(header: Sequence[str], rows: Iterable[Sequence[str]], note: str) -> str:
    """A tabular that needs no package. Cells are LaTeX already; `note` becomes a comment."""
    head, *body = (" & ".join(row) + r" \\" for row in (header, *rows))
    begin = rf"\begin{{tabular}}{{l{'c' * (len(header) - 1)}}}"
    lines = [f"% {note}", begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"]
    return "\n".join(lines) + "\n"
