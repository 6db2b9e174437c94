import os
import resource
import signal
import subprocess
import time

import pytest

from end_to_end.runs import MYOFIT, SNAKEMAKE, configure, run, small_config, snakemake, tables


def kill_during(folder, script):
    """Start the workflow, and kill all of it as soon as a job starts this script."""
    command = [*SNAKEMAKE, "--cores", "2"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, start_new_session=True, **quiet) as process:
        while not any(folder.glob(f".snakemake/scripts/*.{script}.py")):
            assert process.poll() is None
            time.sleep(0.02)
        time.sleep(0.7)
        os.killpg(process.pid, signal.SIGKILL)


def test_a_killed_run_resumes_to_the_same_tables(finished, tmp_path):
    configure(tmp_path, {"studies": small_config()["studies"][1:]})
    for script in ("simulate_records", "fit_starts", "execute_report"):
        kill_during(tmp_path, script)
        assert not (tmp_path / "results" / "report.html").exists()
        if script == "simulate_records":
            assert "myofit run --unlock" in run(tmp_path, *MYOFIT, "run", fails=True)
        snakemake(tmp_path, "--unlock")
    snakemake(tmp_path)
    assert tables(tmp_path).items() <= tables(finished).items()
    assert not list(tmp_path.glob("results/**/.partial*"))


@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_a_terminated_run_leaves_the_folder_unlocked(tmp_path, send):
    configure(tmp_path, {"studies": small_config()["studies"][1:]})
    command, options = [*MYOFIT, "run"], {"stderr": subprocess.PIPE, "start_new_session": True}
    with subprocess.Popen(command, cwd=tmp_path, text=True, **options) as process:
        assert any("step 2 of" in line for line in process.stderr)
        send(process.pid, signal.SIGTERM)
        assert "The same command goes on" in process.communicate(timeout=300)[1]
    assert not list(tmp_path.glob(".snakemake/locks/*"))
    assert not (tmp_path / "results" / "report.html").exists()


def test_a_full_disk_is_named_and_leaves_no_partial_file(tmp_path):
    def small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    configure(tmp_path, small_config())
    said = run(
        tmp_path, *MYOFIT, "run", "tables", fails=True, warm=False, preexec_fn=small_files_only
    )
    assert "disk or its quota is full" in said
    assert "Traceback" not in said
    assert not list(tmp_path.glob("results/**/*.h5"))
