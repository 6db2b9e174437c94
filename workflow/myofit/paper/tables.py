"""Tables 1 to 3, and their comparison with the printed ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from myofit.paper import published
from myofit.paper.studies import departures
from myofit.results.latex import latex_symbol, latex_table, latex_text
from myofit.results.names import extent, is_judged, number, unit
from myofit.results.tables import at_reference

_COLUMNS = ["temperature_c", "truth", "estimate", "sd_starts", "sd_datasets", "resolved"]
# The printed numbers of a quantity, in their order, each with our column for it.
_KINDS = {"truth": "truth", "estimate": "estimate", "sd": "sd_starts"}
_TWINS = "range of equally good fits"
_RANGES = {
    "95 % interval": ["ci_low", "ci_high"],
    _TWINS: ["range_low", "range_high"],
}
_SD_FACTOR = 2  # An SD from ten runs is itself uncertain by a quarter.


def paper_table(
    table: int, estimates: pd.DataFrame, intervals: pd.DataFrame | None = None
) -> pd.DataFrame:
    """`low` and `high` are the range of what is not resolved.

    That is its 95 % interval; or else the range of its equally good fits; or else that of the
    data sets' estimates, which `intervals` has.
    """
    rows = at_reference(estimates).set_index("parameter").loc[list(published.TABLES[table])]
    found = rows[_COLUMNS].assign(judged=list(map(is_judged, rows.itertuples())))
    found = found.assign(low=np.nan, high=np.nan, range=None)
    ranges = {kind: rows.reindex(columns=ends) for kind, ends in _RANGES.items()}
    if intervals is not None:
        sets = at_reference(intervals).groupby("parameter").estimate
        ranges["range of the data sets"] = sets.agg(["min", "max"]).reindex(rows.index)
    for kind, ends in reversed(ranges.items()):
        known = ends.iloc[:, 1].gt(ends.iloc[:, 0]) & ~found.resolved & found.judged
        found.loc[known, ["low", "high"]], found.loc[known, "range"] = ends[known].to_numpy(), kind
    found.insert(0, "unit", found.index.map(unit))
    return found.reset_index()


def _printed(table: int, changed: Sequence[str]) -> list[list[str]]:
    """The rows of the paper's own values, if they can be compared with ours."""
    numbers = published.TABLES[table].values()
    if changed:
        text = latex_text(f"not compared: this run changes {', '.join(changed)}")
        return [["Printed", rf"\multicolumn{{{len(numbers)}}}{{p{{6cm}}}}{{{text}}}"]]
    return [
        ["Printed", *(value + f" $\\pm$ {sd}" * bool(sd) for _, value, sd in numbers)],
        ["Printed as true", *(truth for truth, *_ in numbers)],
    ]


def _cells(row: Any) -> dict[str, str]:
    """Our column for a quantity, by the rows' titles."""
    estimate = number(row.estimate, decimals=3)
    resolved = "yes" if row.resolved else "no" if row.judged else "not judged"
    if resolved == "no":
        estimate = extent(row.low, row.high) if row.high > row.low else "not resolved"
    return {
        "True": number(row.truth, decimals=3),
        "Estimated": latex_text(estimate),
        "SD between starts": number(row.sd_starts, decimals=3),
        "SD between data sets": number(row.sd_datasets, decimals=3),
        "Resolved": resolved,
    }


def as_latex(table: pd.DataFrame, printed: int | None = None, changed: Sequence[str] = ()) -> str:
    """With the values of the paper's table number `printed`, unless settings are `changed`."""
    cells = pd.DataFrame(map(_cells, table.itertuples()))
    rows = [[title, *cells[title]] for title in cells]
    if printed:
        rows += [[], *_printed(printed, changed)]
    kinds = table["range"].dropna().unique()
    notes = [f"What is not resolved is given as the {kind}." for kind in kinds]
    notes += ["That range leaves out the error of sampling."] * (_TWINS in kinds)
    notes += ["There are too few data sets to judge what is resolved."] * (not table.judged.all())
    rows += [[]] * bool(notes)
    rows += [[rf"\multicolumn{{{len(table) + 1}}}{{l}}{{{latex_text(note)}}}"] for note in notes]
    header = ["", *(latex_symbol(name, unit(name)) for name in table.parameter)]
    return latex_table(header, rows, f"At {table.temperature_c.iloc[0]:g} degrees Celsius.")


@dataclass(frozen=True)
class _Pair:
    """A printed number, and our table's row for its quantity."""

    table: int
    kind: str
    row: Any

    @property
    def printed(self) -> str:
        """Empty where the paper prints none."""
        numbers = published.TABLES[self.table][self.row.parameter]
        return numbers[list(_KINDS).index(self.kind)] or ""

    @property
    def ours(self) -> float:
        return getattr(self.row, _KINDS[self.kind])

    @property
    def gap(self) -> float:
        return abs(self.ours - float(self.printed))

    @property
    def margin(self) -> float:
        """An estimate's printed ±, or else the last digit, which the paper may round or cut."""
        last_digit = 10.0 ** -len(self.printed.partition(".")[2])
        if self.kind == "truth":
            return last_digit
        return float(replace(self, kind="sd").printed or last_digit)

    @property
    def matches(self) -> bool:
        if self.kind == "sd":
            return 1 / _SD_FACTOR <= self.ours / float(self.printed) <= _SD_FACTOR
        return self.gap <= self.margin


def _reason(pair: _Pair) -> str:
    """Why the two differ, if the numbers bear that out."""
    row, truth = pair.row, replace(pair, kind="truth")
    if pair.kind == "sd":
        smaller = pair.ours < float(pair.printed)
        return published.SCATTER if smaller else published.UNEXPLAINED
    # Tables 1 and 2 have the same parameters, and so the same true values.
    in_table_1 = replace(truth, table=1)
    if pair.table == 2 and in_table_1.matches and not truth.matches:
        padded = float(truth.printed) == float(in_table_1.printed)
        if pair.kind == "truth":
            return published.PADDED if padded else published.MISPRINT
        if pair.printed == truth.printed and abs(row.estimate - row.truth) <= pair.margin:
            return published.FOLLOWS_MISPRINT
    if pair.kind == "estimate" and pair.gap <= 2 * row.sd_datasets:
        return published.SAMPLING
    return published.UNEXPLAINED


def _verdict(pair: _Pair, same_parameters: bool) -> tuple[str, str]:
    """And its reason."""
    if not same_parameters:
        return "not_comparable", published.OTHER_PARAMETERS
    if pair.kind != "truth" and not is_judged(pair.row):
        return "not_comparable", published.TOO_FEW
    if pair.kind != "truth" and not pair.row.resolved:
        return "unresolved", published.UNRESOLVED
    if pair.kind == "sd" and np.isnan(pair.ours):
        return "not_comparable", published.ONE_START
    if not pair.matches:
        return "differs", _reason(pair)
    if reason := published.BY_CONSTRUCTION.get((pair.table, pair.row.parameter, pair.kind)):
        return "by_construction", reason
    return "agrees", ""


def comparison(
    tables: Mapping[int, pd.DataFrame], truths: Mapping[int, Mapping[str, Any]]
) -> pd.DataFrame:
    """Every printed number beside ours. Only those that agree or differ are `counted`.

    `truths` has the settings of each table's study, or just its true parameters.
    """
    rows = []
    for table, ours in tables.items():
        same = not departures(table, truths[table])
        pairs = (_Pair(table, kind, row) for row in ours.itertuples() for kind in _KINDS)
        for pair in (pair for pair in pairs if pair.printed):
            verdict, reason = _verdict(pair, same)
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
