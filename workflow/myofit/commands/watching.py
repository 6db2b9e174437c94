"""Start Snakemake, tell how far it is, stop it when asked, and say why it failed."""

import os
import queue
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress

from myofit.jobs.logs import DISK_FULL, OUT_OF_MEMORY, PREFIX, STARTED, WATCHED
from myofit.jobs.slurm import queue_state
from myofit.support.errors import InputError

_LOCKED = (
    "this folder is locked, because another run is using it or one was killed. If none is "
    "running, enter `myofit run --unlock` and then run again."
)
_TICK_S = 2
_FIRST_NOTICE_S, _NOTICES_APART_S = 4, 60


class Progress:
    """A line for each finished step, and now and then one on a long step or on Slurm's queue."""

    def __init__(self) -> None:
        self._begun = time.monotonic()
        self._rule = self._running = ""
        self._last_told = self._begun
        self._slurm_run = ""
        self._next_notice = self._begun

    def _tell(self, text: str) -> None:
        self._last_told = time.monotonic()
        minutes, seconds = divmod(round(time.monotonic() - self._begun), 60)
        print(f"{minutes:3}:{seconds:02}  {text}", file=sys.stderr)

    def hear(self, line: str) -> None:
        if line.strip() == STARTED:
            print(STARTED, "The first run also compiles, for about 20 seconds.", file=sys.stderr)
        elif run := re.match(r"SLURM run ID: (\S+)", line):
            self._slurm_run = run[1]
            self._next_notice = time.monotonic() + _FIRST_NOTICE_S
        elif begun := re.match(r"(?:local)?rule (\w+):", line):
            self._running = f"running: {begun[1].replace('_', ' ')}"
        elif line.startswith(WATCHED):
            self._running = f"fitting {line.removeprefix(WATCHED).strip()}"
        elif finished := re.match(r"Finished job.*\(Rule: (\w+)\)", line):
            self._rule = finished[1].replace("_", " ")
        elif steps := re.match(r"(\d+) of (\d+) steps", line):
            self._tell(f"step {steps[1]} of {steps[2]}: {self._rule}")
            self._running = ""

    def wait(self) -> None:
        if self._running and time.monotonic() >= self._last_told + _TICK_S:
            self._tell(self._running)
            self._running = ""
        if self._slurm_run and time.monotonic() >= self._next_notice:
            self._next_notice = time.monotonic() + _NOTICES_APART_S
            if state := queue_state(self._slurm_run):
                self._tell(f"waiting for Slurm's jobs: {state}")


def _collect(lines: Iterable[str], said: list[str], fresh: "queue.Queue[str]") -> None:
    """In a thread of its own, so that a silent Snakemake holds up neither notices nor Ctrl-C."""
    for line in lines:
        if not line.startswith(WATCHED):
            said.append(line)
        fresh.put(line)
    fresh.put("")


def _show_progress(fresh: "queue.Queue[str]") -> None:
    progress = Progress()
    while True:
        try:
            line = fresh.get(timeout=_TICK_S)
        except queue.Empty:
            progress.wait()
            continue
        if not line:
            return
        progress.hear(line)
        if line.startswith(WATCHED):
            progress.wait()


def stop(process: "subprocess.Popen[str]", said: list[str]) -> None:
    """Interrupt Snakemake until it answers, and let it tidy up.

    It can miss an interrupt, and after SIGTERM it may wait for ever with the folder locked.
    Windows cannot send one, but gives Ctrl-C to every process of the console.
    """
    while process.returncode is None:
        with suppress(subprocess.TimeoutExpired):
            process.wait(timeout=_TICK_S)
        answered = any("Terminating processes" in line for line in said)
        if not answered and sys.platform != "win32":
            process.send_signal(signal.SIGINT)


def watch_snakemake(options: list[str], all_output: bool) -> tuple[int, list[str]]:
    """Its exit status and its messages, with its standard output among them if `all_output`."""
    for number in (signal.SIGINT, signal.SIGTERM):  # Even where the shell has the first ignored.
        signal.signal(number, signal.default_int_handler)
    said: list[str] = []
    fresh: queue.Queue[str] = queue.Queue()
    process = subprocess.Popen(
        [sys.executable, "-m", "snakemake", *options],
        stdout=subprocess.PIPE if all_output else None,
        stderr=subprocess.STDOUT if all_output else subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {WATCHED: "1"},
    )
    lines = process.stdout or process.stderr
    threading.Thread(target=_collect, args=(lines, said, fresh), daemon=True).start()
    try:
        _show_progress(fresh)
        return process.wait(), said
    except KeyboardInterrupt:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        stop(process, said)
        raise InputError("stopped. The same command goes on from here.") from None


def _slurm_failures(text: str) -> list[str]:
    refusals = re.findall(r"(?s)sbatch failed\. The error message was '(.*?)'\.\n", text)
    ends = re.findall(r"SLURM status is: '(TIMEOUT|OUT_OF_MEMORY|CANCELLED|NODE_FAIL)", text)
    advice = "docs/cluster.md says how to set the partition, the account and a rule's request."
    return [
        *(f"{PREFIX}Slurm refused a job:\n{reason}\n{advice}" for reason in refusals[-1:]),
        *(f"{PREFIX}Slurm ended a job with the status {end}. {advice}" for end in ends[-1:]),
    ]


def failure(said: list[str]) -> str:
    """The steps' own messages, or Slurm's, or else Snakemake's last words."""
    text = "".join(said)
    # A message goes on for as long as its lines start with a dash.
    if messages := re.findall(rf"(?m)^{PREFIX}.*(?:\n- .*)*", text) or _slurm_failures(text):
        return "\n".join(dict.fromkeys(messages))
    if unknown := re.search(r"No rule to produce (\S+)", text):
        return f"{PREFIX}there is no target {unknown[1]}. `myofit run --help` lists them."
    if "LockException" in text:
        return PREFIX + _LOCKED
    if "No space left on device" in text or "Disk quota exceeded" in text:
        return PREFIX + DISK_FULL
    if re.search(r"(?m)SIGKILL|exit status 137\b|\d+ Killed\b", text):
        return f"{PREFIX}the system killed a job, most likely because {OUT_OF_MEMORY}"
    if re.search(r"MemoryError|Cannot allocate memory|failed to map segment", text):
        return PREFIX + OUT_OF_MEMORY
    last_words = "".join(said[-15:]).rpartition("Building DAG of jobs...")[2].strip()
    return f"{PREFIX}Snakemake stopped. Its last words were:\n{last_words}"
