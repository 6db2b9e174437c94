"""The error budget: where each estimate's error comes from."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame
from seaborn.utils import relative_luminance

from myofit.report.goodness import in_doubt
from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    PAGE,
    Colours,
    by_condition,
    distinct_colours,
    key,
    legend_below,
    literal,
    new_figure,
    nothing_to_draw,
    parameter_label,
)
from myofit.results.fitted_study import FittedStudy
from myofit.results.names import is_instrumental
from myofit.support.theme import page_width, small_type, type_scale

# The sources of budget.csv, from left to right in a bar.
_SOURCES = {
    "records": "chance scatter of the records",
    "coupling": "coupling",
    "motors": "motor number and its variation",
    "q10": "$Q_{10}$",
    "rig": "rest of the rig",
    "fixed": "other given values",
}
_DARK = 0.3  # Numbers are white on a colour of less luminance.
_NUMBER_IN, _BESIDE_IN = 0.2, 2.0  # The widths of a bar's number, and of the labels at its ends.


def _data(result: FittedStudy) -> DataFrame:
    """Of the motors' quantities: each source's share of the variance, and the whole error."""
    table = result.budget.dropna(subset="error").astype({"error": float})
    table = table[~table.parameter.map(is_instrumental).astype(bool)]
    variance = table.error.clip(upper=1e6) ** 2
    total = variance.groupby(table.parameter).transform("sum")
    table = table.assign(share=variance / total, total_error=total**0.5)
    return table.assign(reference=result.conditions[0])[total > 0]


def _bars(ax: Axes, data: DataFrame, shades: dict[str, Any]) -> None:
    rows = data.drop_duplicates("parameter")
    shares = 100 * data.pivot_table("share", "parameter", "source")
    shares = shares.reindex(index=rows.parameter, columns=list(shades)).fillna(0)
    places, lefts = range(len(rows)), shares.cumsum(axis=1) - shares
    least = 100 * _NUMBER_IN / max(page_width() / type_scale() - _BESIDE_IN, _NUMBER_IN)
    for source, shade in shades.items():
        bars = ax.barh(places, shares[source], 0.75, lefts[source], color=shade)
        numbers = [f"{share:.0f}" * (share >= least) for share in shares[source]]
        ink = "white" if relative_luminance(shade) < _DARK else "black"
        ax.bar_label(bars, numbers, label_type="center", size=small_type(), color=ink)
    ax.set(xlim=(0, 100), ylim=(len(rows) - 0.5, -0.5))
    ax.set_yticks(places, [parameter_label(row) for row in rows.itertuples()])
    totals = ax.secondary_yaxis("right")
    errors = [f"{100 * x:.{int(x < 0.1)}f} %" if x < 1 else "over 100 %" for x in rows.total_error]
    totals.set_yticks(places, errors)
    totals.set_ylabel("Standard error")
    totals.tick_params(length=0)
    totals.spines[:].set_visible(False)


def _draw(data: DataFrame, colours: Colours) -> Figure:
    if data.empty:
        return nothing_to_draw("There is no error budget to show.")
    every: list[str] = list(dict.fromkeys([*_SOURCES, *data.source]))
    shades = dict(zip(every, ["0.82", *distinct_colours(len(every) - 1)], strict=True))
    shades = {s: shade for s, shade in shades.items() if data.share[data.source == s].any()}
    groups = by_condition(data, data.reference.iloc[0])
    heights = [0.3 + 0.22 * max(rows.parameter.nunique(), 4) for rows in groups.values()]
    figure = new_figure(PAGE, 0.5 + sum(heights))
    axes = figure.subplots(len(groups), squeeze=False, sharex=True, height_ratios=heights)[:, 0]
    for ax, (condition, rows) in zip(axes, groups.items(), strict=True):
        _bars(ax, rows, shades)
        ax.set_title(literal(condition), loc="left")
    axes[-1].set_xlabel("Share of the error’s variance (%)")
    marks = [key(_SOURCES.get(s, s), marker="s", ms=7, ls="", color=c) for s, c in shades.items()]
    legend_below(figure, marks)
    return figure


def _holds(result: FittedStudy) -> bool:
    return not (result.budget.empty or in_doubt(result))


BUDGET = Plot(
    **listed("budget"),
    title="Error budget",
    section="precision",
    worth_showing=_holds,
    data=_data,
    draw=_draw,
)
