"""A strip plot of preparations.csv: each preparation's measures, which need no model."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.style import (
    PAGE,
    Colours,
    condition_colours,
    dodge,
    key,
    legend_below,
    literal,
    new_figure,
    nothing_to_draw,
    plain_log_ticks,
)
from myofit.results.facts.groups import GROUP
from myofit.results.notation.names import place

_MEASURE_LABELS = {"plateau_force": "Plateau force (pN)", "k_tr": r"$k_\mathrm{tr}$ (1/s)"}
# Each preparation that disagrees with the others is ringed by one of these shapes.
_OUTLIER_MARKERS = "oDs^"
_RING: dict[str, Any] = {"ms": 8, "mfc": "none", "mec": "black", "mew": 0.8, "ls": ""}


def _draw_measure(ax: Axes, data: DataFrame, measure: str, outliers: dict[str, str]) -> None:
    """Draw each group's points and their mean. `outliers` has a marker by preparation."""
    for row, group in data.dropna(subset=measure).groupby("row"):
        ax.plot(group[measure], group.y, "o", ms=3.5, mew=0, alpha=0.85, color=group.colour.iloc[0])
        mean = group[measure].mean()
        ax.plot([mean, mean], np.add(row, [-0.35, 0.35]), color="black", lw=1)
    for preparation, marker in outliers.items():
        points = data[data.preparation == preparation]
        ax.plot(points[measure], points.y, marker=marker, clip_on=False, **_RING)
    ax.set_xlabel(_MEASURE_LABELS[measure])
    ax.margins(x=0.08)
    if measure == "k_tr" and data.temperature_c.nunique() > 1:  # Temperature multiplies a rate.
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis, most=4)
    else:
        left, _ = ax.get_xlim()
        ax.set_xlim(left=min(0, left))


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw a panel for each measure, with a row for each group of records."""
    if data.empty or data.plateau_force.isna().all():
        return nothing_to_draw("There are no measurements of the preparations to show.")
    groups = data.groupby(GROUP, sort=False)
    colour_of = condition_colours(data.condition)
    offsets = dodge(groups.cumcount(), groups.preparation.transform("size"), width=0.55)
    if len(colour_of) > 1:
        point_colours = data.condition.map(colour_of)
    else:
        point_colours = data.temperature_c.map(colours)
    data = data.assign(row=groups.ngroup(), y=groups.ngroup() + offsets, colour=point_colours)
    outliers = dict(zip(data.preparation[data.outlier.eq(True)].unique(), cycle(_OUTLIER_MARKERS)))
    measures = [measure for measure in _MEASURE_LABELS if data[measure].notna().any()]

    figure = new_figure(PAGE, 0.7 + 0.5 * len(groups))
    axes = figure.subplots(1, len(measures), sharey=True, squeeze=False)[0]
    for ax, measure in zip(axes, measures, strict=True):
        _draw_measure(ax, data, measure, outliers)
    names = [f"{literal(place(*group))} (n\u00a0=\u00a0{len(rows)})" for group, rows in groups]
    axes[0].set_yticks(range(len(names)), names)
    axes[0].set_ylim(len(names) - 0.5, -0.5)

    handles = [key("mean", marker="|", ms=8, mew=1, ls="", color="black")]
    for preparation, marker in outliers.items():
        handles.append(key(f"{literal(preparation)} disagrees", marker=marker, **_RING))
    legend_below(figure, handles)
    return figure
