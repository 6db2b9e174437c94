"""Matplotlib's settings for every figure: myofit's own, with those of a style file over them."""

from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any

import seaborn as sns
from matplotlib import RcParams, rc_context
from matplotlib.rcsetup import cycler

from myofit.support.dpi import PRINT_DPI
from myofit.support.style_file import Style, read_style

COLUMN, PAGE = 3.5, 7.2  # Inches: a journal's widths.
TYPE_PT = 8  # The figures' lengths are given for type of this size.

_RED_BLUE_FIRST = (3, 0, 1, 2, 9, 4)  # Of seaborn's palette for colour-blind readers.
_OWN = {
    **sns.axes_style("ticks"),
    **sns.plotting_context("paper"),
    "axes.prop_cycle": cycler(color=[sns.color_palette("colorblind")[n] for n in _RED_BLUE_FIRST]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.figsize": (PAGE, PAGE),
    "font.sans-serif": ["Arial", "DejaVu Sans"],
    "legend.frameon": False,
    "patch.force_edgecolor": False,
    "savefig.dpi": PRINT_DPI,
    "text.hinting": "no_hinting",  # So that a text is as wide in every picture as in the PDF.
}
# Where a style gives font.size, these follow it unless it gives them too.
_TYPE = {
    **dict.fromkeys(["font.size", "xtick.labelsize", "ytick.labelsize"], TYPE_PT),
    **dict.fromkeys(["legend.fontsize", "legend.title_fontsize"], TYPE_PT),
    **dict.fromkeys(["axes.labelsize", "axes.titlesize", "figure.labelsize"], TYPE_PT + 1),
}
# No style changes these. They keep labels as typed, PDFs editable, and the layout ours.
_KEPT = {
    "text.usetex": False,
    "text.parse_math": True,
    "pdf.fonttype": 42,
    "pdf.use14corefonts": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_NOT_OF_LOOKS = ("backend", "interactive")

_style: Style = {}


def chosen_style() -> Style:
    """The settings of the style file that holds now, if any."""
    return _style


def use_style(style: Style) -> AbstractContextManager[Any]:
    """Draw in this style from now on, or in a `with` statement until its end."""
    global _style
    undo = ExitStack()
    undo.callback(use_style, _style)
    _style = style
    return undo


def figure_style(path: str | Path | None) -> AbstractContextManager[Any]:
    """Draw every figure from now on in the style of a matplotlib style file.

    It does what the config's key of this name does, and leaves matplotlib's own settings as they
    are. A figure keeps the style that it was drawn in.

    Parameters
    ----------
    path
        The style file, or None for myofit's own style.

    Returns
    -------
    context manager
        In a `with` statement, the style holds only until the end of the block.

    Raises
    ------
    InputError
        If the file is missing or faulty. The message names the line.
    """
    return use_style({} if path is None else read_style(path, "figure_style"))


def theme() -> RcParams:
    """The settings for a figure that is begun now."""
    sizes = dict.fromkeys(_TYPE, _style["font.size"]) if "font.size" in _style else _TYPE
    given = {key: value for key, value in _style.items() if key not in _NOT_OF_LOOKS}
    return RcParams(_OWN | sizes | given | _KEPT)


def styled() -> AbstractContextManager[Any]:
    """Hold the theme, and then put the caller's matplotlib settings back."""
    return rc_context(theme())


def page_width() -> float:
    """In inches. No figure is wider."""
    return theme()["figure.figsize"][0]


def type_scale() -> float:
    """The factor on a length that holds text, for the size of the style's type."""
    return theme()["font.size"] / TYPE_PT


def small_type() -> float:
    """In points, for notes and for numbers in cells: a size smaller, unless that is below 7."""
    size = theme()["font.size"]
    return min(size, max(7, 0.875 * size))
