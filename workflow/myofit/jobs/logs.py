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

from myofit.jobs.events import FitProgressed, send
from myofit.support.errors import InputError
from myofit.support.files import NO_ROOM
from myofit.support.progress import listening

PREFIX = "myofit: "  # Starts each message for the user, and marks it in a log.
WATCHED = "MYOFIT_PROGRESS"  # `myofit run` sets this variable, to be sent the steps' progress.
STARTED = "Running the steps of myofit."
DISK_FULL = (
    "the disk or its quota is full. Free some space and run the same command again; finished "
    "steps are kept."
)
OUT_OF_MEMORY = "a step ran out of memory. Use fewer cores, or ask the scheduler for more memory."
# Drawing and compiling make many objects and little garbage, so frequent collections waste time.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


@contextmanager
def logged(log: str | Path) -> Iterator[None]:
    """Send all that a step prints to `log`. If the step fails, exit with a sentence on why.

    The log is written at the end, so that a full disk cannot hide the reason for a failure.
    """
    output = StringIO()
    failure = None
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    logging.basicConfig(stream=output, level=logging.WARNING)
    logging.getLogger("myofit").setLevel(logging.INFO)
    try:
        with redirect_stdout(output), redirect_stderr(output), listening(_report_progress):
            yield
    except Exception as error:
        failure = PREFIX + explain(error, log)
        output.write(traceback.format_exc())
    with suppress(OSError):
        ending = f"{_cost()}\n{failure or 'Finished.'}\n"
        Path(log).write_text(output.getvalue() + ending, encoding="utf-8")
    gc.freeze()  # Or Python spends a quarter of a second collecting garbage as it exits.
    if failure:
        sys.exit(failure)


def explain(error: BaseException, log: str | Path | None = None) -> str:
    """Say what went wrong and what to do. For an unexpected error, point to the `log`."""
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


def failures(logs: Iterable[Path], since: float) -> list[str]:
    """Return the distinct messages that failed steps have left in their logs since a Unix time."""
    messages = []
    for log in sorted(logs):
        if log.stat().st_mtime >= since:
            text = log.read_text(encoding="utf-8", errors="replace")
            _, prefix, message = text.rpartition(f"\n{PREFIX}")
            if prefix:
                messages.append(PREFIX + message.strip())
    return list(dict.fromkeys(messages))


def _report_progress(text: str) -> None:
    """Put a note on a fit's progress into the log, and send it to `myofit run` if that listens."""
    print(text)
    if WATCHED in os.environ:
        send(FitProgressed(text))


def _cost() -> str:
    """Return a sentence on the job's processor time, and on its peak memory if Linux tells it."""
    cost = f"Took {time.process_time():.1f} s of processor time"
    with suppress(OSError, IndexError):
        status = Path("/proc/self/status").read_text(encoding="utf-8", errors="replace")
        peak_kib = int(status.partition("VmHWM:")[2].split()[0])
        cost += f" and {peak_kib * 1024 / 1e6:.0f} MB"
    return f"{cost}."
