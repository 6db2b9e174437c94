"""Other people's machines. Windows, a disk without locks and Slurm's accounts are stand-ins."""

import asyncio
import errno
import fcntl
import json
import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import version
from types import SimpleNamespace
from unittest.mock import MagicMock

import h5py
import pytest
import yaml
from packaging.requirements import Requirement

from myofit.commands import watching
from myofit.commands.failure import explain_failure
from myofit.config.loading import read_settings
from myofit.jobs import environment, logs, provenance, slurm, snapshot
from myofit.support import kernel_cache
from myofit.support.compiled import compiled
from myofit.support.errors import InputError
from myofit.support.locations import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
NEEDED = [Requirement(line) for line in PROJECT["dependencies"]]


@pytest.fixture
def started(tmp_path, monkeypatch):
    """A run that has just begun in the current folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(snapshot.VARIABLE, "")
    (tmp_path / "a.csv").write_text("time_s,force (pN)\n0,0\n1,1\n")
    (tmp_path / "sheet.csv").write_text("file,temperature_c,onset_s\na.csv,25,0.5\n")
    (tmp_path / "config.yaml").write_text("studies: [{name: s, records: sheet.csv, motors: 20}]")
    return snapshot.take([tmp_path / "config.yaml"], {})


def test_a_waiting_job_gets_the_config_and_sheet_that_its_run_began_with(started, tmp_path):
    (tmp_path / "sheet.csv").write_text("file,temperature_c,onset_s\na.csv,15,0.7\n")
    (tmp_path / "config.yaml").write_text("studies: [half an edit")
    [row] = snapshot.inherited().config.studies["s"].rows
    assert (row.temperature_c, row.options.onset_s) == (25, 0.5)
    assert snapshot.inherited() == started


def test_a_record_file_that_changes_while_jobs_wait_is_refused(started, tmp_path):
    rows, checksums = started.config.studies["s"].rows, started.record_checksums("s")
    snapshot.refuse_changed(rows, checksums)
    (tmp_path / "a.csv").write_text("time_s,force (pN)\n0,0\n1,2\n")
    with pytest.raises(InputError, match=r"a\.csv changed after the run began"):
        snapshot.refuse_changed(rows, checksums)


def test_an_upgrade_while_jobs_wait_is_refused(started, monkeypatch):
    monkeypatch.setattr(snapshot, "project_hash", lambda: "another")
    with pytest.raises(InputError, match="own files changed"):
        snapshot.inherited()


@pytest.mark.parametrize(
    ("age_s", "asked", "used"),
    [
        (300, "squeue", "squeue"),
        (150, "squeue", "sacct"),
        (2, "squeue", "sacct"),
        (0, "squeue", "squeue"),
        (300, "sacct", "sacct"),
    ],
)
def test_the_plugin_sees_a_cancelled_job_end(tmp_path, monkeypatch, age_s, asked, used):
    plugin = pytest.importorskip("snakemake_executor_plugin_slurm")
    for name in ("get_min_job_age", "query_job_status"):  # To have them put back afterwards.
        monkeypatch.setattr(plugin, name, getattr(plugin, name))
    answers = {
        "scontrol": f"AccountingStorageType = accounting_storage/slurmdbd\nMinJobAge = {age_s} sec",
        "squeue": "7|CANCELLED\n8|RUNNING",
        "sacct": "7|CANCELLED by 1000\n8|RUNNING",
    }
    for name, answer in answers.items():
        (tmp_path / name).write_text(f"#!/bin/sh\ntouch \"$0.asked\"; echo '{answer}'\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    executor = MagicMock(run_uuid="run", next_seconds_between_status_checks=2)
    executor._status_query_min_seconds = executor._status_query_max_seconds = 0
    executor._status_query_calls = executor._status_query_total_seconds = 0
    settings = plugin.ExecutorSettings(status_command=asked, init_seconds_before_status_checks=2)
    executor.workflow.executor_settings = settings
    slurm.choose_status_command(settings)
    executor.get_status_command.return_value = settings.status_command

    async def awaited():
        jobs = [SimpleNamespace(external_jobid=number, aux={}) for number in "78"]
        return [j.external_jobid async for j in plugin.Executor.check_active_jobs(executor, jobs)]

    assert asyncio.run(awaited()) == ["8"]
    assert "status is: 'CANCELLED'" in executor.report_job_error.call_args.kwargs["msg"]
    assert {path.stem for path in tmp_path.glob("*.asked")} == {"scontrol", used}


def test_an_installation_in_a_path_with_braces_is_refused(monkeypatch):
    monkeypatch.setattr(environment, "ROOT", ROOT / "run {2}")
    with pytest.raises(SystemExit, match=r"run \{2\}.* Install it elsewhere"):
        environment.prepare()


def test_a_queue_notice_says_what_jobs_wait_for(monkeypatch):
    queue = "RUNNING (None)\nPENDING (Priority)\nPENDING (Priority)\n"
    monkeypatch.setattr(slurm, "_answer", lambda *_: queue)
    assert slurm.queue_state("run") == "1 running, 2 pending (Priority)"


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_kernels_compile_on_a_disk_without_locks(tmp_path, monkeypatch, request, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    kernel_cache._host_folder.cache_clear()
    request.addfinalizer(kernel_cache._host_folder.cache_clear)
    assert compiled(lambda x: 2 * x)(3) == 6


def test_an_hdf5_file_is_read_where_no_lock_can_be_had(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["force"] = [0.1 * (i % 7) for i in range(100)]
    command = [sys.executable, "-m", "myofit", "read", tmp_path / "a.h5"]
    command += ["--force-unit", "pN", "--sample-rate-hz", "1000"]
    env = {name: value for name, value in os.environ.items() if not name.startswith("HDF5")}
    with (tmp_path / "a.h5").open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        done = subprocess.run(command, capture_output=True, text=True, env=env)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("error", [MemoryError(), OSError(errno.ENOMEM, "No memory", "a.csv")])
def test_running_out_of_memory_is_called_that(error):
    assert "ran out of memory" in logs.explain(error)


@pytest.mark.parametrize(
    "last_words",
    [
        "Command 'set -euo pipefail; python tmp.fit_starts.py' died with <Signals.SIGKILL: 9>.",
        "Command 'python tmp.fit_starts.py' returned non-zero exit status 137.",
        "ImportError: libllvmlite.so: failed to map segment from shared object",
    ],
)
def test_a_job_that_dies_for_want_of_memory_is_explained(last_words):
    assert "ran out of memory" in explain_failure(watching.Transcript(lines=[last_words]))


def test_the_provenance_has_the_packages_of_the_job_and_not_of_the_launcher(started):
    planned = provenance.provenance(started) | {"packages": {"numpy": "the launcher's"}}
    assert provenance.as_run_here(planned)["packages"]["numpy"] == version("numpy")


def test_windows_is_not_given_the_slurm_plugin():
    lock = (ROOT / "envs" / "requirements.lock").read_text().splitlines()
    locked = [Requirement(line) for line in lock if not line.startswith("#")]
    plugins = [needed for needed in (*NEEDED, *locked) if "slurm" in needed.name]
    assert len(plugins) == 3
    for plugin in plugins:
        assert plugin.marker.evaluate({"sys_platform": "linux"})
        assert not plugin.marker.evaluate({"sys_platform": "win32"})


def test_the_provenance_does_without_a_package_that_is_left_out(started, monkeypatch):
    lines = ["numpy>=2", "not-on-windows>=2; sys_platform != 'win32'"]
    monkeypatch.setattr(provenance, "requires", lambda _: lines)
    assert list(provenance.provenance(started)["packages"]) == ["python", "numpy"]


def test_ctrl_c_on_windows_sends_no_signal(monkeypatch):
    monkeypatch.setattr(watching, "TICK_S", 0.01)
    with subprocess.Popen([sys.executable, "-c", "import time; time.sleep(0.2)"]) as process:
        monkeypatch.setattr(sys, "platform", "win32")
        watching.stop(process, watching.Transcript())
    assert process.returncode == 0


def test_a_config_on_another_drive_finds_its_sheet(tmp_path, monkeypatch):
    def no_way(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    (tmp_path / "c.json").write_text(json.dumps({"studies": [{"records": r"day 1\sheet.csv"}]}))
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", no_way)
        [study] = read_settings(tmp_path / "c.json")["studies"]
    assert study["records"] == f"{tmp_path}/day 1/sheet.csv"


def test_no_rule_spells_a_result_with_the_systems_separator():
    rules = "".join(path.read_text("utf-8") for path in ROOT.glob("workflow/rules/**/*.smk"))
    assert not re.findall(r"str\((?:folder|Path)\b.*|os\.path\.join.*", rules)


def test_conda_has_the_floors_that_pip_has():
    *conda, pip = yaml.safe_load((ROOT / "envs" / "environment.yaml").read_bytes())["dependencies"]
    listed = [
        Requirement(re.sub("-base|-core|-minimal", "", line)) for line in (*conda, *pip["pip"])
    ]
    floors = {
        entry.name: entry.specifier for entry in listed if entry.name not in ("python", "pip")
    }
    assert floors == {entry.name: entry.specifier for entry in NEEDED}
