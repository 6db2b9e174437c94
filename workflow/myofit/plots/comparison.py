"""Figures that set studies, or methods, side by side."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from myofit.plots.style import COLUMN, METHOD_COLOURS, PAGE, degrees, new_figure, plain_log_ticks
from myofit.results.names import ORDER, RATES, symbol

_MARKERS = {"histogram": "s", "likelihood": "o"}


def _method_legend(figure: Figure, methods: list[str]) -> None:
    handles = [
        Line2D([], [], marker=_MARKERS[m], ms=4, ls="", color=METHOD_COLOURS[m], label=f"{m} fit")
        for m in dict.fromkeys(methods)
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=2)


def draw_studies(table: pd.DataFrame, methods: Mapping[str, str]) -> Figure:
    """A panel for each parameter, with a row for each study."""
    names, studies = [n for n in ORDER if n in set(table.parameter)], table.drop_duplicates("study")
    rows, places = math.ceil(len(names) / 3), {name: i for i, name in enumerate(studies.study)}
    figure = new_figure(PAGE, 0.3 + rows * (0.65 + 0.22 * len(studies)))
    labels = [f"{study.study}, {degrees(study.temperature_c)}" for study in studies.itertuples()]
    for index, name in enumerate(names):
        ax = figure.add_subplot(rows, 3, index + 1)
        for row in table[table.parameter == name].itertuples():
            method, place = methods[row.study], places[row.study]
            ax.plot(
                [row.ci_low, row.ci_high],
                [place] * 2,
                "|-",
                mew=1,
                ms=4,
                color=METHOD_COLOURS[method],
            )
            if row.resolved:
                ax.plot(row.estimate, place, _MARKERS[method], ms=4, color=METHOD_COLOURS[method])
        ax.set(xlabel=symbol(name, with_unit=True), ylim=(len(studies) - 0.4, -0.6))
        ax.set_yticks(range(len(studies)), labels if index % 3 == 0 else [""] * len(studies))
        ax.locator_params(axis="x", nbins=4)
    _method_legend(figure, list(methods.values()))
    return figure


def draw_calibration(summary: pd.DataFrame) -> Figure:
    """For each case, a panel of errors over a panel of coverage."""
    names, cases = ["f0", *RATES], list(summary.groupby("case", sort=False))
    columns = min(5, len(cases))
    rows = math.ceil(len(cases) / columns)
    figure = new_figure(max(COLUMN, PAGE * columns / 5), 0.3 + 3.1 * rows)
    axes = figure.subplots(2 * rows, columns, squeeze=False, sharex=True, sharey="row")
    for index, (case, table) in enumerate(cases):
        error, coverage = axes[2 * (index // columns) :, index % columns][:2]
        for shift, (method, scores) in zip((-0.15, 0.15), table.groupby("method"), strict=True):
            scores, places = scores.set_index("parameter").loc[names], np.arange(len(names)) + shift
            style = {
                "marker": _MARKERS[str(method)],
                "ms": 3,
                "ls": "",
                "color": METHOD_COLOURS[str(method)],
            }
            error.plot(places, 100 * scores.rms_log_error, **style)
            coverage.plot(places, 100 * scores.coverage, clip_on=False, **style)
        sets = table.datasets.iloc[0]
        margin = 200 * math.sqrt(0.95 * 0.05 / sets)
        coverage.axhspan(95 - margin, min(100, 95 + margin), color="0.88", lw=0, zorder=0)
        coverage.set_xticks(range(len(names)), [symbol(name) for name in names])
        coverage.tick_params(axis="x", labelbottom=True, labelsize=7)
        coverage.set_ylim(0, 100)
        error.set(yscale="log", ylim=(0.1, 1000))
        error.set_title(f"{case}\n{sets} data sets", size=8)
        error.grid(axis="y", color="0.92")
    for error, coverage in axes[:, 0].reshape(-1, 2):
        error.set_ylabel("RMS log error (%)")
        coverage.set_ylabel("Coverage (%)")
        plain_log_ticks(error.yaxis)
    for ax in axes[-2:, len(cases) - columns * (rows - 1) :].ravel():
        ax.set_visible(False)
    _method_legend(figure, list(METHOD_COLOURS))
    return figure
