"""Let a long calculation say how far it is, to whoever listens.

The calculation calls `tell`. A job's log or a progress bar hears it within `listening`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], object]] = ContextVar("listener", default=lambda text: None)


def tell(text: str) -> None:
    """Say what is being done now. Nothing happens if nobody listens."""
    _listener.get()(text)


@contextmanager
def listening(listener: Callable[[str], object]) -> Iterator[None]:
    """Pass all that is told within a `with` block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def within(task: str) -> Iterator[None]:
    """Put the name of a larger `task` before all that is told within a `with` block."""
    outer_listener = _listener.get()
    with listening(lambda text: outer_listener(f"{task}, {text}")):
        yield
