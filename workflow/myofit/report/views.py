"""A study's tables as a reader sees them: data frames of text, headed in words.

The report's notebook passes them to `show.table`, so their names are permanent. A view is empty if
the study has nothing for it.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from myofit.report.text.doubts import in_doubt
from myofit.report.text.estimates import interval_name
from myofit.report.text.goodness import check_descriptions, first_checks
from myofit.report.text.grammar import p_text
from myofit.report.text.precision import resolved_sensitivity
from myofit.results.facts import accuracy
from myofit.results.facts.contrasts import distinct_contrasts
from myofit.results.facts.groups import group_measures
from myofit.results.facts.side_by_side import as_cells, columns_of, side_by_side
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import doses, heading, in_words, name_with_unit, place, words
from myofit.results.notation.numbers import (
    WITHHELD,
    estimate_and_interval,
    interval_in_words,
    number,
    percent,
    spread,
)

__all__ = [
    "checks",
    "comparison",
    "contrast_cells",
    "contrasts",
    "errors",
    "estimates",
    "files",
    "groups",
    "hill",
    "interval_heading",
    "preparations",
    "schemes",
    "sensitivity",
    "summaries",
    "treatments",
]


class _Column(NamedTuple):
    """How a table's column is shown: its heading, and what turns a value into text."""

    heading: str
    as_text: Callable[[Any], str] = str


_TEMPERATURE = _Column("°C", "{:g}".format)
_CONDITION = _Column("Condition")
_CONCENTRATIONS = _Column("At", doses)
_MEASURE_HEADINGS = {"plateau_force": "Plateau force (pN)", "k_tr": "k_tr (1/s)"}
# Where a cell of `comparison` breaks its line: before an interval, and between warnings' codes.
_BREAK_IN_CELL = re.compile(r" (?=\()|(?<=[a-z)]) (?=[a-z]+_)")


def _view(table: pd.DataFrame, **columns: _Column) -> pd.DataFrame:
    """Turn the named columns of a table into text, leaving out those that hold nothing."""
    cells = {}
    for name, column in columns.items():
        if name in table and table[name].dropna().ne("").any():
            cells[column.heading] = [
                "" if pd.isna(value) else column.as_text(value) for value in table[name]
            ]
    return pd.DataFrame(cells)


def interval_heading(result: FittedStudy) -> str:
    """Return the heading of a column of intervals."""
    return interval_name(result).capitalize()


def _estimates_by_dataset(result: FittedStudy, row: Any) -> pd.Series:
    """Return each data set's estimate of the quantity in a row of estimates.csv."""
    intervals = result.intervals
    keys = ["parameter", "temperature_c", "condition", "concentrations"]
    is_same = (intervals[keys] == [getattr(row, key) for key in keys]).all(axis=1)
    return intervals.estimate[is_same]


def estimates(result: FittedStudy, rows: pd.DataFrame | None = None) -> pd.DataFrame:
    """View rows of estimates.csv, by default those of the reference temperature and condition."""
    if rows is None:
        rows = result.reference
    several_datasets = result.datasets > 1
    has_intervals = result.estimates.ci_low.notna().any()
    shown = []
    for row in rows.itertuples():
        estimate, interval = estimate_and_interval(row)
        if several_datasets and not has_intervals and not row.resolved:
            by_dataset = _estimates_by_dataset(result, row)
            if len(by_dataset):
                estimate += f": {number(by_dataset.min())} to {number(by_dataset.max())}"

        cells = {"Quantity": heading(result, row.parameter)}
        if rows.concentrations.any():
            cells["At"] = doses(row.concentrations)
        if rows.truth.notna().any():
            cells["True"] = number(row.truth, row.sd_datasets)
        cells["Mean estimate" if several_datasets else "Estimate"] = estimate
        if has_intervals:
            cells[interval_heading(result)] = interval
        if several_datasets:
            cells["SD between starts"] = spread(row.sd_starts)
            cells["SD between data sets"] = spread(row.sd_datasets)
        shown.append(cells)
    return pd.DataFrame(shown)


def checks(result: FittedStudy) -> pd.DataFrame:
    """View the first data set's p-values, with a column for each temperature and condition.

    Where there are several concentrations, a cell has the smallest of their p-values.
    """
    table = first_checks(result).sort_values("temperature_c", ascending=False, kind="stable")
    descriptions = check_descriptions()
    # The checks that are described come first, in that order.
    p_values: dict[str, dict[str, str]] = {
        name: {} for name in descriptions if name in set(table.check)
    }
    places = []
    by_cell = table.groupby(["check", "temperature_c", "condition"], sort=False, dropna=False)
    for (name, temperature_c, condition), rows in by_cell:
        where = place(temperature_c, condition).replace(" °C", "\u00a0°C") or "All"
        p_values.setdefault(str(name), {})[where] = p_text(rows.p_value.min())
        if where not in places:
            places.append(where)

    shown = []
    for name, by_place in p_values.items():
        cells = [by_place.get(where, "") for where in places]
        shown.append([name.replace("_", " "), descriptions.get(name, ""), *cells])
    return pd.DataFrame(shown, columns=["Check", "What it looks at", *places])


def contrast_cells(result: FittedStudy) -> pd.DataFrame:
    """Return the distinct ratios, each with its `value`, `interval`, `p` and `verdict` as text."""
    table = distinct_contrasts(result)
    tests_hold = result.has_confidence_intervals and not in_doubt(result)
    tested = table.tested & tests_hold
    return table.assign(
        value=[number(row.ratio) if row.resolved else "not resolved" for row in table.itertuples()],
        interval=[
            WITHHELD if row.doubted else interval_in_words(row.ci_low, row.ci_high)
            for row in table.itertuples()
        ],
        p=["" if pd.isna(p_value) else p_text(p_value) for p_value in table.p_value.where(tested)],
        verdict=np.select(
            [~tested, ~table.planned, table.changed],
            ["not tested", "not planned", "yes"],
            default="not shown",
        ),
    )


def contrasts(result: FittedStudy) -> pd.DataFrame:
    """View the fitted ratios to the reference condition, and which count as changes."""
    return _view(
        contrast_cells(result),
        parameter=_Column("Quantity", partial(in_words, result)),
        condition=_CONDITION,
        concentrations=_CONCENTRATIONS,
        temperature_c=_TEMPERATURE,
        truth=_Column("True", number),
        value=_Column("Ratio"),
        interval=_Column(interval_heading(result)),
        p=_Column("p"),
        verdict=_Column("Changed"),
    )


def _mean_and_sd(mean: float, sd: float) -> str:
    """Return a mean, with its ± SD if it has one."""
    return f"{number(mean)} ± {spread(sd)}" if sd > 0 else number(mean)


def groups(result: FittedStudy) -> pd.DataFrame:
    """View each group's plateau force and k_tr, as measured and as fitted."""
    table = group_measures(result).sort_values("measure", ascending=False, kind="stable")
    measured = [_mean_and_sd(mean, sd) for mean, sd in zip(table["mean"], table.sd, strict=True)]
    return _view(
        table.assign(measured=measured),
        measure=_Column("Quantity", lambda measure: _MEASURE_HEADINGS[measure]),
        temperature_c=_TEMPERATURE,
        condition=_CONDITION,
        concentrations=_CONCENTRATIONS,
        preparations=_Column("n"),
        measured=_Column("Measured"),
        fitted=_Column("Fitted", number),
        ratio=_Column("Measured ratio", number),
        p_value=_Column("p", p_text),
    )


def hill(result: FittedStudy) -> pd.DataFrame:
    """View hill.csv."""
    return _view(
        result.hill,
        temperature_c=_TEMPERATURE,
        condition=_CONDITION,
        concentrations=_CONCENTRATIONS,
        clamp=_Column("Clamp"),
        points=_Column("Steps or ramps"),
        isometric_force=_Column("Isometric force (pN)", number),
        unloaded_velocity=_Column("Unloaded velocity (nm/s)", number),
        curvature=_Column("a/F₀", lambda c: number(c) if c < np.inf else "a straight line"),
        max_power=_Column("Greatest power (zW)", number),
    )


def preparations(result: FittedStudy) -> pd.DataFrame:
    """View preparations.csv. Those that disagree come first."""
    return _view(
        result.preparations.sort_values("outlier", ascending=False, kind="stable"),
        preparation=_Column("Preparation"),
        temperature_c=_TEMPERATURE,
        condition=_CONDITION,
        concentrations=_CONCENTRATIONS,
        records=_Column("Records"),
        plateau_force=_Column(_MEASURE_HEADINGS["plateau_force"], number),
        k_tr=_Column(_MEASURE_HEADINGS["k_tr"], number),
        noise_sd=_Column("Noise SD (pN)", number),
        p_value=_Column("p", p_text),
        outlier=_Column("Disagrees", lambda outlier: "yes" if outlier else ""),
    )


def _estimate_under(result: FittedStudy, scheme: Any, name: str) -> str:
    """Return a quantity's estimate and interval in a row of schemes.csv, if they can be quoted."""
    if scheme.verdict in ("rejected", "undecided") or result.reference.doubted[name]:
        return ""
    estimate = number(getattr(scheme, name)) if result.reference.resolved[name] else "not resolved"
    interval = interval_in_words(getattr(scheme, f"{name}_low"), getattr(scheme, f"{name}_high"))
    return estimate if interval == "none" else f"{estimate} ({interval})"


def schemes(result: FittedStudy) -> pd.DataFrame:
    """View the verdict and score of each scheme, if several were compared."""
    if len(result.schemes) < 2:
        return pd.DataFrame([])
    shown = []
    for row in result.schemes.itertuples():
        score = number(row.score, decimals=1)
        if row.score_error > 0:
            score += f" ± {row.score_error:.1f}"
        cells = {
            "Scheme": row.scheme,
            "Parameters": f"{row.parameters:g}",
            "Verdict": row.verdict.replace("_", " "),
            "Score": score,
        }
        for name in result.reference.index.intersection(["f0", "duty_ratio"]):
            cells[name_with_unit(name)] = _estimate_under(result, row, name)
        shown.append(cells)
    return pd.DataFrame(shown)


def sensitivity(result: FittedStudy) -> pd.DataFrame:
    """View the change in each resolved estimate (rows) if a stated number were 20 % higher."""
    table = resolved_sensitivity(result)
    if table.empty:
        return pd.DataFrame()
    changes = table.pivot_table(
        values="change", index="parameter", columns="assumption", sort=False
    )
    cells = changes.map(lambda change: percent(100 * change), na_action="ignore").fillna("")
    cells = cells.rename(index=partial(in_words, result), columns=words)
    return cells.rename_axis(index="Quantity", columns=None).reset_index()


def summaries(result: FittedStudy) -> pd.DataFrame:
    """View the first data set's groups of records, from the warmest temperature down."""
    first = result.summaries.query("dataset == 0")
    return _view(
        first.sort_values("temperature_c", ascending=False, kind="stable"),
        temperature_c=_TEMPERATURE,
        condition=_CONDITION,
        concentrations=_CONCENTRATIONS,
        records=_Column("Records"),
        burn_in_s=_Column("Plateau from (s)", number),
        plateau_s=_Column("Total time on the plateau (s)", number),
        noise_sd_pn=_Column("Total noise SD (pN)", number),
    )


def treatments(result: FittedStudy) -> pd.DataFrame:
    """View what was done to each measured record. Those left out come first."""
    to_a_millisecond = partial(number, decimals=3)
    as_count = "{:.0f}".format
    return _view(
        result.table("records").sort_values("used", kind="stable"),
        file=_Column("File"),
        record=_Column("Record"),
        temperature_c=_TEMPERATURE,
        condition=_CONDITION,
        concentrations=_CONCENTRATIONS,
        preparation=_Column("Preparation"),
        onset_s=_Column("Onset (s)", to_a_millisecond),
        onset_from=_Column("Onset from"),
        end_s=_Column("End (s)", to_a_millisecond),
        zero_pn=_Column("Zero (pN)", partial(number, decimals=2)),
        baseline_from=_Column("Zero from"),
        samples=_Column("Samples", as_count),
        missing_samples=_Column("Missing", as_count),
        glitches=_Column("Glitches", as_count),
        note=_Column("Note"),
    )


def files(result: FittedStudy) -> pd.DataFrame:
    """View how each file was read, and how many records it gave."""
    return _view(
        result.table("files"),
        file=_Column("File"),
        records=_Column("Records"),
        reading=_Column("Reading"),
    )


def errors(result: FittedStudy) -> pd.DataFrame:
    """View a simulated study's RMS errors in %, and how often its intervals held the truth."""
    names = result.reference[result.reference.truth > 0].parameter

    def rms_errors(column: str) -> list[str]:
        """Return the error of each quantity, for the estimates in a column of intervals.csv."""
        return [number(accuracy.rms_percent(result, name, column), decimals=1) for name in names]

    shown = pd.DataFrame({"Quantity": [in_words(result, name) for name in names]})
    shown["RMS error (%)"] = rms_errors("estimate")
    if result.has_confidence_intervals:
        shown["Truth in its interval"] = [
            f"{accuracy.covered(result, name)} of {result.datasets}" for name in names
        ]
    if result.intervals.histogram_estimate.notna().any():
        shown["RMS error of the histogram method (%)"] = rms_errors("histogram_estimate")
    return shown


def comparison(results: Sequence[FittedStudy]) -> pd.DataFrame:
    """View several studies' estimates side by side, each above its interval in brackets."""
    table = side_by_side({study.name: study.estimates for study in results})
    titles = [
        f"{column.label}, {column.temperature_c:g}\u00a0°C"
        for column in columns_of(table).itertuples()
    ]
    # A parameter is called as in the first study that has it.
    quantities: dict[str, str] = {}
    for study in results:
        for name in study.estimates.parameter.unique():
            quantities.setdefault(name, heading(study, name))

    shown = []
    for name, cells in as_cells(table).items():
        in_lines = [_BREAK_IN_CELL.sub("\n", cell) for cell in cells]
        shown.append([quantities.get(name, name), *in_lines])
    return pd.DataFrame(shown, columns=["Quantity", *titles])
