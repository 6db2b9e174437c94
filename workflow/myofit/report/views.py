"""A study's tables as a reader sees them: data frames of text, headed in words."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from myofit.report.answers import motors_sensitivity
from myofit.report.goodness import checks_table as checks
from myofit.report.goodness import in_doubt, p_text
from myofit.report.wording import interval_name
from myofit.results import accuracy
from myofit.results.comparison import as_cells, columns_of, side_by_side
from myofit.results.contrasts import distinct_contrasts
from myofit.results.fitted_study import FittedStudy
from myofit.results.groups import group_measures
from myofit.results.labels import doses, heading, in_words
from myofit.results.names import extent, named, number, percent, spread, statement, words

__all__ = [
    "checks",
    "comparison",
    "contrast_cells",
    "contrasts",
    "errors",
    "estimates",
    "files",
    "groups",
    "interval_heading",
    "preparations",
    "schemes",
    "sensitivity",
    "summaries",
    "treatments",
]

_MEASURES = {"plateau_force": "Plateau force (pN)", "k_tr": "k_tr (1/s)"}
_short = "{:g}".format
_milli = partial(number, decimals=3)


def _shown(table: pd.DataFrame, **columns: tuple[str, Callable[[Any], str]]) -> pd.DataFrame:
    """Those of `columns` that hold anything, each under its heading and in its form."""
    filled = [name for name in columns if name in table and table[name].dropna().ne("").any()]
    return pd.DataFrame(
        {
            columns[name][0]: ["" if pd.isna(v) else columns[name][1](v) for v in table[name]]
            for name in filled
        }
    )


def _range_of_datasets(result: FittedStudy, row: Any) -> str:
    sets = result.intervals
    place = ["parameter", "temperature_c", "condition", "concentrations"]
    same = sets.estimate[(sets[place] == [getattr(row, name) for name in place]).all(axis=1)]
    return f": {number(same.min())} to {number(same.max())}" if len(same) else ""


def interval_heading(result: FittedStudy) -> str:
    return interval_name(result).capitalize()


def estimates(result: FittedStudy, rows: pd.DataFrame | None = None) -> pd.DataFrame:
    """Rows of estimates.csv, by default those of the reference temperature and condition."""
    rows = result.reference if rows is None else rows
    several, intervals = result.datasets > 1, result.estimates.ci_low.notna().any()
    shown = []
    for row in rows.itertuples():
        estimate, interval = statement(row)
        if several and not intervals and not row.resolved:
            estimate += _range_of_datasets(result, row)
        cells = {"Quantity": heading(result, row.parameter)}
        if rows.concentrations.any():
            cells["At"] = doses(row.concentrations)
        if rows.truth.notna().any():
            cells["True"] = number(row.truth, row.sd_datasets)
        cells["Mean estimate" if several else "Estimate"] = estimate
        if intervals:
            cells[interval_heading(result)] = interval
        if several:
            cells["SD between starts"] = spread(row.sd_starts)
            cells["SD between data sets"] = spread(row.sd_datasets)
        shown.append(cells)
    return pd.DataFrame(shown)


def contrast_cells(result: FittedStudy) -> pd.DataFrame:
    """The distinct ratios, each with its `value`, `interval`, `p` and `verdict` as text."""
    table = distinct_contrasts(result)
    tested = table.tested & result.has_confidence_intervals & (not in_doubt(result))
    return table.assign(
        value=[number(r.ratio) if r.resolved else "not resolved" for r in table.itertuples()],
        interval=list(map(extent, table.ci_low, table.ci_high)),
        p=["" if pd.isna(p) else p_text(p) for p in table.p_value.where(tested)],
        verdict=np.select([~tested, table.changed], ["not tested", "yes"], "not shown"),
    )


def contrasts(result: FittedStudy) -> pd.DataFrame:
    return _shown(
        contrast_cells(result),
        parameter=("Quantity", partial(in_words, result)),
        condition=("Condition", str),
        concentrations=("At", doses),
        temperature_c=("°C", _short),
        truth=("True", number),
        value=("Ratio", str),
        interval=(interval_heading(result), str),
        p=("p", str),
        verdict=("Changed", str),
    )


def groups(result: FittedStudy) -> pd.DataFrame:
    """Each group's plateau force and k_tr, as measured and as fitted."""
    table = group_measures(result).sort_values("measure", ascending=False, kind="stable")
    spreads = [f" ± {spread(sd)}" * (sd > 0) for sd in table.sd]
    return _shown(
        table.assign(
            measured=[number(x) + sd for x, sd in zip(table["mean"], spreads, strict=True)]
        ),
        measure=("Quantity", _MEASURES.__getitem__),
        temperature_c=("°C", _short),
        condition=("Condition", str),
        concentrations=("At", doses),
        preparations=("n", str),
        measured=("Measured", str),
        fitted=("Fitted", number),
        ratio=("Measured ratio", number),
        p_value=("p", p_text),
    )


def preparations(result: FittedStudy) -> pd.DataFrame:
    """preparations.csv. Those that disagree come first."""
    return _shown(
        result.preparations.sort_values("outlier", ascending=False, kind="stable"),
        preparation=("Preparation", str),
        temperature_c=("°C", _short),
        condition=("Condition", str),
        concentrations=("At", doses),
        records=("Records", str),
        **{name: (title, number) for name, title in _MEASURES.items()},
        noise_sd=("Noise SD (pN)", number),
        p_value=("p", p_text),
        outlier=("Disagrees", lambda outlier: "yes" * outlier),
    )


def schemes(result: FittedStudy) -> pd.DataFrame:
    """Empty unless several were compared. A rejected scheme's estimates are left out."""
    shown = []
    for row in result.schemes.itertuples():
        error = f" ± {row.score_error:.1f}" if row.score_error > 0 else ""
        cells = {
            "Scheme": row.scheme,
            "Parameters": _short(row.parameters),
            "Verdict": row.verdict.replace("_", " "),
            "Score": number(row.score, decimals=1) + error,
        }
        for name in result.reference.index.intersection(["f0", "duty_ratio"]):
            value, low, high = (getattr(row, name + end) for end in ("", "_low", "_high"))
            estimate = number(value) if result.reference.resolved[name] else "not resolved"
            text = f"{estimate} ({extent(low, high)})".removesuffix(" (none)")
            cells[named(name)] = "" if row.verdict == "rejected" else text
        shown.append(cells)
    return pd.DataFrame(shown if len(shown) > 1 else [])


def sensitivity(result: FittedStudy) -> pd.DataFrame:
    table = motors_sensitivity(result)
    if table.empty:
        return pd.DataFrame()
    changes = table.pivot_table("change", "parameter", "q10", sort=False)
    cells = changes.map(lambda change: percent(100 * change), na_action="ignore").fillna("")
    cells = cells.rename(index=partial(in_words, result), columns=words)
    return cells.rename_axis(index="Quantity", columns=None).reset_index()


def summaries(result: FittedStudy) -> pd.DataFrame:
    """Of the first data set, from the warmest temperature down."""
    first = result.summaries.query("dataset == 0")
    return _shown(
        first.sort_values("temperature_c", ascending=False, kind="stable"),
        temperature_c=("°C", _short),
        condition=("Condition", str),
        concentrations=("At", doses),
        records=("Records", str),
        burn_in_s=("Plateau from (s)", number),
        plateau_s=("Total time on the plateau (s)", number),
        noise_sd_pn=("Total noise SD (pN)", number),
    )


def treatments(result: FittedStudy) -> pd.DataFrame:
    """What was done to each measured record. Those left out come first."""
    return _shown(
        result.table("records").sort_values("used", kind="stable"),
        file=("File", str),
        record=("Record", str),
        temperature_c=("°C", _short),
        condition=("Condition", str),
        concentrations=("At", doses),
        preparation=("Preparation", str),
        onset_s=("Onset (s)", _milli),
        onset_from=("Onset from", str),
        end_s=("End (s)", _milli),
        zero_pn=("Zero (pN)", partial(number, decimals=2)),
        baseline_from=("Zero from", str),
        samples=("Samples", "{:.0f}".format),
        missing_samples=("Missing", "{:.0f}".format),
        glitches=("Glitches", "{:.0f}".format),
        note=("Note", str),
    )


def files(result: FittedStudy) -> pd.DataFrame:
    return _shown(
        result.table("files"),
        file=("File", str),
        records=("Records", str),
        reading=("Reading", str),
    )


def errors(result: FittedStudy) -> pd.DataFrame:
    """A simulated study's RMS errors in %, and how often its intervals held the truth."""
    known = result.reference[result.reference.truth > 0].parameter
    shown = pd.DataFrame({"Quantity": [in_words(result, name) for name in known]})
    shown["RMS error (%)"] = [number(accuracy.rms_percent(result, n), decimals=1) for n in known]
    if result.has_confidence_intervals:
        held = [accuracy.covered(result, name) for name in known]
        shown["Truth in its interval"] = [f"{count} of {result.datasets}" for count in held]
    if result.intervals.histogram_estimate.notna().any():
        others = [accuracy.rms_percent(result, name, "histogram_estimate") for name in known]
        shown["RMS error of the histogram method (%)"] = [number(e, decimals=1) for e in others]
    return shown


def _in_lines(cell: str) -> str:
    """With an interval under its estimate, or a warning's code under the one before."""
    return re.sub(r" (?=\()|(?<=[a-z)]) (?=[a-z]+_)", "\n", cell)


def comparison(results: Sequence[FittedStudy]) -> pd.DataFrame:
    """Several studies' estimates, each with its interval in brackets."""
    table = side_by_side({result.name: result.estimates for result in results})
    headings = [f"{c.label}, {c.temperature_c:g}\u00a0°C" for c in columns_of(table).itertuples()]
    called = {n: heading(r, n) for r in reversed(results) for n in r.estimates.parameter.unique()}
    rows = [
        [called.get(name, name), *map(_in_lines, cells)] for name, cells in as_cells(table).items()
    ]
    return pd.DataFrame(rows, columns=["Quantity", *headings])
