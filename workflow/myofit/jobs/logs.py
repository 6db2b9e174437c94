"""Run one step of the workflow: everything goes to its log, and one sentence to the person."""

import errno
import gc
import logging
import os
import sys
import time
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from io import StringIO
from pathlib import Path

from myofit.support.errors import InputError
from myofit.support.files import NO_ROOM
from myofit.support.progress import listening

PREFIX = "myofit: "
# While this variable is set, a step writes its progress for `myofit run`, after its name.
WATCHED = "MYOFIT_PROGRESS"
STARTED = "Running the steps of myofit."
DISK_FULL = (
    "the disk or its quota is full. Free some space and run the same command again; finished "
    "steps are kept."
)
OUT_OF_MEMORY = "a step ran out of memory. Use fewer cores, or ask the scheduler for more memory."


def explain(error: BaseException, log: str | Path | None = None) -> str:
    """What went wrong and what to do, for the user."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.errno in NO_ROOM:
        return DISK_FULL
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return OUT_OF_MEMORY
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename} cannot be used ({error.strerror}). Check it and its permissions."
    details = f"The details are in {log}." if log else str(error)
    return f"a step failed unexpectedly, with {type(error).__name__}. {details}"


def _cost() -> str:
    """The job's processor time, and its peak memory where the system tells it."""
    cost = f"Took {time.process_time():.1f} s of processor time"
    with suppress(OSError, IndexError):
        status = Path("/proc/self/status").read_text(encoding="utf-8", errors="replace")
        cost += f" and {int(status.partition('VmHWM:')[2].split()[0]) * 1024 / 1e6:.0f} MB"
    return f"{cost}.\n"


def _note(text: str) -> None:
    print(text)
    if WATCHED in os.environ:
        print(WATCHED, text, file=sys.__stderr__, flush=True)


@contextmanager
def logged(log: str | Path) -> Iterator[None]:
    """The log is written at the end, so that a full disk cannot hide the reason for a failure."""
    text, message = StringIO(), None
    gc.set_threshold(100_000)  # Drawing and compiling make many objects, and little garbage.
    logging.basicConfig(stream=text, level=logging.WARNING)
    logging.getLogger("myofit").setLevel(logging.INFO)
    try:
        with redirect_stdout(text), redirect_stderr(text), listening(_note):
            yield
    except Exception as error:
        message = PREFIX + explain(error, log)
        text.write(traceback.format_exc())
    with suppress(OSError):
        ending = f"{_cost()}{message or 'Finished.'}\n"
        Path(log).write_text(text.getvalue() + ending, encoding="utf-8")
    gc.freeze()  # Or Python spends a quarter of a second collecting garbage as it exits.
    if message:
        sys.exit(message)


def failures(logs: Iterable[Path], since: float) -> list[str]:
    """The distinct sentences that failed steps have left in their logs since a moment."""
    texts = (
        log.read_text("utf-8", "replace") for log in sorted(logs) if log.stat().st_mtime >= since
    )
    endings = (text.rpartition(f"\n{PREFIX}") for text in texts)
    return list(dict.fromkeys(PREFIX + rest.strip() for _, found, rest in endings if found))
