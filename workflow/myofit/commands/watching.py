"""Run Snakemake as a child process, keep what it says, and stop it when the user asks."""

import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TypeVar

from myofit.commands.progress import TICK_S, ProgressDisplay
from myofit.jobs.events import Event, Stopping, receive
from myofit.jobs.logs import WATCHED
from myofit.support.errors import InputError

Kind = TypeVar("Kind")
# What has arrived and is not shown yet. None marks the end.
_Inbox = queue.Queue[Event | str | None]


@dataclass
class Transcript:
    """What a run of Snakemake has said so far: its events, and its lines of text."""

    events: list[Event] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        """All the lines, as Snakemake and its jobs wrote them."""
        return "".join(self.lines)

    def events_of(self, kind: type[Kind]) -> list[Kind]:
        """Return the events of one kind, in their order."""
        return [event for event in self.events if isinstance(event, kind)]


def watch_snakemake(arguments: list[str], capture_stdout: bool) -> tuple[int, Transcript]:
    """Run Snakemake and show its progress. Return its exit status, and what it said.

    Its standard output goes to the user, unless `capture_stdout` puts that in the transcript too.
    """
    for number in (signal.SIGINT, signal.SIGTERM):  # Even where the shell has the first ignored.
        signal.signal(number, signal.default_int_handler)
    process = subprocess.Popen(
        [sys.executable, "-m", "snakemake", *arguments],
        stdout=subprocess.PIPE if capture_stdout else None,
        stderr=subprocess.STDOUT if capture_stdout else subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {WATCHED: "1"},
    )
    stream = process.stdout if capture_stdout else process.stderr
    transcript = Transcript()
    inbox = _Inbox()
    # A thread reads, so that a silent Snakemake holds up neither the notices nor Ctrl-C.
    threading.Thread(target=_collect, args=(stream, transcript, inbox), daemon=True).start()
    try:
        _show_progress(inbox)
        return process.wait(), transcript
    except KeyboardInterrupt:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        stop(process, transcript)
        raise InputError("stopped. The same command goes on from here.") from None


def _collect(stream: Iterable[str], transcript: Transcript, inbox: _Inbox) -> None:
    """Put each event and line of `stream` into both the transcript and the inbox."""
    for message in receive(stream):
        if isinstance(message, str):
            transcript.lines.append(message)
        else:
            transcript.events.append(message)
        inbox.put(message)
    inbox.put(None)


def _show_progress(inbox: _Inbox) -> None:
    """Show what arrives in the inbox, until Snakemake closes its stream."""
    display = ProgressDisplay()
    while True:
        try:
            message = inbox.get(timeout=TICK_S)
        except queue.Empty:
            display.show_due_notices()
            continue
        if message is None:
            return
        display.update(message)


def stop(process: "subprocess.Popen[str]", transcript: Transcript) -> None:
    """Interrupt Snakemake until it answers, and wait while it tidies up.

    It can miss an interrupt, and after SIGTERM it may wait for ever with the folder locked.
    Windows cannot send an interrupt, but gives Ctrl-C to every process of the console.
    """
    while process.returncode is None:
        with suppress(subprocess.TimeoutExpired):
            process.wait(timeout=TICK_S)
        if not transcript.events_of(Stopping) and sys.platform != "win32":
            process.send_signal(signal.SIGINT)
