"""The figure of the twins, which shows why one temperature cannot give the rates."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame, Series

from myofit.paper.figure_data import twins_table
from myofit.paper.listing import PAPER_FIGURES
from myofit.paper.studies import PAPER_RATES
from myofit.report.figures.diagram import rate_names
from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    METHOD_COLOURS,
    PAGE,
    TRUE_VALUE,
    Colours,
    columns_that_fit,
    degrees,
    legend_once,
    letter,
    new_figure,
)
from myofit.results.names import symbol
from myofit.results.sources import Sources

_JUMP = 3  # A step in k1 this many times the usual one leads to another stretch of twins.


def _data(sources: Sources) -> DataFrame:
    return twins_table(sources, sources.studies)


def _along(curve: DataFrame, column: str) -> tuple[Series, Series]:
    """k1 and `column`, with a break wherever the curve of twins jumps."""
    steps = np.log(curve.k1).diff()
    return curve.k1, curve[column].mask(steps > _JUMP * steps.median())


def _draw(data: DataFrame, colours: Colours) -> Figure:
    colour = METHOD_COLOURS["histogram"]
    mosaic: list[Any] = [PAPER_RATES[1:3], PAPER_RATES[3:]]
    if columns_that_fit(3) == 3:
        figure = new_figure(PAGE, 3.6)
        axes = figure.subplot_mosaic([[*row, "loss"] for row in mosaic], width_ratios=(1, 1, 1.25))
    else:
        figure = new_figure(PAGE, 5.4)
        axes = figure.subplot_mosaic([*mosaic, ["loss", "loss"]])
    curve, fits, truth = (data[data.series == series] for series in ("twin", "fit", "truth"))
    for name in PAPER_RATES[1:]:
        ax = axes[name]
        for _, own in data[data.series == "fitted_twin"].groupby("dataset"):
            ax.plot(*_along(own, name), color="0.75", lw=0.5, label="twins of each data set’s fit")
        ax.plot(*_along(curve, name), color="black", lw=1, label="twins of the truth")
        ax.plot(fits.k1, fits[name], "o", ms=2.5, mew=0, color=colour, label="fits")
        ax.plot(truth.k1, truth[name], label="true value", **TRUE_VALUE)
        ax.set_ylabel(symbol(name, with_unit=True))
    losses = axes["loss"]
    for temperature_c, rows in list(data[data.series == "loss"].groupby("temperature_c"))[::-1]:
        losses.plot(
            *_along(rows, "loss"), color=colours[temperature_c], label=degrees(temperature_c)
        )
    losses.axvline(truth.k1.iloc[0], color="black", lw=0.6, ls=":", label="true $k_1$")
    losses.set(yscale="log", ylabel="Loss at each temperature")
    losses.legend(loc="center")
    for name in (*mosaic[-1], "loss"):
        axes[name].set_xlabel(symbol("k1", with_unit=True))
    legend_once(figure, axes["k2"])
    letter(axes[name] for name in (*PAPER_RATES[1:], "loss"))
    return figure


TWINS = Plot(
    **listed("figure_twins", PAPER_FIGURES),
    title="The twins",
    remark=lambda study: rate_names(study.steps),
    section="one_temperature",
    data=_data,
    draw=_draw,
)
