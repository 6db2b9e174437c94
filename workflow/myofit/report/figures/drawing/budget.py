"""The error budget: a bar for each estimate, divided among the sources of its error."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame
from seaborn.utils import relative_luminance

from myofit.report.style import (
    PAGE,
    Colours,
    by_condition,
    distinct_colours,
    key,
    legend_below,
    literal,
    new_figure,
    nothing_to_draw,
    parameter_label,
)
from myofit.report.text.doubts import in_doubt
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import is_instrumental
from myofit.support.plotting.theme import page_width, small_type, type_scale

# The legend's words for the sources of budget.csv, from left to right in a bar.
_SOURCE_LABELS = {
    "records": "chance scatter of the records",
    "coupling": "coupling",
    "motors": "motor number and its variation",
    "q10": "$Q_{10}$",
    "rig": "rest of the rig",
    "fixed": "other given values",
}
_CHANCE_COLOUR = "0.82"
_LARGEST_ERROR = 1e6  # An infinite error is cut to this, so that its fraction is still a number.
_DARK_LUMINANCE = 0.3  # On a darker colour than this, a number is written in white.
_NUMBER_WIDTH = 0.2  # A piece of a bar gets its number only if it is at least this wide.
_LABELS_WIDTH = 2.0  # About what the labels at both ends of a bar take from the page.
_LEAST_ROWS = 4  # A lower panel would have no room for the label on its right.


def gather(study: FittedStudy) -> DataFrame:
    """Take the rows of budget.csv for the motors' quantities, and add up their relative errors.

    `total_error` is the root of the sum of a quantity's squared errors, and `share` is the
    fraction of that sum that comes from the row's source.
    """
    table = study.budget.dropna(subset="error").astype({"error": float})
    table = table[~table.parameter.map(is_instrumental).astype(bool)]
    variance = table.error.clip(upper=_LARGEST_ERROR) ** 2
    total_variance = variance.groupby(table.parameter).transform("sum")
    table = table.assign(
        share=variance / total_variance,
        total_error=total_variance**0.5,
        reference=study.conditions[0],
    )
    return table[total_variance > 0]


def worth_showing(study: FittedStudy) -> bool:
    """Tell whether there is a budget, and no warning puts the errors in doubt."""
    return not study.budget.empty and not in_doubt(study)


def _source_colours(data: DataFrame) -> dict[str, Any]:
    """Colour the sources that contribute. Each keeps its colour whichever others are absent."""
    sources: list[str] = list(dict.fromkeys([*_SOURCE_LABELS, *data.source]))
    palette = [_CHANCE_COLOUR, *distinct_colours(len(sources) - 1)]
    return {
        source: colour
        for source, colour in zip(sources, palette, strict=True)
        if data.share[data.source == source].any()
    }


def _error_label(relative_error: float) -> str:
    """Write a relative error in per cent, with a decimal if it is below 10 %."""
    if relative_error < 0.1:
        return f"{100 * relative_error:.1f} %"
    if relative_error < 1:
        return f"{100 * relative_error:.0f} %"
    return "over 100 %"


def _draw_bars(ax: Axes, data: DataFrame, source_colours: dict[str, Any]) -> None:
    """Draw one condition's stacked bars, with each whole error on the right."""
    quantities = data.drop_duplicates("parameter")
    positions = range(len(quantities))
    percentages = 100 * data.pivot_table("share", index="parameter", columns="source")
    percentages = percentages.reindex(index=quantities.parameter, columns=list(source_colours))
    percentages = percentages.fillna(0)
    left_ends = percentages.cumsum(axis=1) - percentages

    bar_width = max(page_width() / type_scale() - _LABELS_WIDTH, _NUMBER_WIDTH)
    least_numbered = 100 * _NUMBER_WIDTH / bar_width
    for source, colour in source_colours.items():
        widths = percentages[source]
        bars = ax.barh(positions, widths, height=0.75, left=left_ends[source], color=colour)
        numbers = [f"{width:.0f}" if width >= least_numbered else "" for width in widths]
        ink = "white" if relative_luminance(colour) < _DARK_LUMINANCE else "black"
        ax.bar_label(bars, numbers, label_type="center", size=small_type(), color=ink)
    ax.set(xlim=(0, 100), ylim=(len(quantities) - 0.5, -0.5))
    ax.set_yticks(positions, [parameter_label(row) for row in quantities.itertuples()])

    totals = ax.secondary_yaxis("right")
    totals.set_yticks(positions, [_error_label(error) for error in quantities.total_error])
    totals.set_ylabel("Standard error")
    totals.tick_params(length=0)
    totals.spines[:].set_visible(False)


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw a panel of bars for each condition."""
    if data.empty:
        return nothing_to_draw("There is no error budget to show.")
    source_colours = _source_colours(data)
    conditions = by_condition(data, data.reference.iloc[0])
    heights = [
        0.3 + 0.22 * max(rows.parameter.nunique(), _LEAST_ROWS) for rows in conditions.values()
    ]
    figure = new_figure(PAGE, 0.5 + sum(heights))
    axes = figure.subplots(len(conditions), squeeze=False, sharex=True, height_ratios=heights)[:, 0]
    for ax, (condition, rows) in zip(axes, conditions.items(), strict=True):
        _draw_bars(ax, rows, source_colours)
        ax.set_title(literal(condition), loc="left")
    axes[-1].set_xlabel("Share of the error’s variance (%)")
    handles = [
        key(_SOURCE_LABELS.get(source, source), marker="s", ms=7, ls="", color=colour)
        for source, colour in source_colours.items()
    ]
    legend_below(figure, handles)
    return figure
