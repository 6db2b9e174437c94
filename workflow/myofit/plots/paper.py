"""The paper's figures."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from myofit.plots.curves import draw_curves
from myofit.plots.scheme import draw_scheme
from myofit.plots.style import (
    COLUMN,
    GREY,
    METHOD_COLOURS,
    PAGE,
    Colours,
    degrees,
    legend_once,
    letter,
    new_figure,
)
from myofit.results.names import RATES, symbol

_STUDIES = {
    "one_temperature": (GREY, "s", "one temperature"),
    "two_temperatures": (METHOD_COLOURS["histogram"], "o", "two temperatures"),
}
_STAR: dict[str, Any] = {
    "marker": "*",
    "ms": 12,
    "mfc": "none",
    "mec": "black",
    "mew": 0.8,
    "ls": "",
    "zorder": 5,
}


def _records(data: pd.DataFrame, colours: Colours) -> Figure:
    figure = new_figure(COLUMN, 2.9)
    ax, temperature_c = figure.add_subplot(), data.temperature_c.iloc[0]
    lines = ax.plot(data.time_s, data.filter(like="record_"), color="0.75", lw=0.4)
    lines[0].set_label(f"simulated records, {degrees(temperature_c)}")
    ax.plot(data.time_s, data.mean_pn, color="black", lw=0.8, label="their mean")
    label = f"exponential, $t_r$ = {1000 * data.rise_time_s.iloc[0]:.0f} ms"
    ax.plot(data.time_s, data.exponential_pn, color=colours[temperature_c], lw=1.5, label=label)
    ax.set(xlabel="Time (s)", ylabel="Force (pN)")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, labelspacing=0.2)
    return figure


def _rates(data: pd.DataFrame, colours: Colours) -> Figure:
    figure, studies = new_figure(PAGE, 2.7), list(data.study.unique())
    for ax, name in zip(figure.subplots(1, len(RATES)), RATES, strict=True):
        for place, study in enumerate(studies):
            colour, marker, label = _STUDIES[study]
            fits = data[(data.study == study) & (data.parameter == name)]
            aside = place - 0.3 + 0.3 * (np.arange(len(fits)) * 0.618 % 1)
            ax.plot(aside, fits.rate_per_s, "o", ms=2.2, mew=0, color=colour, alpha=0.7)
            mean, sd = fits.rate_per_s.mean(), np.nan_to_num(fits.rate_per_s.std())
            ax.errorbar(
                place + 0.2, mean, sd, fmt=marker, ms=4, capsize=2, color=colour, label=label
            )
            truth = fits.truth.iloc[0]
            ax.hlines(truth, place - 0.5, place + 0.5, "black", "--", lw=0.8, label="true value")
        ax.set(title=symbol(name), xticks=[], xlim=(-0.5, len(studies) - 0.5), ylim=(0, None))
    figure.axes[0].set_ylabel(f"Rate at {degrees(data.temperature_c.iloc[0])} (1/s)")
    legend_once(figure, figure.axes[0], loc="outside lower center", ncols=3)
    return figure


def _duty_panel(ax: Axes, data: pd.DataFrame, colours: Colours) -> None:
    for (series, study, temperature_c), rows in data.groupby(["series", "study", "temperature_c"]):
        colour, at = colours[temperature_c], degrees(temperature_c)
        if series == "truth":
            ax.plot(rows.f0_pn, rows.duty_ratio, label="true value", **_STAR)
        elif series == "estimate":
            colour, marker, label = _STUDIES.get(study, (colour, "o", f"estimate, {at}"))
            errors = rows.duty_ratio_sd.fillna(0), rows.f0_sd_pn.fillna(0)
            ax.errorbar(
                rows.f0_pn,
                rows.duty_ratio,
                *errors,
                marker,
                ms=4,
                capsize=2,
                color=colour,
                label=label,
            )
        else:
            dashed = series == "adiabatic"
            label = f"{'$y^* = 0$' if dashed else 'mean field'}, {at}"
            ax.plot(
                rows.f0_pn,
                rows.duty_ratio,
                "--" if dashed else "-",
                lw=1,
                color=colour,
                label=label,
            )
    ax.set(xlabel="Motor force $f_0$ (pN)", ylabel="Duty ratio $r$")


def _duty_ratios(data: pd.DataFrame, colours: Colours) -> Figure:
    figure = new_figure(PAGE, 2.8)
    whole, near = axes = figure.subplots(1, 2)
    for ax in axes:
        _duty_panel(ax, data, colours)
    whole.set_ylim(0, 1)
    points = data[data.series.isin(["truth", "estimate"])]
    for set_limits, values, sd in (
        (near.set_xlim, points.f0_pn, points.f0_sd_pn),
        (near.set_ylim, points.duty_ratio, points.duty_ratio_sd),
    ):
        margin = 1.5 * np.nanmax([*sd, 0.01 * values.max()])
        set_limits(values.min() - margin, values.max() + margin)
    legend_once(figure, whole, loc="outside right center")
    letter(axes)
    return figure


def _counts(data: pd.DataFrame, colours: Colours) -> Figure:
    figure = new_figure(PAGE, 2.6)
    axes = figure.subplots(1, 3, sharex=True, sharey=True)
    data = data.assign(difference=data.simulated - data.van_kampen)
    highest, widest = data[["simulated", "van_kampen"]].max(axis=None), data.difference.abs().max()
    shades = {"cmap": sns.color_palette("mako_r", as_cmap=True), "vmin": 0, "vmax": highest}
    panels = {
        "simulated": (f"Simulated, {degrees(data.temperature_c.iloc[0])}", shades),
        "van_kampen": ("Van Kampen", shades),
        "difference": ("(a) − (b)", {"cmap": "vlag", "vmin": -widest, "vmax": widest}),
    }
    meshes = []
    for ax, (column, (title, scale)) in zip(axes, panels.items(), strict=True):
        grid = data.pivot(index="n2", columns="n1", values=column)
        meshes.append(ax.pcolormesh(grid.columns, grid.index, grid, rasterized=True, **scale))
        ax.set_title(title, loc="right")
        ax.set_xlabel("Motors in A$_1$, $n_1$")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(5, integer=True))
    axes[0].set_ylabel("Motors in A$_2$, $n_2$")
    figure.colorbar(meshes[1], label="$P(n_1, n_2)$")
    figure.colorbar(meshes[2], label="Difference")
    letter(axes)
    return figure


def _along(curve: pd.DataFrame, column: str) -> tuple[pd.Series, pd.Series]:
    """k1 and `column`, with a break wherever the curve of twins jumps to another stretch."""
    steps = np.log(curve.k1).diff()
    return curve.k1, curve[column].mask(steps > 3 * steps.median())


def _twins(data: pd.DataFrame, colours: Colours) -> Figure:
    figure, colour = new_figure(PAGE, 3.8), METHOD_COLOURS["histogram"]
    axes = figure.subplot_mosaic(
        [[*RATES[1:3], "loss"], [*RATES[3:], "loss"]], width_ratios=(1, 1, 1.25)
    )
    curve, fits, truth = (data[data.series == series] for series in ("twin", "fit", "truth"))
    for name in RATES[1:]:
        ax = axes[name]
        for _, own in data[data.series == "fitted_twin"].groupby("dataset"):
            ax.plot(*_along(own, name), color="0.75", lw=0.5, label="twins of each data set's fit")
        ax.plot(*_along(curve, name), color="black", lw=1, label="twins of the truth")
        ax.plot(
            fits.k1, fits[name], "o", ms=2.5, mew=0, color=colour, label="fits to one temperature"
        )
        ax.plot(truth.k1, truth[name], label="true value", **_STAR)
        ax.set_ylabel(symbol(name, with_unit=True))
    losses = axes["loss"]
    for temperature_c, rows in list(data[data.series == "loss"].groupby("temperature_c"))[::-1]:
        losses.plot(
            *_along(rows, "loss"), color=colours[temperature_c], label=degrees(temperature_c)
        )
    losses.axvline(truth.k1.iloc[0], color="black", lw=0.6, ls=":", label="true $k_1$")
    losses.set(yscale="log", ylabel="Loss at each temperature")
    losses.legend(loc="center")
    for name in (*RATES[3:], "loss"):
        axes[name].set_xlabel(symbol("k1", with_unit=True))
    legend_once(figure, axes["k2"], loc="outside lower center", ncols=4)
    letter(axes[name] for name in (*RATES[1:], "loss"))
    return figure


DRAWINGS: dict[str, Callable[[pd.DataFrame, Colours], Figure]] = {
    "figure_01": draw_scheme,
    "figure_03": _records,
    "figure_04": draw_curves,
    "figure_05": _rates,
    "figure_06": draw_curves,
    "figure_07": _rates,
    "figure_08": _duty_ratios,
    "figure_09": _counts,
    "figure_10": draw_curves,
    "figure_11": draw_curves,
    "figure_12": _duty_ratios,
    "figure_twins": _twins,
}
