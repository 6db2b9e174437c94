"""The records as they were fitted, and the plateau force of each."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.records.summary import forces_at, mean_present
from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    PAGE,
    Colours,
    literal,
    new_figure,
    nothing_to_draw,
    whole_ticks,
)
from myofit.results.fitted_study import FittedStudy
from myofit.results.labels import place

_SHOWN_RECORDS, _SHOWN_POINTS = 5, 1000
_SHOWN_DURATION = 0.75  # The quantile of the records' lengths at which the panel ends.


def _data(result: FittedStudy) -> DataFrame:
    parts = []
    for summary in result.summaries.query("dataset == 0").itertuples():
        records = result.records_of(
            summary.temperature_c, summary.condition, summary.concentrations or None
        )
        where = {"temperature_c": summary.temperature_c, "burn_in_s": summary.burn_in_s}
        end_s = float(np.quantile([record.duration_s for record in records], _SHOWN_DURATION))
        times = np.linspace(0, end_s, _SHOWN_POINTS)
        forces = forces_at(records, times)
        rising = np.array([not record.plateau for record in records])
        levels = [float(mean_present(record.steady(summary.burn_in_s))) for record in records]
        mean = mean_present(forces[rising] if rising.any() else forces)
        series = [
            {"series": "record", "number": rank, "time_s": times, "force_pn": force}
            for rank, force in enumerate(forces[:_SHOWN_RECORDS], start=1)
        ]
        plateau = {"series": "plateau", "number": np.arange(len(levels)) + 1, "force_pn": levels}
        series += [
            {"series": "mean", "time_s": times, "force_pn": mean},
            plateau | {"preparation": [record.preparation for record in records]},
        ]
        labels = {"condition": summary.condition, "concentrations": summary.concentrations}
        parts += [pd.DataFrame(where | own | labels | {"rises": rising.any()}) for own in series]
    return pd.concat(parts) if parts else pd.DataFrame()


def _draw(data: DataFrame, colours: Colours) -> Figure:
    if data.empty:
        return nothing_to_draw("There are no records to show.")
    warmest_first = data.sort_values("temperature_c", ascending=False, kind="stable")
    groups = list(
        warmest_first.groupby(["temperature_c", "condition", "concentrations"], sort=False)
    )
    figure = new_figure(PAGE, 0.4 + (1.6 if len(groups) <= 4 else 1.15) * len(groups))
    axes = figure.subplots(len(groups), 2, squeeze=False, sharey="row", width_ratios=(3, 1))
    for (traces, levels), (group, rows) in zip(axes, groups, strict=True):
        colour = colours[rows.temperature_c.iloc[0]]
        for _, record in rows[rows.series == "record"].groupby("number"):
            traces.plot(record.time_s, record.force_pn, color="0.75", lw=0.4)
        mean, plateau = rows[rows.series == "mean"], rows[rows.series == "plateau"]
        traces.plot(mean.time_s, mean.force_pn, color=colour, lw=1.2)
        if rows.rises.any():
            traces.axvline(rows.burn_in_s.iloc[0], color="black", ls=":", lw=0.8)
        count = f"{len(plateau)} record{'s' * (len(plateau) > 1)}"
        traces.set_title(f"{literal(place(*group))}, {count}", loc="left")
        traces.set_ylabel("Force (pN)")
        levels.plot(plateau.number, plateau.force_pn, "o", ms=2.5, mew=0, color=colour)
        for _, own in plateau[plateau.preparation != ""].groupby("preparation"):
            levels.plot(own.number, own.force_pn, color=colour, lw=0.6)
        whole_ticks(levels.xaxis, 4)
    axes[-1, 0].set_xlabel(f"Time from the {'onset' if data.rises.any() else 'start'} (s)")
    axes[-1, 1].set_xlabel("Record")
    return figure


RECORDS = Plot(
    **listed("records"),
    title="Records",
    section="records",
    data=_data,
    draw=_draw,
)
