"""Figure 9: the numbers of motors in A1 and A2, simulated and by Van Kampen's approximation."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.paper.populations import van_kampen
from myofit.report.style import (
    DIVERGING,
    PAGE,
    Colours,
    columns_that_fit,
    degrees,
    letter,
    new_figure,
    whole_ticks,
)
from myofit.results.storage.figure_sources import Sources
from myofit.simulation.truth import Truth


def gather(sources: Sources) -> DataFrame:
    """Tabulate both probabilities on a full grid of (n1, n2) that covers the simulated pairs."""
    simulated = sources.table("van_kampen/counts")
    temperature_c = simulated.temperature_c[0]
    model = Truth(**sources.studies["van_kampen"]["truth"]).model(temperature_c)
    names = ["n1", "n2"]
    ranges = [range(max(0, simulated[name].min() - 1), simulated[name].max() + 1) for name in names]
    grid = pd.MultiIndex.from_product(ranges, names=names).to_frame(index=False)
    table = grid.merge(simulated, how="left")
    table = table.fillna({"simulated": 0.0, "temperature_c": temperature_c})
    detached = model.motors - table.n1 - table.n2
    counts = np.column_stack([detached, table.n1, table.n2])
    return table.assign(van_kampen=van_kampen(model, counts))


def _draw_map(ax: Axes, data: DataFrame, column: str, title: str, **scale: Any) -> QuadMesh:
    """Draw one column as a map over (n1, n2). `scale` has the colour map and its limits."""
    grid = data.pivot(index="n2", columns="n1", values=column)
    mesh = ax.pcolormesh(grid.columns, grid.index, grid, rasterized=True, **scale)
    ax.set_title(title, loc="right")
    ax.set(xlabel="Motors in A$_1$, $n_1$", ylabel="Motors in A$_2$, $n_2$")
    ax.label_outer()
    whole_ticks(ax.xaxis, most=5)
    whole_ticks(ax.yaxis, most=5)
    return mesh


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw the two maps on one colour scale, and their difference, in a row or else a column."""
    in_a_row = columns_that_fit(3) == 3
    rows, columns = (1, 3) if in_a_row else (3, 1)
    figure = new_figure(PAGE, 3.1 if in_a_row else 6.3)
    axes = figure.subplots(rows, columns, sharex=True, sharey=True)
    first, second, third = axes

    highest = data[["simulated", "van_kampen"]].max(axis=None)
    blues = {"cmap": "Blues", "vmin": 0, "vmax": highest}
    _draw_map(
        first, data, "simulated", f"Simulated, {degrees(data.temperature_c.iloc[0])}", **blues
    )
    probability = _draw_map(second, data, "van_kampen", "Van Kampen", **blues)

    data = data.assign(difference=data.simulated - data.van_kampen)
    largest = data.difference.abs().max()
    diverging = {"cmap": DIVERGING, "vmin": -largest, "vmax": largest}
    difference = _draw_map(third, data, "difference", "(a) − (b)", **diverging)

    bar: dict[str, Any] = {"location": "bottom" if in_a_row else "right", "shrink": 0.8}
    figure.colorbar(probability, ax=[first, second], aspect=40, label="Probability", **bar)
    figure.colorbar(difference, ax=third, aspect=18, label="Difference in probability", **bar)
    letter(axes)
    return figure
