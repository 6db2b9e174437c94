"""What all figures share: sizes, colours that colour-blind readers can tell apart, and ticks."""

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
from myofit.support.canvas import Canvas

Colours = dict[float, Any]

COLUMN, PAGE = 3.5, 7.2  # Inches: a journal's widths.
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
_RED_BLUE_FIRST = (3, 0, 1, 2, 9, 4)  # Of seaborn's palette for colour-blind readers.
_TWO_DECADES = 100
_NARROW = 2.2  # A logarithmic axis that spans less than this factor gets linear ticks.


def distinct_colours(count: int) -> list[Any]:
    """Up to six that colour-blind readers can tell apart, or else shades from light to dark."""
    if count > len(_RED_BLUE_FIRST):
        return list(sns.color_palette("viridis_r", count))
    palette = sns.color_palette("colorblind")
    return [palette[index] for index in _RED_BLUE_FIRST[:count]]


def temperature_colours(temperatures_c: Sequence[float]) -> Colours:
    return dict(zip(temperatures_c, distinct_colours(len(temperatures_c)), strict=True))


def parameter_label(row: Any, with_unit: bool = False, gap: str = " ") -> str:
    """For an axis: the `meaning`, the symbol and perhaps the `unit` of a row of a figure's data."""
    unit = f" ({literal(row.unit)})" * bool(with_unit and row.unit)
    return f"{literal(row.meaning)}{gap}{symbol(row.parameter)}{unit}".strip()


def degrees(temperature_c: Any, condition: Any = "") -> str:
    return f"{temperature_c:g} °C" + (f", {literal(condition)}" if condition else "")


def literal(label: Any) -> str:
    """A user's label, kept from being read as TeX."""
    return str(label).replace("$", r"\$")


def new_figure(width: float, height: float) -> Figure:
    return Canvas((width, height), layout="constrained")


def letter(axes: Iterable[Axes]) -> None:
    for name, ax in zip(ascii_lowercase, axes, strict=False):
        ax.set_title(f"({name})", loc="left", fontweight="bold")


def key(label: str, **style: Any) -> Any:
    """An entry for a legend."""
    return Line2D([], [], label=label, **{"ms": 4, **style})


def method_legend(figure: Figure, methods: Iterable[str]) -> None:
    handles = [
        key(f"{method} fit", marker=METHOD_MARKERS[method], ls="", color=METHOD_COLOURS[method])
        for method in dict.fromkeys(methods)
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=2)


def legend_once(figure: Figure, ax: Axes, **placing: Any) -> None:
    """The figure's legend from one panel, with each label once."""
    handles = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(handles.values(), handles.keys(), **placing)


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
        if high < most * low:
            steps = (1, 1.5, 2, 3, 5, 7)
        axis.set_major_locator(LogLocator(subs=steps, numticks=most + 2))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def nothing_to_draw(reason: str = "There is no fit to show.") -> Figure:
    figure = new_figure(PAGE, 0.6)
    figure.set_layout_engine(None)
    figure.text(0.5, 0.5, reason, ha="center", va="center", color=GREY)
    return figure
