"""How large an input may be. Each check comes before the memory that it guards is asked for.

A damaged header can claim any size, and without a limit the job would be killed with no message.
The limits are a judgement: far above what a record needs, and within a workstation's memory.
"""

import stat
from pathlib import Path

from myofit.support.errors import InputError

MAX_BYTES = 4_000_000_000  # Of a file, and of its content once unpacked.
MAX_VALUES = 200_000_000  # As 64-bit floats, this many take 1.6 GB.
MAX_COLUMNS = 100_000  # Also of records and sweeps, each of which costs a Python object.
_REMEDY = "Split it into several files, or save only the time and force."


def read_start(path: Path, count: int) -> bytes:
    """Return the first `count` bytes of a file, or all of them if `count` is -1.

    Raises InputError if the file is missing, cannot be opened, or is over the limit.
    """
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not a file. Give the path of a file.")
        check_bytes(path, status.st_size)
        with path.open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check its name and folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be opened ({error.strerror}). Check its name and permissions."
        ) from None


def check_bytes(path: Path, count: int) -> None:
    """Refuse a file that has, or would unpack to, too many bytes."""
    _check(path, count, MAX_BYTES, "bytes")


def check_values(path: Path, count: int) -> None:
    """Refuse a file that holds too many numbers."""
    _check(path, count, MAX_VALUES, "values")


def check_count(path: Path, count: int, what: str) -> None:
    """Refuse too many columns, records, sweeps or the like. `what` names them, in the plural."""
    _check(path, count, MAX_COLUMNS, what)


def _check(path: Path, count: int, limit: int, what: str) -> None:
    """Raise InputError if `count` is over the limit."""
    if count > limit:
        raise InputError(f"{path} holds {count:,} {what}; the limit is {limit:,}. {_REMEDY}")
