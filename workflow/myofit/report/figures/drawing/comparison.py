"""The estimates of several studies, side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.style import (
    METHOD_COLOURS,
    METHOD_MARKERS,
    columns_that_fit,
    degrees,
    log_limits,
    method_legend,
    nothing_to_draw,
    open_ends,
    panels,
    parameter_label,
    plain_log_ticks,
)
from myofit.results.notation.names import is_instrumental

_PANELS_IN_A_ROW = 3
# An interval may stretch a panel beyond the estimates by this factor. More would flatten the rest.
_WIDEST_STRETCH = 10
_LETTER_WIDTH = 0.07  # Roughly, to tell how much of the page the rows' labels take.
_WIDEST_LABEL = 3  # A wider one is wrapped.


def _set_axis(ax: Axes, rows: DataFrame) -> None:
    """Label the x axis for one parameter, and scale it by the estimates that are resolved."""
    estimates = rows.estimate[rows.resolved.eq(True)] if rows.resolved.any() else rows.estimate
    lowest = estimates.min() / _WIDEST_STRETCH
    highest = estimates.max() * _WIDEST_STRETCH
    values = rows[["estimate", "ci_low", "ci_high"]].to_numpy(float).ravel()
    near = values[(values > lowest) & (values < highest)]
    ax.set(xscale="log", xlim=log_limits(near if len(near) else [1.0]))
    ax.set_xlabel(parameter_label(next(rows.itertuples()), with_unit=True))
    plain_log_ticks(ax.xaxis, most=3)


def _draw_estimate(ax: Axes, row: Any, y: int, method: str) -> None:
    """Draw an estimate's interval, and its marker if it is resolved."""
    colour = METHOD_COLOURS[method]
    ends = np.clip([row.ci_low, row.ci_high], *ax.get_xlim())
    ax.plot(ends, [y, y], color=colour)
    open_ends(ax, y, row.ci_low, row.ci_high, colour)
    if row.resolved:
        ax.plot(row.estimate, y, METHOD_MARKERS[method], ms=4, color=colour)


def draw_studies(table: DataFrame, methods: Mapping[str, str]) -> Figure:
    """Draw a panel for each parameter that studies share, with a row for each study and condition.

    Parameters
    ----------
    table
        comparison/studies.csv, with each parameter's `meaning` and `unit` added.
    methods
        The method of each study, by the study's name.
    """
    study_counts = table.groupby("parameter", sort=False).study.nunique()
    shared = [name for name in study_counts.index[study_counts > 1] if not is_instrumental(name)]
    if not shared:
        return nothing_to_draw("The studies have no parameter in common.")
    groups = list(table.groupby(["study", "condition"], sort=False))
    labels = [
        f"{study}, {degrees(rows.temperature_c.iloc[0], condition)}"
        for (study, condition), rows in groups
    ]
    labels_width = min(_LETTER_WIDTH * max(map(len, labels)), _WIDEST_LABEL)
    columns = columns_that_fit(_PANELS_IN_A_ROW, least_width=1.2, beside=labels_width)
    figure, axes = panels(len(shared), columns, height=0.65 + 0.22 * len(groups))
    for index, (ax, parameter) in enumerate(zip(axes, shared, strict=True)):
        _set_axis(ax, table[table.parameter == parameter])
        for y, (_, rows) in enumerate(groups):
            for row in rows[rows.parameter == parameter].itertuples():
                _draw_estimate(ax, row, y, methods[row.study])
        ax.set_ylim(len(groups) - 0.4, -0.6)
        ax.set_yticks(range(len(groups)), labels)
        ax.tick_params(labelleft=index % columns == 0)
    method_legend(figure, methods.values())
    return figure
