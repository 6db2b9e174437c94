"""Make sure that Snakemake sees each Slurm job's end, and ask what a run's jobs are waiting for."""

import math
import re
import subprocess
import sys
from collections import Counter
from typing import Any

from myofit.jobs.logs import PREFIX

# Slurm keeps a finished job on squeue's list for MinJobAge. The Slurm plugin asks after its jobs as
# seldom as every 180 s, and waits for ever for one that has left the list unseen.
_SAFE_JOB_AGE_S = 200
# A busy Slurm may be slow to answer. One that takes longer than this is taken to have no answer.
_TIMEOUT_S = 20


def choose_status_command(settings: Any) -> None:
    """Make the Slurm plugin ask sacct where squeue forgets jobs too soon, or exit if it cannot.

    `settings` are those of Snakemake's executor. Any other executor's are left alone.
    """
    if not hasattr(settings, "status_command"):
        return
    site_config = _answer("scontrol", "show", "config")
    age_s = _min_job_age_s(site_config)
    _mend_plugin(age_s)
    if settings.status_command != "squeue" or age_s >= _SAFE_JOB_AGE_S:
        return
    if "accounting_storage/slurmdbd" not in site_config:
        sys.exit(
            f"{PREFIX}this Slurm keeps no accounts and its MinJobAge is {age_s} s, so a job's end "
            f"could go unseen for ever. Ask for a MinJobAge of {_SAFE_JOB_AGE_S} or more, or run "
            "within one job and without the profile: sbatch -c 8 --wrap 'myofit run --cores 8'"
        )
    settings.status_command = "sacct"


def queue_state(run_id: str) -> str:
    """Return a text such as '2 running, 5 pending (Priority)', or '' if no job is in the queue."""
    answer = _answer("squeue", "--noheader", f"--name={run_id}", "--format=%T (%r)")
    counts = Counter(line.removesuffix(" (None)") for line in answer.splitlines())
    parts = []
    for line, count in counts.items():
        state, _, reason = line.partition(" ")
        parts.append(f"{count} {state.lower()} {reason}".strip())
    return ", ".join(parts)


def _min_job_age_s(site_config: str) -> float:
    """Return how long squeue lists a finished job. If Slurm does not say, assume long enough."""
    stated = re.search(r"(?m)^MinJobAge\s*=\s*(\d+)", site_config)
    if not stated:
        return _SAFE_JOB_AGE_S
    return int(stated[1]) or math.inf  # With 0, Slurm never forgets a job.


def _mend_plugin(age_s: float) -> None:
    """Correct two things that version 2.8 of the plugin misreads. Either makes it wait for ever."""
    plugin: Any = sys.modules.get("snakemake_executor_plugin_slurm")
    if age_s == math.inf and hasattr(plugin, "get_min_job_age"):
        plugin.get_min_job_age = lambda: age_s  # It would take 0 as short, and turn to sacct.
    query_states: Any = getattr(plugin, "query_job_status", None)

    async def query_bare_states(*arguments: Any) -> tuple[dict[str, str] | None, Any]:
        """Cut sacct's 'CANCELLED by 1000' to 'CANCELLED', which is all that the plugin knows."""
        states, duration = await query_states(*arguments)
        if states:
            states = {job: state.partition(" ")[0] for job, state in states.items()}
        return states, duration

    if query_states:
        plugin.query_job_status = query_bare_states


def _answer(*command: str) -> str:
    """Return the output of one of Slurm's commands, or '' if it is missing or hangs."""
    try:
        done = subprocess.run(command, capture_output=True, timeout=_TIMEOUT_S)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.decode(errors="replace")
