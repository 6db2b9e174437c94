import os
import shutil
import zipfile

import pandas as pd
import pytest

from end_to_end.runs import SNAKEMAKE, configure, planned, run, small_config, snakemake, tables
from myofit.support.locations import ROOT


def test_a_second_run_has_nothing_to_do(copy):
    assert "Nothing to be done" in snakemake(copy)


def test_deleted_figures_are_redrawn_alone(copy):
    shutil.rmtree(copy / "results" / "a" / "figures")
    files = planned(copy, "figures")
    assert files and all(file.startswith("a/figures/") for file in files)


def test_a_fit_setting_simulates_nothing_again(copy):
    config = small_config()
    config["studies"][1]["weights"] = {"rise": 2}
    configure(copy, config)
    batches = {file for file in planned(copy) if "batches" in file}
    assert batches == {"b/batches/0-0/fits_0-1.json", "b/batches/0-0/assessments.json"}


def test_an_edited_module_reruns_what_imports_it(copy, tmp_path):
    checkout = tmp_path / "checkout"
    for folder in ("workflow", "envs"):
        shutil.copytree(ROOT / folder, checkout / folder)
    shutil.copy(ROOT / "Snakefile", checkout)

    def after_editing(module):
        with (checkout / "workflow" / "myofit" / module).open("a") as file:
            file.write("# Edited.\n")
        env = os.environ | {"PYTHONPATH": str(checkout / "workflow")}
        files = planned(copy, "--snakefile", checkout / "Snakefile", env=env)
        return files, {file for file in files if "batches" in file}

    files, batches = after_editing("plots/style.py")
    assert "a/figures/fit.pdf" in files and not batches
    _, batches = after_editing("fit/likelihood/kalman.py")
    assert batches == {"a/batches/0-1/fits_0-1.json", "a/batches/0-1/assessments.json"}


def test_growing_on_one_core_in_other_batches_gives_the_same_bytes(finished, tmp_path):
    configure(tmp_path, small_config(datasets=1, starts=1, batch_size=1))
    snakemake(tmp_path, "results/a/estimates.csv", cores=1)
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("results/*/batches/*/[rsf]*")}
    configure(tmp_path, small_config(batch_size=1))
    snakemake(tmp_path, "tables", cores=1)
    assert len(kept) == 4
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    assert tables(tmp_path) == tables(finished)


def test_a_hundred_times_the_fits_stay_a_few_hundred_jobs(tmp_path):
    text = (ROOT / "config.yaml").read_text(encoding="utf-8")
    (tmp_path / "config.yaml").write_text(text.replace("datasets: 10 ", "datasets: 1000 "), "utf-8")
    fits = [file for file in planned(tmp_path, "tables") if "/fits_" in file]
    assert len(fits) == 100
    assert "two_temperatures/batches/960-999/fits_0-9.json" in fits


def test_snakemakes_own_report_has_captions(copy):
    run(copy, *SNAKEMAKE, "--report", "workflow.zip")
    with zipfile.ZipFile(copy / "workflow.zip") as archive:
        page = archive.read("workflow/report.html").decode()
    assert "The loss of every start" in page


def test_calibration(tmp_path):
    config = small_config()
    configure(tmp_path, config | {"calibration": {"cases": config["studies"][1:]}})
    snakemake(tmp_path, "calibration")
    summary = pd.read_csv(tmp_path / "results" / "calibration" / "summary.csv")
    columns = ["case", "method", "parameter", "datasets", "rms_log_error", "coverage"]
    assert list(summary)[:6] == columns
    errors = summary.query("parameter == 'f0'").set_index("method").rms_log_error.to_dict()
    assert errors == pytest.approx({"histogram": 0, "likelihood": 0}, abs=0.2)
