"""The figure of the calibration."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.style import (
    COLUMN,
    METHOD_COLOURS,
    METHOD_MARKERS,
    PAGE,
    columns_that_fit,
    literal,
    method_legend,
    new_figure,
    plain_log_ticks,
)
from myofit.results.names import is_rate, symbol
from myofit.support.theme import small_type

_PANELS_IN_A_ROW = 5


def _case(error: Axes, coverage: Axes, table: DataFrame) -> None:
    names = [name for name in table.parameter.unique() if name == "f0" or is_rate(name)]
    names = [name for name in names if "@" not in name]  # Those of the reference condition.
    methods = list(table.groupby("method"))
    for rank, (method, rows) in enumerate(methods):
        scores = rows.drop_duplicates("parameter").set_index("parameter").reindex(names)
        places = np.arange(len(names)) + 0.3 * (rank - (len(methods) - 1) / 2)
        style: dict[str, Any] = {"ms": 3, "ls": "", "marker": METHOD_MARKERS[str(method)]}
        style["color"] = METHOD_COLOURS[str(method)]
        error.plot(places, 100 * scores.rms_log_error, **style)
        coverage.plot(places, 100 * scores.coverage, clip_on=False, **style)
    sets = table.datasets.iloc[0]
    margin = 200 * math.sqrt(0.95 * 0.05 / sets)
    coverage.axhspan(95 - margin, min(100, 95 + margin), color="0.88", lw=0, zorder=0)
    coverage.set_ylim(0, 100)
    error.set(yscale="log", ylim=(0.1, 1000))
    error.set_title(f"{literal(table.case.iloc[0])}\n{sets} data sets", size=small_type())
    error.grid(axis="y", color="0.92")
    for ax in (error, coverage):
        ax.set_xticks(range(len(names)), [symbol(name) for name in names], size=small_type())
        ax.set_xlim(-0.6, len(names) - 0.4)
    error.tick_params(labelbottom=False)


def draw_calibration(summary: DataFrame) -> Figure:
    """For each case, a panel of errors over a panel of coverage."""
    cases = [table for _, table in summary.groupby("case", sort=False)]
    columns = columns_that_fit(min(_PANELS_IN_A_ROW, len(cases)), least_width=1.3, beside=0.6)
    rows = math.ceil(len(cases) / columns)
    figure = new_figure(
        max(COLUMN, PAGE * min(1, len(cases) / _PANELS_IN_A_ROW)), 0.05 + 2.5 * rows
    )
    axes = figure.subplots(2 * rows, columns, squeeze=False, sharey="row")
    for index, table in enumerate(cases):
        row, column = divmod(index, columns)
        _case(axes[2 * row, column], axes[2 * row + 1, column], table)
    for error, coverage in axes[:, 0].reshape(-1, 2):
        error.set_ylabel("RMS error (%)")
        coverage.set_ylabel("Coverage (%)")
        plain_log_ticks(error.yaxis)
    for ax in axes[-2:, len(cases) - columns * (rows - 1) :].ravel():
        ax.set_visible(False)
    method_legend(figure, summary.method.sort_values())
    return figure
