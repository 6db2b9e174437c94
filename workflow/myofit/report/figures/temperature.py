"""Each rate against temperature, beside the line of its one Q10."""

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.listing import listed
from myofit.report.plot import Plot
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
)
from myofit.results.fitted_study import FittedStudy

_PANELS_IN_A_ROW = 3
_WIDEST_RATIO = 10


def _data(result: FittedStudy) -> DataFrame:
    curves = result.curves[result.curves.check.str.startswith("rate ")]
    factor = np.exp(1.96 * (curves.error / curves.observed).astype(float).clip(upper=10))
    return curves.assign(
        parameter=curves.check.str.removeprefix("rate "),
        ci_low=curves.observed / factor,
        ci_high=curves.observed * factor,
    )[["parameter", "temperature_c", "observed", "ci_low", "ci_high", "fitted"]]


def _draw(data: DataFrame, colours: Colours) -> Figure:
    if data.empty:
        return nothing_to_draw()
    groups, colour = list(data.groupby("parameter", sort=False)), METHOD_COLOURS["likelihood"]
    figure, axes = panels(len(groups), columns_that_fit(_PANELS_IN_A_ROW, least_width=1.9), 1.9)
    for ax, (_, own) in zip(axes, groups, strict=True):
        ax.plot(own.temperature_c, own.fitted, color="black", lw=0.8)
        ax.vlines(own.temperature_c, own.ci_low, own.ci_high, colour)
        ax.plot(own.temperature_c, own.observed, "o", ms=4, color=colour)
        label = parameter_label(next(own.itertuples()), with_unit=True, gap="\n")
        ax.set(yscale="log", xlabel="Temperature (°C)", ylabel=label)
        reach = own.fitted.min() / _WIDEST_RATIO, own.fitted.max() * _WIDEST_RATIO
        ax.set_ylim(*np.clip(ax.get_ylim(), *reach))
        plain_log_ticks(ax.yaxis)
    handles = [
        key("each temperature alone", marker="o", color=colour),
        key("one $Q_{10}$", color="black", lw=0.8),
    ]
    legend_below(figure, handles)
    return figure


TEMPERATURE = Plot(
    **listed("temperature"),
    title="Rates and temperature",
    section="fit",
    data=_data,
    draw=_draw,
)
