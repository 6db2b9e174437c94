"""The predicted force, power and cycle rate against the velocity, with their bands."""

from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.style import (
    Colours,
    columns_that_fit,
    group_colours,
    key,
    legend_below,
    letter,
    literal,
    nothing_to_draw,
    panels,
)
from myofit.results.facts.groups import GROUP
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import place

_LABELS = {
    "force": "Force per motor (pN)",
    "power": "Power per motor (zW)",
    "cycle_rate": "Cycle rate (1/s)",
}


def gather(study: FittedStudy) -> DataFrame:
    """Take the resolved rows of performance.csv: those at a concentration, if any are."""
    rows = study.performance
    rows = rows[rows.resolved.eq(True)]
    return rows[rows.concentrations != ""] if rows.concentrations.any() else rows


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw a panel for each quantity, with a line and a band for each group."""
    if data.empty:
        return nothing_to_draw("The velocity and the power are not resolved.")
    groups = dict(list(data.groupby(GROUP, sort=False)))
    colour_of = dict(zip(groups, group_colours(list(groups), colours), strict=True))
    names = [name for name in _LABELS if data[name].gt(0).any()]  # A scheme may have no cycle.
    figure, axes = panels(len(names), columns_that_fit(len(names)), height=2.2)
    for ax, name in zip(axes, names, strict=True):
        for group, rows in groups.items():
            colour = colour_of[group]
            band = rows[f"{name}_low"], rows[f"{name}_high"]
            ax.fill_between(rows.velocity, *band, fc=colour, alpha=0.2, lw=0)
            ax.plot(rows.velocity, rows[name], color=colour, lw=1.2)
        ax.set(xlabel="Velocity (nm/s)", ylabel=_LABELS[name])
        ax.set_xlim(left=0)
        ax.set_ylim(bottom=0)
    letter(axes)
    handles = [key(literal(place(*group)), color=c, lw=2) for group, c in colour_of.items()]
    legend_below(figure, handles)
    return figure
