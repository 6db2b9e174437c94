"""The groups of records side by side, with no model: each preparation, and the mean rises."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.records.timescales import forces_at, mean_present
from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    PAGE,
    Colours,
    distinct_colours,
    key,
    legend_below,
    literal,
    new_figure,
    nothing_to_draw,
    plain_log_ticks,
)
from myofit.results.fitted_study import FittedStudy
from myofit.results.groups import GROUP
from myofit.results.labels import place

_AXES = {"plateau_force": "Plateau force (pN)", "k_tr": r"$k_\mathrm{tr}$ (1/s)"}
_RINGS = "oDs^"  # For the preparations that disagree.
_RING: dict[str, Any] = {"ms": 8, "mfc": "none", "mec": "black", "mew": 0.8, "ls": ""}
_SHOWN_POINTS = 300


def _condition_colours(labels: Iterable[str]) -> dict[str, Any]:
    """The reference is dark grey. The others pass over the colours of two temperatures."""
    labels = list(dict.fromkeys(labels))
    return dict(zip(labels, ["0.3", *distinct_colours(len(labels) + 1)[2:]], strict=True))


def _strips(ax: Axes, data: DataFrame, measure: str, rings: dict[str, str]) -> None:
    for row, own in data.dropna(subset=measure).groupby("row"):
        ax.plot(own[measure], own.y, "o", ms=3.5, mew=0, alpha=0.85, color=own.colour.iloc[0])
        ax.plot([own[measure].mean()] * 2, np.add(row, [-0.35, 0.35]), color="black", lw=1)
    for name, marker in rings.items():
        own = data[data.preparation == name]
        ax.plot(own[measure], own.y, marker=marker, clip_on=False, **_RING)
    ax.set_xlabel(_AXES[measure])
    ax.margins(x=0.08)
    if measure == "k_tr" and data.temperature_c.nunique() > 1:
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis, 4)
    else:
        ax.set_xlim(left=min(0, ax.get_xlim()[0]))


def draw_preparations(data: DataFrame, colours: Colours) -> Figure:
    """The strip plot of preparations.csv."""
    if data.empty:
        return nothing_to_draw("There are no measurements of the preparations to show.")
    groups, labels = data.groupby(GROUP, sort=False), _condition_colours(data.condition)
    shares = (groups.cumcount() + 0.5) / groups.preparation.transform("size")
    data = data.assign(
        row=groups.ngroup(),
        y=groups.ngroup() + 0.55 * (shares - 0.5),
        colour=data.condition.map(labels) if len(labels) > 1 else data.temperature_c.map(colours),
    )
    rings = dict(zip(data.preparation[data.outlier.eq(True)].unique(), cycle(_RINGS)))
    measures = [measure for measure in _AXES if data[measure].notna().any()]
    figure = new_figure(PAGE, 0.7 + 0.5 * len(groups))
    axes = figure.subplots(1, len(measures), sharey=True, squeeze=False)[0]
    for ax, measure in zip(axes, measures, strict=True):
        _strips(ax, data, measure, rings)
    names = [f"{literal(place(*group))} (n\u00a0=\u00a0{len(own)})" for group, own in groups]
    axes[0].set_yticks(range(len(names)), names)
    axes[0].set_ylim(len(names) - 0.5, -0.5)
    handles = [key(f"{literal(name)} disagrees", marker=m, **_RING) for name, m in rings.items()]
    legend_below(figure, [key("mean", marker="|", ms=8, mew=1, ls="", color="black"), *handles])
    return figure


def _rises(result: FittedStudy) -> DataFrame:
    """Each group's mean over its preparations, on one axis of time for the groups of a panel."""
    summaries, parts = result.summaries.query("dataset == 0"), []
    ends_s = summaries.groupby(["temperature_c", "concentrations"]).burn_in_s.transform("max")
    for row, end_s in zip(summaries.itertuples(), ends_s, strict=True):
        records = result.records_of(row.temperature_c, row.condition, row.concentrations or None)
        if not (records := [record for record in records if not record.plateau]):
            continue
        times_s = np.linspace(0, end_s, _SHOWN_POINTS)
        owners = np.array([record.preparation or f"\n{n}" for n, record in enumerate(records)])
        forces = DataFrame(forces_at(records, times_s)).groupby(owners).mean()
        levels = pd.Series([mean_present(record.steady(row.burn_in_s)) for record in records])
        parts.append(
            DataFrame({"time_s": times_s, "force_pn": forces.mean(), "error": forces.sem()}).assign(
                plateau_force=levels.groupby(owners).mean().mean(),
                **{name: getattr(row, name) for name in GROUP},
            )
        )
    ranks = {label: rank for rank, label in enumerate(result.conditions)}
    parts.sort(key=lambda part: (-part.temperature_c[0], ranks.get(part.condition[0], 0)))
    return pd.concat(parts) if parts else DataFrame()


def _draw_rises(data: DataFrame, colours: Colours) -> Figure:
    if data.empty:
        return nothing_to_draw("There are no rises to show.")
    labels = _condition_colours(data.condition)
    panels = list(data.groupby(["temperature_c", "concentrations"], sort=False))
    figure = new_figure(PAGE, 0.3 + 1.9 * len(panels))
    axes = figure.subplots(len(panels), 2, squeeze=False)
    for pair, ((temperature_c, concentrations), rows) in zip(axes, panels, strict=True):
        for condition, own in rows.groupby("condition", sort=False):
            for ax, unit in zip(pair, (1.0, own.plateau_force), strict=True):
                mean, error, colour = own.force_pn / unit, own.error / unit, labels[str(condition)]
                ax.fill_between(own.time_s, mean - error, mean + error, fc=colour, alpha=0.2, lw=0)
                ax.plot(own.time_s, mean, color=colour, lw=1)
        pair[0].set_title(literal(place(temperature_c, "", concentrations)), loc="left")
        pair[0].set_ylabel("Mean force (pN)")
        pair[1].set_ylabel("Force / plateau force")
    for ax in axes[-1]:
        ax.set_xlabel("Time from the onset (s)")
    legend_below(figure, [key(literal(label), color=own, lw=2) for label, own in labels.items()])
    return figure


PREPARATIONS = Plot(
    **listed("preparations"),
    title="Preparations",
    section="preparations",
    data=lambda result: result.preparations,
    draw=draw_preparations,
    worth_showing=lambda result: len(result.preparations) > 0,
)
RISES = Plot(**listed("rises"), title="Rises", section="groups", data=_rises, draw=_draw_rises)
