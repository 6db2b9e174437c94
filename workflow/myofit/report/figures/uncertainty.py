"""The estimates' intervals, and the correlations of their errors."""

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
    letter,
    new_figure,
    nothing_to_draw,
    open_ends,
    parameter_label,
    plain_log_ticks,
)
from myofit.results.fitted_study import FittedStudy
from myofit.results.names import in_condition, is_instrumental, symbol, words
from myofit.results.tables import at_reference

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
    return pd.concat([intervals.assign(series="interval"), correlations])


def _intervals(ax: Axes, rows: DataFrame) -> None:
    named = rows.drop_duplicates("parameter")
    names, sets = list(named.parameter), rows.dataset.max() + 1
    place = rows.parameter.map(names.index) + 0.7 * ((rows.dataset + 0.5) / sets - 0.5)
    values = rows[["estimate", "ci_low", "ci_high"]].astype(float)
    ratios = values.div(rows.relative_to.astype(float), axis=0)
    # An end that is open, or very far, runs off the panel and leaves the scale to the rest.
    inside = ratios.where((ratios > 1 / _WIDEST_RATIO) & (ratios < _WIDEST_RATIO))
    logs = np.log([1.0, *inside.stack().dropna()])
    margin = max(np.ptp(logs) / 10, 0.01)
    ax.set(xscale="log", xlim=np.exp([logs.min() - margin, logs.max() + margin]))
    ends = ratios.clip(*ax.get_xlim())
    colour, size = METHOD_COLOURS[rows.method.iloc[0]], 4 if sets == 1 else 2
    ax.hlines(place, ends.ci_low, ends.ci_high, colour, lw=size / 3)
    ax.plot(ratios.estimate.mask(rows.resolved.eq(False)), place, "o", ms=size, color=colour)
    for height, low, high in zip(place, ratios.ci_low, ratios.ci_high, strict=True):
        open_ends(ax, height, low, high, colour)
    ax.axvline(1, color="black", lw=0.5, zorder=0)
    base = "true value" if rows.truth.notna().any() else "estimate"
    ax.set(xlabel=f"Ratio to the {base}", ylim=(len(names) - 0.4, -0.6))
    ax.set_yticks(range(len(names)), [parameter_label(row) for row in named.itertuples()])
    plain_log_ticks(ax.xaxis, most=4)


def _correlations(ax: Axes, pairs: DataFrame, names: list[str]) -> None:
    square = pairs.pivot(index="parameter", columns="other", values="correlation")
    matrix = square.loc[names[1:], names[:-1]].to_numpy(float).round(1) + 0.0  # No minus zero.
    few = len(names) <= _MOST_NUMBERED
    labels = [words(name) if name == _COUPLING else symbol(name) for name in names]
    sns.heatmap(
        matrix,
        mask=np.tri(len(matrix)) == 0,
        vmin=-1,
        vmax=1,
        cmap=DIVERGING,
        annot=np.char.replace(np.char.mod("%.1f", matrix), "-", "−") if few else False,
        fmt="",
        annot_kws={"size": 7},
        linewidths=0.5,
        square=True,
        xticklabels=labels[:-1],
        yticklabels=labels[1:],
        cbar_ax=ax.inset_axes((0.5, 0.92, 0.48, 0.04)),  # In the empty half of the square.
        cbar_kws={"orientation": "horizontal", "label": "Correlation", "ticks": [-1, 0, 1]},
        ax=ax,
    )
    short = few and all(len(name) <= len("km1") for name in names[:-1])
    ax.tick_params(length=0, labelsize=8 if few else 7, labelrotation=0)
    ax.tick_params(axis="x", labelrotation=0 if short else 90)
    ax.set_anchor("N")


def _draw(data: DataFrame, colours: Colours) -> Figure:
    intervals, pairs = data[data.series == "interval"], data[data.series == "correlation"]
    intervals = intervals[~intervals.parameter.map(is_instrumental).astype(bool)]
    if intervals.empty:
        return nothing_to_draw()
    names = [n for n in pairs.parameter.unique() if n == _COUPLING or not is_instrumental(n)]
    correlated, rows = len(names) > 1, intervals.parameter.nunique()
    height = 0.9 + min(0.25 * rows, 1 + 0.17 * rows)
    figure = new_figure(PAGE if correlated else 1.4 * COLUMN, height)
    axes = figure.subplots(1, 1 + correlated, squeeze=False)[0]
    _intervals(axes[0], intervals)
    if correlated:
        _correlations(axes[1], pairs, names)
        letter(axes)
    return figure


ESTIMATES = Plot(
    **listed("estimates"),
    title="Uncertainty",
    section="estimates",
    every_dataset=True,
    remark=lambda study: "Each line is one data set." * (study.datasets > 1),
    worth_showing=lambda study: not study.intervals.empty,
    data=_data,
    draw=_draw,
)
