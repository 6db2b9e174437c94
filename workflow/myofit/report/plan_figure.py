"""The figure of a plan: each parameter's error against the time spent recording."""

import math
import re
from itertools import cycle
from typing import Any

from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.style import PAGE, distinct_colours, key, literal, new_figure, plain_log_ticks
from myofit.results.labels import substance
from myofit.results.names import symbol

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
    panels, sets = list(designs.groupby("parameter", sort=False)), designs["where"].unique()
    colours = dict(zip(sets, distinct_colours(len(sets)), strict=True))
    markers = dict(zip(sorted(designs.duration_s.unique()), cycle("os^Dv"), strict=False))
    rows = math.ceil(len(panels) / _PANELS_IN_A_ROW)
    figure = new_figure(PAGE, 0.9 + 1.9 * rows)
    axes = figure.subplots(rows, _PANELS_IN_A_ROW, sharex=True, sharey=True, squeeze=False).ravel()
    for ax, (name, own) in zip(axes, panels, strict=False):
        for (where, duration_s), line in own.groupby(["where", "duration_s"]):
            line = line.sort_values("recording_s")
            style = {"color": colours[where], "marker": markers[duration_s], "ms": 3.5}
            ax.plot(line.recording_s, 100 * line.expected_error, lw=0.8, **style)
        ax.axhline(100 * precision, color="black", ls="--", lw=0.7)
        ax.set(xscale="log", yscale="log", title=symbol(str(name)))
    for ax in axes[len(panels) :]:
        ax.set_visible(False)
    plain_log_ticks(axes[0].xaxis, most=4)
    plain_log_ticks(axes[0].yaxis)
    figure.supylabel("Expected error (%)", size=9)
    for ax in axes[max(0, len(panels) - _PANELS_IN_A_ROW) : len(panels)]:
        ax.set_xlabel("Recording time (s)")
        ax.tick_params(labelbottom=True)
    handles = [key(where, color=c) for where, c in colours.items()]
    handles += [key(f"{d:g} s each", marker=m, ls="", color="0.3") for d, m in markers.items()]
    handles.append(key("wanted", color="black", ls="--", lw=0.7))
    figure.legend(
        handles=handles, loc="outside lower center", ncols=5 if max(map(len, sets)) < 25 else 2
    )
    return figure
