"""Write files whole or not at all, hash them, and keep users' names as text in a CSV file."""

import errno
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)  # The disk, the quota or a file's limit.
PARTIAL = ".partial"  # Starts the name of what is still being written.
# A spreadsheet runs a cell that starts so. Leading apostrophes count, so a guard can be undone.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@contextmanager
def whole_file(path: str | Path) -> Iterator[Path]:
    """Yield a hidden path beside `path`, which takes its place only if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{PARTIAL}.{path.name}")
    partial.unlink(missing_ok=True)  # A killed writer may still hold the old one open.
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())  # A network disk may report that it is full only now.
        partial.replace(path)
    except Exception as error:
        # After a failed write, matplotlib's tidying up fails too, and hides the reason.
        no_room = _lack_of_room_behind(error)
        if no_room:
            raise no_room from None
        raise
    finally:
        partial.unlink(missing_ok=True)


def _lack_of_room_behind(error: BaseException | None) -> BaseException | None:
    """Return the error of a full disk among `error` and those that led to it, if there is one."""
    while error and getattr(error, "errno", None) not in NO_ROOM:
        error = error.__context__
    return error


def write_text(path: str | Path, text: str) -> None:
    """Write a whole file in UTF-8, with the same line ends on every system."""
    with whole_file(path) as partial:
        partial.write_bytes(text.encode())


@contextmanager
def whole_files(folder: Path, first: str) -> Iterator[Path]:
    """Yield a hidden folder, whose files move into `folder` only if the block succeeds.

    The file named `first` moves before the others. Moving needs no room on the disk.
    """
    partial = folder / PARTIAL
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    try:
        yield partial
        for path in sorted(partial.iterdir(), key=lambda path: path.name != first):
            path.replace(folder / path.name)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
        with suppress(OSError):
            folder.rmdir()  # This succeeds only if the folder is empty.


def can_write(folder: Path) -> bool:
    """Make `folder` if it is missing, and return whether a file can be written there."""
    try:
        folder = folder.expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # The latter if the user has no home for ~ to stand for.
        return False
    return True


def receipt_of(output: str | Path) -> Path:
    """Return the path of the receipt of the job whose first output this is (jobs/receipts.py)."""
    return Path(output).with_name(f".{Path(output).name}.receipt")


def checksum(path: str | Path) -> str:
    """Return the file's SHA-256, in hexadecimal."""
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def guard_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_cell(text: str) -> str:
    """Undo `guard_cell`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
