"""Folders in which myofit 0.1 and 0.2 made the tables of a measured and a simulated study."""

import shutil
import tarfile
from pathlib import Path

import pandas as pd
import pytest

import myofit
from end_to_end.runs import planned, snakemake
from myofit.records.summary import load_summaries

STUDIES = {"measured": {25: 6}, "simulated": {15: 10, 25: 10}}  # Records by temperature.


@pytest.fixture(params=["0.1", "0.2"])
def folder(request, tmp_path):
    with tarfile.open(
        Path(__file__).with_name("released") / f"myofit_{request.param}.tar.xz"
    ) as tar:
        tar.extraction_filter = getattr(tarfile, "data_filter", None)  # Python 3.11.4 and later.
        tar.extractall(tmp_path)
    return tmp_path


def estimates(folder, study):
    table = pd.read_csv(folder / "results" / study / "estimates.csv")
    return table[["parameter", "temperature_c", "estimate", "ci_low", "ci_high"]]


@pytest.mark.parametrize("study", STUDIES)
def test_it_opens_whole(folder, study):
    result, stored = myofit.load_result(folder / "results", study), estimates(folder, study)
    pd.testing.assert_frame_equal(result.estimates[stored.columns], stored, check_dtype=False)
    assert {t: len(records) for t, records in result.records.items()} == STUDIES[study]
    assert result.model.f0 == pytest.approx(stored.estimate[0])
    assert f"{stored.estimate[0]:.2f}" in repr(result) and "<table" in result._repr_html_()
    assert result.figure("fit").axes
    summaries = load_summaries(folder / "results" / study / "batches" / "0-0" / "summaries.h5")
    assert {s.temperature_c: len(s.rises_pn) for s in summaries} == STUDIES[study]


@pytest.mark.parametrize("notes", ["kept", "lost"])
def test_a_run_there_plans_to_fit_again_with_todays_code(folder, notes):
    """Snakemake's notes are lost when results/ is copied."""
    if notes == "lost":
        shutil.rmtree(folder / ".snakemake")
    files = planned(folder, "tables")
    assert {f"{study}/batches/0-0/fits_0-1.json" for study in STUDIES} <= files
    assert myofit.load_result(folder / "results", "measured").estimator_version == 1


@pytest.mark.parametrize("folder", ["0.2"], indirect=True)
def test_a_run_there_finds_the_same_optimum(folder):
    shutil.rmtree(folder / ".snakemake")
    fits = folder / "results" / "simulated" / "fits.csv"
    before, written = pd.read_csv(fits).loss.min(), fits.stat().st_mtime
    snakemake(folder, "results/simulated/estimates.csv")
    assert fits.stat().st_mtime > written
    assert pd.read_csv(fits).loss.min() == pytest.approx(before, rel=1e-5)
