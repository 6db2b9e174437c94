"""A matplotlib figure that looks the same wherever it is shown, and how it is saved."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.text import Text

from myofit.support.files import whole_file
from myofit.support.plotting import SCREEN_DPI
from myofit.support.plotting.lettering import add_fallback_fonts
from myofit.support.plotting.theme import styled, theme

# With no date in it, a PDF of the same figure has the same bytes.
PDF_METADATA = {"CreationDate": None}


class Canvas(Figure):
    """A figure that keeps the theme that it was made in.

    Matplotlib makes ticks and chooses fonts only when it renders a figure. That may be long after
    myofit has returned the figure, and under the caller's own settings.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._theme = dict(theme())
        super().__init__(*arguments, **options)

    def _styled(self) -> AbstractContextManager[Any]:
        """Apply this figure's theme inside a `with` block."""
        return rc_context(self._theme)

    def _add_fallback_fonts(self) -> None:
        """Give every text the fonts that its characters need."""
        for text in self.findobj(Text):
            add_fallback_fonts(text)

    def settle(self) -> None:
        """Lay the figure out for good. Otherwise each `savefig` renders it twice, to lay it out."""
        if engine := self.get_layout_engine():
            with self._styled():
                self._add_fallback_fonts()
                engine.execute(self)
                self.set_layout_engine(None)

    def draw(self, renderer: Any) -> None:
        """Render the figure in its theme."""
        with self._styled():
            self._add_fallback_fonts()
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save the figure in its theme. The arguments are matplotlib's."""
        with self._styled():
            super().savefig(*arguments, **options)

    def png(self, dpi: float) -> bytes:
        """Return the content of a PNG file of the figure."""
        picture = BytesIO()
        self.savefig(picture, format="png", dpi=dpi)
        return picture.getvalue()

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """Let Jupyter show the figure without pyplot, at twice the resolution for fine screens."""
        return self.png(2 * SCREEN_DPI), {"width": round(self.get_figwidth() * SCREEN_DPI)}


@contextmanager
def seeded_jitter() -> Iterator[None]:
    """Make seaborn's strip plots the same every time.

    They take their jitter from NumPy's global random numbers. These are seeded inside the block,
    and the caller's state is put back after it.
    """
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(0)  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002


def save_figure(figure: Figure, png: str | Path) -> None:
    """Write the figure to the file `png`, and to a PDF of the same name beside it."""
    if isinstance(figure, Canvas):
        figure.settle()
    with styled(), whole_file(Path(png).with_suffix(".pdf")) as partial:
        figure.savefig(partial, metadata=PDF_METADATA)
    with styled(), whole_file(png) as partial:
        figure.savefig(partial)
