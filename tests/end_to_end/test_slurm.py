import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from end_to_end.runs import add_lab_scripts, configure, environment_in, run, small_config, tables

ISOLATED = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
PROGRAMS = ("slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare")


def obstacle():
    if missing := [program for program in PROGRAMS if not shutil.which(program)]:
        return f"Slurm is absent: found no {', '.join(missing)}"
    if subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        return "a private Slurm needs root, and the right to make namespaces"
    return None


@pytest.fixture
def on_slurm(tmp_path):
    """A folder with one small study, and a way to run it there. The paths are awkward."""
    if reason := obstacle():
        (pytest.fail if os.environ.get("MYOFIT_REQUIRE_SLURM") else pytest.skip)(reason)
    folder, python = tmp_path / "on slurm {2}", environment_in(tmp_path / "First Last")
    folder.mkdir()
    configure(folder, {"studies": small_config()["studies"][1:]})
    cluster = [*ISOLATED, sys.executable, Path(__file__).with_name("cluster.py")]
    command = [*cluster, python, "-m", "myofit", "run", "tables", "--workflow-profile", "slurm"]
    return folder, lambda *options, **how: run(folder, *command, *options, **how)


def test_a_cancelled_job_and_an_edited_config_leave_the_tables_the_same(on_slurm, finished):
    folder, submit = on_slurm
    edited = {"studies": small_config()["studies"][1:]}
    for study in edited["studies"]:
        study["motors"] = 10
    (folder / "config.yaml.edited").write_text(yaml.safe_dump(edited))
    add_lab_scripts(folder)
    said = submit()
    assert (said.count("'CANCELLED'"), said.count("'COMPLETED'")) == (1, 5)
    assert "motors: 10" in (folder / "config.yaml").read_text()
    assert tables(folder).items() <= tables(finished).items()
    assert "waiting for Slurm's jobs: " in said
    assert not (folder / "executed").exists()


def test_sbatchs_reason_for_refusing_is_shown(on_slurm):
    said = on_slurm[1]("--default-resources", "slurm_partition=absent", fails=True)
    assert "Slurm refused a job:\nsbatch: error: invalid partition specified: absent" in said


def test_a_slurm_that_forgets_jobs_at_once_is_refused_and_not_waited_for(on_slurm):
    folder, submit = on_slurm
    (folder / "more_slurm.conf").write_text("MinJobAge=30\n")
    said = submit(fails=True)
    assert "its MinJobAge is 30 s" in said
    assert "Final states: []" in said
    assert not list(folder.glob(".snakemake/locks/*"))
