"""The mean rise of the force in each condition, with no model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.records.measures.held import in_clamp
from myofit.records.records import Record, Records
from myofit.records.series import forces_at, mean_present
from myofit.report.style import (
    PAGE,
    Colours,
    condition_colours,
    key,
    legend_below,
    literal,
    new_figure,
    nothing_to_draw,
)
from myofit.results.facts.groups import GROUP
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import place

_SHOWN_POINTS = 300  # Enough for a smooth line across half a page.
_PANEL = ["temperature_c", "concentrations"]  # Groups that agree in these share a panel.


def _mean_rise(records: Sequence[Record], times_s: np.ndarray, burn_in_s: float) -> DataFrame:
    """Average the records within each preparation, and then over the preparations.

    `error` is the standard error between preparations, and `plateau_force` is averaged likewise.
    """
    # A record without a preparation counts as one of its own, under a name that no sheet gives.
    preparations = np.array(
        [record.preparation or f"\n{index}" for index, record in enumerate(records)]
    )
    forces_pn = DataFrame(forces_at(records, times_s)).groupby(preparations).mean()
    plateaus_pn = pd.Series([mean_present(record.steady(burn_in_s)) for record in records])
    return DataFrame(
        {
            "time_s": times_s,
            "force_pn": forces_pn.mean(),
            "error": forces_pn.sem(),
            "plateau_force": plateaus_pn.groupby(preparations).mean().mean(),
        }
    )


def gather(study: FittedStudy) -> DataFrame:
    """Tabulate each group's mean rise, until the slowest group of its panel has settled."""
    summaries = study.summaries.query("dataset == 0")
    ends_s = summaries.groupby(_PANEL).burn_in_s.transform("max")
    rises = []
    for group, end_s in zip(summaries.itertuples(), ends_s, strict=True):
        of_group = study.records_of(
            group.temperature_c, group.condition, group.concentrations or None
        )
        records = list(in_clamp(Records(of_group)).values())
        rising = [record for record in records if not record.plateau]
        if rising:
            rise = _mean_rise(rising, np.linspace(0, end_s, _SHOWN_POINTS), group.burn_in_s)
            rises.append(rise.assign(**{column: getattr(group, column) for column in GROUP}))
    if not rises:
        return DataFrame()
    # The warmest come first, and the conditions keep the study's order.
    rank_of = {condition: rank for rank, condition in enumerate(study.conditions)}
    rises.sort(key=lambda rise: (-rise.temperature_c[0], rank_of.get(rise.condition[0], 0)))
    return pd.concat(rises)


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw pairs of panels: the rises in pN on the left, and over their plateaus on the right."""
    if data.empty:
        return nothing_to_draw("There are no rises to show.")
    colour_of = condition_colours(data.condition)
    groups = list(data.groupby(_PANEL, sort=False))
    figure = new_figure(PAGE, 0.3 + 1.9 * len(groups))
    axes = figure.subplots(len(groups), 2, squeeze=False)
    for (absolute, relative), (setting, rows) in zip(axes, groups, strict=True):
        for condition, rise in rows.groupby("condition", sort=False):
            colour = colour_of[str(condition)]
            for ax, scale_pn in ((absolute, 1.0), (relative, rise.plateau_force)):
                mean = rise.force_pn / scale_pn
                error = rise.error / scale_pn
                ax.fill_between(rise.time_s, mean - error, mean + error, fc=colour, alpha=0.2, lw=0)
                ax.plot(rise.time_s, mean, color=colour, lw=1)
        temperature_c, concentrations = setting
        absolute.set_title(literal(place(temperature_c, "", concentrations)), loc="left")
        absolute.set_ylabel("Mean force (pN)")
        relative.set_ylabel("Force / plateau force")
    for ax in axes[-1]:
        ax.set_xlabel("Time from the onset (s)")
    handles = [key(literal(name), color=colour, lw=2) for name, colour in colour_of.items()]
    legend_below(figure, handles)
    return figure
