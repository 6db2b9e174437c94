"""The lines that `myofit run` prints while Snakemake works."""

import sys
import time

from myofit.jobs.events import Event, FitProgressed, JobFinished, JobStarted, SlurmRunNamed
from myofit.jobs.logs import STARTED
from myofit.jobs.slurm import queue_state

# A running job is mentioned only after this long without a line, so quick jobs print just one.
TICK_S = 2
# The first look at Slurm's queue waits until jobs are in it. Later ones are rare, to spare Slurm.
_FIRST_QUEUE_NOTICE_S = 4
_BETWEEN_QUEUE_NOTICES_S = 60


def rule_in_words(rule: str) -> str:
    """Return a rule's name as it is shown, such as 'fit starts'."""
    return rule.replace("_", " ")


class ProgressDisplay:
    """A line for each finished job, and now and then one on a long job or on Slurm's queue."""

    def __init__(self) -> None:
        self._start_s = time.monotonic()
        self._last_line_s = self._start_s
        self._activity = ""  # What is being done, until it is shown or a job finishes.
        self._slurm_run = ""
        self._next_queue_notice_s = self._start_s

    def update(self, message: Event | str) -> None:
        """Take in an event or a line of text, and print what is due."""
        match message:
            case str() if message.strip() == STARTED:
                compiling = "The first run also compiles, for about 20 seconds."
                print(STARTED, compiling, file=sys.stderr)
            case SlurmRunNamed(name):
                self._slurm_run = name
                self._next_queue_notice_s = time.monotonic() + _FIRST_QUEUE_NOTICE_S
            case JobStarted(rule):
                self._activity = f"running: {rule_in_words(rule)}"
            case FitProgressed(text):
                self._activity = f"fitting {text}"
                self.show_due_notices()
            case JobFinished(rule, done, total):
                self._print(f"step {done} of {total}: {rule_in_words(rule)}")
                self._activity = ""

    def show_due_notices(self) -> None:
        """Say what is running, and what Slurm's jobs wait for, if it is time to."""
        if self._activity and time.monotonic() >= self._last_line_s + TICK_S:
            self._print(self._activity)
            self._activity = ""
        if self._slurm_run and time.monotonic() >= self._next_queue_notice_s:
            self._next_queue_notice_s = time.monotonic() + _BETWEEN_QUEUE_NOTICES_S
            state = queue_state(self._slurm_run)
            if state:
                self._print(f"waiting for Slurm's jobs: {state}")

    def _print(self, text: str) -> None:
        """Print a line, after the minutes and seconds since the start."""
        self._last_line_s = time.monotonic()
        minutes, seconds = divmod(round(self._last_line_s - self._start_s), 60)
        print(f"{minutes:3}:{seconds:02}  {text}", file=sys.stderr)
