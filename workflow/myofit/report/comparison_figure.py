"""The figure of several studies side by side."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.style import (
    METHOD_COLOURS,
    METHOD_MARKERS,
    columns_that_fit,
    degrees,
    method_legend,
    nothing_to_draw,
    open_ends,
    panels,
    parameter_label,
    plain_log_ticks,
)
from myofit.results.names import is_instrumental

_PANELS_IN_A_ROW = 3
_FURTHEST = 10  # The factor by which an interval may stretch a panel beyond the estimates.


def _scale(ax: Axes, rows: DataFrame) -> None:
    """Set the axis by what is resolved, so that one very wide interval cannot flatten the rest."""
    estimates = rows.estimate[rows.resolved.eq(True)] if rows.resolved.any() else rows.estimate
    values = rows[["estimate", "ci_low", "ci_high"]].to_numpy(float).ravel()
    near = values[(values > estimates.min() / _FURTHEST) & (values < estimates.max() * _FURTHEST)]
    logs = np.log(near) if len(near) else np.zeros(1)
    margin = max(np.ptp(logs) / 10, 0.01)
    ax.set(xscale="log", xlim=np.exp([logs.min() - margin, logs.max() + margin]))
    plain_log_ticks(ax.xaxis, most=3)


def draw_studies(table: DataFrame, methods: Mapping[str, str]) -> Figure:
    """A panel for each parameter that studies share, with a row for each study and condition.

    `table` is comparison/studies.csv, with each parameter's `meaning` and `unit`.
    """
    counts = table.groupby("parameter", sort=False).study.nunique()
    names = [name for name in counts.index[counts > 1] if not is_instrumental(name)]
    groups = list(table.groupby(["study", "condition"], sort=False))
    if not names:
        return nothing_to_draw("The studies have no parameter in common.")
    labels = [
        f"{study}, {degrees(own.temperature_c.iloc[0], condition)}"
        for (study, condition), own in groups
    ]
    columns = columns_that_fit(
        _PANELS_IN_A_ROW, least_width=1.2, beside=min(0.07 * max(map(len, labels)), 3)
    )
    figure, axes = panels(len(names), columns, 0.65 + 0.22 * len(groups))
    for index, (ax, name) in enumerate(zip(axes, names, strict=True)):
        _scale(ax, table[table.parameter == name])
        for place, (_, own) in enumerate(groups):
            for row in own[own.parameter == name].itertuples():
                method = methods[row.study]
                colour = METHOD_COLOURS[method]
                ax.plot(
                    np.clip([row.ci_low, row.ci_high], *ax.get_xlim()), [place] * 2, color=colour
                )
                open_ends(ax, place, row.ci_low, row.ci_high, colour)
                if row.resolved:
                    ax.plot(row.estimate, place, METHOD_MARKERS[method], ms=4, color=colour)
        first = next(table[table.parameter == name].itertuples())
        ax.set(xlabel=parameter_label(first, with_unit=True), ylim=(len(groups) - 0.4, -0.6))
        ax.set_yticks(range(len(groups)), labels)
        ax.tick_params(labelleft=index % columns == 0)
    method_legend(figure, methods.values())
    return figure
