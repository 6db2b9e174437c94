"""What follows a concentration: the fitted law, beside each concentration's own value."""

import math
from collections import defaultdict
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.style import (
    Colours,
    columns_that_fit,
    degrees,
    key,
    legend_below,
    letter,
    literal,
    nothing_to_draw,
    panels,
    parameter_label,
    plain_log_ticks,
    with_log_interval,
)
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import doses_in, substance

_PANELS_IN_A_ROW = 3
# If the highest concentration is so many times the lowest above zero, a linear axis would crowd
# the low ones together.
_LOGARITHMIC_FROM = 12
_LOG_MARGIN = 1.6  # The factor by which a logarithmic axis reaches past the tested concentrations.
_MOST_TICKS = 6
# Colours tell temperatures apart, and these tell conditions apart.
_LINE_STYLES = ["-", "--", ":", "-."]
_MARKERS = "os^Dv"


def _measured_plateaus(study: FittedStudy, laws: DataFrame) -> list[float]:
    """Return the records' mean force in pN for each row of `laws`, or NaN where there is none.

    Only rows of the plateau force at a tested concentration have one. Even those have none if
    another concentration was varied too, because several groups of records then match.
    """
    # Concentrations are matched to five digits, since one table holds them as text.
    means_pn = defaultdict(list)
    for group in study.summaries.query("dataset == 0").itertuples():
        for column, concentration in doses_in(group.concentrations).items():
            setting = (group.temperature_c, group.condition, column, f"{concentration:.5g}")
            means_pn[setting].append(group.plateau_mean_pn)
    measured_pn = []
    for row in laws.itertuples():
        matches = means_pn[row.temperature_c, row.condition, row.column, f"{row.concentration:.5g}"]
        has_one = row.parameter == "plateau_force" and len(matches) == 1
        measured_pn.append(matches[0] if has_one else math.nan)
    return measured_pn


def _axis_label(column: str) -> str:
    """Label a column of concentrations, as in "ATP (µM)"."""
    name, unit = substance(column)
    return f"{name} ({unit})" if unit else name


def gather(study: FittedStudy) -> DataFrame:
    """Take laws.csv, and add the intervals, the x axis's label and the measured plateau forces."""
    numbers = ["concentration", "fitted", "observed", "error"]
    laws = study.laws.astype(dict.fromkeys(numbers, float))
    axis_labels = {column: _axis_label(column) for column in laws.column.unique()}
    return with_log_interval(laws).assign(
        axis=laws.column.map(axis_labels), measured=_measured_plateaus(study, laws)
    )


def _set_concentration_axis(ax: Axes, rows: DataFrame) -> None:
    """Make the x axis logarithmic for a wide range, but linear near zero if zero was tested."""
    ax.set_xlabel(literal(rows.axis.iloc[0]))
    tested = np.unique(rows.concentration[rows.observed.notna()])
    positive = tested[tested > 0]
    if len(positive) < 2:
        return
    lowest = positive[0]
    highest = positive[-1]
    if highest < _LOGARITHMIC_FROM * lowest:
        return
    if len(positive) == len(tested):
        ax.set(xscale="log", xlim=(lowest / _LOG_MARGIN, highest * _LOG_MARGIN))
        plain_log_ticks(ax.xaxis, most=4)
    else:
        ax.set_xscale("symlog", linthresh=lowest, linscale=0.5)
        ax.set_xlim(-0.2 * lowest, highest * _LOG_MARGIN)
        ticks = tested[:: math.ceil(len(tested) / _MOST_TICKS)]
        ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.minorticks_off()


def _set_value_axis(ax: Axes, rows: DataFrame) -> None:
    """Run the y axis from zero, and cut off an interval at twice the largest value."""
    label = parameter_label(next(rows.itertuples()), with_unit=True)
    largest = rows[["fitted", "observed", "measured"]].max().max()
    _, top = ax.get_ylim()
    ax.set(ylabel=label[0].upper() + label[1:], ylim=(0, 1.05 * min(top, 2 * largest)))


def _draw_law(ax: Axes, law: DataFrame, colour: Any, line_style: str, marker: str) -> None:
    """Draw the line, the points with their intervals, and the crosses of one series."""
    law = law.sort_values("concentration")
    ax.plot(law.concentration, law.fitted, ls=line_style, lw=1, color=colour)
    ax.vlines(law.concentration, law.ci_low, law.ci_high, lw=1, color=colour)
    ax.plot(law.concentration, law.observed, marker, ms=4, color=colour)
    ax.plot(law.concentration, law.measured, "x", ms=5, mew=0.8, color="black")


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw a panel for each quantity and substance, with a series for each group of records."""
    if data.empty:
        return nothing_to_draw()
    groups = [rows for _, rows in data.groupby(["column", "parameter"], sort=False)]
    line_style_of = dict(zip(data.condition.unique(), cycle(_LINE_STYLES)))
    marker_of = dict(zip(data.condition.unique(), cycle(_MARKERS)))
    columns = columns_that_fit(_PANELS_IN_A_ROW, least_width=2)
    figure, axes = panels(len(groups), columns, height=2.1)
    keys = {}
    for ax, rows in zip(axes, groups, strict=True):
        for (temperature_c, condition), law in rows.groupby(["temperature_c", "condition"]):
            colour = colours[temperature_c]
            line_style = line_style_of[condition]
            marker = marker_of[condition]
            _draw_law(ax, law, colour, line_style, marker)
            label = degrees(temperature_c, condition)
            keys[label] = key(label, ls=line_style, marker=marker, color=colour)
        _set_value_axis(ax, rows)
        _set_concentration_axis(ax, rows)
    letter(figure.axes)

    handles = list(reversed(keys.values()))  # The warmest first.
    if data.measured.notna().any():
        handles.append(key("mean of the records", marker="x", ls="", color="black"))
    legend_below(figure, handles)
    return figure
