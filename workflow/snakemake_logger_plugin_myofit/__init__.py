"""The logger plugin by which `myofit run` follows Snakemake, as `--logger myofit`.

It turns Snakemake's log records into the events of `myofit.jobs.events`, and leaves Snakemake's
own output as it is. Snakemake finds a plugin by the name of a top-level package, so this one lies
beside `myofit`. Submitted jobs import it too, and do not use it.

Progress, jobs and exceptions come as structured fields. A few things come only as sentences: why a
job is due, what the Slurm plugin says, which target is unknown, and the answer to an interrupt.
All the wording that myofit expects of Snakemake for those is in this file.
"""

import re
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from myofit.jobs import events
from myofit.jobs.receipts import ALARMS

# Our words for why a job is due, by a part of Snakemake's. The first that matches is given.
_REASONS = {
    "Forced": "asked for",
    "Missing output": "not made yet",
    "Params have changed": "its settings, records or code changed",
    "has changed": "its inputs or software changed",
    ALARMS: "its settings, records or code changed, or a file is damaged",
    "Updated input": "an input changed",
    "updated by another job": "follows an earlier step",
}
_SLURM_RUN = re.compile(r"SLURM run ID: (\S+)")
_SLURM_REFUSAL = re.compile(r"sbatch failed\. The error message was '(.*?)'\.\n", re.DOTALL)
_SLURM_END = re.compile(r"SLURM status is: '(TIMEOUT|OUT_OF_MEMORY|CANCELLED|NODE_FAIL)")
_UNKNOWN_TARGET = re.compile(r"No rule to produce (\S+)")
_STOPPING = "Terminating processes"


class LogHandler(LogHandlerBase):
    """Send an event for each of Snakemake's log records that `myofit run` has a use for."""

    writes_to_stream = False  # If it were true, Snakemake would drop its own output.
    writes_to_file = False
    has_filter = True  # Snakemake's filter would withhold errors under --quiet.
    has_formatter = True
    needs_rulegraph = False

    def __post_init__(self) -> None:
        self._rules_by_job: dict[int, str] = {}
        self._finished_rule = ""

    def emit(self, record: Any) -> None:
        """Send the event that a log record stands for, if there is one."""
        event = self._translate(record)
        if event is not None:
            events.send(event)

    def _translate(self, record: Any) -> events.Event | None:
        """Return the event for a log record, whose attributes depend on its kind."""
        match getattr(record, "event", None):
            case LogEvent.WORKFLOW_STARTED:
                return events.WorkflowStarted()
            case LogEvent.JOB_INFO if self.common_settings.dryrun:
                return _planned_job(record)
            case LogEvent.JOB_INFO:
                self._rules_by_job[record.jobid] = record.rule_name
                if not self._is_quiet_about("rules"):
                    return events.JobStarted(record.rule_name)
            case LogEvent.JOB_FINISHED:  # The count of finished jobs follows in its own record.
                self._finished_rule = self._rules_by_job.get(record.job_id, "")
            case LogEvent.PROGRESS if not self._is_quiet_about("progress"):
                return events.JobFinished(self._finished_rule, record.done, record.total)
            case LogEvent.JOB_ERROR:
                return _slurm_failure(record.rule_msg or "")
            case LogEvent.GROUP_ERROR:
                return _slurm_failure(record.getMessage())
            case LogEvent.ERROR:
                return _workflow_failure(record.exception, record.getMessage())
            case None:
                return _notice(record.getMessage())
        return None

    def _is_quiet_about(self, topic: str) -> bool:
        """Return whether the option --quiet covers `topic`."""
        topics = {quietness.name.lower() for quietness in self.common_settings.quiet or ()}
        return topic in topics or "all" in topics


def _planned_job(record: Any) -> events.JobPlanned:
    """Describe a job of a dry run. A reason that we have no words for stays in Snakemake's."""
    reasons = [ours for theirs, ours in _REASONS.items() if theirs in record.reason]
    return events.JobPlanned(
        rule=record.rule_name,
        study=record.wildcards.get("study") or record.wildcards.get("case", ""),
        reason=reasons[0] if reasons else record.reason,
        has_log=bool(record.log),
    )


def _slurm_failure(message: str) -> events.Event | None:
    """Return what Slurm did to a failed job, if the executor's message says that it did."""
    if refusal := _SLURM_REFUSAL.search(message):
        return events.SlurmRefused(refusal[1])
    if end := _SLURM_END.search(message):
        return events.SlurmEnded(end[1])
    return None


def _workflow_failure(exception: str, message: str) -> events.Event | None:
    """Return the event for an exception that the user can mend, by the name of its class."""
    if exception == "LockException":
        return events.FolderLocked()
    if unknown := _UNKNOWN_TARGET.search(message):
        return events.TargetUnknown(unknown[1])
    return None


def _notice(message: str) -> events.Event | None:
    """Return the event for a record that has nothing but its message."""
    if run := _SLURM_RUN.match(message):
        return events.SlurmRunNamed(run[1])
    if message.startswith(_STOPPING):
        return events.Stopping()
    return None
