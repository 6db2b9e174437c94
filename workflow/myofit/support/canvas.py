"""A matplotlib figure that keeps its style wherever it is shown or saved."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import rc_context, rcParams
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.text import Text

from myofit.support.dpi import PRINT_DPI, SCREEN_DPI
from myofit.support.lettering import find_fonts, line_height, width_of, wrapped
from myofit.support.theme import styled, theme

__all__ = ["PRINT_DPI", "Canvas", "fitted_legend", "styled"]

_LEGEND = {"handlelength": 1.6, "handletextpad": 0.5, "columnspacing": 1.1}  # In type sizes.


class Canvas(Figure):
    """Ticks are made and fonts chosen only on drawing, so the style must hold then too."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._theme = dict(theme())
        super().__init__(*arguments, **options)

    def _styled(self) -> AbstractContextManager[Any]:
        return rc_context(self._theme)

    def _find_fonts(self) -> None:
        for text in self.findobj(Text):
            find_fonts(text)

    def settle(self) -> None:
        """Lay the figure out for good, or each file of it would be laid out and drawn twice."""
        if engine := self.get_layout_engine():
            with self._styled():
                self._find_fonts()
                engine.execute(self)
                self.set_layout_engine(None)

    def draw(self, renderer: Any) -> None:
        with self._styled():
            self._find_fonts()
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with self._styled():
            super().savefig(*arguments, **options)

    def png(self, dpi: float) -> bytes:
        picture = BytesIO()
        self.savefig(picture, format="png", dpi=dpi)
        return picture.getvalue()

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """Jupyter shows it so without pyplot."""
        return self.png(2 * SCREEN_DPI), {"width": round(self.get_figwidth() * SCREEN_DPI)}


def fitted_legend(figure: Figure, handles: Sequence[Any], place: Any) -> tuple[Legend, float]:
    """A legend in as few rows as the figure's width allows, and its height in inches."""
    font = FontProperties(size=rcParams["legend.fontsize"])
    size_in = font.get_size_in_points() / 72
    room, beside = figure.get_figwidth() - size_in, sum(_LEGEND.values()) * size_in
    labels = [wrapped(handle.get_label(), room - beside, font) for handle in handles]
    widths = [width_of(label, font) + beside for label in labels]
    for rows in range(1, len(labels) + 1):
        columns = np.array_split(np.arange(len(labels)), -(-len(labels) // rows))
        if sum(max(widths[n] for n in column) for column in columns) <= room:
            break
    spacing: dict[str, Any] = _LEGEND
    legend = figure.legend(handles, labels, loc=place, ncols=len(columns), **spacing)
    lines = max(sum(labels[n].count("\n") + 1.25 for n in column) for column in columns)
    return legend, lines * line_height(font) + size_in
