"""Figures 8 and 12: the estimated motor force and duty ratio, beside the true ones.

The plateau force fixes only a curve of such pairs, which is drawn through each estimate.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame, Series

from myofit.paper.adiabatic import implied_duty_ratio
from myofit.paper.figures.drawing.rates import STUDY_COLOURS, STUDY_MARKERS, study_labels
from myofit.report.style import (
    TRUE_VALUE,
    Colours,
    columns_that_fit,
    degrees,
    legend_once,
    letter,
    panels,
)
from myofit.results.storage.figure_sources import Sources
from myofit.results.table_conventions import at_reference

_F0_FACTORS = np.geomspace(0.5, 2, 200)  # A curve runs from half the true motor force to twice it.
_POINT_SERIES = ["truth", "estimate"]


def _points(f0: Any, duty_ratio: Any, label: str) -> list[dict[str, Any]]:
    """Make the rows "truth" and "estimate" from the two quantities' rows of estimates.csv."""
    truth = {"series": "truth", "f0_pn": f0.truth, "duty_ratio": duty_ratio.truth}
    estimate = {
        "series": "estimate",
        "f0_pn": f0.estimate,
        "duty_ratio": duty_ratio.estimate,
        "f0_sd_pn": f0.sd_datasets,
        "duty_ratio_sd": duty_ratio.sd_datasets,
        "label": label,
    }
    return [truth, estimate]


def _curves(f0: Any, duty_ratio: Any, plateau_pn: float, motors: float) -> list[dict[str, Any]]:
    """Make the columns of two curves of the pairs that give the plateau force.

    "mean_field" has the fitted fraction of motors in A1, and "adiabatic" has none there.
    """
    f0_pn = f0.truth * _F0_FACTORS
    fraction_in_a1 = duty_ratio.estimate - implied_duty_ratio(f0.estimate, plateau_pn, motors)
    with_a1 = implied_duty_ratio(f0_pn, plateau_pn, motors, fraction_in_a1)
    without_a1 = implied_duty_ratio(f0_pn, plateau_pn, motors)
    return [
        {"series": "mean_field", "f0_pn": f0_pn, "duty_ratio": with_a1},
        {"series": "adiabatic", "f0_pn": f0_pn, "duty_ratio": without_a1},
    ]


def gather(sources: Sources, studies: Sequence[str], every_temperature: bool) -> DataFrame:
    """Tabulate each study's points, and the curves of the last study alone.

    They are at the reference temperature, or with `every_temperature` at each one.
    """
    labels = study_labels(sources, studies)
    points = []
    curves = []
    for study in studies:
        estimates = sources.table(f"{study}/estimates")
        reference = at_reference(estimates).set_index("parameter")
        f0 = reference.loc["f0"]
        motors = reference.estimate.get("motors", sources.studies[study]["fit"]["motors"])
        shown = estimates.set_index("parameter") if every_temperature else reference
        for temperature_c, rows in shown.groupby("temperature_c"):
            keys = {"study": study, "temperature_c": temperature_c}
            duty_ratio = rows.loc["duty_ratio"]
            points += [keys | point for point in _points(f0, duty_ratio, labels[study])]
            if study == studies[-1]:
                columns = _curves(f0, duty_ratio, rows.estimate["plateau_force"], motors)
                curves += [DataFrame(keys | curve) for curve in columns]
    return pd.concat([DataFrame(points), *curves])


def _draw_estimate(ax: Axes, rows: DataFrame, colours: Colours) -> None:
    """Draw an estimate with its SD. Figure 8 marks it by its study, and 12 by its temperature."""
    study = rows.study.iloc[0]
    temperature_c = rows.temperature_c.iloc[0]
    label = rows.label.iloc[0] if study in STUDY_COLOURS else f"estimate, {degrees(temperature_c)}"
    ax.errorbar(
        rows.f0_pn,
        rows.duty_ratio,
        yerr=rows.duty_ratio_sd.fillna(0),
        xerr=rows.f0_sd_pn.fillna(0),
        fmt=STUDY_MARKERS.get(study, "o"),
        ms=4,
        capsize=2,
        color=STUDY_COLOURS.get(study, colours[temperature_c]),
        label=label,
    )


def _draw_panel(ax: Axes, data: DataFrame, colours: Colours) -> None:
    """Draw all points and curves. With several temperatures, join each estimate to its truth."""
    several_temperatures = data.temperature_c.nunique() > 1
    for (series, _, temperature_c), rows in data.groupby(["series", "study", "temperature_c"]):
        if series == "estimate":
            _draw_estimate(ax, rows, colours)
            continue
        colour = colours[temperature_c]
        at = degrees(temperature_c)
        style: dict[str, Any]
        if series == "mean_field":
            style = {"lw": 1, "color": colour, "label": f"fitted plateau force, {at}"}
        elif series == "adiabatic":
            style = {"ls": "--", "lw": 1, "color": colour, "label": f"without A$_1$, {at}"}
        elif several_temperatures:
            style = TRUE_VALUE | {"mfc": colour, "mew": 0.5, "label": f"true value, {at}"}
        else:
            style = TRUE_VALUE | {"label": "true value"}
        ax.plot(rows.f0_pn, rows.duty_ratio, **style)
    if several_temperatures:
        points = data[data.series.isin(_POINT_SERIES)]
        for (_, temperature_c), pair in points.groupby(["study", "temperature_c"]):
            ax.plot(pair.f0_pn, pair.duty_ratio, ":", lw=1, color=colours[temperature_c])
    ax.set(xlabel="Motor force $f_0$ (pN)", ylabel="Duty ratio $r$")


def _close_limits(values: Series, sds: Series) -> tuple[float, float]:
    """Return limits that just hold the points with their bars, even if there are no bars."""
    margin = 1.5 * np.nanmax([*sds, 0.01 * values.max()])
    return values.min() - margin, values.max() + margin


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw the whole curves in (a), and an enlargement around the points in (b)."""
    figure, axes = panels(2, columns_that_fit(2, least_width=2.5), height=2.6)
    for ax in axes:
        _draw_panel(ax, data, colours)
    whole, enlarged = axes
    whole.set_ylim(0, 1)
    points = data[data.series.isin(_POINT_SERIES)]
    enlarged.set_xlim(_close_limits(points.f0_pn, points.f0_sd_pn))
    enlarged.set_ylim(_close_limits(points.duty_ratio, points.duty_ratio_sd))
    legend_once(figure, whole)
    letter(axes)
    return figure
