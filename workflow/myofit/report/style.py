"""What all figures share: sizes, colours that colour-blind readers can tell apart, and ticks."""

import math
from collections.abc import Iterable, Sequence
from string import ascii_lowercase
from typing import Any

import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import CARETLEFT, CARETRIGHT
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, NullLocator

from myofit.results.names import symbol
from myofit.support.canvas import Canvas, fitted_legend
from myofit.support.lettering import literal, wrap
from myofit.support.theme import COLUMN as COLUMN
from myofit.support.theme import PAGE, page_width, theme, type_scale

Colours = dict[float, Any]

METHOD_COLOURS = {"histogram": "#AA4499", "likelihood": "#332288"}
METHOD_MARKERS = {"histogram": "s", "likelihood": "o"}
GREY = "#8C8C8C"
DIVERGING = "vlag"  # One of seaborn's colour maps.
TRUE_VALUE: dict[str, Any] = {
    "marker": "*",
    "ms": 12,
    "mfc": "none",
    "mec": "black",
    "mew": 0.8,
    "ls": "",
    "zorder": 5,
}
_TWO_DECADES = 100
_NARROW = 2.2  # A logarithmic axis that spans less than this factor gets linear ticks.


def distinct_colours(count: int) -> list[Any]:
    """The style's colours, by default six. Where those are too few, shades from light to dark."""
    palette = theme()["axes.prop_cycle"].by_key().get("color", [])
    return palette[:count] if count <= len(palette) else list(sns.color_palette("viridis_r", count))


def temperature_colours(temperatures_c: Sequence[float]) -> Colours:
    return dict(zip(temperatures_c, distinct_colours(len(temperatures_c)), strict=True))


def parameter_symbol(parameter: str, unit: str = "") -> str:
    """In TeX, with any unit, and with the condition of a name such as k3@drug as it was typed."""
    name, at, condition = parameter.partition("@")
    return symbol(name) + f" ({literal(unit)})" * bool(unit) + f", {literal(condition)}" * bool(at)


def parameter_label(row: Any, with_unit: bool = False, gap: str = " ") -> str:
    """For an axis: the `meaning`, the symbol and perhaps the `unit` of a row of a figure's data."""
    own = parameter_symbol(row.parameter, row.unit if with_unit else "")
    return f"{literal(row.meaning)}{gap}{own}".strip()


def degrees(temperature_c: Any, condition: Any = "") -> str:
    return f"{temperature_c:g} °C" + (f", {literal(condition)}" if condition else "")


def new_figure(width: float, height: float) -> Figure:
    """Give the inches for myofit's own style. They are adapted to any other."""
    scale = type_scale()
    width = page_width() if width >= PAGE else min(width * max(scale, 1), page_width())
    return Canvas((width, height * scale), layout="constrained")


def columns_that_fit(most: int, least_width: float = 1.6, beside: float = 0.0) -> int:
    """How many panels, each of `least_width` inches or more, go into a row next to `beside`."""
    return max(1, min(most, int((page_width() / type_scale() - beside) / least_width)))


def panels(count: int, columns: int, height: float, **sharing: Any) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the page, with `count` panels in rows that are `height` inches high."""
    rows = math.ceil(count / columns)
    figure = new_figure(PAGE, 0.1 + rows * height)
    axes = figure.subplots(rows, columns, squeeze=False, **sharing).ravel().tolist()
    for ax in axes[count:]:
        ax.remove()
    return figure, axes[:count]


def by_condition(rows: Any, reference: str) -> dict[str, Any]:
    """A table's rows by the condition in names such as k3@drug, which is taken off the names."""
    parts = rows.parameter.str.partition("@")
    conditions = parts[2].replace("", reference)
    return dict(list(rows.assign(parameter=parts[0]).groupby(conditions.to_numpy(), sort=False)))


def letter(axes: Iterable[Axes]) -> None:
    for name, ax in zip(ascii_lowercase, axes, strict=False):
        ax.set_title(f"({name})", loc="left", fontweight="bold")


def key(label: str, **style: Any) -> Any:
    """An entry for a legend."""
    return Line2D([], [], label=label, **{"ms": 4, **style})


def legend_below(figure: Figure, handles: Sequence[Any]) -> None:
    """In as many columns as fit. The figure grows by the legend's height."""
    _, height = fitted_legend(figure, handles, "outside lower center")
    figure.set_figheight(figure.get_figheight() + height)


def method_legend(figure: Figure, methods: Iterable[str]) -> None:
    handles = [
        key(f"{method} fit", marker=METHOD_MARKERS[method], ls="", color=METHOD_COLOURS[method])
        for method in dict.fromkeys(methods)
    ]
    legend_below(figure, handles)


def legend_once(figure: Figure, ax: Axes, **placing: Any) -> None:
    """The figure's legend from one panel, with each label once. By default it goes below."""
    handles = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    if placing:
        figure.legend(handles.values(), handles.keys(), **placing)
    else:
        legend_below(figure, list(handles.values()))


def open_ends(ax: Axes, place: float, low: float, high: float, colour: Any) -> None:
    """An arrowhead at each side where a level interval runs off the panel. Set the limits first."""
    left, right = ax.get_xlim()
    for beyond, edge, marker in ((low < left, left, CARETLEFT), (high > right, right, CARETRIGHT)):
        if beyond:
            ax.plot(edge, place, marker=marker, ms=5, mew=0, color=colour, clip_on=False)


def whole_ticks(axis: Axis, most: int) -> None:
    axis.set_major_locator(MaxNLocator(most, integer=True, min_n_ticks=1))


def plain_log_ticks(axis: Axis, most: int = 5) -> None:
    """Ordinary numbers on a logarithmic axis, however little of a decade it spans."""
    low, high = sorted(axis.get_view_interval())
    if high < _NARROW * low:
        axis.set_major_locator(MaxNLocator(most))
        axis.set_minor_locator(NullLocator())
    else:
        steps: tuple[float, ...] = (1, 3) if high < _TWO_DECADES * low else (1,)
        if high < 2.5**most * low:
            steps = (1, 2, 5)
        if high < 5 * low:  # Or 1, 2 and 5 might give a single tick.
            steps = (1, 1.5, 2, 3, 5, 7)
        axis.set_major_locator(LogLocator(subs=steps, numticks=most + 2))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def nothing_to_draw(reason: str = "There is no fit to show.") -> Figure:
    figure = new_figure(PAGE, 0.6)
    figure.set_layout_engine(None)
    wrap(figure.text(0.5, 0.5, reason, ha="center", va="center", color=GREY), page_width() - 0.2)
    return figure
