"""The logger plugin, under a real Snakemake on a toy workflow, and what is made of its events."""

import logging
import subprocess
import sys
from types import SimpleNamespace

import pytest
from snakemake_interface_logger_plugins.common import LogEvent

from myofit.commands.dry_run import short_plan
from myofit.commands.failure import explain_failure
from myofit.commands.watching import Transcript
from myofit.jobs import events
from snakemake_logger_plugin_myofit import LogHandler

SNAKEFILE = """
rule all:
    input: "a.txt", "b.txt"

rule write_text:
    output: "{study}.txt"
    log: "{study}.log"
    shell: "touch {output}"
"""


def transcript_of(text):
    messages = list(events.receive(text.splitlines(keepends=True)))
    return Transcript(
        events=[message for message in messages if not isinstance(message, str)],
        lines=[message for message in messages if isinstance(message, str)],
    )


@pytest.fixture
def snakemake(tmp_path):
    def run(*options):
        command = [sys.executable, "-m", "snakemake", *options, "-c1", "--logger", "myofit"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        return transcript_of(subprocess.run(command, cwd=tmp_path, text=True, **pipes).stdout)

    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    return run


@pytest.mark.slow
def test_a_run_is_planned_followed_and_then_up_to_date(snakemake):
    assert short_plan(snakemake("--dry-run")).splitlines()[:2] in (
        ["2 jobs would run:", "    2  write text (a, b): not made yet"],
        ["2 jobs would run:", "    2  write text (b, a): not made yet"],
    )
    assert snakemake().events == [
        events.WorkflowStarted(),
        events.JobStarted("write_text"),
        events.JobFinished("write_text", 1, 3),
        events.JobStarted("write_text"),
        events.JobFinished("write_text", 2, 3),
        events.JobStarted("all"),
        events.JobFinished("all", 3, 3),
    ]
    assert short_plan(snakemake("--dry-run")) == "Nothing to be done: every result is up to date."
    assert "write text (a): asked for" in short_plan(snakemake("a.txt", "--dry-run", "--force"))


@pytest.mark.slow
def test_a_quiet_run_shows_no_progress_but_still_explains_a_failure(snakemake):
    assert snakemake("--quiet", "all").events == [events.WorkflowStarted()]
    assert "there is no target absent." in explain_failure(snakemake("absent", "--quiet", "all"))


@pytest.mark.slow
def test_another_task_is_no_run_and_keeps_its_words(snakemake):
    transcript = snakemake("--unlock")
    assert not transcript.events
    assert "Unlocked working directory" in transcript.text


def test_a_job_that_slurm_ends_is_explained_by_its_status(capfd):
    message = "SLURM-job '7' failed, SLURM status is: 'TIMEOUT'. Reason: Unknown."
    record = logging.makeLogRecord({"event": LogEvent.JOB_ERROR, "rule_msg": message})
    LogHandler(SimpleNamespace(dryrun=False, quiet=None), None).handle(record)
    explanation = explain_failure(transcript_of(capfd.readouterr().err))
    assert explanation.startswith("myofit: Slurm ended a job with the status TIMEOUT.")


def test_an_event_in_the_middle_of_a_line_leaves_the_line_whole(capfd):
    events.send(events.FitProgressed("k₁,\nstage 2"))
    transcript = transcript_of(f"myofit: a file {capfd.readouterr().err}is missing.\n")
    assert transcript.events == [events.FitProgressed("k₁,\nstage 2")]
    assert transcript.lines == ["myofit: a file is missing.\n"]


def test_a_broken_event_is_kept_as_text(capfd):
    events.send(events.Stopping())
    broken = capfd.readouterr().err[:-5] + "\n"
    assert transcript_of(broken) == Transcript(events=[], lines=[broken])
