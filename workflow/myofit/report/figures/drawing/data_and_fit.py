"""The data beside the fitted model, with the residual under each panel.

The figures "fit" and "residuals" and four of the paper's are all drawn here, from rows of
curves.csv. They differ only in which checks they show.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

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
    shades,
)
from myofit.report.text.goodness import by_chance
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import doses


class _Labels(NamedTuple):
    """The labels of a check's x axis, of its upper panel, and of its lower panel."""

    x: str
    data: str
    residual: str


_LABELS = {
    "rise": _Labels("Time (s)", "Mean force (pN)", "Residual\n(pN)"),
    "histogram": _Labels("Force (pN)", "Probability density (1/pN)", "Residual\n(1/pN)"),
    "spectrum": _Labels("Frequency (Hz)", "Power (pN²/Hz)", "Data / fit"),
}
# The corner that a check's curves leave free for a legend. For any other it is the upper right.
_FREE_CORNERS: dict[str, Any] = {"rise": "lower right", "spectrum": "lower left"}
# A legend with more series than this, or with longer labels, would hide curves. It goes below.
_MOST_SERIES_INSIDE = 3
_MOST_LETTERS_INSIDE = 16
_MOST_MARKERS = 60  # Along a rise. More would merge into a band.
_LAG_SHIFT = 1.06  # The factor on the lags of each further series, so that no bar hides another.


def gather(study: FittedStudy, checks: Sequence[str]) -> DataFrame:
    """Take the rows of curves.csv that belong to these checks."""
    return study.curves[study.curves.check.isin(checks)]


def remark_on_fit(study: FittedStudy) -> str:
    """Say whether the gaps between the data and the curves are within chance."""
    return by_chance(study)


def remark_on_correlation(study: FittedStudy) -> str:
    """Say which correlation is shown, since results of estimator version 1 stored another."""
    if study.estimator_version > 1:
        return "That correlation is the force’s own, in the records and in simulated ones (black)."
    return (
        "That correlation is of the model’s errors in predicting each sample from those before it, "
        "and should be zero at every lag."
    )


def _draw_observed(ax: Axes, check: str, curve: DataFrame, colour: Any) -> None:
    """Draw one series of data: a histogram as steps, and anything else as dots."""
    if check == "histogram" and len(curve) > 1:
        centres = curve.x.to_numpy(float)
        inner_edges = (centres[1:] + centres[:-1]) / 2
        edges = [2 * centres[0] - inner_edges[0], *inner_edges, 2 * centres[-1] - inner_edges[-1]]
        heights = curve.observed.to_numpy(float)
        ax.stairs(heights, edges, fill=True, color=colour, alpha=0.1, lw=0)
        ax.stairs(heights, edges, color=colour, lw=1)
    else:
        stride = math.ceil(len(curve) / _MOST_MARKERS) if check == "rise" else 1
        dots: dict[str, Any] = {"ms": 3.2, "mew": 0, "alpha": 0.85, "markevery": stride}
        ax.plot(curve.x, curve.observed, "o", color=colour, **dots)


def _draw_check(
    upper: Axes, lower: Axes, check: str, curves: DataFrame, series_colours: dict[str, Any]
) -> None:
    """Draw the data and the fit in the upper panel, and the residual in the lower one.

    A spectrum spans decades, so its axes are logarithmic and its residual is a ratio.
    """
    is_ratio = check == "spectrum"
    perfect = 1.0 if is_ratio else 0.0  # The residual of a perfect fit.
    for series, curve in curves.groupby("series"):
        colour = series_colours[str(series)]
        _draw_observed(upper, check, curve, colour)
        upper.plot(curve.x, curve.fitted, color="black", lw=0.7, zorder=3)
        scale = curve.fitted if is_ratio else 1.0
        band = 2 * curve.error / scale
        residual = perfect + (curve.observed - curve.fitted) / scale
        lower.fill_between(curve.x, perfect - band, perfect + band, color=colour, alpha=0.15, lw=0)
        lower.plot(curve.x, residual, color=colour, lw=0.8)
    labels = _LABELS[check]
    lower.axhline(perfect, color="black", lw=0.5)
    lower.set(xlabel=labels.x, ylabel=labels.residual)
    noise_free = check == "rise" and curves.error.eq(0).all()
    upper.set(xlabel="", ylabel="Noise-free mean force (pN)" if noise_free else labels.data)
    upper.tick_params(labelbottom=False)
    if is_ratio:
        upper.set(xscale="log", yscale="log")


def _draw_correlation(ax: Axes, curves: DataFrame, series_colours: dict[str, Any]) -> None:
    """Draw the check "whiteness": the correlation at each lag, with two standard errors."""
    # Estimator version 1 stored the correlation of its prediction errors, which should be zero.
    of_errors = not curves.fitted.any()
    for rank, (series, curve) in enumerate(curves.groupby("series")):
        shift = _LAG_SHIFT**rank if of_errors else 1.0
        lags_ms = 1000 * curve.x * shift
        colour = series_colours[str(series)]
        ax.errorbar(lags_ms, curve.observed, yerr=2 * curve.error, fmt="o", ms=3, color=colour)
        ax.plot(lags_ms, curve.fitted, color="black", lw=0.7, zorder=3)
    label = "Correlation of the prediction errors" if of_errors else "Autocorrelation of the force"
    ax.set(xscale="log", xlabel="Lag (ms)", ylabel=label)


def _assign_series(curves: DataFrame, colours: Colours) -> tuple[DataFrame, dict[str, Any]]:
    """Add each curve's panel `title` and its `series` in the legend, and colour the series.

    The series are the temperatures. If concentrations were varied, the series are those instead,
    and each temperature gets its own panels.
    """
    if "concentrations" not in curves or not curves.concentrations.any():
        curves = curves.assign(
            title=curves.condition.map(literal), series=curves.temperature_c.map(degrees)
        )
        warmest_first = sorted(curves.temperature_c.unique(), reverse=True)
        return curves, {degrees(temperature): colours[temperature] for temperature in warmest_first}
    series_of = {text: literal(doses(text)) for text in curves.concentrations.unique()}
    curves = curves.assign(
        title=list(map(degrees, curves.temperature_c, curves.condition)),
        series=curves.concentrations.map(series_of),
    )
    return curves, dict(zip(series_of.values(), shades(len(series_of)), strict=True))


def _add_legend(figure: Figure, ax: Axes, check: str, series_colours: dict[str, Any]) -> None:
    """Put the legend into the panel `ax`, which shows `check`, or below if it is too large."""
    handles = [
        key(series, marker="o", ls="", color=colour) for series, colour in series_colours.items()
    ]
    handles.append(key("fit", color="black", lw=0.7))
    longest = max(map(len, series_colours))
    if len(series_colours) > _MOST_SERIES_INSIDE or longest > _MOST_LETTERS_INSIDE:
        legend_below(figure, handles)
    else:
        ax.legend(handles=handles, loc=_FREE_CORNERS.get(check, "upper right"), handlelength=1.2)


def draw(curves: DataFrame, colours: Colours) -> Figure:
    """Draw a row for each condition, with a column for each check if the page has room."""
    curves = curves[np.isfinite(curves.observed.astype(float))]
    if curves.empty:
        return nothing_to_draw()
    curves, series_colours = _assign_series(curves, colours)
    checks = [check for check in (*_LABELS, "whiteness") if check in set(curves.check)]
    cells = list(product(curves.title.unique(), checks))
    columns = columns_that_fit(len(checks), least_width=2.5)
    rows = math.ceil(len(cells) / columns)
    row_height = 2.4 if columns < len(checks) else 3.1
    figure = new_figure(PAGE if columns > 1 else COLUMN, 0.4 + row_height * rows)
    # Each cell is two rows of the grid: a tall one for the data and a low one for the residual.
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=(3, 1) * rows)

    upper_panels = []
    for index, (title, check) in enumerate(cells):
        shown = curves[(curves.title == title) & (curves.check == check)]
        if shown.empty:
            continue
        row, column = divmod(index, columns)
        if check == "whiteness":
            upper = figure.add_subplot(grid[2 * row : 2 * row + 2, column])
            _draw_correlation(upper, shown, series_colours)
        else:
            upper = figure.add_subplot(grid[2 * row, column])
            lower = figure.add_subplot(grid[2 * row + 1, column], sharex=upper)
            _draw_check(upper, lower, check, shown, series_colours)
        upper.set_title(title, loc="right")
        upper_panels.append(upper)

    _add_legend(figure, upper_panels[0], checks[0], series_colours)
    if len(upper_panels) > 1:
        letter(upper_panels)
    figure.align_ylabels()
    return figure
