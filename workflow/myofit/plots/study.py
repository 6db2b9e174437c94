"""A study's own figures."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from myofit.plots.curves import draw_curves
from myofit.plots.style import (
    COLUMN,
    METHOD_COLOURS,
    PAGE,
    Colours,
    degrees,
    letter,
    new_figure,
    nothing_to_draw,
    plain_log_ticks,
)
from myofit.results.names import symbol

_WIDEST_RATIO = 30


def _records(data: pd.DataFrame, colours: Colours) -> Figure:
    groups = list(data.groupby("temperature_c"))[::-1]
    figure = new_figure(PAGE, 0.4 + 1.6 * len(groups))
    axes = figure.subplots(len(groups), 2, squeeze=False, sharey="row", width_ratios=(3, 1))
    for (traces, levels), (temperature_c, rows) in zip(axes, groups, strict=True):
        colour = colours[temperature_c]
        for _, record in rows[rows.series == "record"].groupby("number"):
            traces.plot(record.time_s, record.force_pn, color="0.75", lw=0.4)
        mean, plateau = rows[rows.series == "mean"], rows[rows.series == "plateau"]
        traces.plot(mean.time_s, mean.force_pn, color=colour, lw=1.2)
        traces.axvline(rows.burn_in_s.iloc[0], color="black", ls=":", lw=0.8)
        traces.set_title(f"{degrees(temperature_c)}, {len(plateau)} records", loc="left")
        traces.set_ylabel("Force (pN)")
        levels.plot(plateau.number, plateau.force_pn, "o", ms=2.5, mew=0, color=colour)
        levels.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    axes[-1, 0].set_xlabel("Time from the onset (s)")
    axes[-1, 1].set_xlabel("Record")
    return figure


def _intervals(ax: Axes, rows: pd.DataFrame) -> None:
    names, method, sets = list(rows.parameter.unique()), rows.method.iloc[0], rows.dataset.max() + 1
    place = rows.parameter.map(names.index) + 0.7 * ((rows.dataset + 0.5) / sets - 0.5)
    ratios = (
        rows[["estimate", "ci_low", "ci_high", "histogram_estimate"]]
        .astype(float)
        .div(rows.relative_to, axis=0)
    )
    ratios = ratios.clip(1 / (2 * _WIDEST_RATIO), 2 * _WIDEST_RATIO)
    colour, size = METHOD_COLOURS[method], 4 if sets == 1 else 2
    ax.hlines(place, ratios.ci_low, ratios.ci_high, colour, lw=size / 3)
    ax.plot(ratios.estimate.mask(rows.resolved.eq(False)), place, "o", ms=size, color=colour)
    handles = [Line2D([], [], marker="o", ms=4, color=colour, label=f"{method} fit")]
    if ratios.histogram_estimate.notna().any():
        style: dict[str, Any] = {
            "marker": "x",
            "ls": "",
            "mew": 0.7,
            "color": METHOD_COLOURS["histogram"],
        }
        ax.plot(ratios.histogram_estimate, place, ms=size + 1, **style)
        handles.append(Line2D([], [], ms=4, label="histogram fit, same records", **style))
    ax.axvline(1, color="black", lw=0.5, zorder=0)
    base = "true value" if rows.truth.notna().any() else "estimate"
    ax.set(xscale="log", xlabel=f"Ratio to the {base}", ylim=(len(names) - 0.4, -0.6))
    ax.set_xlim(*np.clip(ax.get_xlim(), 1 / _WIDEST_RATIO, _WIDEST_RATIO))
    ax.set_yticks(range(len(names)), [symbol(name) for name in names])
    plain_log_ticks(ax.xaxis)
    ax.figure.legend(handles=handles, loc="outside lower left", ncols=2)


def _estimates(data: pd.DataFrame, colours: Colours) -> Figure:
    intervals, pairs = data[data.series == "interval"], data[data.series == "correlation"]
    if intervals.empty:
        return nothing_to_draw()
    height = 1.1 + 0.27 * intervals.parameter.nunique()
    figure = new_figure(COLUMN if pairs.empty else PAGE, height)
    axes = figure.subplots(1, 1 if pairs.empty else 2, squeeze=False)[0]
    _intervals(axes[0], intervals)
    if not pairs.empty:
        names = list(pairs.parameter.unique())
        matrix = pairs.pivot(index="parameter", columns="other", values="correlation").loc[
            names, names
        ]
        labels = [symbol(name) for name in names]
        sns.heatmap(
            matrix.astype(float).round(1).add(0.0).iloc[1:, :-1],
            mask=~np.tri(len(names) - 1, dtype=bool),
            ax=axes[1],
            cmap="vlag",
            vmin=-1,
            vmax=1,
            annot=len(names) < 10,
            annot_kws={"size": 7},
            fmt=".1f",
            xticklabels=labels[:-1],
            yticklabels=labels[1:],
            cbar_kws={"label": "Correlation"},
        )
        axes[1].set(xlabel="", ylabel="")
        axes[1].tick_params(axis="y", rotation=0)
        letter(axes)
    return figure


def _profiles(data: pd.DataFrame, colours: Colours) -> Figure:
    if data.empty:
        return nothing_to_draw("There are too few records, or no fit, for profiles.")
    groups = list(data.groupby("parameter", sort=False))
    rows = math.ceil(len(groups) / 4)
    figure = new_figure(PAGE, 0.2 + 1.55 * rows)
    for index, (name, profile) in enumerate(groups):
        ax, threshold = figure.add_subplot(rows, 4, index + 1), profile.threshold.iloc[0]
        ax.plot(profile.value, profile.statistic, "o-", ms=2.5, color=METHOD_COLOURS["likelihood"])
        ax.axhline(threshold, color="black", ls="--", lw=0.7)
        ax.set(xscale="log", xlabel=symbol(str(name), with_unit=True), ylim=(-0.2, 2 * threshold))
        plain_log_ticks(ax.xaxis, most=3)
    figure.supylabel("Scaled 2 Δ log-likelihood", size=9)
    return figure


def _starts(data: pd.DataFrame, colours: Colours) -> Figure:
    finished = data[data.loss.notna()]
    if finished.empty:
        return nothing_to_draw()
    figure, method = new_figure(COLUMN, 2.5), data.method.iloc[0]
    ax, colour = figure.add_subplot(), METHOD_COLOURS[method]
    excess = (
        finished.excess
        if method == "likelihood"
        else 100 * finished.excess / (finished.loss - finished.excess)
    )
    for reached, marker, label in ((True, "o", "reached the best"), (False, "x", "did not")):
        chosen = finished.reached_best == reached
        if chosen.any():
            ax.plot(
                finished["rank"][chosen],
                excess[chosen],
                marker,
                ms=4,
                color=colour,
                label=f"{label} ({chosen.sum()})",
            )
    if failed := len(data) - len(finished):
        ax.plot([], [], ls="", label=f"failed ({failed})")
    ax.set_yscale("symlog", linthresh=0.1)
    label = "Log-likelihood below the best" if method == "likelihood" else "Loss above the best (%)"
    ax.set(xlabel="Start, by rank", ylabel=label)
    ax.set_ylim(-0.02, max(1.0, 3 * excess.max()))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.legend(loc="upper left")
    return figure


DRAWINGS: dict[str, Callable[[pd.DataFrame, Colours], Figure]] = {
    "records": _records,
    "fit": draw_curves,
    "residuals": draw_curves,
    "estimates": _estimates,
    "profiles": _profiles,
    "starts": _starts,
}
