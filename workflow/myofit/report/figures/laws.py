"""What follows a concentration: the fitted law, beside each concentration's own value."""

import math
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    Colours,
    columns_that_fit,
    degrees,
    key,
    legend_below,
    letter,
    literal,
    nothing_to_draw,
    panels,
    parameter_label,
    plain_log_ticks,
)
from myofit.results.fitted_study import FittedStudy
from myofit.results.labels import doses_in, substance

_PANELS_IN_A_ROW = 3
_LOGARITHMIC_FROM = 12  # The highest concentration over the lowest that is not zero.
_MOST_TICKS = 6


def _measured(result: FittedStudy, laws: DataFrame) -> list[float]:
    """For each row of the plateau force, the records' own mean at that concentration."""
    means: dict[tuple[Any, ...], list[float]] = {}
    for row in result.summaries.query("dataset == 0").itertuples():
        for column, value in doses_in(row.concentrations).items():
            place = ("plateau_force", row.temperature_c, row.condition, column, f"{value:.5g}")
            means.setdefault(place, []).append(row.plateau_mean_pn)
    places = (
        (row.parameter, row.temperature_c, row.condition, row.column, f"{row.concentration:.5g}")
        for row in laws.itertuples()
    )
    # Where another concentration varies too, no one mean belongs to the law.
    return [own[0] if len(own := means.get(place, [])) == 1 else math.nan for place in places]


def _data(result: FittedStudy) -> DataFrame:
    """With a 95 % interval for each observed value, taken on the logarithm as the fit's are."""
    laws = result.laws.astype(
        dict.fromkeys(["concentration", "fitted", "observed", "error"], float)
    )
    factor = np.exp(1.96 * (laws.error / laws.observed).clip(upper=10))
    axis = {c: "{} ({})".format(*substance(c)).removesuffix(" ()") for c in laws.column.unique()}
    return laws.assign(
        ci_low=laws.observed / factor,
        ci_high=laws.observed * factor,
        axis=laws.column.map(axis),
        measured=_measured(result, laws),
    )


def _concentration_axis(ax: Axes, rows: DataFrame) -> None:
    """Logarithmic for a wide range, and then linear just near zero if zero was tested."""
    tested = np.unique(rows.concentration[rows.observed.notna()])
    positive = tested[tested > 0]
    ax.set_xlabel(literal(rows.axis.iloc[0]))
    if len(positive) < 2 or positive[-1] < _LOGARITHMIC_FROM * positive[0]:
        return
    if tested[0] > 0:
        ax.set(xscale="log", xlim=(positive[0] / 1.6, positive[-1] * 1.6))
        plain_log_ticks(ax.xaxis, most=4)
        return
    ax.set_xscale("symlog", linthresh=positive[0], linscale=0.5)
    ax.set_xlim(-0.2 * positive[0], positive[-1] * 1.6)
    ticks = tested[:: math.ceil(len(tested) / _MOST_TICKS)]
    ax.set_xticks(ticks, [f"{x:g}" for x in ticks])
    ax.minorticks_off()


def _draw(data: DataFrame, colours: Colours) -> Figure:
    if data.empty:
        return nothing_to_draw()
    groups = list(data.groupby(["column", "parameter"], sort=False))
    forms = zip(cycle(["-", "--", ":", "-."]), cycle("os^Dv"), strict=False)
    by_condition = dict(zip(data.condition.unique(), forms, strict=False))
    figure, axes = panels(len(groups), columns_that_fit(_PANELS_IN_A_ROW, least_width=2), 2.1)
    handles = {}
    for ax, (_, own) in zip(axes, groups, strict=True):
        for (temperature_c, condition), law in own.groupby(["temperature_c", "condition"]):
            law, (line, marker) = law.sort_values("concentration"), by_condition[condition]
            style: dict[str, Any] = {"color": colours[temperature_c]}
            ax.plot(law.concentration, law.fitted, ls=line, lw=1, **style)
            ax.vlines(law.concentration, law.ci_low, law.ci_high, lw=1, **style)
            ax.plot(law.concentration, law.observed, marker, ms=4, **style)
            ax.plot(law.concentration, law.measured, "x", ms=5, mew=0.8, color="black")
            label = degrees(temperature_c, condition)
            handles[label] = key(label, ls=line, marker=marker, **style)
        label = parameter_label(next(own.itertuples()), with_unit=True)
        top = min(ax.get_ylim()[1], 2 * own[["fitted", "observed", "measured"]].max().max())
        ax.set(ylabel=label[0].upper() + label[1:], ylim=(0, 1.05 * top))
        _concentration_axis(ax, own)
    letter(figure.axes)
    crosses = [key("mean of the records", marker="x", ls="", color="black")]
    crosses *= bool(data.measured.notna().any())
    legend_below(figure, [*reversed(handles.values()), *crosses])
    return figure


LAWS = Plot(
    **listed("laws"),
    title="Dependence on concentration",
    section="concentrations",
    data=_data,
    draw=_draw,
)
