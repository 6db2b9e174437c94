"""How far each estimate and each ratio moves if one preparation is left out."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.style import (
    GREY,
    Colours,
    columns_that_fit,
    distinct_colours,
    key,
    legend_below,
    literal,
    nothing_to_draw,
    panels,
    parameter_label,
)
from myofit.report.text.doubts import in_doubt
from myofit.results.facts.leave_one_out import omissions
from myofit.results.fitted_study import FittedStudy

_COLUMNS = [
    "preparation",
    "parameter",
    "condition",
    "is_ratio",
    "change",
    "standard_errors",
    "resolved",
    "decisive",
]
_PANELS_IN_A_ROW = 3
_NAMED_MARKERS = "Ds^"  # One for each of the preparations that move an estimate the most.
_UNNAMED: dict[str, Any] = {"marker": "o", "ms": 3, "mew": 0, "ls": "", "color": GREY, "alpha": 0.7}
_HALF_INTERVAL = 2.0  # About so many standard errors reach the end of a 95 % interval.


def gather(study: FittedStudy) -> DataFrame:
    """List the shifts of what is resolved or has changed, or all shifts if nothing is."""
    table = omissions(study).dropna(subset="standard_errors")
    # Bring each parameter's rows together, in the order in which the parameters first appear.
    parameter_ranks, _ = table.parameter.factorize()
    table = table.iloc[np.argsort(parameter_ranks, kind="stable")]
    is_conclusion = table.resolved.eq(True) | table.changed
    if is_conclusion.any():
        table = table[is_conclusion]
    return table[_COLUMNS].assign(reference=study.conditions[0])


def remark(study: FittedStudy) -> str:
    """Caution the reader if the fit that the shifts are computed from is in doubt."""
    return "The fit is in doubt, so these shifts are rough." if in_doubt(study) else ""


def _draw_shifts(ax: Axes, rows: DataFrame, named_styles: dict[str, dict[str, Any]]) -> None:
    """Draw one panel's shifts over the band of the interval. Named preparations stand out."""
    ax.axvspan(-_HALF_INTERVAL, _HALF_INTERVAL, color="0.94", lw=0, zorder=0)
    ax.axvline(0, color="black", lw=0.5, zorder=1)
    unnamed = rows[~rows.preparation.isin(list(named_styles))]
    ax.plot(unnamed.standard_errors, unnamed.y, **_UNNAMED)
    for preparation, style in named_styles.items():
        shifts = rows[rows.preparation == preparation]
        ax.plot(shifts.standard_errors, shifts.y, **style)
    ax.set_xlabel("Shift (standard errors)")


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw a panel for each condition's estimates, and one for each condition's ratios."""
    if data.empty:
        return nothing_to_draw("There are no estimates without each preparation to show.")
    largest_shifts = data.standard_errors.abs().groupby(data.preparation).max()
    named = largest_shifts.nlargest(len(_NAMED_MARKERS)).index
    palette = distinct_colours(len(_NAMED_MARKERS))
    named_styles: dict[str, dict[str, Any]] = {
        preparation: {"marker": marker, "ms": 4, "mew": 0, "ls": "", "color": colour}
        for preparation, marker, colour in zip(named, _NAMED_MARKERS, palette, strict=False)
    }
    quantities = data.drop_duplicates("parameter")
    labels = [parameter_label(row) for row in quantities.itertuples()]
    row_of = {parameter: row for row, parameter in enumerate(quantities.parameter)}
    data = data.assign(y=data.parameter.map(row_of))

    groups = list(data.groupby(["is_ratio", "condition"], sort=False))
    columns = columns_that_fit(min(len(groups), _PANELS_IN_A_ROW), beside=1.4)
    figure, axes = panels(len(groups), columns, height=0.8 + 0.22 * len(labels))
    limit = 1.1 * max(largest_shifts.max(), 1.1 * _HALF_INTERVAL)
    for index, ((is_ratio, condition), rows) in enumerate(groups):
        ax = axes[index]
        _draw_shifts(ax, rows, named_styles)
        title = f"{condition} / {rows.reference.iloc[0]}" if is_ratio else condition
        ax.set_title(literal(title), loc="left")
        ax.set_yticks(np.arange(len(labels)), labels)
        ax.tick_params(labelleft=index % columns == 0)
        ax.set(xlim=(-limit, limit), ylim=(len(labels) - 0.5, -0.5))

    handles = [key(f"without {literal(name)}", **style) for name, style in named_styles.items()]
    if data.preparation.nunique() > len(named_styles):
        handles.append(key("without each other one", **_UNNAMED))
    legend_below(figure, handles)
    return figure
