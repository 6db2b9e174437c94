"""Find text that is cut off or covered, from where matplotlib has really put it."""

import re
from itertools import combinations
from unittest.mock import patch

from matplotlib.text import Text

from myofit.support.locations import ROOT

# The manual's style file, for 7 pt type in a column of 85 mm.
[JOURNAL] = re.findall(r"(?s)```ini\n(.*?)```", (ROOT / "docs" / "figures.md").read_text("utf-8"))


def drawn_texts(figure):
    """Each text that is drawn, with its box. Ticks beyond an axis have texts too, but undrawn."""
    found, draw = {}, Text.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            found[text] = text.get_window_extent(renderer).padded(-0.5)

    with patch.object(Text, "draw", noting):
        figure.draw_without_rendering()
    return found


def faults(figure):
    """Slanted text is tested only against the figure's edges, since its box is mostly empty."""
    boxes = drawn_texts(figure)
    found = [
        f"cut off: {text.get_text()}"
        for text, box in boxes.items()
        if not (figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max))
    ]
    level = [text for text in boxes if text.get_rotation() % 90 == 0]
    found += [
        f"overlap: {one.get_text()} and {other.get_text()}"
        for one, other in combinations(level, 2)
        if boxes[one].overlaps(boxes[other])
    ]
    widths = [ax.bbox.width / figure.dpi for ax in figure.axes if ax.lines and ax.get_visible()]
    return found + [f"a panel is {width:.2f} inches wide" for width in widths if width < 0.5]
