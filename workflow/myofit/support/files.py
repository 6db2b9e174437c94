"""Write files whole or not at all, and keep names from users as text in CSV."""

import errno
import hashlib
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
PARTIAL = ".partial"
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
        cause: BaseException | None = error
        while cause and getattr(cause, "errno", None) not in NO_ROOM:
            cause = cause.__context__
        if cause:
            raise cause from None
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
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
            folder.rmdir()  # Only if it is empty.


def receipt_of(output: str | Path) -> Path:
    """Where the job whose first output this is leaves its receipt. See jobs/receipts.py."""
    return Path(output).with_name(f".{Path(output).name}.receipt")


def checksum(path: str | Path) -> str:
    """The file's SHA-256, in hexadecimal."""
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def guard_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_cell(text: str) -> str:
    """Undo `guard_cell`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
