"""Matplotlib's settings for every figure: myofit's defaults, overridden by a user's style file."""

from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any

from matplotlib import RcParams, rc_context
from matplotlib.rcsetup import cycler

from myofit.support.plotting import PAGE, PRINT_DPI, TYPE_SIZE_PT
from myofit.support.style_file import Style, read_style

# Colours that colour-blind readers can tell apart. The first two make temperatures red and blue.
_COLOURS = ["#d55e00", "#0173b2", "#de8f05", "#029e73", "#56b4e9", "#cc78bc"]
_INK = "0.15"  # A dark grey.
# Seaborn's own themes are not used, since importing it takes longer than drawing most figures.
_DEFAULTS = {
    "axes.axisbelow": True,
    "axes.edgecolor": _INK,
    "axes.facecolor": "white",
    "axes.grid": False,
    "axes.labelcolor": _INK,
    "axes.linewidth": 1.0,
    "axes.prop_cycle": cycler(color=_COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.facecolor": "white",
    "figure.figsize": (PAGE, PAGE),
    "font.family": "sans-serif",
    "font.sans-serif": ["Arial", "DejaVu Sans"],
    "grid.color": "0.8",
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.8,
    "lines.solid_capstyle": "round",
    "patch.edgecolor": "white",
    "patch.force_edgecolor": False,
    "patch.linewidth": 0.8,
    "savefig.dpi": PRINT_DPI,
    "text.color": _INK,
    "text.hinting": "no_hinting",  # So that a text is as wide in every picture as in the PDF.
}
_TICKS = {
    "color": _INK,
    "direction": "out",
    "major.size": 4.8,
    "major.width": 1.0,
    "minor.size": 3.2,
    "minor.width": 0.8,
}
_DEFAULTS |= {f"{axis}tick.{key}": value for axis in "xy" for key, value in _TICKS.items()}
# If a style gives font.size, it holds for all of these that the style does not give too.
_TYPE_SIZES_PT = {
    "font.size": TYPE_SIZE_PT,
    "xtick.labelsize": TYPE_SIZE_PT,
    "ytick.labelsize": TYPE_SIZE_PT,
    "legend.fontsize": TYPE_SIZE_PT,
    "legend.title_fontsize": TYPE_SIZE_PT,
    "axes.labelsize": TYPE_SIZE_PT + 1,
    "axes.titlesize": TYPE_SIZE_PT + 1,
    "figure.labelsize": TYPE_SIZE_PT + 1,
}
# No style changes these. They keep labels as they were typed and a PDF's text editable, and they
# leave the choice of layout to each figure.
_FIXED = {
    "text.usetex": False,
    "text.parse_math": True,
    "pdf.fonttype": 42,
    "pdf.use14corefonts": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
# A style file may have these too, but they are not about how a figure looks.
_IGNORED = ("backend", "interactive")

_SMALL_TYPE_FACTOR = 7 / 8  # One point below the default size.
_SMALLEST_LEGIBLE_PT = 7

_style: Style = {}


def chosen_style() -> Style:
    """Return the settings of the style file that is in use, which are empty if there is none."""
    return _style


def use_style(style: Style) -> AbstractContextManager[Any]:
    """Draw in this style from here on. In a `with` statement, it holds until the block ends."""
    global _style
    restore = ExitStack()
    restore.callback(use_style, _style)
    _style = style
    return restore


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
    """Return matplotlib's settings for a new figure, in the style that is in use."""
    type_sizes: dict[str, Any] = _TYPE_SIZES_PT
    if "font.size" in _style:
        type_sizes = dict.fromkeys(_TYPE_SIZES_PT, _style["font.size"])
    from_file = {key: value for key, value in _style.items() if key not in _IGNORED}
    return RcParams(_DEFAULTS | type_sizes | from_file | _FIXED)


def styled() -> AbstractContextManager[Any]:
    """Apply the theme inside a `with` block, and put the caller's settings back after it."""
    return rc_context(theme())


def page_width() -> float:
    """Return the width that no figure exceeds, in inches."""
    return theme()["figure.figsize"][0]


def type_scale() -> float:
    """Return the style's type size over the default one. Lengths that hold text scale by it."""
    return theme()["font.size"] / TYPE_SIZE_PT


def small_type() -> float:
    """Return the type size for notes and for numbers in cells, in points.

    It is a little below the style's size, unless that would make it too small to read.
    """
    size_pt = theme()["font.size"]
    return min(size_pt, max(_SMALLEST_LEGIBLE_PT, _SMALL_TYPE_FACTOR * size_pt))
