"""Figures 1, 3 and 9: the scheme, its records, and the numbers of attached motors."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pandas import DataFrame
from scipy.optimize import least_squares

from myofit.model.scheme import PAPER_SCHEME
from myofit.paper.listing import PAPER_FIGURES
from myofit.paper.populations import van_kampen
from myofit.records.summary import forces_at, summarise
from myofit.report.figures.diagram import draw_scheme, rate_names, steps_with_states
from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    COLUMN,
    DIVERGING,
    PAGE,
    Colours,
    columns_that_fit,
    degrees,
    legend_once,
    letter,
    new_figure,
    whole_ticks,
)
from myofit.results.sources import Sources
from myofit.results.tables import scheme_tables
from myofit.simulation.truth import Truth

_SHOWN_RECORDS = 6


def _scheme(sources: Sources) -> DataFrame:
    truth = sources.studies["one_temperature"]["truth"]
    tables = scheme_tables()
    steps = tables["steps"]
    ranges = dict(zip(PAPER_SCHEME.state_names, PAPER_SCHEME.force_ranges, strict=True))
    steps["temperature_c"] = truth["reference_temperature_c"]
    steps["rate_per_s"] = steps.rate.map(truth["rates"]).astype(float)
    steps[["low_f0", "high_f0"]] = [ranges[state] for state in steps.target]
    return steps_with_states(steps.assign(unresolved=False, condition=""), tables["states"])


def _records(sources: Sources) -> DataFrame:
    temperature_c, records = max(sources.records("one_temperature/records").items())
    end_s = min(3 * summarise(records, temperature_c).burn_in_s, records[0].duration_s)
    times = records[0].times_s[records[0].times_s <= end_s]
    forces = forces_at(list(records)[:_SHOWN_RECORDS], times).astype(float)
    mean = np.nanmean(forces_at(list(records), times), axis=0, dtype=float)

    def exponential(logs: np.ndarray) -> np.ndarray:
        return np.exp(logs[0]) * -np.expm1(-times / np.exp(logs[1]))

    start = np.log([max(mean.mean(), 1e-3), end_s / 10])
    logs = least_squares(lambda logs: np.nan_to_num(exponential(logs) - mean), start).x
    columns = {f"record_{i + 1}_pn": force for i, force in enumerate(forces)}
    columns |= {
        "mean_pn": forces.mean(axis=0),
        "exponential_pn": exponential(logs),
        "rise_time_s": np.exp(logs[1]),
        "records": len(records),
    }
    return pd.DataFrame({"temperature_c": temperature_c, "time_s": times, **columns})


def _draw_records(data: DataFrame, colours: Colours) -> Figure:
    figure = new_figure(COLUMN, 2.4)
    ax = figure.add_subplot()
    temperature_c = data.temperature_c.iloc[0]
    lines = ax.plot(data.time_s, data.filter(like="record_"), color="0.75", lw=0.4)
    lines[0].set_label(f"simulated records, {degrees(temperature_c)}")
    ax.plot(data.time_s, data.mean_pn, color="black", lw=0.8, label="their mean")
    label = (
        f"exponential fit to all {data.records.iloc[0]}: rise time {data.rise_time_s.iloc[0]:.2g} s"
    )
    ax.plot(data.time_s, data.exponential_pn, color=colours[temperature_c], lw=1.5, label=label)
    ax.set(xlabel="Time (s)", ylabel="Force (pN)")
    legend_once(figure, ax)
    return figure


def _counts(sources: Sources) -> DataFrame:
    seen = sources.table("van_kampen/counts")
    model = Truth(**sources.studies["van_kampen"]["truth"]).model(seen.temperature_c[0])
    axes = {
        name: range(max(0, seen[name].min() - 1), seen[name].max() + 1) for name in ("n1", "n2")
    }
    grid = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    table = grid.merge(seen, how="left").fillna(
        {"simulated": 0.0, "temperature_c": seen.temperature_c[0]}
    )
    counts = np.column_stack([model.motors - table.n1 - table.n2, table.n1, table.n2])
    return table.assign(van_kampen=van_kampen(model, counts))


def _draw_counts(data: DataFrame, colours: Colours) -> Figure:
    level = columns_that_fit(3) == 3
    figure = new_figure(PAGE, 3.1 if level else 6.3)
    axes = figure.subplots(*((1, 3) if level else (3, 1)), sharex=True, sharey=True)
    data = data.assign(difference=data.simulated - data.van_kampen)
    widest = data.difference.abs().max()
    shades = {"cmap": "Blues", "vmin": 0, "vmax": data[["simulated", "van_kampen"]].max(axis=None)}
    panels = {
        "simulated": (f"Simulated, {degrees(data.temperature_c.iloc[0])}", shades),
        "van_kampen": ("Van Kampen", shades),
        "difference": ("(a) − (b)", {"cmap": DIVERGING, "vmin": -widest, "vmax": widest}),
    }
    meshes = []
    for ax, (column, (title, scale)) in zip(axes, panels.items(), strict=True):
        grid = data.pivot(index="n2", columns="n1", values=column)
        meshes.append(ax.pcolormesh(grid.columns, grid.index, grid, rasterized=True, **scale))
        ax.set_title(title, loc="right")
        ax.set(xlabel="Motors in A$_1$, $n_1$", ylabel="Motors in A$_2$, $n_2$")
        ax.label_outer()
        whole_ticks(ax.xaxis, 5)
        whole_ticks(ax.yaxis, 5)
    bar: dict[str, Any] = {"location": "bottom" if level else "right", "shrink": 0.8}
    figure.colorbar(meshes[1], ax=axes[:2], aspect=40, label="Probability", **bar)
    figure.colorbar(meshes[2], ax=axes[2], aspect=18, label="Difference in probability", **bar)
    letter(axes)
    return figure


FIGURE_1 = Plot(
    **listed("figure_01", PAPER_FIGURES),
    title="Figures 1 and 2",
    remark=lambda study: rate_names(study.steps),
    section="model",
    data=_scheme,
    draw=draw_scheme,
)
FIGURE_3 = Plot(
    **listed("figure_03", PAPER_FIGURES),
    title="Figure 3",
    section="one_temperature",
    data=_records,
    draw=_draw_records,
)
FIGURE_9 = Plot(
    **listed("figure_09", PAPER_FIGURES),
    title="Figure 9",
    section="van_kampen",
    data=_counts,
    draw=_draw_counts,
)
