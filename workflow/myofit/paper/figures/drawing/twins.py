"""The figure of the twins, which shows why the paper's method fails at one temperature.

`paper/twins.py` says what twins are. Every panel has k1, which runs along their curve, as its x.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame, Series

from myofit.fit.histogram.method import HistogramMethod
from myofit.fit.problem import Problem
from myofit.fit.settings import FitSettings
from myofit.model.conditions import Condition
from myofit.paper.studies import PAPER_RATES
from myofit.paper.twins import twins_at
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
from myofit.results.notation.names import symbol
from myofit.results.storage.figure_sources import Sources
from myofit.simulation.truth import Truth

_SHOWN_DATASETS = 10
_FRACTIONS = np.linspace(0, 1, 301)  # Of the way along a curve. So many draw a narrow dip smoothly.
# Bounds so wide that every twin lies within them.
_NO_BOUNDS = dict.fromkeys(("f0", "rates", "noise_sd", "motors", "q10"), (1e-12, 1e12))
_GAP_IN_STEPS = 3  # A step in log k1 of so many times the median one is a gap in the curve.


def _twin_curve(truth: Truth, temperature_c: float, fitted: Mapping[str, float]) -> DataFrame:
    """Tabulate the parameters of the twins at one temperature, with a row for each twin.

    They are the twins of the truth with any `fitted` values put in. Like all parameters, their
    rates are given at the reference temperature.
    """
    values = {**truth.values, **fitted}
    model = truth.parameters.model(values, Condition(temperature_c))
    rows = []
    for twin in twins_at(model, _FRACTIONS):
        rates = {name: values[name] * rate / model.rates[name] for name, rate in twin.rates.items()}
        rows.append(values | rates)
    return DataFrame(rows)


def _one_temperature_series(sources: Sources) -> list[DataFrame]:
    """Tabulate the truth and its twins, and each data set's best fits and their twins."""
    truth = Truth(**sources.studies["one_temperature"]["truth"])
    temperature_c = sources.table("one_temperature/estimates").temperature_c.iloc[-1]
    series = [
        _twin_curve(truth, temperature_c, {}).assign(series="twin"),
        DataFrame([truth.rates]).assign(series="truth"),
    ]
    fits = sources.table("one_temperature/fits")
    best_fits = fits.query(f"reached_best and dataset < {_SHOWN_DATASETS}")
    for dataset, rows in best_fits.groupby("dataset"):
        first_fit = rows[list(PAPER_RATES)].iloc[0].to_dict()
        curve = _twin_curve(truth, temperature_c, first_fit)
        series.append(curve.assign(series="fitted_twin", dataset=dataset))
        series.append(rows.assign(series="fit"))
    return series


def _loss_series(sources: Sources) -> list[DataFrame]:
    """Tabulate each temperature's loss along the curve of the warmest temperature's twins."""
    study = sources.studies["two_temperatures"]
    summaries = sources.histograms("two_temperatures/histograms")
    settings = FitSettings.from_config({**study["fit"], "bounds": _NO_BOUNDS})
    curve = _twin_curve(Truth(**study["truth"]), summaries[-1].temperature_c, {})
    series = []
    for summary in summaries:
        loss = HistogramMethod(Problem.of(settings, [summary], {})).loss
        losses = [loss(loss.parameters.point(twin)) for _, twin in curve.iterrows()]
        series.append(curve.assign(series="loss", temperature_c=summary.temperature_c, loss=losses))
    return series


def gather(sources: Sources) -> DataFrame:
    """Tabulate the series "twin", "truth", "fitted_twin", "fit" and "loss"."""
    table = pd.concat([*_one_temperature_series(sources), *_loss_series(sources)])
    return table.reindex(columns=["series", "dataset", "temperature_c", *PAPER_RATES, "loss"])


def _along(curve: DataFrame, column: str) -> tuple[Series, Series]:
    """Return k1 and `column` to plot, with a break in the line at each gap in the curve."""
    steps = np.log(curve.k1).diff()
    return curve.k1, curve[column].mask(steps > _GAP_IN_STEPS * steps.median())


def _draw_rate(ax: Axes, data: DataFrame, rate: str) -> None:
    """Draw one rate against k1: the curves of twins, the fits, and the truth."""
    for _, curve in data[data.series == "fitted_twin"].groupby("dataset"):
        ax.plot(*_along(curve, rate), color="0.75", lw=0.5, label="twins of each data set’s fit")
    true_curve = data[data.series == "twin"]
    ax.plot(*_along(true_curve, rate), color="black", lw=1, label="twins of the truth")
    fits = data[data.series == "fit"]
    ax.plot(
        fits.k1, fits[rate], "o", ms=2.5, mew=0, color=METHOD_COLOURS["histogram"], label="fits"
    )
    truth = data[data.series == "truth"]
    ax.plot(truth.k1, truth[rate], label="true value", **TRUE_VALUE)
    ax.set_ylabel(symbol(rate, with_unit=True))


def _draw_losses(ax: Axes, data: DataFrame, colours: Colours) -> None:
    """Draw each temperature's loss against k1, with the warmest first in the legend."""
    curves = list(data[data.series == "loss"].groupby("temperature_c"))
    for temperature_c, curve in reversed(curves):
        ax.plot(*_along(curve, "loss"), color=colours[temperature_c], label=degrees(temperature_c))
    true_k1 = data[data.series == "truth"].k1.iloc[0]
    ax.axvline(true_k1, color="black", lw=0.6, ls=":", label="true $k_1$")
    ax.set(yscale="log", ylabel="Loss at each temperature")
    ax.legend(loc="center")


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw the other four rates in a square, and the losses beside it or under it."""
    upper: list[Any] = ["km1", "k2"]
    lower: list[Any] = ["km2", "k3"]
    if columns_that_fit(3) == 3:
        figure = new_figure(PAGE, 3.6)
        axes = figure.subplot_mosaic(
            [[*upper, "loss"], [*lower, "loss"]], width_ratios=(1, 1, 1.25)
        )
    else:
        figure = new_figure(PAGE, 5.4)
        axes = figure.subplot_mosaic([upper, lower, ["loss", "loss"]])
    for rate in (*upper, *lower):
        _draw_rate(axes[rate], data, rate)
    _draw_losses(axes["loss"], data, colours)
    for name in (*lower, "loss"):
        axes[name].set_xlabel(symbol("k1", with_unit=True))
    legend_once(figure, axes["k2"])
    letter(axes[name] for name in (*upper, *lower, "loss"))
    return figure
