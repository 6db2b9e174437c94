"""Each condition's quantities as ratios to those of the reference condition."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.style import (
    COLUMN,
    PAGE,
    TRUE_VALUE,
    Colours,
    columns_that_fit,
    degrees,
    dodge,
    key,
    legend_below,
    literal,
    new_figure,
    nothing_to_draw,
    parameter_label,
    plain_log_ticks,
)
from myofit.results.facts.contrasts import distinct_contrasts
from myofit.results.fitted_study import FittedStudy
from myofit.results.table_conventions import without_void_intervals

_PANELS_IN_A_ROW = 3
# The axis reaches from 1/x to x, with x between these two. Ratios that are all near 1 then look
# it, and one very wide interval cannot flatten the others.
_NARROWEST_RATIO = 1.25
_WIDEST_RATIO = 30
_TRUTH: dict[str, Any] = TRUE_VALUE | {"ms": 9, "mew": 0.5}


def gather(study: FittedStudy) -> DataFrame:
    """Take the distinct rows of contrasts.csv, without those at single concentrations."""
    table = without_void_intervals(distinct_contrasts(study))
    return table[table.concentrations == ""].assign(reference=study.conditions[0])


def _draw_ratio(ax: Axes, row: Any, y: float, colour: Any) -> None:
    """Draw a ratio's interval, its dot if it is resolved, and any true value. A change is bold."""
    # An open end is drawn to a finite place beyond the widest axis.
    ends = np.clip([row.ci_low, row.ci_high], 0.5 / _WIDEST_RATIO, 2 * _WIDEST_RATIO)
    ax.plot(ends, [y, y], color=colour, lw=2 if row.changed else 0.9)
    if row.resolved:
        face = colour if row.changed else "white"
        ax.plot(row.ratio, y, "o", ms=4.5, color=colour, mfc=face, mew=0.9)
    if row.truth > 0:
        ax.plot(row.truth, y, **_TRUTH)


def _draw_condition(ax: Axes, rows: DataFrame, parameters: list[str], colours: Colours) -> None:
    """Draw one condition's ratios, with a row for each of `parameters`."""
    for parameter, ratios in rows.groupby("parameter"):
        offsets = dodge(np.arange(len(ratios)), len(ratios), width=0.7)
        for offset, row in zip(offsets, ratios.itertuples(), strict=True):
            _draw_ratio(ax, row, parameters.index(parameter) + offset, colours[row.temperature_c])
    ax.axvline(1, color="black", lw=0.5, zorder=0)
    ax.set_title(literal(rows.condition.iloc[0]), loc="left")
    ax.set(xscale="log", xlabel=f"Ratio to {literal(rows.reference.iloc[0])}")
    ax.set_ylim(len(parameters) - 0.4, -0.6)


def _add_legend(figure: Figure, data: DataFrame, colours: Colours) -> None:
    """Explain the two kinds of dot, the temperatures' colours, and any true values."""
    handles = [
        key("changed", marker="o", lw=2, color="0.3"),
        key("no change shown", marker="o", lw=0.9, mfc="white", color="0.3"),
    ]
    for temperature_c in data.temperature_c.unique():
        handles.append(key(degrees(temperature_c), color=colours[temperature_c], lw=2))
    if (data.truth > 0).any():
        handles.append(key("true value", **_TRUTH))
    legend_below(figure, handles)


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw a panel for each condition but the reference, all on one scale."""
    if data.empty:
        return nothing_to_draw("There are no ratios to show.")
    parameters = list(data.parameter.unique())
    labels = [parameter_label(row) for row in data.drop_duplicates("parameter").itertuples()]
    conditions = [ratios for _, ratios in data.groupby("condition", sort=False)]
    columns = columns_that_fit(min(len(conditions), _PANELS_IN_A_ROW), beside=1.4)
    rows = math.ceil(len(conditions) / columns)
    width = 1.3 * COLUMN if columns == 1 else PAGE
    figure = new_figure(width, 0.1 + rows * (0.8 + 0.27 * len(parameters)))

    first = figure.add_subplot(rows, columns, 1)
    for index, ratios in enumerate(conditions):
        ax = first if index == 0 else figure.add_subplot(rows, columns, index + 1, sharex=first)
        _draw_condition(ax, ratios, parameters, colours)
        ax.set_yticks(range(len(parameters)), labels)
        ax.tick_params(labelleft=index % columns == 0)
    low, high = np.clip(first.get_xlim(), 1 / _WIDEST_RATIO, _WIDEST_RATIO)
    first.set_xlim(min(low, 1 / _NARROWEST_RATIO), max(high, _NARROWEST_RATIO))
    plain_log_ticks(first.xaxis)
    _add_legend(figure, data, colours)
    return figure
