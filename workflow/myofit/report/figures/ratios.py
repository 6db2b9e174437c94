"""Each condition's quantities as ratios to the reference condition's."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    COLUMN,
    PAGE,
    TRUE_VALUE,
    Colours,
    columns_that_fit,
    degrees,
    key,
    legend_below,
    literal,
    new_figure,
    nothing_to_draw,
    parameter_label,
    plain_log_ticks,
)
from myofit.results.contrasts import distinct_contrasts
from myofit.results.fitted_study import FittedStudy

_PANELS_IN_A_ROW = 3
_WIDEST_RATIO = 30
_LEAST_SPAN = 1.25  # Ratios that are all near 1 should look it.
_TRUTH: dict[str, Any] = TRUE_VALUE | {"ms": 9, "mew": 0.5}


def _data(result: FittedStudy) -> DataFrame:
    table = distinct_contrasts(result)
    return table[table.concentrations == ""].assign(reference=result.conditions[0])


def _panel(ax: Axes, rows: DataFrame, names: list[str], colours: Colours) -> None:
    for name, own in rows.groupby("parameter"):
        places = names.index(name) + 0.7 * ((np.arange(len(own)) + 0.5) / len(own) - 0.5)
        for place, row in zip(places, own.itertuples(), strict=True):
            colour = colours[row.temperature_c]
            ends = np.clip([row.ci_low, row.ci_high], 0.5 / _WIDEST_RATIO, 2 * _WIDEST_RATIO)
            ax.plot(ends, [place] * 2, color=colour, lw=2 if row.changed else 0.9)
            if row.resolved:
                face = colour if row.changed else "white"
                ax.plot(row.ratio, place, "o", ms=4.5, color=colour, mfc=face, mew=0.9)
            if row.truth > 0:
                ax.plot(row.truth, place, **_TRUTH)
    ax.axvline(1, color="black", lw=0.5, zorder=0)
    ax.set_title(literal(rows.condition.iloc[0]), loc="left")
    ax.set(xscale="log", xlabel=f"Ratio to {literal(rows.reference.iloc[0])}")
    ax.set_ylim(len(names) - 0.4, -0.6)


def _draw(data: DataFrame, colours: Colours) -> Figure:
    if data.empty:
        return nothing_to_draw("There are no ratios to show.")
    names, groups = list(data.parameter.unique()), list(data.groupby("condition", sort=False))
    labels = [parameter_label(row) for row in data.drop_duplicates("parameter").itertuples()]
    columns = columns_that_fit(min(len(groups), _PANELS_IN_A_ROW), beside=1.4)
    rows = math.ceil(len(groups) / columns)
    figure = new_figure(
        1.3 * COLUMN if columns == 1 else PAGE, 0.1 + rows * (0.8 + 0.27 * len(names))
    )
    first = figure.add_subplot(rows, columns, 1)
    for index, (_, own) in enumerate(groups, start=1):
        ax = first if index == 1 else figure.add_subplot(rows, columns, index, sharex=first)
        _panel(ax, own, names, colours)
        ax.set_yticks(range(len(names)), labels)
        ax.tick_params(labelleft=(index - 1) % columns == 0)
    low, high = np.clip(first.get_xlim(), 1 / _WIDEST_RATIO, _WIDEST_RATIO)
    first.set_xlim(min(low, 1 / _LEAST_SPAN), max(high, _LEAST_SPAN))
    plain_log_ticks(first.xaxis)
    handles = [
        key("changed", marker="o", lw=2, color="0.3"),
        key("no change shown", marker="o", lw=0.9, mfc="white", color="0.3"),
        *(key(degrees(t), color=colours[t], lw=2) for t in data.temperature_c.unique()),
    ]
    if (data.truth > 0).any():
        handles.append(key("true value", **_TRUTH))
    legend_below(figure, handles)
    return figure


CONTRASTS = Plot(
    **listed("contrasts"),
    title="Conditions",
    section="conditions",
    every_dataset=True,
    data=_data,
    draw=_draw,
)
