"""Say in a sentence why a run of the workflow failed, and what to do about it."""

import re

from myofit.commands.watching import Transcript
from myofit.jobs.events import FolderLocked, SlurmEnded, SlurmRefused, TargetUnknown
from myofit.jobs.logs import DISK_FULL, OUT_OF_MEMORY, PREFIX

_LOCKED = (
    "this folder is locked, because another run is using it or one was killed. If none is "
    "running, enter `myofit run --unlock` and then run again."
)
_SLURM_ADVICE = "docs/cluster.md says how to set the partition, the account and a rule's request."
# One of myofit's own messages goes on for as long as its lines start with a dash.
_OUR_MESSAGE = re.compile(rf"^{PREFIX}.*(?:\n- .*)*", re.MULTILINE)
# The system, the shell or Python writes these, in any process, so no event can stand for them.
_NO_ROOM = re.compile(r"No space left on device|Disk quota exceeded")
_KILLED = re.compile(r"SIGKILL|exit status 137\b|\d+ Killed\b")
_NO_MEMORY = re.compile(r"MemoryError|Cannot allocate memory|failed to map segment")
# Enough for Snakemake's account of one error, and few enough to fit on a screen.
_LAST_LINES = 15


def explain_failure(transcript: Transcript) -> str:
    """Return the steps' own messages, or else Slurm's reasons, or else Snakemake's."""
    messages = _OUR_MESSAGE.findall(transcript.text) or _slurm_messages(transcript)
    if messages:
        return "\n".join(dict.fromkeys(messages))
    return PREFIX + _snakemake_reason(transcript)


def _slurm_messages(transcript: Transcript) -> list[str]:
    """Return a message on the last job that Slurm refused, and on the last that it ended."""
    messages = []
    if refusals := transcript.events_of(SlurmRefused):
        messages.append(f"{PREFIX}Slurm refused a job:\n{refusals[-1].reason}\n{_SLURM_ADVICE}")
    if ends := transcript.events_of(SlurmEnded):
        status = ends[-1].status
        messages.append(f"{PREFIX}Slurm ended a job with the status {status}. {_SLURM_ADVICE}")
    return messages


def _snakemake_reason(transcript: Transcript) -> str:
    """Return a known cause of Snakemake's stop, or else the end of its output."""
    if unknown := transcript.events_of(TargetUnknown):
        return f"there is no target {unknown[0].target}. `myofit run --help` lists them."
    if transcript.events_of(FolderLocked):
        return _LOCKED
    if _NO_ROOM.search(transcript.text):
        return DISK_FULL
    if _KILLED.search(transcript.text):
        return f"the system killed a job, most likely because {OUT_OF_MEMORY}"
    if _NO_MEMORY.search(transcript.text):
        return OUT_OF_MEMORY
    ending = "".join(transcript.lines[-_LAST_LINES:])
    without_banner = ending.rpartition("Building DAG of jobs...")[2]
    return f"Snakemake stopped. Its last words were:\n{without_banner.strip()}"
