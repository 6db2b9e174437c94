"""Our versions of the paper's Tables 1 to 3, and their comparison with the printed ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from myofit.paper import published
from myofit.paper.studies import departures
from myofit.results.notation.latex import latex_symbol, latex_table, latex_text
from myofit.results.notation.names import unit
from myofit.results.notation.numbers import interval_in_words, is_judged, number
from myofit.results.table_conventions import at_reference

# The columns that our tables take from estimates.csv.
_COLUMNS = ["temperature_c", "truth", "estimate", "sd_starts", "sd_datasets", "resolved"]
# For each kind of printed number, the column that holds ours.
_OUR_COLUMN = {"truth": "truth", "estimate": "estimate", "sd": "sd_starts"}
_RANGE_OF_TWINS = "range of equally good fits"
# Two SDs agree within this factor. An SD from ten runs is itself uncertain by a quarter.
_SD_FACTOR = 2


def _ranges(rows: pd.DataFrame, intervals: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    """Return each kind of range for some rows of estimates.csv, from the least preferred up.

    Each is indexed like `rows`, and has two columns: the lower ends, and then the upper.
    """
    ranges = {}
    if intervals is not None:
        by_dataset = at_reference(intervals).groupby("parameter").estimate
        ranges["range of the data sets"] = by_dataset.agg(["min", "max"]).reindex(rows.index)
    ranges[_RANGE_OF_TWINS] = rows.reindex(columns=["range_low", "range_high"])
    ranges["95 % interval"] = rows.reindex(columns=["ci_low", "ci_high"])
    return ranges


def paper_table(
    table: int, estimates: pd.DataFrame, intervals: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Make our version of the paper's table of this number, with a row for each quantity.

    A quantity that is not resolved gets a range from `low` to `high`, whose kind is in `range`.
    That is its 95 % interval; or else the range of its equally good fits; or else the range of the
    data sets' estimates, which needs `intervals`.
    """
    rows = at_reference(estimates).set_index("parameter").loc[list(published.TABLES[table])]
    ours = rows[_COLUMNS].assign(
        judged=[is_judged(row) for row in rows.itertuples()], low=np.nan, high=np.nan, range=None
    )
    needs_range = ours.judged & ~ours.resolved
    for kind, ends in _ranges(rows, intervals).items():  # A later kind replaces an earlier one.
        ends = ends.set_axis(["low", "high"], axis="columns")
        chosen = needs_range & (ends.high > ends.low)
        ours.loc[chosen, ["low", "high"]] = ends[chosen].to_numpy()
        ours.loc[chosen, "range"] = kind
    ours.insert(0, "unit", ours.index.map(unit))
    return ours.reset_index()


def _our_cells(row: Any) -> dict[str, str]:
    """Turn a row of `paper_table` into that quantity's column in LaTeX, by the rows' titles."""
    estimate = number(row.estimate, decimals=3)
    if row.resolved:
        resolved = "yes"
    elif row.judged:
        resolved = "no"
        estimate = interval_in_words(row.low, row.high) if row.high > row.low else "not resolved"
    else:
        resolved = "not judged"
    return {
        "True": number(row.truth, decimals=3),
        "Estimated": latex_text(estimate),
        "SD between starts": number(row.sd_starts, decimals=3),
        "SD between data sets": number(row.sd_datasets, decimals=3),
        "Resolved": resolved,
    }


def _printed_rows(table: int, changed: Sequence[str]) -> list[list[str]]:
    """Return LaTeX rows of the paper's own values, or one that says why they are not compared."""
    quantities = published.TABLES[table].values()
    if changed:
        text = latex_text(f"not compared: this run changes {', '.join(changed)}")
        return [["Printed", rf"\multicolumn{{{len(quantities)}}}{{p{{6cm}}}}{{{text}}}"]]
    estimates = [
        rf"{printed.estimate} $\pm$ {printed.sd}" if printed.sd else printed.estimate
        for printed in quantities
    ]
    truths = [printed.truth for printed in quantities]
    return [["Printed", *estimates], ["Printed as true", *truths]]


def _footnotes(table: pd.DataFrame) -> list[str]:
    """Say what the ranges in a `paper_table` are, and whether anything could not be judged."""
    kinds = table["range"].dropna().unique()
    notes = [f"What is not resolved is given as the {kind}." for kind in kinds]
    if _RANGE_OF_TWINS in kinds:
        notes.append("That range leaves out the error of sampling.")
    if not table.judged.all():
        notes.append("There are too few data sets to judge what is resolved.")
    return notes


def as_latex(table: pd.DataFrame, printed: int | None = None, changed: Sequence[str] = ()) -> str:
    """Set a `paper_table` in LaTeX, with a column for each quantity as in the paper.

    Parameters
    ----------
    printed
        The number of the paper's table whose values are put under ours, if any.
    changed
        The keys in which the run departs from the paper. If there are any, they are named in place
        of the paper's values.
    """
    header = ["", *(latex_symbol(name, unit(name)) for name in table.parameter)]
    cells = pd.DataFrame([_our_cells(row) for row in table.itertuples()])
    rows = [[title, *cells[title]] for title in cells]
    if printed:
        rows.append([])  # An empty row is a rule.
        rows += _printed_rows(printed, changed)
    notes = _footnotes(table)
    if notes:
        rows.append([])
        rows += [[rf"\multicolumn{{{len(header)}}}{{l}}{{{latex_text(note)}}}"] for note in notes]
    return latex_table(header, rows, f"At {table.temperature_c.iloc[0]:g} degrees Celsius.")


@dataclass(frozen=True)
class _Pair:
    """A printed number and ours.

    Attributes
    ----------
    table
        The number of the paper's table.
    kind
        Which of the quantity's numbers it is: "truth", "estimate" or "sd".
    row
        The quantity's row in our `paper_table`.
    """

    table: int
    kind: str
    row: Any

    @property
    def printed(self) -> str:
        """The paper's number as it is printed, or no text where the paper prints none."""
        return getattr(published.TABLES[self.table][self.row.parameter], self.kind)

    @property
    def ours(self) -> float:
        """Our number."""
        return getattr(self.row, _OUR_COLUMN[self.kind])

    @property
    def gap(self) -> float:
        """The size of the difference between the two."""
        return abs(self.ours - float(self.printed))

    @property
    def margin(self) -> float:
        """The largest gap that counts as agreement.

        It is an estimate's printed ±, or else one unit of the last digit, which the paper may have
        rounded or cut.
        """
        printed_sd = replace(self, kind="sd").printed
        if self.kind != "truth" and printed_sd:
            return float(printed_sd)
        _, _, decimals = self.printed.partition(".")
        return 10.0 ** -len(decimals)

    @property
    def matches(self) -> bool:
        """Whether the two agree."""
        if self.kind == "sd":
            return 1 / _SD_FACTOR <= self.ours / float(self.printed) <= _SD_FACTOR
        return self.gap <= self.margin


def _why_they_differ(pair: _Pair) -> str:
    """Give the reason for a difference, if the numbers bear one out."""
    if pair.kind == "sd":
        ours_is_smaller = pair.ours < float(pair.printed)
        return published.SCATTER if ours_is_smaller else published.UNEXPLAINED

    # Tables 1 and 2 have the same parameters, and so must have the same true values.
    truth = replace(pair, kind="truth")
    truth_in_table_1 = replace(truth, table=1)
    if pair.table == 2 and truth_in_table_1.matches and not truth.matches:
        if pair.kind == "truth":
            padded = float(truth.printed) == float(truth_in_table_1.printed)
            return published.PADDED if padded else published.MISPRINT
        ours_follows_truth = abs(pair.row.estimate - pair.row.truth) <= pair.margin
        if pair.printed == truth.printed and ours_follows_truth:
            return published.FOLLOWS_MISPRINT

    if pair.kind == "estimate" and pair.gap <= 2 * pair.row.sd_datasets:
        return published.SAMPLING
    return published.UNEXPLAINED


def _verdict(pair: _Pair, same_parameters: bool) -> tuple[str, str]:
    """Return the verdict on a pair and its reason, as comparison.csv has them."""
    if not same_parameters:
        return "not_comparable", published.OTHER_PARAMETERS
    if pair.kind != "truth" and not is_judged(pair.row):
        return "not_comparable", published.TOO_FEW
    if pair.kind != "truth" and not pair.row.resolved:
        return "unresolved", published.UNRESOLVED
    if pair.kind == "sd" and np.isnan(pair.ours):
        return "not_comparable", published.ONE_START
    if not pair.matches:
        return "differs", _why_they_differ(pair)
    settled_by_us = published.BY_CONSTRUCTION.get((pair.table, pair.row.parameter, pair.kind))
    if settled_by_us:
        return "by_construction", settled_by_us
    return "agrees", ""


def _pairs(table: int, ours: pd.DataFrame) -> list[_Pair]:
    """Pair every number that the paper prints in a table with ours."""
    pairs = [_Pair(table, kind, row) for row in ours.itertuples() for kind in _OUR_COLUMN]
    return [pair for pair in pairs if pair.printed]


def comparison(
    tables: Mapping[int, pd.DataFrame], truths: Mapping[int, Mapping[str, Any]]
) -> pd.DataFrame:
    """Make comparison.csv: every printed number beside ours, with a verdict and its reason.

    Only the numbers that agree or differ are `counted`.

    Parameters
    ----------
    tables
        Each `paper_table`, by its number.
    truths
        The settings of each table's study, or just its true parameters.
    """
    rows = []
    for table, ours in tables.items():
        same_parameters = not departures(table, truths[table])
        for pair in _pairs(table, ours):
            verdict, reason = _verdict(pair, same_parameters)
            rows.append(
                {
                    "table": table,
                    "quantity": f"{pair.row.parameter} {pair.kind}",
                    "published": pair.printed,
                    "reproduced": pair.ours,
                    "agrees": verdict == "agrees",
                    "reason": reason,
                    "verdict": verdict,
                    "counted": verdict in ("agrees", "differs"),
                }
            )
    return pd.DataFrame(rows)
