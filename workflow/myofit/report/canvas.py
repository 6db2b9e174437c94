"""Draw a figure the same way every time, and write its files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from myofit.support.canvas import Canvas
from myofit.support.files import whole_file
from myofit.support.theme import styled


@contextmanager
def same_jitter() -> Iterator[None]:
    """Seaborn's strip plots use NumPy's global random numbers, so seed them and put them back."""
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(0)  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002


def save_figure(figure: Figure, png: str | Path) -> None:
    """Write the picture, and a PDF beside it."""
    if isinstance(figure, Canvas):
        figure.settle()
    with styled(), whole_file(Path(png).with_suffix(".pdf")) as partial:
        figure.savefig(partial, metadata={"CreationDate": None})
    with styled(), whole_file(png) as partial:
        figure.savefig(partial)
