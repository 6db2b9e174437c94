"""Wrap a figure's long titles and labels, and make it taller by the lines that they gain.

The room is estimated from each panel's cell in its grid, since laying a figure out is slow.
Lengths are in inches.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator

from myofit.support.lettering import line_height, width_of, wrap
from myofit.support.theme import type_scale

_NAMES_SHARE = 0.42  # Of the figure's width, the most that the names of a panel's rows may take.
_MARGIN, _LEAST = 0.8, 0.75  # What ticks and a label take from a cell, and the least room to allow.


def _width(text: Text) -> float:
    return width_of(text.get_text(), text.get_fontproperties())


def _row_names(ax: Axes) -> list[Text]:
    named = isinstance(ax.yaxis.get_major_locator(), FixedLocator) and ax.get_aspect() == "auto"
    return ax.get_yticklabels() if named else []


def _wrap_row_names(ax: Axes, width: float) -> float:
    """The height that the panel needs beyond what a line for each row takes."""
    names = _row_names(ax)
    if not sum(wrap(name, _NAMES_SHARE * width) for name in names):
        return 0.0
    lines = [name.get_text().count("\n") for name in names]
    between = max(map(sum, pairwise(lines)), default=2 * lines[0]) / 2
    ax.set_yticks(ax.get_yticks(), [name.get_text() for name in names])
    return len(names) * between * line_height(names[0].get_fontproperties())


def _wrap_titles(ax: Axes, room: float, overhang: float) -> float:
    """The longest of the three titles gets the room that the others leave."""
    texts = (text for text in ax.get_children() if isinstance(text, Text) and text.get_text())
    if not (titles := sorted((text for text in texts if text not in ax.texts), key=_width)):
        return 0.0
    taken = sum(_width(other) + 0.05 for other in titles[:-1])
    if titles[-1] is ax.title:
        return wrap(ax.title, room - 2 * taken if taken else room + overhang)
    return wrap(titles[-1], room - taken)


def make_room(figure: Figure) -> None:
    cells = {ax: cell for ax in figure.axes if (cell := ax.get_subplotspec()) and ax.get_visible()}
    width, height = figure.get_size_inches()
    margin, least = _MARGIN * type_scale(), _LEAST * type_scale()
    gains = {ax: _wrap_row_names(ax, width) for ax in cells}
    names = max((_width(name) for ax in cells for name in _row_names(ax)), default=0.0)
    overhang = 0 if names else margin / 2  # What is centred may be that much wider than its panel.
    by_row: dict[int, float] = defaultdict(float)
    for ax, cell in cells.items():
        grid = cell.get_gridspec()
        widths, heights = np.asarray(grid.get_width_ratios()), np.asarray(grid.get_height_ratios())
        part = ax.figure.bbox.width / figure.dpi  # The figure may be divided.
        across = (part - names) * widths[cell.colspan].sum() / widths.sum()
        upright = height * heights[cell.rowspan].sum() / heights.sum()
        room = max(across - (margin / 3 if names else margin), least)
        wrap(ax.yaxis.label, max(upright - margin / 2, least))
        gain = gains[ax] + _wrap_titles(ax, room, overhang) + wrap(ax.xaxis.label, room + overhang)
        by_row[cell.rowspan.start] = max(by_row[cell.rowspan.start], gain)
    figure.set_figheight(height + sum(by_row.values()))
    for text in figure.texts:
        if text.get_rotation() == 90:  # A label for all rows of panels.
            wrap(text, 0.95 * figure.get_figheight())
