"""Each rate against temperature, beside the line of its one Q10."""

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.style import (
    METHOD_COLOURS,
    Colours,
    columns_that_fit,
    key,
    legend_below,
    nothing_to_draw,
    panels,
    parameter_label,
    plain_log_ticks,
    with_log_interval,
)
from myofit.results.fitted_study import FittedStudy

_PANELS_IN_A_ROW = 3
# An interval may stretch a panel beyond the fitted line by this factor. More would flatten it.
_WIDEST_STRETCH = 10


def gather(study: FittedStudy) -> DataFrame:
    """Take the rows of curves.csv whose check is a rate's, such as "rate k3", and add intervals."""
    curves = study.curves[study.curves.check.str.startswith("rate ")]
    rates = with_log_interval(curves).assign(parameter=curves.check.str.removeprefix("rate "))
    return rates[["parameter", "temperature_c", "observed", "ci_low", "ci_high", "fitted"]]


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw a panel for each rate. On its logarithmic axis, one Q10 is a straight line."""
    if data.empty:
        return nothing_to_draw()
    rates = [rows for _, rows in data.groupby("parameter", sort=False)]
    colour = METHOD_COLOURS["likelihood"]
    columns = columns_that_fit(_PANELS_IN_A_ROW, least_width=1.9)
    figure, axes = panels(len(rates), columns, height=1.9)
    for ax, rate in zip(axes, rates, strict=True):
        ax.plot(rate.temperature_c, rate.fitted, color="black", lw=0.8)
        ax.vlines(rate.temperature_c, rate.ci_low, rate.ci_high, colour)
        ax.plot(rate.temperature_c, rate.observed, "o", ms=4, color=colour)
        label = parameter_label(next(rate.itertuples()), with_unit=True, gap="\n")
        ax.set(yscale="log", xlabel="Temperature (°C)", ylabel=label)
        lowest = rate.fitted.min() / _WIDEST_STRETCH
        highest = rate.fitted.max() * _WIDEST_STRETCH
        ax.set_ylim(*np.clip(ax.get_ylim(), lowest, highest))
        plain_log_ticks(ax.yaxis)
    handles = [
        key("each temperature alone", marker="o", color=colour),
        key("one $Q_{10}$", color="black", lw=0.8),
    ]
    legend_below(figure, handles)
    return figure
