"""Let a long calculation say how far it is, to whoever listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], object]] = ContextVar("listener", default=lambda text: None)


def tell(text: str) -> None:
    """Say what is being done now."""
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
def within(whole: str) -> Iterator[None]:
    """Put `whole` before all that is told within a `with` block."""
    outer = _listener.get()
    with listening(lambda text: outer(f"{whole}, {text}")):
        yield
