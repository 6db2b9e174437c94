"""The progress bar of `fit_records`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm.auto import tqdm

from myofit.support.progress import listening

_DELAY_S = 3  # A fit that ends sooner shows no bar, so that a quick one prints nothing.


@contextmanager
def progress_bar(study: str, steps: int, shown: bool) -> Iterator[Callable[[], None]]:
    """Show a bar within a `with` block, with what the fit says that it is doing as its title.

    It yields a function to call after each of the `steps`.
    """
    # With miniters=0, a new title is drawn even though no step has ended.
    bar = tqdm(
        total=steps,
        desc=f"Fitting {study}",
        delay=_DELAY_S,
        disable=not shown,
        leave=False,
        miniters=0,
    )

    def advance() -> None:
        """Count one step."""
        bar.update(1)

    def show_stage(text: str) -> None:
        """Change the title. `update` draws it, and unlike a refresh respects the delay."""
        bar.set_description_str(f"Fitting {text}", refresh=False)
        bar.update(0)

    with bar, listening(show_stage):
        yield advance
