"""Data beside the fitted model, with what is left over below."""

import math
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.goodness import by_chance
from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    COLUMN,
    PAGE,
    Colours,
    columns_that_fit,
    degrees,
    key,
    legend_below,
    letter,
    literal,
    new_figure,
    nothing_to_draw,
)
from myofit.results.fitted_study import FittedStudy
from myofit.results.labels import doses

# By check: the labels of x, of the data and of what is left over.
_LABELS = {
    "rise": ("Time (s)", "Mean force (pN)", "Residual\n(pN)"),
    "histogram": ("Force (pN)", "Probability density (1/pN)", "Residual\n(1/pN)"),
    "spectrum": ("Frequency (Hz)", "Power (pN²/Hz)", "Data / fit"),
}
_CORNERS: dict[str, Any] = {"rise": "lower right", "spectrum": "lower left"}
_MOST_MARKERS = 60
_MOST_INSIDE, _LONGEST_INSIDE = 3, 16  # A legend of more series or letters goes under the figure.


def _curves(checks: list[str], result: FittedStudy) -> DataFrame:
    curves = result.curves
    return curves[curves.check.isin(checks)]


def _histogram(ax: Axes, curve: DataFrame, colour: Any) -> None:
    """`x` has the centres of the bins."""
    centres = curve.x.to_numpy(float)
    middles = (centres[1:] + centres[:-1]) / 2
    edges = [2 * centres[0] - middles[0], *middles, 2 * centres[-1] - middles[-1]]
    style: dict[str, Any] = {"element": "step", "color": colour, "alpha": 0.1, "lw": 1}
    sns.histplot(x=centres, weights=curve.observed.to_numpy(float), bins=edges, ax=ax, **style)


def _over_fit(top: Axes, below: Axes, check: str, curves: DataFrame, colours: dict) -> None:
    level = float(check == "spectrum")
    for series, curve in curves.groupby("series"):
        colour = colours[series]
        if check == "histogram" and len(curve) > 1:
            _histogram(top, curve, colour)
        else:
            every = math.ceil(len(curve) / _MOST_MARKERS) if check == "rise" else 1
            dots: dict[str, Any] = {"ms": 3.2, "mew": 0, "alpha": 0.85, "markevery": every}
            top.plot(curve.x, curve.observed, "o", color=colour, **dots)
        top.plot(curve.x, curve.fitted, color="black", lw=0.7, zorder=3)
        scale = curve.fitted if level else 1.0
        band = 2 * curve.error / scale
        below.fill_between(curve.x, level - band, level + band, color=colour, alpha=0.15, lw=0)
        below.plot(curve.x, level + (curve.observed - curve.fitted) / scale, color=colour, lw=0.8)
    below.axhline(level, color="black", lw=0.5)
    below.set(xlabel=_LABELS[check][0], ylabel=_LABELS[check][2])
    noise_free = check == "rise" and curves.error.eq(0).all()
    top.set(xlabel="", ylabel="Noise-free mean force (pN)" if noise_free else _LABELS[check][1])
    top.tick_params(labelbottom=False)
    if level:
        top.set(xscale="log", yscale="log")


def _whiteness(ax: Axes, curves: DataFrame, colours: dict) -> None:
    """Estimator 1 stored the correlation of its prediction errors, whose fitted value is zero."""
    of_errors = not curves.fitted.any()
    for rank, (series, curve) in enumerate(curves.groupby("series")):
        lags_ms = 1000 * curve.x * 1.06 ** (rank * of_errors)  # So that no bar hides another.
        ax.errorbar(lags_ms, curve.observed, 2 * curve.error, fmt="o", ms=3, color=colours[series])
        ax.plot(lags_ms, curve.fitted, color="black", lw=0.7, zorder=3)
    label = "Correlation of the prediction errors" if of_errors else "Autocorrelation of the force"
    ax.set(xscale="log", xlabel="Lag (ms)", ylabel=label)


def _in_series(curves: DataFrame, colours: Colours) -> tuple[DataFrame, dict[str, Any]]:
    """With each curve's `row` of panels and its `series` in the legend; and the series' colours.

    The colours tell temperatures apart, unless there are concentrations to tell apart.
    """
    if "concentrations" not in curves or not curves.concentrations.any():
        warmest_first = sorted(curves.temperature_c.unique(), reverse=True)
        series = curves.assign(
            row=curves.condition.map(literal), series=curves.temperature_c.map(degrees)
        )
        return series, {degrees(t): colours[t] for t in warmest_first}
    rows = list(map(degrees, curves.temperature_c, curves.condition))
    names = {text: literal(doses(text)) for text in curves.concentrations.unique()}
    shades = dict(zip(names.values(), sns.color_palette("viridis", len(names)), strict=True))
    return curves.assign(row=rows, series=curves.concentrations.map(names)), shades


def draw_curves(curves: DataFrame, colours: Colours) -> Figure:
    """A column for each check in `curves` if the page has room, and a row for each condition."""
    curves = curves[np.isfinite(curves.observed.astype(float))]
    if curves.empty:
        return nothing_to_draw()
    curves, shades = _in_series(curves, colours)
    checks = [c for c in (*_LABELS, "whiteness") if c in set(curves.check)]
    cells = list(product(curves.row.unique(), checks))
    columns = columns_that_fit(len(checks), least_width=2.5)
    rows = math.ceil(len(cells) / columns)
    figure = new_figure(
        PAGE if columns > 1 else COLUMN, 0.4 + (2.4 if columns < len(checks) else 3.1) * rows
    )
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=(3, 1) * rows)
    tops = []
    for index, (condition, check) in enumerate(cells):
        own = curves[(curves.row == condition) & (curves.check == check)]
        if own.empty:
            continue
        row, column = 2 * (index // columns), index % columns
        if check == "whiteness":
            top = figure.add_subplot(grid[row : row + 2, column])
            _whiteness(top, own, shades)
        else:
            top = figure.add_subplot(grid[row, column])
            _over_fit(
                top, figure.add_subplot(grid[row + 1, column], sharex=top), check, own, shades
            )
        top.set_title(condition, loc="right")
        tops.append(top)
    handles = [key(name, marker="o", ls="", color=colour) for name, colour in shades.items()]
    handles.append(key("fit", color="black", lw=0.7))
    if len(shades) > _MOST_INSIDE or max(map(len, shades)) > _LONGEST_INSIDE:
        legend_below(figure, handles)
    else:
        tops[0].legend(
            handles=handles, loc=_CORNERS.get(checks[0], "upper right"), handlelength=1.2
        )
    if len(tops) > 1:
        letter(tops)
    figure.align_ylabels()
    return figure


def _correlation(result: FittedStudy) -> str:
    if result.estimator_version > 1:
        return "That correlation is the force’s own, in the records and in simulated ones (black)."
    return (
        "That correlation is of the model’s errors in predicting each sample from those before it, "
        "and should be zero at every lag."
    )


FIT = Plot(
    **listed("fit"),
    title="Fit",
    remark=by_chance,
    worth_showing=lambda study: not study.curves.empty,
    section="fit",
    data=partial(_curves, ["rise", "histogram"]),
    draw=draw_curves,
)
RESIDUALS = Plot(
    **listed("residuals"),
    title="Fluctuations",
    remark=_correlation,
    section="fluctuations",
    worth_showing=lambda study: not study.curves.empty,
    data=partial(_curves, ["spectrum", "whiteness"]),
    draw=draw_curves,
)
