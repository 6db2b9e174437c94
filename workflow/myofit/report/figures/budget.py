"""The error budget: where each estimate's error comes from."""

from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.goodness import in_doubt
from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    PAGE,
    Colours,
    distinct_colours,
    key,
    new_figure,
    nothing_to_draw,
    parameter_label,
)
from myofit.results.fitted_study import FittedStudy
from myofit.results.names import is_instrumental

# The sources of budget.csv, from left to right in a bar.
_SOURCES = {
    "records": "chance scatter of the records",
    "coupling": "coupling",
    "motors": "motor number and its variation",
    "q10": "$Q_{10}$",
    "rig": "rest of the rig",
    "fixed": "other given values",
}
_LEAST_NUMBERED = 8  # A smaller share, in %, leaves no room for its number.


def _data(result: FittedStudy) -> DataFrame:
    """Of the motors' quantities: each source's share of the variance, and the whole error."""
    table = result.budget.dropna(subset="error").astype({"error": float})
    table = table[~table.parameter.map(is_instrumental).astype(bool)]
    variance = table.error.clip(upper=1e6) ** 2
    total = variance.groupby(table.parameter).transform("sum")
    return table.assign(share=variance / total, total_error=total**0.5)[total > 0]


def _draw(data: DataFrame, colours: Colours) -> Figure:
    if data.empty:
        return nothing_to_draw("There is no error budget to show.")
    rows = data.drop_duplicates("parameter")
    shares = 100 * data.pivot_table("share", "parameter", "source").reindex(rows.parameter)
    shares = shares.fillna(0)
    every = list(dict.fromkeys([*_SOURCES, *shares]))
    shades = dict(zip(every, ["0.82", *distinct_colours(len(every) - 1)], strict=True))
    sources = [source for source in every if source in shares and shares[source].any()]
    figure = new_figure(PAGE, 1.1 + 0.23 * len(rows))
    ax, places = figure.add_subplot(), range(len(rows))
    lefts = shares[sources].cumsum(axis=1) - shares[sources]
    for source in sources:
        bars = ax.barh(places, shares[source], 0.75, lefts[source], color=shades[source])
        numbers = [f"{share:.0f}" * (share >= _LEAST_NUMBERED) for share in shares[source]]
        ink = "white" if source in ("coupling", "motors", "rig") else "black"
        ax.bar_label(bars, numbers, label_type="center", size=7, color=ink)
    ax.set(xlim=(0, 100), ylim=(len(rows) - 0.5, -0.5), xlabel="Share of the error’s variance (%)")
    ax.set_yticks(places, [parameter_label(row) for row in rows.itertuples()])
    totals = ax.secondary_yaxis("right")
    errors = [f"{100 * x:.{int(x < 0.1)}f} %" if x < 1 else "over 100 %" for x in rows.total_error]
    totals.set_yticks(places, errors)
    totals.set_ylabel("Standard error")
    totals.tick_params(length=0)
    totals.spines[:].set_visible(False)
    handles = [key(_SOURCES.get(s, s), marker="s", ms=7, ls="", color=shades[s]) for s in sources]
    figure.legend(
        handles=handles, loc="outside lower center", ncols=6, handletextpad=0.2, columnspacing=1
    )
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
