"""Figures 5, 7, 8 and 12: the rates, the motor force and the duty ratio beside their truth."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.paper.adiabatic import implied_duty_ratio
from myofit.paper.captions import temperatures
from myofit.paper.listing import PAPER_FIGURES
from myofit.paper.studies import PAPER_RATES
from myofit.report.figures.diagram import rate_names
from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    GREY,
    METHOD_COLOURS,
    TRUE_VALUE,
    Colours,
    columns_that_fit,
    degrees,
    key,
    legend_below,
    legend_once,
    letter,
    panels,
)
from myofit.results.names import symbol
from myofit.results.sources import Sources
from myofit.results.tables import at_reference

_STUDIES = {"one_temperature": (GREY, "s"), "two_temperatures": (METHOD_COLOURS["histogram"], "o")}


def _labels(studies: list[str], sources: Sources) -> dict[str, str]:
    """Each study by its temperatures, and by its name too where those do not tell them apart."""
    labels = {
        s: f"records at {temperatures(sources.studies[s]['temperatures_c'])}" for s in studies
    }
    alike = len(set(labels.values())) < len(labels)
    return {study: label + f" ({study})" * alike for study, label in labels.items()}


def _rates(studies: list[str], sources: Sources) -> DataFrame:
    parts = []
    for study in studies:
        estimates = at_reference(sources.table(f"{study}/estimates"))
        fits = sources.table(f"{study}/fits")
        rates = fits.melt(["dataset", "start"], list(PAPER_RATES), "parameter", "rate_per_s")
        truth = estimates[["parameter", "temperature_c", "truth"]]
        parts.append(rates.merge(truth).assign(study=study))
    table = pd.concat(parts)
    return table.assign(label=table.study.map(_labels(studies, sources)))


def _draw_rates(data: DataFrame, colours: Colours) -> Figure:
    figure, axes = panels(len(PAPER_RATES), columns_that_fit(5, least_width=1.1), 2.1)
    studies = list(data.study.unique())
    shades, markers = zip(*(_STUDIES[study] for study in studies), strict=True)
    firsts, alike = data.drop_duplicates("study"), data.temperature_c.nunique() == 1
    labels = [
        row.label + f", rates at {degrees(row.temperature_c)}" * (not alike)
        for row in firsts.itertuples()
    ]
    by_study: dict[str, Any] = {"x": "study", "y": "rate_per_s", "hue": "study", "legend": False}
    by_study["palette"] = list(shades)
    for ax, name in zip(axes, PAPER_RATES, strict=True):
        fits = data[data.parameter == name].reset_index()
        sns.stripplot(fits, jitter=0.3, size=2.4, alpha=0.55, zorder=1, ax=ax, **by_study)
        bars = {"errorbar": "sd", "capsize": 0.15, "err_kws": {"color": "black", "lw": 0.9}}
        means = {"markers": list(markers), "ms": 4.5, "mec": "black", "mew": 0.7, "ls": ""}
        sns.pointplot(fits, zorder=3, ax=ax, **by_study, **bars, **means)
        for place, truth in enumerate(fits.drop_duplicates("study").truth):  # Each has its own.
            ends = np.array([place, place + 1]) / len(studies)
            ax.axhline(truth, *ends, color="black", ls="--", lw=0.8, zorder=2)
        ax.set(title=symbol(name), xticks=[], xlabel="", ylabel="")
        ax.set_ylim(0, 1.08 * max(fits.rate_per_s.max(), fits.truth.max()))
    figure.supylabel("Rate" + f" at {degrees(data.temperature_c.iloc[0])}" * alike + " (1/s)")
    handles = [
        key(label, marker=marker, ls="", color=shade, mec="black", mew=0.7)
        for shade, marker, label in zip(shades, markers, labels, strict=True)
    ]
    handles.append(key("true value", color="black", ls="--", lw=0.8))
    legend_below(figure, handles)
    return figure


def _duty_ratios(studies: list[str], every_temperature: bool, sources: Sources) -> DataFrame:
    """Estimates and truths, and the curves of the last study."""
    points, labels = [], _labels(studies, sources)
    for study in studies:
        estimates = sources.table(f"{study}/estimates")
        shared = at_reference(estimates).set_index("parameter")
        f0 = shared.loc["f0"]
        motors = shared.estimate.get("motors", sources.studies[study]["fit"]["motors"])
        grid = f0.truth * np.geomspace(0.5, 2, 200)
        curves = []
        shown = estimates if every_temperature else at_reference(estimates)
        for temperature_c, rows in shown.set_index("parameter").groupby("temperature_c"):
            ratio, force = rows.loc["duty_ratio"], rows.estimate["plateau_force"]
            where = {"study": study, "temperature_c": temperature_c}
            found = {"series": "estimate", "f0_pn": f0.estimate, "duty_ratio": ratio.estimate}
            spread = {"f0_sd_pn": f0.sd_datasets, "duty_ratio_sd": ratio.sd_datasets}
            points.append(where | {"series": "truth", "f0_pn": f0.truth, "duty_ratio": ratio.truth})
            points.append(where | found | spread | {"label": labels[study]})
            weak = ratio.estimate - implied_duty_ratio(f0.estimate, force, motors)
            for series, share in (("mean_field", weak), ("adiabatic", 0.0)):
                ratios = implied_duty_ratio(grid, force, motors, share)
                curves.append(
                    pd.DataFrame(where | {"series": series, "f0_pn": grid, "duty_ratio": ratios})
                )
    return pd.concat([pd.DataFrame(points), *curves])


def _duty_panel(ax: Axes, data: DataFrame, colours: Colours) -> None:
    several = data.temperature_c.nunique() > 1
    for (series, study, temperature_c), rows in data.groupby(["series", "study", "temperature_c"]):
        colour, at = colours[temperature_c], degrees(temperature_c)
        xy = rows.f0_pn, rows.duty_ratio
        if series == "truth":
            own = {"mfc": colour, "mew": 0.5} if several else {}
            label = "true value" + f", {at}" * bool(own)
            ax.plot(*xy, label=label, **TRUE_VALUE | own)
        elif series == "estimate":
            colour, marker = _STUDIES.get(study, (colour, "o"))
            label = rows.label.iloc[0] if study in _STUDIES else f"estimate, {at}"
            errors = rows.duty_ratio_sd.fillna(0), rows.f0_sd_pn.fillna(0)
            ax.errorbar(*xy, *errors, marker, ms=4, capsize=2, color=colour, label=label)
        elif series == "adiabatic":
            ax.plot(*xy, "--", lw=1, color=colour, label=f"without A$_1$, {at}")
        else:
            ax.plot(*xy, lw=1, color=colour, label=f"fitted plateau force, {at}")
    points = data[data.series.isin(["truth", "estimate"])]
    for (_, temperature_c), pair in points.groupby(["study", "temperature_c"]) if several else ():
        ax.plot(pair.f0_pn, pair.duty_ratio, ":", lw=1, color=colours[temperature_c])
    ax.set(xlabel="Motor force $f_0$ (pN)", ylabel="Duty ratio $r$")


def _draw_duty_ratios(data: DataFrame, colours: Colours) -> Figure:
    figure, axes = panels(2, columns_that_fit(2, least_width=2.5), 2.6)
    whole, near = axes
    for ax in axes:
        _duty_panel(ax, data, colours)
    whole.set_ylim(0, 1)
    points = data[data.series.isin(["truth", "estimate"])]
    for set_limits, values, sd in (
        (near.set_xlim, points.f0_pn, points.f0_sd_pn),
        (near.set_ylim, points.duty_ratio, points.duty_ratio_sd),
    ):
        margin = 1.5 * np.nanmax([*sd, 0.01 * values.max()])
        set_limits(values.min() - margin, values.max() + margin)
    legend_once(figure, whole)
    letter(axes)
    return figure


FIGURE_5 = Plot(
    **listed("figure_05", PAPER_FIGURES),
    title="Figure 5",
    remark=lambda study: rate_names(study.steps),
    section="one_temperature",
    data=partial(_rates, ["one_temperature"]),
    draw=_draw_rates,
)
FIGURE_7 = Plot(
    **listed("figure_07", PAPER_FIGURES),
    title="Figure 7",
    remark=lambda study: rate_names(study.steps),
    section="two_temperatures",
    data=partial(_rates, list(_STUDIES)),
    draw=_draw_rates,
)
FIGURE_8 = Plot(
    **listed("figure_08", PAPER_FIGURES),
    title="Figure 8",
    section="two_temperatures",
    data=partial(_duty_ratios, list(_STUDIES), False),
    draw=_draw_duty_ratios,
)
FIGURE_12 = Plot(
    **listed("figure_12", PAPER_FIGURES),
    title="Figure 12",
    section="van_kampen",
    data=partial(_duty_ratios, ["van_kampen"], True),
    draw=_draw_duty_ratios,
)
