"""The estimates' intervals, and the correlations of their errors."""

from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    COLUMN,
    DIVERGING,
    METHOD_COLOURS,
    PAGE,
    Colours,
    by_condition,
    columns_that_fit,
    letter,
    literal,
    new_figure,
    nothing_to_draw,
    open_ends,
    parameter_label,
    plain_log_ticks,
)
from myofit.results.fitted_study import FittedStudy
from myofit.results.names import in_condition, is_instrumental, symbol, words
from myofit.results.tables import at_reference
from myofit.support.theme import page_width, small_type, type_scale

_SHOWN_DATASETS = 20
_WIDEST_RATIO = 30
_MOST_NUMBERED = 9  # With more parameters, a cell is too small for its number.
_COUPLING = "coupling"  # The one effect of the rig whose error goes with the motors' own.


def _data(result: FittedStudy) -> DataFrame:
    """Intervals relative to the truth, or without one to the estimate; and the correlations.

    The rig's sizes are in the table too, but are not drawn.
    """
    place = ["parameter", "temperature_c", "condition", "concentrations"]
    pooled = at_reference(result.estimates)
    known = pooled.truth.between(0, np.inf, inclusive="neither")
    scales = pooled.assign(relative_to=pooled.truth.where(known, pooled.estimate))
    # A ratio to a size of nothing, or to an infinite corner frequency, would say nothing.
    scales = scales[scales.relative_to.between(0, np.inf, inclusive="neither")]
    scales = scales[known[scales.index] | scales.truth.isna()]
    sets = result.intervals.query(f"dataset < {_SHOWN_DATASETS}")
    intervals = scales[[*place, "truth", "relative_to"]].merge(sets, on=place)
    intervals["parameter"] = in_condition(intervals, result.conditions[0])
    correlations = result.correlations.assign(series="correlation")
    table = pd.concat([intervals.assign(series="interval"), correlations])
    return table.assign(reference=result.conditions[0])


def _ratios(rows: DataFrame) -> DataFrame:
    values = rows[["estimate", "ci_low", "ci_high"]].astype(float)
    return values.div(rows.relative_to.astype(float), axis=0)


def _limits(ratios: DataFrame) -> np.ndarray:
    """An end that is open, or very far, runs off the panel and leaves the scale to the rest."""
    inside = ratios.where((ratios > 1 / _WIDEST_RATIO) & (ratios < _WIDEST_RATIO))
    logs = np.log([1.0, *inside.stack().dropna()])
    margin = max(np.ptp(logs) / 10, 0.01)
    return np.exp([logs.min() - margin, logs.max() + margin])


def _intervals(ax: Axes, rows: DataFrame, limits: np.ndarray) -> None:
    named = rows.drop_duplicates("parameter")
    names, sets = list(named.parameter), rows.dataset.max() + 1
    place = rows.parameter.map(names.index) + 0.7 * ((rows.dataset + 0.5) / sets - 0.5)
    ratios = _ratios(rows)
    ax.set(xscale="log", xlim=limits)
    ends = ratios.clip(*ax.get_xlim())
    colour, size = METHOD_COLOURS[rows.method.iloc[0]], 4 if sets == 1 else 2
    ax.hlines(place, ends.ci_low, ends.ci_high, colour, lw=size / 3)
    ax.plot(ratios.estimate.mask(rows.resolved.eq(False)), place, "o", ms=size, color=colour)
    for height, low, high in zip(place, ratios.ci_low, ratios.ci_high, strict=True):
        open_ends(ax, height, low, high, colour)
    ax.axvline(1, color="black", lw=0.5, zorder=0)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.set_yticks(range(len(names)), [parameter_label(row) for row in named.itertuples()])
    plain_log_ticks(ax.xaxis, most=4)


def _short_name(parameter: str, conditions: list[str]) -> str:
    """Another condition than the first is given by the letter of its panel."""
    name, _, condition = parameter.partition("@")
    panel = (
        f" ({ascii_lowercase[conditions.index(condition) % 26]})"
        if condition in conditions[1:]
        else ""
    )
    return (words(name) if name == _COUPLING else symbol(name)) + panel


def _correlations(ax: Axes, pairs: DataFrame, names: list[str], conditions: list[str]) -> None:
    square = pairs.pivot(index="parameter", columns="other", values="correlation")
    matrix = square.loc[names[1:], names[:-1]].to_numpy(float).round(1) + 0.0  # No minus zero.
    few = len(names) <= _MOST_NUMBERED
    with_bar = len(matrix) > 3  # Or the empty half of the square has no room for it.
    ax.set_title("" if with_bar else "Correlation", loc="right")
    labels = [_short_name(name, conditions) for name in names]
    sns.heatmap(
        matrix,
        mask=np.tri(len(matrix)) == 0,
        vmin=-1,
        vmax=1,
        cmap=DIVERGING,
        annot=np.char.replace(np.char.mod("%.1f", matrix), "-", "−") if few else False,
        fmt="",
        annot_kws={"size": small_type()},
        linewidths=0.5,
        square=True,
        xticklabels=labels[:-1],
        yticklabels=labels[1:],
        cbar=with_bar,
        cbar_ax=ax.inset_axes((0.5, 0.92, 0.48, 0.04)) if with_bar else None,
        cbar_kws={"orientation": "horizontal", "label": "Correlation", "ticks": [-1, 0, 1]},
        ax=ax,
    )
    short = few and all(len(name) <= len("km1") for name in names[:-1])
    ax.tick_params(length=0, labelsize=small_type(), labelrotation=0)
    ax.tick_params(axis="x", labelrotation=0 if short else 90)
    ax.set_anchor("N")


def _parts(height: float, square: float) -> tuple[Figure, Any]:
    """Room for the intervals, and beside or under them for any square of correlations."""
    if not square:
        figure = new_figure(1.4 * COLUMN, height)
        return figure, [figure]
    if columns_that_fit(2, least_width=3) == 2:
        figure = new_figure(PAGE, max(height, min(square, PAGE / 2)))
        return figure, figure.subfigures(1, 2, width_ratios=(1.15, 1))
    square = min(square, page_width() / type_scale())
    figure = new_figure(PAGE, height + square)
    return figure, figure.subfigures(2, height_ratios=(height, square))


def _draw(data: DataFrame, colours: Colours) -> Figure:
    intervals, pairs = data[data.series == "interval"], data[data.series == "correlation"]
    intervals = intervals[~intervals.parameter.map(is_instrumental).astype(bool)]
    if intervals.empty:
        return nothing_to_draw()
    names = [n for n in pairs.parameter.unique() if n == _COUPLING or not is_instrumental(n)]
    groups = by_condition(intervals, data.reference.iloc[0])
    heights = [0.45 + 0.22 * rows.parameter.nunique() for rows in groups.values()]
    correlated = len(names) > 1
    figure, parts = _parts(0.3 + sum(heights), (0.6 + 0.33 * len(names)) * correlated)
    axes = list(parts[0].subplots(len(groups), squeeze=False, height_ratios=heights)[:, 0])
    axes += [part.add_subplot() for part in parts[1:]]
    for ax, (condition, rows) in zip(axes, groups.items(), strict=False):
        _intervals(ax, rows, _limits(_ratios(intervals)))
        ax.set_title(literal(condition), loc="right")
    base = "true value" if intervals.truth.notna().any() else "estimate"
    axes[len(groups) - 1].set_xlabel(f"Ratio to the {base}")
    if correlated:
        _correlations(axes[-1], pairs, names, list(groups))
    if len(axes) > 1:
        letter(axes)
    return figure


def _remark(study: FittedStudy) -> str:
    lettered = len(study.conditions) > 1 and not study.correlations.empty
    remarks = ["Each line is one data set."] * (study.datasets > 1)
    remarks += ["In the correlations, a letter stands for that panel’s condition."] * lettered
    return " ".join(remarks)


ESTIMATES = Plot(
    **listed("estimates"),
    title="Uncertainty",
    section="estimates",
    every_dataset=True,
    remark=_remark,
    worth_showing=lambda study: not study.intervals.empty,
    data=_data,
    draw=_draw,
)
