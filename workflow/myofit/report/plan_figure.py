"""The figure of a plan: each parameter's error against the time spent recording."""

import re
from itertools import cycle
from typing import Any

from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.style import (
    columns_that_fit,
    distinct_colours,
    key,
    legend_below,
    literal,
    panels,
    parameter_symbol,
    plain_log_ticks,
)
from myofit.results.labels import substance

_PANELS_IN_A_ROW = 3


def _where(design: Any) -> str:
    """A design's temperatures, and its sets of concentrations such as "conc_atp_um=10 100"."""
    parts = [f"{design.temperatures_c.replace(' ', ' and ')} °C"]
    for column, values in re.findall(r"(\S+)=([^;]+)", str(getattr(design, "concentrations", ""))):
        name, unit = substance(column)
        parts.append(f"{name} {values.replace(' ', ', ')} {unit}".strip())
    return literal("; ".join(parts))


def draw_plan(designs: DataFrame, precision: float) -> Figure:
    designs = designs.assign(where=[_where(row) for row in designs.itertuples()])
    groups, sets = list(designs.groupby("parameter", sort=False)), designs["where"].unique()
    colours = dict(zip(sets, distinct_colours(len(sets)), strict=True))
    markers = dict(zip(sorted(designs.duration_s.unique()), cycle("os^Dv"), strict=False))
    columns = columns_that_fit(_PANELS_IN_A_ROW)
    figure, axes = panels(len(groups), columns, 2.0, sharex=True, sharey=True)
    for ax, (name, own) in zip(axes, groups, strict=True):
        for (where, duration_s), line in own.groupby(["where", "duration_s"]):
            line = line.sort_values("recording_s")
            style = {"color": colours[where], "marker": markers[duration_s], "ms": 3.5}
            ax.plot(line.recording_s, 100 * line.expected_error, lw=0.8, **style)
        ax.axhline(100 * precision, color="black", ls="--", lw=0.7)
        ax.set(xscale="log", yscale="log", title=parameter_symbol(str(name)))
    plain_log_ticks(axes[0].xaxis, most=4)
    plain_log_ticks(axes[0].yaxis)
    figure.supylabel("Expected error (%)")
    for ax in axes[-columns:]:
        ax.set_xlabel("Recording time (s)")
        ax.tick_params(labelbottom=True)
    handles = [key(where, color=c) for where, c in colours.items()]
    handles += [key(f"{d:g} s each", marker=m, ls="", color="0.3") for d, m in markers.items()]
    handles.append(key("wanted", color="black", ls="--", lw=0.7))
    legend_below(figure, handles)
    return figure
