"""The records as they were fitted, and the plateau force of each."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.records.measures.held import in_clamp
from myofit.records.records import Record, Records
from myofit.records.series import forces_at, mean_present
from myofit.report.style import PAGE, Colours, literal, new_figure, nothing_to_draw, whole_ticks
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import place

_SHOWN_RECORDS = 5  # Enough to show their scatter, and few enough to follow each one.
_SHOWN_POINTS = 1000  # More would enlarge the files, and hardly show in print.
# A panel ends at this quantile of the records' lengths, so that one long record cannot set it.
_DURATION_QUANTILE = 0.75


def _series(records: Sequence[Record], burn_in_s: float) -> list[dict[str, Any]]:
    """Return the columns of each series of one group: some records, the mean, and the plateaus."""
    end_s = float(np.quantile([record.duration_s for record in records], _DURATION_QUANTILE))
    times_s = np.linspace(0, end_s, _SHOWN_POINTS)
    forces_pn = forces_at(records, times_s)
    series: list[dict[str, Any]] = [
        {"series": "record", "number": number, "time_s": times_s, "force_pn": force_pn}
        for number, force_pn in enumerate(forces_pn[:_SHOWN_RECORDS], start=1)
    ]
    # Records that start on the plateau would spoil the mean of a rise.
    rising = np.array([not record.plateau for record in records])
    mean_pn = mean_present(forces_pn[rising] if rising.any() else forces_pn)
    series.append({"series": "mean", "time_s": times_s, "force_pn": mean_pn})
    series.append(
        {
            "series": "plateau",
            "number": np.arange(len(records)) + 1,
            "force_pn": [float(mean_present(record.steady(burn_in_s))) for record in records],
            "preparation": [record.preparation for record in records],
        }
    )
    return series


def gather(study: FittedStudy) -> DataFrame:
    """Tabulate the series "record", "mean" and "plateau" for each group of the first data set."""
    parts = []
    for group in study.summaries.query("dataset == 0").itertuples():
        of_group = study.records_of(
            group.temperature_c, group.condition, group.concentrations or None
        )
        records = list(in_clamp(Records(of_group)).values())
        for series in _series(records, group.burn_in_s):
            columns = {
                "temperature_c": group.temperature_c,
                "burn_in_s": group.burn_in_s,
                **series,
                "condition": group.condition,
                "concentrations": group.concentrations,
                "rises": any(not record.plateau for record in records),
            }
            parts.append(DataFrame(columns))
    return pd.concat(parts) if parts else DataFrame()


def _draw_traces(ax: Axes, rows: DataFrame, colour: Any) -> None:
    """Draw the first records, the mean of all, and the time at which the plateau begins."""
    for _, record in rows[rows.series == "record"].groupby("number"):
        ax.plot(record.time_s, record.force_pn, color="0.75", lw=0.4)
    mean = rows[rows.series == "mean"]
    ax.plot(mean.time_s, mean.force_pn, color=colour, lw=1.2)
    if rows.rises.any():
        ax.axvline(rows.burn_in_s.iloc[0], color="black", ls=":", lw=0.8)
    ax.set_ylabel("Force (pN)")


def _draw_plateaus(ax: Axes, plateaus: DataFrame, colour: Any) -> None:
    """Draw each record's plateau force, and join the records of each preparation."""
    ax.plot(plateaus.number, plateaus.force_pn, "o", ms=2.5, mew=0, color=colour)
    for _, preparation in plateaus[plateaus.preparation != ""].groupby("preparation"):
        ax.plot(preparation.number, preparation.force_pn, color=colour, lw=0.6)
    whole_ticks(ax.xaxis, most=4)


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw a row of two panels for each group of records, with the warmest at the top."""
    if data.empty:
        return nothing_to_draw("There are no records to show.")
    data = data.sort_values("temperature_c", ascending=False, kind="stable")
    groups = list(data.groupby(["temperature_c", "condition", "concentrations"], sort=False))
    row_height = 1.6 if len(groups) <= 4 else 1.15
    figure = new_figure(PAGE, 0.4 + row_height * len(groups))
    axes = figure.subplots(len(groups), 2, squeeze=False, sharey="row", width_ratios=(3, 1))
    for (left, right), (group, rows) in zip(axes, groups, strict=True):
        colour = colours[rows.temperature_c.iloc[0]]
        plateaus = rows[rows.series == "plateau"]
        _draw_traces(left, rows, colour)
        _draw_plateaus(right, plateaus, colour)
        noun = "records" if len(plateaus) > 1 else "record"
        left.set_title(f"{literal(place(*group))}, {len(plateaus)} {noun}", loc="left")
    origin = "onset" if data.rises.any() else "start"
    axes[-1, 0].set_xlabel(f"Time from the {origin} (s)")
    axes[-1, 1].set_xlabel("Record")
    return figure
