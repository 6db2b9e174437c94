"""Data beside the fitted model, with what is left over below."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from myofit.plots.style import COLUMN, PAGE, Colours, degrees, letter, new_figure, nothing_to_draw

# By check: the labels of x, of the data and of what is left over.
_LABELS = {
    "rise": ("Time (s)", "Mean force (pN)", "Residual\n(pN)"),
    "histogram": ("Force (pN)", "Probability density (1/pN)", "Residual\n(1/pN)"),
    "spectrum": ("Frequency (Hz)", "Power (pN²/Hz)", "Data / fit"),
}
_MOST_MARKERS = 60


def _over_fit(top: Axes, below: Axes, check: str, curves: pd.DataFrame, colours: Colours) -> None:
    level = float(check == "spectrum")
    for temperature_c, curve in curves.groupby("temperature_c"):
        colour, every = (
            colours[temperature_c],
            -(-len(curve) // _MOST_MARKERS) if check == "rise" else 1,
        )
        top.plot(
            curve.x, curve.observed, "o", ms=3.2, mew=0, color=colour, alpha=0.85, markevery=every
        )
        top.plot(curve.x, curve.fitted, color="black", lw=0.7)
        scale = curve.fitted if level else 1.0
        band = 2 * curve.error / scale
        below.fill_between(curve.x, level - band, level + band, color=colour, alpha=0.15, lw=0)
        below.plot(curve.x, level + (curve.observed - curve.fitted) / scale, color=colour, lw=0.8)
    below.axhline(level, color="black", lw=0.5)
    below.set(xlabel=_LABELS[check][0], ylabel=_LABELS[check][2])
    noise_free = check == "rise" and curves.error.eq(0).all()
    top.set(ylabel="Noise-free mean force (pN)" if noise_free else _LABELS[check][1])
    top.tick_params(labelbottom=False)
    if level:
        top.set(xscale="log", yscale="log")


def _whiteness(ax: Axes, curves: pd.DataFrame, colours: Colours) -> None:
    for rank, (temperature_c, curve) in enumerate(curves.groupby("temperature_c")):
        lags_ms = 1000 * curve.x * 1.06**rank  # A little apart, so that no bar hides another.
        ax.errorbar(
            lags_ms, curve.observed, 2 * curve.error, fmt="o", ms=3, color=colours[temperature_c]
        )
    ax.axhline(0, color="black", lw=0.5)
    ax.set(xscale="log", xlabel="Lag (ms)", ylabel="Correlation of the innovations")


def draw_curves(curves: pd.DataFrame, colours: Colours) -> Figure:
    """A column for each check in `curves`."""
    curves = curves[np.isfinite(curves.observed.astype(float))]
    checks = list(curves.check.unique())
    if not checks:
        return nothing_to_draw()
    figure = new_figure(PAGE if len(checks) > 1 else COLUMN, 3.5)
    grid, tops = figure.add_gridspec(2, len(checks), height_ratios=(3, 1)), []
    for column, check in enumerate(checks):
        rows = curves[curves.check == check]
        tops.append(
            figure.add_subplot(grid[:, column] if check == "whiteness" else grid[0, column])
        )
        if check == "whiteness":
            _whiteness(tops[-1], rows, colours)
        else:
            _over_fit(
                tops[-1], figure.add_subplot(grid[1, column], sharex=tops[-1]), check, rows, colours
            )
    handles = [
        Line2D([], [], marker="o", ms=4, ls="", color=colours[t], label=degrees(t))
        for t in sorted(curves.temperature_c.unique(), reverse=True)
    ]
    handles.append(Line2D([], [], color="black", lw=0.7, label="fit"))
    corner: Any = {"rise": "lower right", "spectrum": "lower left"}.get(checks[0], "upper right")
    tops[0].legend(handles=handles, loc=corner, handlelength=1.2)
    if len(checks) > 1:
        letter(tops)
    figure.align_ylabels()
    return figure
