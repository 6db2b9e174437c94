"""Make room in a figure for long labels and for a legend. Lengths are in inches.

Matplotlib's constrained layout places the panels, but it takes the figure's size and every text
as given. A long label then squeezes its panel to nothing, or runs off the page. So before that
layout runs, the texts are wrapped to their panels, and the figure grows by the lines that they
gain. Each panel's size is estimated from its cell in the grid, because a trial layout is slow.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.gridspec import SubplotSpec
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator

from myofit.support.plotting import POINTS_PER_INCH
from myofit.support.plotting.lettering import line_height, width_of, wrap, wrapped
from myofit.support.plotting.theme import type_scale

# These are judgements. More room for text means fewer line breaks, but narrower panels.
_ROW_NAMES_FRACTION = 0.42  # The most of the figure's width that the names of rows may take.
_AXIS_MARGIN = 0.8  # What the ticks and the label of an axis take from a panel's cell.
_LEAST_ROOM = 0.75  # No text is wrapped narrower than this.
_TITLE_GAP = 0.05  # Between two titles of one panel.
_SHARED_LABEL_FRACTION = 0.95  # The most of the figure's height that a label for all rows may take.

# The widths that a legend's entry takes besides its label, in units of the type size.
_LEGEND_SPACING: dict[str, Any] = {"handlelength": 1.6, "handletextpad": 0.5, "columnspacing": 1.1}
_LEGEND_ENTRY_LINES = 1.25  # The height of an entry of one line, with the gap under it.


def _width(text: Text) -> float:
    """Measure a figure's text."""
    return width_of(text.get_text(), text.get_fontproperties())


def _row_names(ax: Axes) -> list[Text]:
    """Return the labels of the y axis if they name rows. Numbers and a heat map's labels do not."""
    has_names = isinstance(ax.yaxis.get_major_locator(), FixedLocator) and ax.get_aspect() == "auto"
    return ax.get_yticklabels() if has_names else []


def _wrap_row_names(ax: Axes, room: float) -> float:
    """Wrap the names of a panel's rows, and return the height that the panel must gain."""
    names = _row_names(ax)
    gains = [wrap(name, room) for name in names]
    if not any(gains):
        return 0.0
    # Matplotlib rewrites a tick's text at every rendering, so the axis itself must be told.
    ax.set_yticks(ax.get_yticks(), [name.get_text() for name in names])
    # The rows are evenly spaced, so the tallest pair of neighbours sets the spacing of all.
    breaks = [name.get_text().count("\n") for name in names]
    extra_lines = max(((upper + lower) / 2 for upper, lower in pairwise(breaks)), default=breaks[0])
    return len(names) * extra_lines * line_height(names[0].get_fontproperties())


def _wrap_titles(ax: Axes, room: float, overhang: float) -> float:
    """Wrap the longest of a panel's titles into what the others leave, and return its gain.

    A centred title that stands alone may be wider than `room` by `overhang`.
    """
    # Matplotlib offers the left and right titles only as strings, so they are picked out here.
    titles = [
        child
        for child in ax.get_children()
        if isinstance(child, Text) and child.get_text() and child not in ax.texts
    ]
    if not titles:
        return 0.0
    *shorter, longest = sorted(titles, key=_width)
    taken = sum(_width(title) + _TITLE_GAP for title in shorter)
    if longest is not ax.title:
        return wrap(longest, room - taken)
    if shorter:  # To stay centred, it gives up as much on both sides.
        return wrap(longest, room - 2 * taken)
    return wrap(longest, room + overhang)


def _cell_size(cell: SubplotSpec, grid_width: float, grid_height: float) -> tuple[float, float]:
    """Return the width and the height of a cell, given those of its whole grid."""
    grid = cell.get_gridspec()
    widths = np.asarray(grid.get_width_ratios())
    heights = np.asarray(grid.get_height_ratios())
    return (
        grid_width * widths[cell.colspan].sum() / widths.sum(),
        grid_height * heights[cell.rowspan].sum() / heights.sum(),
    )


def make_room(figure: Figure) -> None:
    """Wrap a figure's long titles and labels, and make it taller by the lines that they gain."""
    cells = {}
    for ax in figure.axes:
        cell = ax.get_subplotspec()
        if cell and ax.get_visible():
            cells[ax] = cell
    width, height = figure.get_size_inches()
    margin = _AXIS_MARGIN * type_scale()
    least_room = _LEAST_ROOM * type_scale()

    gain_of_names = {ax: _wrap_row_names(ax, _ROW_NAMES_FRACTION * width) for ax in cells}
    names = [name for ax in cells for name in _row_names(ax)]
    names_width = max(map(_width, names), default=0.0)
    # Panels with named rows need no numbers or label beside them, so they stand closer together,
    # and a centred text has no gap to reach into.
    side_margin = margin / 3 if names_width else margin
    overhang = 0 if names_width else margin / 2

    gain_of_row: dict[int, float] = defaultdict(float)
    for ax, cell in cells.items():
        subfigure_width = ax.figure.bbox.width / figure.dpi
        cell_width, cell_height = _cell_size(cell, subfigure_width - names_width, height)
        room = max(cell_width - side_margin, least_room)
        wrap(ax.yaxis.label, max(cell_height - margin / 2, least_room))
        gain = gain_of_names[ax]
        gain += _wrap_titles(ax, room, overhang)
        gain += wrap(ax.xaxis.label, room + overhang)
        row = cell.rowspan.start
        gain_of_row[row] = max(gain_of_row[row], gain)
    figure.set_figheight(height + sum(gain_of_row.values()))

    for text in figure.texts:
        if text.get_rotation() == 90:  # The label of `supylabel`.
            wrap(text, _SHARED_LABEL_FRACTION * figure.get_figheight())


def _legend_columns(entry_widths: Sequence[float], room: float) -> list[np.ndarray]:
    """Return the entries' indices in each column, for the fewest rows that fit into the room."""
    count = len(entry_widths)
    for rows in range(1, count + 1):
        columns = np.array_split(np.arange(count), math.ceil(count / rows))  # As matplotlib does.
        column_widths = [max(entry_widths[index] for index in column) for column in columns]
        if sum(column_widths) <= room:
            break
    return columns


def add_legend(figure: Figure, handles: Sequence[Any], location: Any) -> float:
    """Add a legend in as few rows as the figure's width allows, and return its height.

    Matplotlib has to be told the number of columns, and lets a legend run off the figure.
    """
    font = FontProperties(size=rcParams["legend.fontsize"])
    type_size = font.get_size_in_points() / POINTS_PER_INCH
    room = figure.get_figwidth() - type_size
    beside_label = sum(_LEGEND_SPACING.values()) * type_size
    labels = [wrapped(handle.get_label(), room - beside_label, font) for handle in handles]
    columns = _legend_columns([width_of(label, font) + beside_label for label in labels], room)
    figure.legend(handles, labels, loc=location, ncols=len(columns), **_LEGEND_SPACING)

    entry_lines = [label.count("\n") + _LEGEND_ENTRY_LINES for label in labels]
    column_lines = [sum(entry_lines[index] for index in column) for column in columns]
    return max(column_lines) * line_height(font) + type_size
