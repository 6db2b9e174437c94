"""Ask Slurm how finished jobs can be seen, and what a run's jobs are waiting for."""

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


def choose_status_command(settings: Any) -> None:
    """Turn the plugin's `settings` from squeue to sacct where squeue forgets too soon."""
    if getattr(settings, "status_command", None) != "squeue":
        return
    site = _answer("scontrol", "show", "config")
    age = re.search(r"(?m)^MinJobAge\s*=\s*(\d+)", site)
    if not age or int(age[1]) >= _SAFE_AGE_S:
        return
    if "accounting_storage/slurmdbd" not in site:
        sys.exit(
            f"{PREFIX}this Slurm keeps no accounts and its MinJobAge is {age[1]} s, so a job's end "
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
