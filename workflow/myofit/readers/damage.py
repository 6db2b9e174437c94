"""Turn whatever a library raises on a broken file into a message for the user.

The libraries that read binary formats raise errors of almost any type on a damaged file, so the
context managers here catch broadly. They tell a lack of memory apart, as it needs another remedy.
"""

import errno
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from myofit.support.errors import InputError

# How pandas and HDF5 word a lack of memory, as in "C error: out of memory".
_NO_MEMORY = re.compile(r"(?i)out of memory|memory allocation failed|(unable to|can't) allocate")
# A library's message can hold a dump of the file, so only this many characters are quoted.
_MAX_REASON_LENGTH = 120


def damaged(path: Path, kind: str, reason: str) -> InputError:
    """Return the error for a broken file. `kind` names its format, as in "a TDMS file"."""
    return InputError(
        f"{path} cannot be read as {kind} ({reason}). It may be damaged or cut short: "
        "copy it again from the original, or export it as CSV."
    )


def raise_if_out_of_memory(error: BaseException) -> None:
    """Raise MemoryError if that is what the error means, however a library has worded it."""
    is_refused = isinstance(error, OSError) and error.errno == errno.ENOMEM
    if isinstance(error, MemoryError) or is_refused or _NO_MEMORY.search(str(error)):
        raise MemoryError from error


@contextmanager
def explain_lack_of_memory(path: Path) -> Iterator[None]:
    """Turn a MemoryError in the block into an InputError that names the file and the remedies."""
    try:
        yield
    except MemoryError as error:
        raise InputError(
            f"there is not enough memory to read {path}. Run fewer jobs at once, ask the "
            "scheduler for more memory, or split the file."
        ) from error


@contextmanager
def refuse_damage(path: Path, kind: str) -> Iterator[None]:
    """Report any unexpected error in the block as damage to the file, and silence warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in a Rust library is not an Exception.
        raise_if_out_of_memory(error)
        raise damaged(path, kind, _reason(error)) from error


@contextmanager
def skip_if_unreadable(unread: dict[str, str], name: str) -> Iterator[None]:
    """If the block fails to read the variable `name`, note why in `unread` and go on.

    One odd variable then does not keep the user from the force in the same file.
    """
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise_if_out_of_memory(error)
        unread[name] = _reason(error)


def _reason(error: BaseException) -> str:
    """Return the start of the error's message on one line, or its type if it has no message."""
    message = " ".join(str(error).split())
    return message[:_MAX_REASON_LENGTH] or type(error).__name__
