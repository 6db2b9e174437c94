"""The rates from one temperature: by the paper's method, and by the likelihood with the steps."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.paper.studies import PAPER_RATES, WITH_STEPS
from myofit.report.style import (
    METHOD_COLOURS,
    METHOD_MARKERS,
    Colours,
    columns_that_fit,
    dodge,
    key,
    legend_below,
    panels,
    plain_log_ticks,
)
from myofit.results.notation.names import symbol
from myofit.results.storage.figure_sources import Sources

_STUDY_OF_METHOD = {"histogram": "one_temperature", "likelihood": WITH_STEPS}
_SHOWN_DATASETS = 10  # The lines of more would merge in half a panel.
_WIDEST_RATIO = 10  # To the true rate. A range of twins may reach zero, which the axis cannot.
_TRUE_RATE: dict[str, Any] = {"color": "black", "lw": 0.6, "ls": ":"}


def gather(sources: Sources) -> DataFrame:
    """Tabulate each data set's rates by each method, with their intervals and ranges of twins."""
    parts = []
    for method, study in _STUDY_OF_METHOD.items():
        truths = sources.table(f"{study}/estimates")[["parameter", "temperature_c", "truth"]]
        truths = truths.drop_duplicates("parameter")
        rows = sources.table(f"{study}/intervals").merge(truths).assign(method=method)
        parts.append(rows[rows.parameter.isin(PAPER_RATES) & (rows.dataset < _SHOWN_DATASETS)])
    columns = ["method", "dataset", "parameter", "truth", "estimate", "ci_low", "ci_high"]
    return pd.concat(parts).reindex(columns=[*columns, "range_low", "range_high"])


def _positions(centre: int, rows: DataFrame) -> np.ndarray:
    """Spread the data sets of one method around an x position."""
    return centre + dodge(np.arange(len(rows)), max(1, len(rows)), width=0.8)


def _draw_rate(ax: Axes, rows: DataFrame) -> None:
    """Draw one rate: the ranges of twins on the left, and the intervals on the right."""
    twins = rows[rows.method == "histogram"]
    x = _positions(0, twins)
    ax.vlines(x, twins.range_low, twins.range_high, METHOD_COLOURS["histogram"], lw=0.9)

    intervals = rows[rows.method == "likelihood"]
    x = _positions(1, intervals)
    colour = METHOD_COLOURS["likelihood"]
    ax.vlines(x, intervals.ci_low, intervals.ci_high, colour, lw=0.9)
    ax.plot(x, intervals.estimate, METHOD_MARKERS["likelihood"], ms=2.5, color=colour)

    truth = rows.truth.iloc[0]
    ax.axhline(truth, **_TRUE_RATE)
    ax.set(yscale="log", xticks=[], xlim=(-0.6, 1.6))
    ax.set_ylim(*np.clip(ax.get_ylim(), truth / _WIDEST_RATIO, truth * _WIDEST_RATIO))
    plain_log_ticks(ax.yaxis)


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw a panel for each of the five rates."""
    columns = columns_that_fit(len(PAPER_RATES), least_width=1.1)
    figure, axes = panels(len(PAPER_RATES), columns, height=2.1)
    for ax, rate in zip(axes, PAPER_RATES, strict=True):
        _draw_rate(ax, data[data.parameter == rate])
        ax.set_title(symbol(rate, with_unit=True))
    handles = [
        key("rise and histogram: range of the twins", color=METHOD_COLOURS["histogram"]),
        key("with the steps", color=METHOD_COLOURS["likelihood"], marker="o", ms=3),
        key("true value", **_TRUE_RATE),
    ]
    legend_below(figure, handles)
    return figure
