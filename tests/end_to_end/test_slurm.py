import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from end_to_end.runs import MYOFIT, configure, run, small_config, tables

ISOLATED = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
PROGRAMS = ("slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare")


def obstacle():
    if missing := [program for program in PROGRAMS if not shutil.which(program)]:
        return f"Slurm is absent: found no {', '.join(missing)}"
    if subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        return "a private Slurm needs root, and the right to make namespaces"
    return None


def test_slurm_retries_a_cancelled_job_and_gives_the_same_tables(request, tmp_path):
    if reason := obstacle():
        (pytest.fail if os.environ.get("MYOFIT_REQUIRE_SLURM") else pytest.skip)(reason)
    expected = tables(request.getfixturevalue("finished"))
    folder = tmp_path / "on slurm"
    folder.mkdir()
    configure(folder, small_config())
    cluster = [*ISOLATED, sys.executable, Path(__file__).with_name("cluster.py")]
    said = run(folder, *cluster, *MYOFIT, "run", "tables", "--workflow-profile", "slurm")
    assert (said.count("'CANCELLED'"), said.count("'COMPLETED'")) == (1, 9)
    assert tables(folder) == expected
