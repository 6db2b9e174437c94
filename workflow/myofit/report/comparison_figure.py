"""The figure of several studies side by side."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from myofit.report.style import (
    METHOD_COLOURS,
    METHOD_MARKERS,
    PAGE,
    degrees,
    method_legend,
    new_figure,
)
from myofit.results.names import symbol

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


CAPTION = (
    "The studies side by side, each at its own reference temperature, with 95 % intervals. What "
    "is not resolved has a range and no symbol."
)
_PANELS_IN_A_ROW = 3


def draw_studies(table: DataFrame, methods: Mapping[str, str]) -> Figure:
    """A panel for each parameter that studies share, with a row for each study and condition."""
    counts = table.groupby("parameter", sort=False).study.nunique()
    names = list(counts.index[counts > 1])
    groups = list(table.groupby(["study", "condition"], sort=False))
    labels = [
        f"{study}, {degrees(own.temperature_c.iloc[0], condition)}"
        for (study, condition), own in groups
    ]
    rows = math.ceil(len(names) / _PANELS_IN_A_ROW)
    figure = new_figure(PAGE, 0.3 + rows * (0.65 + 0.22 * len(groups)))
    for index, name in enumerate(names):
        ax = figure.add_subplot(rows, _PANELS_IN_A_ROW, index + 1)
        for place, (_, own) in enumerate(groups):
            for row in own[own.parameter == name].itertuples():
                method = methods[row.study]
                colour = METHOD_COLOURS[method]
                ax.plot([row.ci_low, row.ci_high], [place] * 2, "|-", mew=1, ms=4, color=colour)
                if row.ci_high == math.inf:
                    ax.plot(row.ci_low, place, marker=5, ms=6, color=colour)  # It points right.
                if row.resolved:
                    ax.plot(row.estimate, place, METHOD_MARKERS[method], ms=4, color=colour)
        ax.set(xlabel=symbol(name, with_unit=True), ylim=(len(groups) - 0.4, -0.6))
        ax.set_yticks(range(len(groups)), labels)
        ax.tick_params(labelleft=index % _PANELS_IN_A_ROW == 0)
        ax.locator_params(axis="x", nbins=4)
    method_legend(figure, methods.values())
    return figure
