"""A dry run: check the record files, and shorten Snakemake's plan to one line for each rule."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

from myofit.commands.progress import rule_in_words
from myofit.commands.watching import Transcript
from myofit.jobs.events import JobPlanned, WorkflowStarted

if TYPE_CHECKING:
    from myofit.config.study import Study

_STUDY_NAMES_WIDTH = 60  # In letters. A longer list would push the reason off the screen.


def check_records(studies: Iterable["Study"]) -> None:
    """Read and cut the measured studies' files as a run would, and raise what it would raise."""
    measured = [study for study in studies if study.rows]
    if not measured:
        return
    from myofit.records.from_sheet import read_study  # It loads the readers, which takes a while.

    for study in measured:
        burn_in_s = study.summary["burn_in_s"]
        read_study(study.rows, burn_in_s, study.force_range_pn, study.settings["glitches"])


def short_plan(transcript: Transcript) -> str:
    """Return the plan of a dry run, or all that Snakemake said if it had another task."""
    if not transcript.events_of(WorkflowStarted):
        return transcript.text
    planned = transcript.events_of(JobPlanned)
    if not planned:
        return "Nothing to be done: every result is up to date."
    working = [job for job in planned if job.has_log]
    if not working:
        return "Nothing to be done."

    jobs_by_rule = defaultdict(list)
    for job in working:
        jobs_by_rule[job.rule].append(job)
    lines = ["1 job would run:" if len(working) == 1 else f"{len(working)} jobs would run:"]
    lines += [_rule_line(rule, jobs) for rule, jobs in jobs_by_rule.items()]
    lines.append("Nothing was run. Add --verbose to see each job and its files.")
    return "\n".join(lines)


def _rule_line(rule: str, jobs: list[JobPlanned]) -> str:
    """Return a line such as '    4  fit starts (soleus): not made yet'."""
    title = rule_in_words(rule)
    studies = dict.fromkeys(job.study for job in jobs if job.study)
    if studies:
        names = textwrap.shorten(", ".join(studies), _STUDY_NAMES_WIDTH, placeholder=" ...")
        title += f" ({names})"
    reasons = dict.fromkeys(job.reason for job in jobs)
    return f"{len(jobs):5}  {title}: {'; '.join(reasons)}"
