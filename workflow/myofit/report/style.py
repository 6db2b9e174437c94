"""The helpers that a figure is drawn with: sizes, colours, labels, legends and ticks.

Lengths are in inches, for myofit's own style. `new_figure` and `columns_that_fit` adapt them to
any other. The colours are ones that colour-blind readers can tell apart.
"""

import math
from collections.abc import Iterable, Sequence
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import CARETLEFT, CARETRIGHT
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, NullLocator
from pandas import DataFrame

from myofit.results.notation.names import symbol
from myofit.support.plotting import COLUMN as COLUMN
from myofit.support.plotting import PAGE as PAGE
from myofit.support.plotting.canvas import Canvas
from myofit.support.plotting.layout import add_legend
from myofit.support.plotting.lettering import literal as literal
from myofit.support.plotting.theme import page_width, theme, type_scale

Colours = dict[float, Any]  # A matplotlib colour for each temperature in °C.

METHOD_COLOURS = {"histogram": "#AA4499", "likelihood": "#332288"}
METHOD_MARKERS = {"histogram": "s", "likelihood": "o"}
GREY = "#8C8C8C"
DIVERGING = "RdBu_r"  # A colour map from blue through white to red.
# The mark of a simulation's true value. It is hollow, so that it hides no estimate.
TRUE_VALUE: dict[str, Any] = {
    "marker": "*",
    "ms": 12,
    "mfc": "none",
    "mec": "black",
    "mew": 0.8,
    "ls": "",
    "zorder": 5,
}


def shades(count: int) -> list[Any]:
    """Return so many colours, from dark to light. They keep clear of black and of pale yellow."""
    positions = np.arange(1, count + 1) / (count + 1)
    return [tuple(colour) for colour in colormaps["viridis"](positions)[:, :3].tolist()]


def distinct_colours(count: int) -> list[Any]:
    """Return the style's first colours, or shades from light to dark if it has too few."""
    palette = theme()["axes.prop_cycle"].by_key().get("color", [])
    if count <= len(palette):
        return palette[:count]
    return shades(count)[::-1]


def temperature_colours(temperatures_c: Sequence[float]) -> Colours:
    """Give each temperature a colour. By default the first is red and the second is blue."""
    return dict(zip(temperatures_c, distinct_colours(len(temperatures_c)), strict=True))


def condition_colours(conditions: Iterable[str]) -> dict[str, Any]:
    """Give each condition a colour. The first, which is the reference, is dark grey.

    The others skip the style's first two colours, which stand for temperatures.
    """
    conditions = list(dict.fromkeys(conditions))
    others = distinct_colours(len(conditions) + 1)[2:]
    return dict(zip(conditions, ["0.3", *others], strict=True))


def group_colours(groups: Sequence[tuple[Any, ...]], colours: Colours) -> list[Any]:
    """Colour some groups, each a temperature, a condition and concentrations, by what differs."""
    temperatures_c, conditions, _ = zip(*groups, strict=True)
    if len(set(temperatures_c)) == len(groups):
        return [colours[temperature_c] for temperature_c in temperatures_c]
    if len(set(conditions)) == len(groups):
        return list(condition_colours(conditions).values())
    return distinct_colours(len(groups))


def parameter_symbol(parameter: str, unit: str = "") -> str:
    """Write a parameter's symbol in TeX, with any unit, and any condition as in k3@drug."""
    name, at_sign, condition = parameter.partition("@")
    text = symbol(name)
    if unit:
        text += f" ({literal(unit)})"
    if at_sign:
        text += f", {literal(condition)}"
    return text


def parameter_label(row: Any, with_unit: bool = False, gap: str = " ") -> str:
    """Label an axis or a tick by a row of a figure's table, as in "motor force f₀ (pN)".

    The row has `parameter`, `meaning` and `unit`. `gap` goes between the meaning and the symbol.
    """
    symbol_and_unit = parameter_symbol(row.parameter, row.unit if with_unit else "")
    return f"{literal(row.meaning)}{gap}{symbol_and_unit}".strip()


def degrees(temperature_c: Any, condition: Any = "") -> str:
    """Label a temperature and any condition, as in "25 °C, control"."""
    text = f"{temperature_c:g} °C"
    return f"{text}, {literal(condition)}" if condition else text


def new_figure(width: float, height: float) -> Figure:
    """Start a figure with matplotlib's constrained layout.

    Give its size in inches for myofit's own style. The figure grows with a style's type, but is
    never wider than that style's page. A width of `PAGE` always fills the page.
    """
    scale = type_scale()
    if width >= PAGE:
        return Canvas((page_width(), height * scale), layout="constrained")
    scaled_width = min(width * max(scale, 1), page_width())
    return Canvas((scaled_width, height * scale), layout="constrained")


def columns_that_fit(most: int, least_width: float = 1.6, beside: float = 0.0) -> int:
    """Count the panels that fit into one row of the style's page, from 1 up to `most`.

    Each panel needs `least_width` inches, and `beside` inches of the row go to its labels.
    """
    room = page_width() / type_scale() - beside
    return max(1, min(most, int(room / least_width)))


def panels(count: int, columns: int, height: float, **sharing: Any) -> tuple[Figure, list[Axes]]:
    """Start a figure as wide as the page, with `count` panels in rows of `height` inches.

    `sharing` takes matplotlib's `sharex` and `sharey`.
    """
    rows = math.ceil(count / columns)
    figure = new_figure(PAGE, 0.1 + rows * height)
    axes = figure.subplots(rows, columns, squeeze=False, **sharing).ravel().tolist()
    for ax in axes[count:]:
        ax.remove()
    return figure, axes[:count]


def nothing_to_draw(reason: str = "There is no fit to show.") -> Figure:
    """Make the figure that stands in for one without data: a single grey sentence."""
    figure = new_figure(PAGE, 0.6)
    figure.set_layout_engine(None)
    figure.text(0.5, 0.5, reason, ha="center", va="center", color=GREY, wrap=True)
    return figure


def by_condition(rows: DataFrame, reference: str) -> dict[str, DataFrame]:
    """Split a table by the condition in parameters such as k3@drug, and take it off their names.

    A parameter without one belongs to the condition `reference`.
    """
    parts = rows.parameter.str.partition("@").set_axis(["name", "at_sign", "condition"], axis=1)
    conditions = parts["condition"].replace("", reference).to_numpy()
    return dict(list(rows.assign(parameter=parts["name"]).groupby(conditions, sort=False)))


def with_log_interval(rows: DataFrame) -> DataFrame:
    """Add `ci_low` and `ci_high`, the 95 % interval of `observed` with the standard `error`.

    Like the fit's own intervals, it is symmetric in the logarithm, so it stays above zero.
    """
    relative_error = (rows.error / rows.observed).astype(float)
    factor = np.exp(1.96 * relative_error.clip(upper=10))  # The limit prevents an overflow.
    return rows.assign(ci_low=rows.observed / factor, ci_high=rows.observed * factor)


def dodge(rank: Any, count: Any, width: float) -> Any:
    """Return the offsets that spread `count` marks evenly over `width`, centred on zero.

    `rank` runs from 0 to `count` − 1, and may be an array.
    """
    return width * ((rank + 0.5) / count - 0.5)


def letter(axes: Iterable[Axes]) -> None:
    """Letter the panels (a), (b) and so on, at their top left."""
    for name, ax in zip(ascii_lowercase, axes, strict=False):
        ax.set_title(f"({name})", loc="left", fontweight="bold")


def key(label: str, **style: Any) -> Line2D:
    """Make an entry for a legend. `style` takes the properties of a matplotlib line."""
    return Line2D([], [], label=label, **{"ms": 4, **style})


def legend_below(figure: Figure, handles: Sequence[Any]) -> None:
    """Put a legend under the panels, and make the figure taller by its height."""
    height = add_legend(figure, handles, "outside lower center")
    figure.set_figheight(figure.get_figheight() + height)


def method_legend(figure: Figure, methods: Iterable[str]) -> None:
    """Put the marker of each of these methods into a legend under the panels."""
    handles = [
        key(f"{method} fit", marker=METHOD_MARKERS[method], ls="", color=METHOD_COLOURS[method])
        for method in dict.fromkeys(methods)
    ]
    legend_below(figure, handles)


def legend_once(figure: Figure, ax: Axes, **placing: Any) -> None:
    """Make the figure's legend from the labelled lines of one panel, with each label once.

    It goes under the panels, unless `placing` has arguments for matplotlib's `legend`.
    """
    handles, labels = ax.get_legend_handles_labels()
    handle_of = dict(zip(labels, handles, strict=True))
    if placing:
        figure.legend(handle_of.values(), handle_of.keys(), **placing)
    else:
        legend_below(figure, list(handle_of.values()))


def open_ends(ax: Axes, place: float, low: float, high: float, colour: Any) -> None:
    """Draw an arrowhead at each edge where an interval runs off the panel.

    The interval is horizontal, at the height `place`. Set the limits of the x axis first.
    """
    left, right = ax.get_xlim()
    style: dict[str, Any] = {"ms": 5, "mew": 0, "color": colour, "clip_on": False}
    if low < left:
        ax.plot(left, place, marker=CARETLEFT, **style)
    if high > right:
        ax.plot(right, place, marker=CARETRIGHT, **style)


def log_limits(values: Any) -> np.ndarray:
    """Return the limits of a logarithmic axis that shows these positive values.

    Each side gets a margin of a tenth of their range, and of at least 1 %.
    """
    logs = np.log(values)
    margin = max(np.ptp(logs) / 10, 0.01)
    return np.exp([logs.min() - margin, logs.max() + margin])


def whole_ticks(axis: Axis, most: int) -> None:
    """Put ticks only at whole numbers, with at most `most` intervals between them."""
    axis.set_major_locator(MaxNLocator(most, integer=True, min_n_ticks=1))


def _leading_digits(low: float, high: float, most: int) -> tuple[float, ...]:
    """Choose where in each decade the ticks go: the shorter the axis, the closer they stand."""
    if high < 5 * low:  # Ticks at 1, 2 and 5 might leave only one on the axis.
        return (1, 1.5, 2, 3, 5, 7)
    if high < 2.5**most * low:  # Ticks at 1, 2 and 5 are up to a factor of 2.5 apart.
        return (1, 2, 5)
    if high < 100 * low:
        return (1, 3)
    return (1,)


def plain_log_ticks(axis: Axis, most: int = 5) -> None:
    """Label a logarithmic axis with about `most` ordinary numbers, in place of powers of ten.

    Set the limits of the axis first.
    """
    low, high = sorted(axis.get_view_interval())
    if high < 2.2 * low:  # So short an axis is nearly linear, and takes evenly spaced numbers.
        axis.set_major_locator(MaxNLocator(most))
        axis.set_minor_locator(NullLocator())
    else:
        digits = _leading_digits(low, high, most)
        axis.set_major_locator(LogLocator(subs=digits, numticks=most + 2))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())
