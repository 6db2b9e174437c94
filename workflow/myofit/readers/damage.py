"""Turn whatever a library raises on a broken file into a message for the user."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from myofit.support.errors import InputError


def damaged(path: Path, kind: str, reason: str) -> InputError:
    return InputError(
        f"{path} cannot be read as {kind} ({reason}). It may be damaged or cut short: "
        "copy it again from the original, or export it as CSV."
    )


@contextmanager
def refuse_damage(path: Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in a Rust library is not an Exception.
        raise damaged(path, kind, _reason(error)) from error


@contextmanager
def passing_over(unread: dict[str, str], name: str) -> Iterator[None]:
    """Note in `unread` why one variable cannot be read, and go on with the rest of the file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        unread[name] = _reason(error)


def _reason(error: BaseException) -> str:
    return " ".join(str(error).split())[:120] or type(error).__name__
