"""What all figures share: sizes, colours that colour-blind readers can tell apart, and saving."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from myofit.support.files import whole_file

Colours = dict[float, Any]

COLUMN, PAGE = 3.5, 7.2  # Inches: a journal's widths.
METHOD_COLOURS = {"histogram": "#AA4499", "likelihood": "#332288"}
GREY = "#8C8C8C"
_OKABE_ITO = ["#D55E00", "#0072B2", "#E69F00", "#009E73", "#56B4E9", "#CC79A7"]

sns.set_theme(
    "paper",
    "ticks",
    rc={
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.labelsize": 9,
        "axes.titlesize": 9,
        "xtick.labelsize": 8,
        "ytick.labelsize": 8,
        "legend.fontsize": 8,
        "legend.frameon": False,
        "pdf.fonttype": 42,
    },
)


def temperature_colours(temperatures_c: Sequence[float]) -> Colours:
    count = len(temperatures_c)
    palette = _OKABE_ITO if count <= len(_OKABE_ITO) else sns.color_palette("viridis_r", count)
    return dict(zip(temperatures_c, palette, strict=False))


def degrees(temperature_c: Any) -> str:
    return f"{temperature_c:g} °C"


def new_figure(width: float, height: float) -> Figure:
    return Figure((width, height), layout="constrained")


def letter(axes: Iterable[Axes]) -> None:
    for name, ax in zip(ascii_lowercase, axes, strict=False):
        ax.set_title(f"({name})", loc="left", fontweight="bold")


def legend_once(figure: Figure, ax: Axes, **placing: Any) -> None:
    """The figure's legend from one panel, with each label once."""
    handles = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(handles.values(), handles.keys(), **placing)


def plain_log_ticks(axis: Axis, most: int = 5) -> None:
    """Ordinary numbers on a logarithmic axis, however little of a decade it spans."""
    low, high = sorted(axis.get_view_interval())
    steps = (1, 2, 5) if high < 2.5**most * low else (1,)
    axis.set_major_locator(
        MaxNLocator(most) if high < 2.2 * low else LogLocator(subs=steps, numticks=most + 2)
    )
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
    if high < 2.2 * low:
        axis.set_minor_locator(NullLocator())


def nothing_to_draw(reason: str = "There is no fit to show.") -> Figure:
    figure = new_figure(PAGE, 0.6)
    figure.text(0.5, 0.5, reason, ha="center", va="center", color=GREY)
    return figure


def save_figure(figure: Figure, png: str | Path) -> None:
    """With a PDF beside it."""
    with whole_file(Path(png).with_suffix(".pdf")) as partial:
        figure.savefig(partial, metadata={"CreationDate": None})
    figure.set_layout_engine("none")  # The first drawing has settled the layout.
    with whole_file(png) as partial:
        figure.savefig(partial, dpi=300)
