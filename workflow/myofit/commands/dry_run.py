"""A dry run: check the record files, and turn Snakemake's plan into one line a step."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from myofit.config.study import Study

# By Snakemake's words for it. The first that a job has is given.
_REASONS = {
    "Forced": "asked for",
    "Missing output": "not made yet",
    "Params have changed": "its settings, records or code changed",
    "has changed": "its inputs or software changed",
    ".snakemake/myofit/due": "its settings, records or code changed, or a file is damaged",
    "Updated input": "an input changed",
    "updated by another job": "follows an earlier step",
}
_NAMES_WIDTH = 60


def check_records(studies: Iterable["Study"]) -> None:
    """Read and cut the measured studies' files as a run would, and raise what it would raise."""
    for study in (study for study in studies if study.rows):
        from myofit.records.measured import read_study

        burn_in_s, glitches = study.summary["burn_in_s"], study.settings["glitches"]
        read_study(study.rows, burn_in_s, study.force_range_pn, glitches)


def _field(job: str, name: str) -> str:
    found = re.search(rf"(?m)^    {name}: (.*)", job)
    return found[1] if found else ""


def _reason(job: str) -> str:
    said = _field(job, "reason")
    return next((ours for words, ours in _REASONS.items() if words in said), said)


def _line(rule: str, jobs: list[str]) -> str:
    wildcards = ", ".join(_field(job, "wildcards") for job in jobs)
    names = dict.fromkeys(re.findall(r"\b(?:study|case)=([^,]+)", wildcards))
    studies = textwrap.shorten(", ".join(names), _NAMES_WIDTH, placeholder=" ...")
    reasons = "; ".join(dict.fromkeys(map(_reason, jobs)))
    return f"{len(jobs):5}  {rule.replace('_', ' ')}{f' ({studies})' if studies else ''}: {reasons}"


def short_plan(said: str) -> str:
    """What is no list of jobs is given back as it is."""
    if "Nothing to be done" in said:
        return "Nothing to be done: every result is up to date."
    steps = defaultdict(list)
    for rule, job in re.findall(r"(?m)^(?:local)?rule (\w+):\n((?:    .*\n)+)", said):
        if _field(job, "log"):  # The others only gather files.
            steps[rule].append(job)
    if not steps:
        return "Nothing to be done." if "This was a dry-run" in said else said
    total = sum(map(len, steps.values()))
    lines = [_line(rule, jobs) for rule, jobs in steps.items()]
    ending = "Nothing was run. Add --verbose to see each job and its files."
    return "\n".join([f"{total} job{'s' * (total > 1)} would run:", *lines, ending])
