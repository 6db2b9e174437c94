"""Figures 5 and 7: the rates that each start's search ended at, beside the true ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.paper.captions import list_temperatures
from myofit.paper.studies import PAPER_RATES
from myofit.report.style import (
    GREY,
    METHOD_COLOURS,
    Colours,
    columns_that_fit,
    degrees,
    key,
    legend_below,
    panels,
)
from myofit.results.notation.names import symbol
from myofit.results.storage.figure_sources import Sources
from myofit.results.table_conventions import at_reference

# How the two studies that Figures 7 and 8 compare are told apart.
STUDY_COLOURS = {"one_temperature": GREY, "two_temperatures": METHOD_COLOURS["histogram"]}
STUDY_MARKERS = {"one_temperature": "s", "two_temperatures": "o"}

_TRUE_RATE: dict[str, Any] = {"color": "black", "ls": "--", "lw": 0.8}


def study_labels(sources: Sources, studies: Sequence[str]) -> dict[str, str]:
    """Label each study by its temperatures, and by its name too if those are the same for two."""
    labels = {
        study: f"records at {list_temperatures(sources.studies[study]['temperatures_c'])}"
        for study in studies
    }
    if len(set(labels.values())) == len(labels):
        return labels
    return {study: f"{label} ({study})" for study, label in labels.items()}


def gather(sources: Sources, studies: Sequence[str]) -> DataFrame:
    """Tabulate each rate of each start of each data set, at its study's reference temperature."""
    parts = []
    for study in studies:
        rates = sources.table(f"{study}/fits").melt(
            id_vars=["dataset", "start"],
            value_vars=list(PAPER_RATES),
            var_name="parameter",
            value_name="rate_per_s",
        )
        estimates = at_reference(sources.table(f"{study}/estimates"))
        truths = estimates[["parameter", "temperature_c", "truth"]]
        parts.append(rates.merge(truths).assign(study=study))
    table = pd.concat(parts)
    return table.assign(label=table.study.map(study_labels(sources, studies)))


def _draw_rate(ax: Axes, fits: DataFrame, studies: Sequence[str]) -> None:
    """Draw one rate: for each study, a strip of its starts, their mean ± SD, and its true value."""
    by_study: dict[str, Any] = {
        "x": "study",
        "y": "rate_per_s",
        "hue": "study",
        "palette": [STUDY_COLOURS[study] for study in studies],
        "legend": False,
    }
    sns.stripplot(fits, jitter=0.3, size=2.4, alpha=0.55, zorder=1, ax=ax, **by_study)
    sns.pointplot(
        fits,
        errorbar="sd",
        capsize=0.15,
        err_kws={"color": "black", "lw": 0.9},
        markers=[STUDY_MARKERS[study] for study in studies],
        ms=4.5,
        mec="black",
        mew=0.7,
        ls="",
        zorder=3,
        ax=ax,
        **by_study,
    )
    # A config may give the studies different true rates, so each line spans only its own strip.
    for strip, truth in enumerate(fits.drop_duplicates("study").truth):
        left, right = np.array([strip, strip + 1]) / len(studies)
        ax.axhline(truth, xmin=left, xmax=right, zorder=2, **_TRUE_RATE)
    ax.set(xticks=[], xlabel="", ylabel="")
    ax.set_ylim(0, 1.08 * max(fits.rate_per_s.max(), fits.truth.max()))


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw a panel for each of the five rates."""
    columns = columns_that_fit(len(PAPER_RATES), least_width=1.1)
    figure, axes = panels(len(PAPER_RATES), columns, height=2.1)
    studies = list(data.study.unique())
    for ax, rate in zip(axes, PAPER_RATES, strict=True):
        _draw_rate(ax, data[data.parameter == rate].reset_index(), studies)
        ax.set_title(symbol(rate))

    # The axis names the reference temperature if the studies share one, and the legend if not.
    same_reference = data.temperature_c.nunique() == 1
    if same_reference:
        figure.supylabel(f"Rate at {degrees(data.temperature_c.iloc[0])} (1/s)")
    else:
        figure.supylabel("Rate (1/s)")
    handles = []
    for row in data.drop_duplicates("study").itertuples():
        label = row.label
        if not same_reference:
            label += f", rates at {degrees(row.temperature_c)}"
        marker = STUDY_MARKERS[row.study]
        colour = STUDY_COLOURS[row.study]
        handles.append(key(label, marker=marker, ls="", color=colour, mec="black", mew=0.7))
    handles.append(key("true value", **_TRUE_RATE))
    legend_below(figure, handles)
    return figure
