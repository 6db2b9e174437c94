"""A matplotlib figure that keeps myofit's style wherever it is shown or saved."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from myofit.support.files import whole_file

PRINT_DPI, SCREEN_DPI = 300, 104  # On a screen, a page-wide figure then fills the text's width.
_INK = "0.15"
_STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": ["Arial", "DejaVu Sans"],
    "font.size": 9.6,
    "text.color": _INK,
    "text.usetex": False,
    "figure.facecolor": "white",
    "axes.facecolor": "white",
    "axes.edgecolor": _INK,
    "axes.labelcolor": _INK,
    "axes.labelsize": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 1,
    "axes.grid": False,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.8,
    "lines.solid_capstyle": "round",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in {"color": _INK, "labelsize": 8, "major.width": 1, "major.size": 4}.items()
    },
}


@contextmanager
def styled() -> Iterator[None]:
    with rc_context(_STYLE):
        yield


class Canvas(Figure):
    """Ticks are made and fonts chosen only on drawing, so the style must hold then too."""

    def draw(self, renderer: Any) -> None:
        with styled():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def png(self, dpi: float) -> bytes:
        picture = BytesIO()
        self.savefig(picture, format="png", dpi=dpi)
        return picture.getvalue()

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """Jupyter shows it so without pyplot."""
        return self.png(2 * SCREEN_DPI), {"width": round(self.get_figwidth() * SCREEN_DPI)}


def save_figure(figure: Figure, png: str | Path) -> None:
    """With a PDF beside it."""
    with whole_file(Path(png).with_suffix(".pdf")) as partial:
        figure.savefig(partial, metadata={"CreationDate": None})
    figure.set_layout_engine("none")  # The first drawing has settled the layout.
    with whole_file(png) as partial:
        figure.savefig(partial, dpi=PRINT_DPI)
