"""The line by which `fit_records` shows its progress."""

from collections.abc import Iterator
from contextlib import contextmanager

from tqdm.auto import tqdm

from myofit.support.progress import listening

_DELAY_S = 3  # A fit that ends sooner shows nothing.


@contextmanager
def progress_line(shown: bool) -> Iterator[None]:
    """Within a `with` block, show what the fit says that it is doing, and the time so far.

    There is no bar that fills, since the fit's steps differ far too much in length. The fit itself
    says how long it will take.
    """
    # With miniters=0, a new text is drawn even though tqdm counts no step.
    line = tqdm(
        desc="Fitting",
        bar_format="{elapsed} {desc}",
        delay=_DELAY_S,
        disable=not shown,
        leave=False,
        mininterval=0,
        miniters=0,
    )

    def show(text: str) -> None:
        """Change the text. `update` draws it, and unlike a refresh respects the delay."""
        line.set_description_str(f"Fitting {text}", refresh=False)
        line.update(0)

    with line, listening(show):
        yield
