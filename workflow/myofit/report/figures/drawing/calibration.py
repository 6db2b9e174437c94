"""The calibration: each method's error and coverage, in each simulated case."""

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
from myofit.results.notation.names import is_rate, symbol
from myofit.support.plotting.theme import small_type

_CASES_IN_A_ROW = 5


def _shade_chance(ax: Axes, datasets: int) -> None:
    """Shade two binomial standard errors around a coverage of 95 %, for so many data sets."""
    margin = 200 * math.sqrt(0.95 * 0.05 / datasets)
    ax.axhspan(95 - margin, min(100, 95 + margin), color="0.88", lw=0, zorder=0)


def _draw_case(error_ax: Axes, coverage_ax: Axes, case: DataFrame) -> None:
    """Draw the error and the coverage of f₀ and of the rates, in the reference condition."""
    parameters = [
        name
        for name in case.parameter.unique()
        if "@" not in name and (name == "f0" or is_rate(name))
    ]
    methods = list(case.groupby("method"))
    for rank, (method, rows) in enumerate(methods):
        scores = rows.drop_duplicates("parameter").set_index("parameter").reindex(parameters)
        offset = 0.3 * (rank - (len(methods) - 1) / 2)
        x = np.arange(len(parameters)) + offset
        style: dict[str, Any] = {
            "marker": METHOD_MARKERS[str(method)],
            "color": METHOD_COLOURS[str(method)],
            "ms": 3,
            "ls": "",
        }
        error_ax.plot(x, 100 * scores.rms_log_error, **style)
        coverage_ax.plot(x, 100 * scores.coverage, clip_on=False, **style)

    datasets = case.datasets.iloc[0]
    _shade_chance(coverage_ax, datasets)
    coverage_ax.set_ylim(0, 100)
    error_ax.set(yscale="log", ylim=(0.1, 1000))
    error_ax.set_title(f"{literal(case.case.iloc[0])}\n{datasets} data sets", size=small_type())
    error_ax.grid(axis="y", color="0.92")
    symbols = [symbol(name) for name in parameters]
    for ax in (error_ax, coverage_ax):
        ax.set_xticks(range(len(parameters)), symbols, size=small_type())
        ax.set_xlim(-0.6, len(parameters) - 0.4)
    error_ax.tick_params(labelbottom=False)


def draw_calibration(summary: DataFrame) -> Figure:
    """Draw the calibration's summary table: for each case, its errors over its coverage."""
    cases = [case for _, case in summary.groupby("case", sort=False)]
    columns = columns_that_fit(min(_CASES_IN_A_ROW, len(cases)), least_width=1.3, beside=0.6)
    rows = math.ceil(len(cases) / columns)
    width = max(COLUMN, PAGE * min(1, len(cases) / _CASES_IN_A_ROW))
    figure = new_figure(width, 0.05 + 2.5 * rows)
    axes = figure.subplots(2 * rows, columns, squeeze=False, sharey="row")
    error_axes = axes[0::2]
    coverage_axes = axes[1::2]
    for index, case in enumerate(cases):
        _draw_case(error_axes.flat[index], coverage_axes.flat[index], case)
    for index in range(len(cases), rows * columns):
        error_axes.flat[index].set_visible(False)
        coverage_axes.flat[index].set_visible(False)
    for row in range(rows):
        error_axes[row, 0].set_ylabel("RMS error (%)")
        coverage_axes[row, 0].set_ylabel("Coverage (%)")
        plain_log_ticks(error_axes[row, 0].yaxis)
    method_legend(figure, summary.method.sort_values())
    return figure
