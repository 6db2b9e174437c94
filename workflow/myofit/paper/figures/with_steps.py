"""The rates from one temperature: by the paper's method, and by the likelihood with the steps."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.config.methods import TRAITS
from myofit.paper.listing import PAPER_FIGURES
from myofit.paper.studies import PAPER_RATES, WITH_STEPS
from myofit.report.figures.diagram import rate_names
from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    METHOD_COLOURS,
    METHOD_MARKERS,
    Colours,
    columns_that_fit,
    key,
    legend_below,
    panels,
    plain_log_ticks,
)
from myofit.results.names import symbol
from myofit.results.sources import Sources

_STUDIES = {"histogram": "one_temperature", "likelihood": WITH_STEPS}
_LABELS = {"histogram": "rise and histogram: range of the twins", "likelihood": "with the steps"}
_SHOWN_DATASETS, _WIDEST_RATIO = 10, 10


def _data(sources: Sources) -> DataFrame:
    parts = []
    for method, study in _STUDIES.items():
        truth = sources.table(f"{study}/estimates")[["parameter", "temperature_c", "truth"]]
        truth = truth.drop_duplicates("parameter")
        rows = sources.table(f"{study}/intervals").merge(truth).assign(method=method)
        parts.append(rows[rows.parameter.isin(PAPER_RATES) & (rows.dataset < _SHOWN_DATASETS)])
    columns = ["method", "dataset", "parameter", "truth", "estimate", "ci_low", "ci_high"]
    return pd.concat(parts).reindex(columns=[*columns, "range_low", "range_high"])


def _draw(data: DataFrame, colours: Colours) -> Figure:
    figure, axes = panels(len(PAPER_RATES), columns_that_fit(5, least_width=1.1), 2.1)
    for ax, name in zip(axes, PAPER_RATES, strict=True):
        own = data[data.parameter == name]
        for side, method in enumerate(_STUDIES):
            rows, colour = own[own.method == method], METHOD_COLOURS[method]
            places = side + 0.8 * ((np.arange(len(rows)) + 0.5) / max(1, len(rows)) - 0.5)
            if TRAITS[method].is_papers:
                ax.vlines(places, rows.range_low, rows.range_high, colour, lw=0.9)
            else:
                ax.vlines(places, rows.ci_low, rows.ci_high, colour, lw=0.9)
                ax.plot(places, rows.estimate, METHOD_MARKERS[method], ms=2.5, color=colour)
        truth = own.truth.iloc[0]
        ax.axhline(truth, color="black", lw=0.6, ls=":")
        ax.set(yscale="log", xticks=[], xlim=(-0.6, 1.6), title=symbol(name, with_unit=True))
        ax.set_ylim(*np.clip(ax.get_ylim(), truth / _WIDEST_RATIO, truth * _WIDEST_RATIO))
        plain_log_ticks(ax.yaxis)
    handles = [
        key(_LABELS["histogram"], color=METHOD_COLOURS["histogram"]),
        key(_LABELS["likelihood"], color=METHOD_COLOURS["likelihood"], marker="o", ms=3),
        key("true value", color="black", lw=0.6, ls=":"),
    ]
    legend_below(figure, handles)
    return figure


STEPS = Plot(
    **listed("figure_steps", PAPER_FIGURES),
    title="One temperature is enough",
    remark=lambda study: rate_names(study.steps),
    section="with_steps",
    data=_data,
    draw=_draw,
)
