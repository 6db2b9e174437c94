"""A plan: each parameter's expected error against the time spent recording."""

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
from myofit.results.notation.names import substance

_PANELS_IN_A_ROW = 3
_DURATION_MARKERS = "os^Dv"
_GOAL: dict[str, Any] = {"color": "black", "ls": "--", "lw": 0.7}


def _setting_label(design: Any) -> str:
    """Write what a design's records are taken in, as in "25 and 15 °C; ATP 10, 100 µM".

    The table has them as "25 15" and "conc_atp_um=10 100".
    """
    parts = [f"{design.temperatures_c.replace(' ', ' and ')} °C"]
    concentrations = str(getattr(design, "concentrations", ""))
    for column, values in re.findall(r"(\S+)=([^;]+)", concentrations):
        name, unit = substance(column)
        parts.append(f"{name} {values.replace(' ', ', ')} {unit}".strip())
    if clamps := getattr(design, "clamps", ""):
        parts.append(f"{clamps.replace(' ', ' and ')} clamp")
    return literal("; ".join(parts))


def draw_plan(designs: DataFrame, precision: float) -> Figure:
    """Draw a panel for each parameter of designs.csv, with a line at the wanted relative error.

    Colours tell temperatures, concentrations and clamps apart, and markers the records' durations.
    """
    designs = designs.assign(setting=[_setting_label(design) for design in designs.itertuples()])
    settings = designs.setting.unique()
    colour_of = dict(zip(settings, distinct_colours(len(settings)), strict=True))
    marker_of = dict(zip(sorted(designs.duration_s.unique()), cycle(_DURATION_MARKERS)))

    groups = list(designs.groupby("parameter", sort=False))
    columns = columns_that_fit(_PANELS_IN_A_ROW)
    figure, axes = panels(len(groups), columns, height=2.0, sharex=True, sharey=True)
    for ax, (parameter, rows) in zip(axes, groups, strict=True):
        for (setting, duration_s), line in rows.groupby(["setting", "duration_s"]):
            line = line.sort_values("recording_s")
            style = {"color": colour_of[setting], "marker": marker_of[duration_s], "ms": 3.5}
            ax.plot(line.recording_s, 100 * line.expected_error, lw=0.8, **style)
        ax.axhline(100 * precision, **_GOAL)
        ax.set(xscale="log", yscale="log", title=parameter_symbol(str(parameter)))
    plain_log_ticks(axes[0].xaxis, most=4)
    plain_log_ticks(axes[0].yaxis)
    figure.supylabel("Expected error (%)")
    for ax in axes[-columns:]:  # The lowest panel of each column.
        ax.set_xlabel("Recording time (s)")
        ax.tick_params(labelbottom=True)

    handles = [key(setting, color=colour) for setting, colour in colour_of.items()]
    for duration_s, marker in marker_of.items():
        handles.append(key(f"{duration_s:g} s each", marker=marker, ls="", color="0.3"))
    handles.append(key("wanted", **_GOAL))
    legend_below(figure, handles)
    return figure
