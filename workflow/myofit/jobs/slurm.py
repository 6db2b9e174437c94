"""Ask Slurm how finished jobs can be seen, and what a run's jobs are waiting for."""

import math
import re
import subprocess
import sys
from collections import Counter
from typing import Any

from myofit.jobs.logs import PREFIX

# The plugin asks after its jobs as seldom as every 180 s, and waits for ever for one that has
# left squeue's list unseen. Slurm keeps finished jobs on that list for MinJobAge.
_SAFE_AGE_S = 200
_PATIENCE_S = 20


def _answer(*command: str) -> str:
    try:
        done = subprocess.run(command, capture_output=True, timeout=_PATIENCE_S)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.decode(errors="replace")


def _mend_plugin(age_s: float) -> None:
    """Correct two things that version 2.8 of the plugin misreads. Either makes it wait for ever."""
    plugin: Any = sys.modules.get("snakemake_executor_plugin_slurm")
    if age_s == math.inf and hasattr(plugin, "get_min_job_age"):
        plugin.get_min_job_age = lambda: age_s  # It would take 0 as short, and turn to sacct.
    if query := getattr(plugin, "query_job_status", None):

        async def query_bare_states(*arguments: Any) -> tuple[dict[str, str] | None, Any]:
            """sacct says 'CANCELLED by 1000', and the plugin knows only 'CANCELLED'."""
            states, duration = await query(*arguments)
            return states and {job: s.partition(" ")[0] for job, s in states.items()}, duration

        plugin.query_job_status = query_bare_states


def choose_status_command(settings: Any) -> None:
    """Make the plugin see every job's end: by sacct, where squeue forgets too soon."""
    if not hasattr(settings, "status_command"):
        return
    site = _answer("scontrol", "show", "config")
    stated = re.search(r"(?m)^MinJobAge\s*=\s*(\d+)", site)
    age_s = (int(stated[1]) or math.inf) if stated else _SAFE_AGE_S  # With 0, it never forgets.
    _mend_plugin(age_s)
    if settings.status_command != "squeue" or age_s >= _SAFE_AGE_S:
        return
    if "accounting_storage/slurmdbd" not in site:
        sys.exit(
            f"{PREFIX}this Slurm keeps no accounts and its MinJobAge is {age_s} s, so a job's end "
            f"could go unseen for ever. Ask for a MinJobAge of {_SAFE_AGE_S} or more, or run "
            "within one job and without the profile: sbatch -c 8 --wrap 'myofit run --cores 8'"
        )
    settings.status_command = "sacct"


def queue_state(run_id: str) -> str:
    """Such as '2 running, 5 pending (Priority)'; empty if the run has no job in the queue."""
    lines = _answer("squeue", "--noheader", f"--name={run_id}", "--format=%T (%r)").splitlines()
    states = Counter(line.removesuffix(" (None)").partition(" ") for line in lines)
    return ", ".join(
        f"{count} {state.lower()} {reason}".strip() for (state, _, reason), count in states.items()
    )
