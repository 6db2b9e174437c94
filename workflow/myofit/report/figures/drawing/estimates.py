"""The estimates' intervals, and the correlations of their errors."""

from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame, Series

from myofit.report.style import (
    COLUMN,
    DIVERGING,
    METHOD_COLOURS,
    PAGE,
    Colours,
    by_condition,
    columns_that_fit,
    dodge,
    letter,
    literal,
    log_limits,
    new_figure,
    nothing_to_draw,
    open_ends,
    parameter_label,
    plain_log_ticks,
)
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import in_condition, is_instrumental, symbol, words
from myofit.results.table_conventions import at_reference, without_void_intervals
from myofit.support.plotting.theme import page_width, small_type, type_scale

_SHOWN_DATASETS = 20  # The lines of more would merge within a row.
_WIDEST_RATIO = 30  # An end beyond this runs off the panel, so that it cannot flatten the others.
_MOST_NUMBERED = 9  # With more parameters, a cell is too small for its number.
_LEAST_ROWS_FOR_BAR = 4  # With fewer, the empty half of the square has no room for a colour bar.
_COUPLING = "coupling"  # The one effect of the rig whose error goes with the motors' own.


def _is_scale(values: Series) -> Series:
    """Tell which values a ratio can be taken to. An absent effect is zero or infinite."""
    return values.between(0, np.inf, inclusive="neither")


def gather(study: FittedStudy) -> DataFrame:
    """Tabulate two series: each data set's "interval", and each pair's "correlation".

    An interval is drawn `relative_to` the true value, or to the estimate if there is no truth. The
    table has the rig's effects too, though they are not drawn.
    """
    reference = study.conditions[0]
    keys = ["parameter", "temperature_c", "condition", "concentrations"]
    estimates = at_reference(study.estimates)
    relative_to = estimates.truth.where(estimates.truth.notna(), estimates.estimate)
    scales = estimates.assign(relative_to=relative_to)
    scales = scales[_is_scale(scales.relative_to)]
    shown = without_void_intervals(study.intervals).query(f"dataset < {_SHOWN_DATASETS}")
    intervals = scales[[*keys, "truth", "relative_to"]].merge(shown, on=keys)
    intervals["parameter"] = in_condition(intervals, reference)
    series = [intervals.assign(series="interval"), study.correlations.assign(series="correlation")]
    return pd.concat(series).assign(reference=reference)


def remark(study: FittedStudy) -> str:
    """Explain the several lines of a row, and the letters in the correlations, if there are any."""
    sentences = []
    if study.datasets > 1:
        sentences.append("Each line is one data set.")
    if len(study.conditions) > 1 and not study.correlations.empty:
        sentences.append("In the correlations, a letter stands for that panel’s condition.")
    return " ".join(sentences)


def _ratios(intervals: DataFrame) -> DataFrame:
    """Divide each estimate and both ends of its interval by the row's `relative_to`."""
    values = intervals[["estimate", "ci_low", "ci_high"]].astype(float)
    return values.div(intervals.relative_to.astype(float), axis=0)


def _ratio_limits(intervals: DataFrame) -> np.ndarray:
    """Return the limits of an axis that shows 1, and every ratio that is not too far from it."""
    ratios = _ratios(intervals).to_numpy()
    near = ratios[(ratios > 1 / _WIDEST_RATIO) & (ratios < _WIDEST_RATIO)]
    return log_limits([1.0, *near])


def _draw_intervals(ax: Axes, intervals: DataFrame, limits: np.ndarray) -> None:
    """Draw one condition's intervals: a row for each quantity, with a line for each data set."""
    quantities = intervals.drop_duplicates("parameter")
    parameters = list(quantities.parameter)
    datasets = intervals.dataset.max() + 1
    y = intervals.parameter.map(parameters.index) + dodge(intervals.dataset, datasets, width=0.7)
    colour = METHOD_COLOURS[intervals.method.iloc[0]]
    dot_size = 4 if datasets == 1 else 2

    ax.set(xscale="log", xlim=limits)
    ratios = _ratios(intervals)
    visible = ratios.clip(*ax.get_xlim())
    ax.hlines(y, visible.ci_low, visible.ci_high, colour, lw=dot_size / 3)
    resolved = ratios.estimate.mask(intervals.resolved.eq(False))
    ax.plot(resolved, y, "o", ms=dot_size, color=colour)
    for height, low, high in zip(y, ratios.ci_low, ratios.ci_high, strict=True):
        open_ends(ax, height, low, high, colour)
    ax.axvline(1, color="black", lw=0.5, zorder=0)
    ax.set_ylim(len(parameters) - 0.4, -0.6)
    ax.set_yticks(range(len(parameters)), [parameter_label(row) for row in quantities.itertuples()])
    plain_log_ticks(ax.xaxis, most=4)


def _short_label(parameter: str, conditions: list[str]) -> str:
    """Label a parameter by its symbol, and any condition but the first by its panel's letter."""
    name, _, condition = parameter.partition("@")
    label = words(name) if name == _COUPLING else symbol(name)
    if condition not in conditions[1:]:
        return label
    panel = ascii_lowercase[conditions.index(condition) % len(ascii_lowercase)]
    return f"{label} ({panel})"


def _draw_correlations(
    ax: Axes, pairs: DataFrame, parameters: list[str], conditions: list[str]
) -> None:
    """Draw the triangle below the diagonal of these parameters' correlation matrix."""
    rows = parameters[1:]
    columns = parameters[:-1]
    square = pairs.pivot(index="parameter", columns="other", values="correlation")
    # Adding zero turns a rounded −0.0 into 0.0.
    matrix = square.loc[rows, columns].to_numpy(float).round(1) + 0.0
    numbers = np.char.replace(np.char.mod("%.1f", matrix), "-", "−")
    numbered = len(parameters) <= _MOST_NUMBERED
    has_bar = len(rows) >= _LEAST_ROWS_FOR_BAR
    ax.set_title("" if has_bar else "Correlation", loc="right")
    sns.heatmap(
        matrix,
        mask=np.tri(len(matrix)) == 0,
        vmin=-1,
        vmax=1,
        cmap=DIVERGING,
        annot=numbers if numbered else False,
        fmt="",
        annot_kws={"size": small_type()},
        linewidths=0.5,
        square=True,
        xticklabels=[_short_label(parameter, conditions) for parameter in columns],
        yticklabels=[_short_label(parameter, conditions) for parameter in rows],
        cbar=has_bar,
        cbar_ax=ax.inset_axes((0.5, 0.92, 0.48, 0.04)) if has_bar else None,
        cbar_kws={"orientation": "horizontal", "label": "Correlation", "ticks": [-1, 0, 1]},
        ax=ax,
    )
    fits_under_cell = numbered and all(len(parameter) <= len("km1") for parameter in columns)
    ax.tick_params(length=0, labelsize=small_type(), labelrotation=0)
    ax.tick_params(axis="x", labelrotation=0 if fits_under_cell else 90)
    ax.set_anchor("N")


def _divided_figure(intervals_height: float, square_side: float) -> tuple[Figure, Any]:
    """Start a figure with two subfigures, for the intervals and for the square of correlations.

    The square goes beside the intervals, or under them on a narrow page.
    """
    if columns_that_fit(2, least_width=3) == 2:
        figure = new_figure(PAGE, max(intervals_height, min(square_side, PAGE / 2)))
        return figure, figure.subfigures(1, 2, width_ratios=(1.15, 1))
    square_side = min(square_side, page_width() / type_scale())
    figure = new_figure(PAGE, intervals_height + square_side)
    return figure, figure.subfigures(2, height_ratios=(intervals_height, square_side))


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw a panel of intervals for each condition, and one of any correlations."""
    intervals = data[data.series == "interval"]
    intervals = intervals[~intervals.parameter.map(is_instrumental).astype(bool)]
    if intervals.empty:
        return nothing_to_draw()
    conditions = by_condition(intervals, data.reference.iloc[0])
    pairs = data[data.series == "correlation"]
    correlated = [
        parameter
        for parameter in pairs.parameter.unique()
        if parameter == _COUPLING or not is_instrumental(parameter)
    ]
    has_square = len(correlated) > 1

    heights = [0.45 + 0.22 * rows.parameter.nunique() for rows in conditions.values()]
    height = 0.3 + sum(heights)
    if has_square:
        figure, (for_intervals, for_square) = _divided_figure(height, 0.6 + 0.33 * len(correlated))
    else:
        figure = new_figure(1.4 * COLUMN, height)
        for_intervals = figure

    axes = list(for_intervals.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0])
    limits = _ratio_limits(intervals)
    for ax, (condition, rows) in zip(axes, conditions.items(), strict=True):
        _draw_intervals(ax, rows, limits)
        ax.set_title(literal(condition), loc="right")
    scale = "true value" if intervals.truth.notna().any() else "estimate"
    axes[-1].set_xlabel(f"Ratio to the {scale}")
    if has_square:
        axes.append(for_square.add_subplot())
        _draw_correlations(axes[-1], pairs, correlated, list(conditions))
    if len(axes) > 1:
        letter(axes)
    return figure
