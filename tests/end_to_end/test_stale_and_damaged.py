"""A results folder alone tells what is stale or damaged, with no notes of Snakemake's."""

import os
import shutil
import time
from pathlib import Path

import pandas as pd
import pytest

import myofit
from end_to_end.runs import ODD_NAME, configure, planned, small_config, snakemake, tables
from myofit.fit.likelihood import ESTIMATOR_VERSION
from myofit.jobs.receipts import Ledger
from myofit.support.files import receipt_of

FITS = "b/batches/0-0/fits_0-1.json"


@pytest.fixture
def archive(copy):
    shutil.rmtree(copy / ".snakemake")
    return copy


def with_motors(count):
    config = small_config()
    config["studies"][1]["motors"] = count
    config["studies"][1]["simulation"]["motors"] = 20
    return config


def damage(path):
    """Change one byte, and neither the size nor the date. Return what the file held."""
    whole, status = path.read_bytes(), path.stat()
    changed = bytearray(whole)
    changed[len(whole) // 2] ^= 1
    path.write_bytes(changed)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    return whole


def test_a_copy_with_shuffled_dates_and_no_logs_is_up_to_date(archive):
    shutil.rmtree(archive / "results" / "logs")
    now = time.time()
    for path in (archive / "results").rglob("*"):
        os.utime(path, (now - 100 + 10 * len(path.parts) % 100,) * 2)
    for path in archive.glob("results/*/batches/*/records*"):
        os.utime(path)
    assert not planned(archive)


@pytest.mark.parametrize("notes", ["lost", "ignored"])
def test_a_changed_setting_refits_that_study_alone(copy, notes):
    if notes == "lost":
        shutil.rmtree(copy / ".snakemake")
    shutil.rmtree(copy / "results" / "logs")
    configure(copy, with_motors(25))
    files = planned(copy, *["--rerun-triggers", "mtime"] * (notes == "ignored"))
    assert {FITS, "b/estimates.csv", "report.html"} <= files
    assert not [file for file in files if file.startswith("a/") or file.endswith(".h5")]


def test_a_changed_setting_is_seen_through_a_deleted_working_file(archive):
    (archive / "results/b/batches/0-0/summaries.h5").unlink()
    config = small_config()
    config["studies"][1]["bins"] = 12
    configure(archive, config)
    assert FITS in planned(archive, "tables")


def test_a_changed_record_refits_a_copy(lab, tmp_path):
    folder = shutil.copytree(lab[0], tmp_path / "lab", ignore=shutil.ignore_patterns(".snakemake"))
    assert "example/records.h5" not in planned(folder, "tables")
    with (folder / ODD_NAME).open("a") as file:
        file.write("\n")
    assert {"example/records.h5", "example/estimates.csv"} <= planned(folder, "tables")


def test_a_run_remakes_damaged_files(archive, finished):
    estimates = archive / "results" / "b" / "estimates.csv"
    estimates.write_bytes(estimates.read_bytes()[: estimates.stat().st_size // 2])
    (archive / "results" / "b" / "warnings.csv").write_text("")
    written = (archive / "results" / FITS).stat().st_mtime_ns
    snakemake(archive, "tables")
    assert tables(archive) == tables(finished)
    assert (archive / "results" / FITS).stat().st_mtime_ns == written
    assert not planned(archive, "tables")


def test_every_stored_file_is_damaged_in_turn(archive, monkeypatch):
    """Each makes its own job due. `load_result` names each of a study's files."""
    monkeypatch.chdir(archive)
    results = Path("results")
    jobs = {}
    for receipt in Ledger(results)._receipts.values():
        jobs |= dict.fromkeys(receipt.outputs, (list(receipt.outputs), receipt.made_from))
    stored = {
        path
        for path in results.rglob("[!.]*")
        if path.is_file() and "logs" not in path.parts and path.name != "inputs_checked"
    }
    assert stored == set(jobs)
    for path in stored:
        assert not Ledger(results).is_due(*jobs[path]), path
        whole = damage(path)
        assert Ledger(results).is_due(*jobs[path]), path
        if path.parent.name == "b" or path.match("b/batches/*/records*"):
            with pytest.raises(myofit.InputError, match=f"{path.name} is damaged.*myofit run"):
                myofit.load_result(results, "b")
        path.write_bytes(whole)
    receipt_of(results / FITS).write_text("{")
    assert Ledger(results).is_due(*jobs[results / FITS])


@pytest.mark.parametrize("name", ["warnings.csv", "study.json"])
def test_a_missing_file_is_named(archive, name):
    (archive / "results" / "b" / name).unlink()
    with pytest.raises(myofit.InputError, match=f"{name} is missing"):
        myofit.load_result(archive / "results", "b")


def test_a_studys_folder_loads_by_itself(finished, tmp_path):
    folder = shutil.copytree(finished / "results" / "b", tmp_path / "renamed")
    whole = myofit.load_result(finished / "results", "b")
    for alone in (myofit.load_result(folder), myofit.load_result(tmp_path)):
        pd.testing.assert_frame_equal(alone.estimates, whole.estimates)
        assert (alone.name, len(alone.records[25])) == ("b", 20)
        assert alone.estimator_version == ESTIMATOR_VERSION
    shutil.rmtree(folder / "batches")
    assert repr(myofit.load_result(folder)) == repr(whole)
