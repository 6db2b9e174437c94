"""The measured steps and ramps, with Hill's hyperbola and with what the fit simulates for them.

The figure's table has four series: each "point", the line of "hill", the "mean" of similar points,
and what is "simulated" for each mean. A preview has only the first two.
"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.records.measures.hill import Hill
from myofit.report.style import (
    PAGE,
    Colours,
    group_colours,
    key,
    legend_below,
    literal,
    new_figure,
    nothing_to_draw,
)
from myofit.results.facts.groups import GROUP
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import place

_LINE_POINTS = 100
_BEYOND_FASTEST = 1.1  # The hyperbola is drawn up to this multiple of the fastest point.
_PANEL = [*GROUP, "clamp"]  # Points that agree in these share a row of panels.
_KINDS = {"position": "ramps", "force": "steps of load"}  # By the clamp.
# For each of the fit's curves of motors that slide: its clamp, what was imposed, and what measured.
_CURVES = {
    "velocity": ("force", "force", "velocity"),
    "ramp force": ("position", "velocity", "force"),
}
# For each series: its name in the legend, and how it is drawn.
_SERIES: dict[str, tuple[str, dict[str, Any]]] = {
    "point": ("one step or ramp", {"marker": "o", "ms": 2.5, "mew": 0, "alpha": 0.5, "ls": ""}),
    "hill": ("Hill’s hyperbola", {"lw": 1}),
    "mean": ("mean", {"marker": "o", "ms": 4.5, "mec": "white", "mew": 0.4, "ls": ""}),
    "simulated": (
        "simulated by the fit",
        {"marker": "s", "ms": 6.5, "mfc": "none", "mec": "black", "mew": 0.8, "ls": ""},
    ),
}


def as_measured(points: DataFrame, hill: DataFrame) -> DataFrame:
    """Return the series that need no fit, from force_velocity.csv and hill.csv."""
    parts = [points[[*_PANEL, "force", "velocity"]].assign(series="point")]
    fastest = points.groupby(_PANEL).velocity.max()
    for row in hill.itertuples():
        group = {column: getattr(row, column) for column in _PANEL}
        hyperbola = Hill(row.isometric_force, row.unloaded_velocity, row.curvature)
        end = min(hyperbola.unloaded_velocity, _BEYOND_FASTEST * fastest[*group.values()])
        velocity = np.linspace(0, end, _LINE_POINTS)
        line = {"force": hyperbola.force(velocity), "velocity": velocity, "series": "hill"}
        parts.append(DataFrame(group | line))
    return pd.concat(parts)


def gather(study: FittedStudy) -> DataFrame:
    """Tabulate all four series. A mean has a standard error in its force or in its velocity."""
    parts = [as_measured(study.force_velocity, study.hill)]
    for check, (clamp, imposed, measured) in _CURVES.items():
        curve = study.curves[study.curves.check == check]
        if len(curve):
            shared = curve[GROUP].assign(clamp=clamp, **{imposed: curve.x})
            of_mean = {measured: curve.observed, f"{measured}_error": curve.error}
            parts.append(shared.assign(series="mean", **of_mean))
            parts.append(shared.assign(series="simulated", **{measured: curve.fitted}))
    return pd.concat(parts)


def _draw_group(of_force: Axes, of_power: Axes, rows: DataFrame, colour: Any) -> None:
    """Draw one group's forces and powers against the velocity."""
    for series, (_, style) in _SERIES.items():
        own = rows[rows.series == series]
        of_force.plot(own.velocity, own.force, color=colour, **style)
        of_power.plot(own.velocity, own.force * own.velocity, color=colour, **style)
    means = rows[rows.series == "mean"]
    errors = 2 * means.reindex(columns=["force_error", "velocity_error"]).fillna(0)
    of_force.errorbar(means.velocity, means.force, *errors.T.values, ls="", lw=0.8, color=colour)
    of_force.set_ylabel("Force (pN)")
    of_power.set_ylabel("Power (zW)")
    for ax in (of_force, of_power):
        ax.update_datalim([(0, 0)])
        ax.autoscale_view()


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw a row of two panels for each group and clamp: the force, and the power."""
    if data.empty:
        return nothing_to_draw("There are no steps or ramps to show.")
    groups = list(data.groupby(GROUP, sort=False).groups)
    colour_of = dict(zip(groups, group_colours(groups, colours), strict=True))
    panel_rows = list(data.groupby(_PANEL, sort=False))
    figure = new_figure(PAGE, 0.3 + 2.1 * len(panel_rows))
    axes = figure.subplots(len(panel_rows), 2, squeeze=False, sharex=True)
    for (of_force, of_power), ((*group, clamp), rows) in zip(axes, panel_rows, strict=True):
        _draw_group(of_force, of_power, rows, colour_of[*group])
        of_force.set_title(f"{literal(place(*group))}, {_KINDS[clamp]}", loc="left")
    for ax in axes[-1]:
        ax.set_xlabel("Velocity of shortening (nm/s)")
    handles = [key(_SERIES[s][0], color="0.3", **_SERIES[s][1]) for s in data.series.unique()]
    legend_below(figure, handles)
    return figure
