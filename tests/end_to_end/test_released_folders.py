"""Folders in which each release of myofit made the tables of a measured and a simulated study."""

import shutil
import tarfile
from pathlib import Path

import pandas as pd
import pytest

import myofit
from end_to_end.runs import planned, snakemake
from myofit.records.measures.summary import load_summaries
from myofit.report.manuscript import methods

STUDIES = {"measured": {25: 6}, "simulated": {15: 10, 25: 10}}  # Records by temperature.


@pytest.fixture(params=["0.1", "0.2", "0.3", "0.4"])
def release(request):
    return request.param


@pytest.fixture
def folder(release, tmp_path):
    with tarfile.open(Path(__file__).with_name("released") / f"myofit_{release}.tar.xz") as tar:
        tar.extraction_filter = getattr(tarfile, "data_filter", None)  # Python 3.11.4 and later.
        tar.extractall(tmp_path)
    return tmp_path


def estimates(folder, study):
    table = pd.read_csv(folder / "results" / study / "estimates.csv")
    return table[["parameter", "temperature_c", "estimate", "ci_low", "ci_high"]]


@pytest.mark.parametrize("study", STUDIES)
def test_it_opens_whole(folder, release, study):
    result, stored = myofit.load_result(folder / "results", study), estimates(folder, study)
    pd.testing.assert_frame_equal(result.estimates[stored.columns], stored, check_dtype=False)
    assert {t: len(records) for t, records in result.records.items()} == STUDIES[study]
    assert result.model.f0 == pytest.approx(stored.estimate[0])
    f0 = result.estimates.iloc[0]
    shown = f"{f0.estimate if f0.resolved else f0.ci_low:.2f}"
    assert ("withheld" if f0.doubted else shown) in repr(
        result
    ) and "<table" in result._repr_html_()
    assert result.figure("fit").axes
    if study == "measured" and release == "0.4":
        assert "simulated moments" in methods(result) and "Kalman filter" not in methods(result)
    elif study == "measured":
        assert "Kalman filter" in methods(result) and "simulated moments" not in methods(result)
        assert "prediction errors" in result.figure("residuals").axes[-1].get_ylabel()
        assert "Log-likelihood" in result.figure("starts").axes[0].get_ylabel()
    summaries = load_summaries(folder / "results" / study / "batches" / "0-0" / "summaries.h5")
    assert {s.temperature_c: len(s.rises_pn) for s in summaries} == STUDIES[study]


@pytest.mark.parametrize("notes", ["kept", "lost"])
def test_a_run_there_plans_to_fit_again_with_todays_code(folder, release, notes):
    """Snakemake's notes are lost when results/ is copied."""
    if notes == "lost":
        shutil.rmtree(folder / ".snakemake")
    files = planned(folder, "tables")
    assert {f"{study}/batches/0-0/fits_0-1.json" for study in STUDIES} <= files
    version = 2 if release == "0.4" else 1
    assert myofit.load_result(folder / "results", "measured").estimator_version == version


@pytest.mark.parametrize(
    ("release", "method"), [("0.3", "Kalman filter"), ("0.4", "simulated moments")]
)
def test_a_saved_result_opens_and_keeps_its_method(folder, method):
    saved = myofit.load_result(folder / "saved", "measured")
    assert saved.estimates.estimate.tolist() == pytest.approx(
        estimates(folder, "measured").estimate
    )
    assert method in methods(saved) and saved.figure("profiles").axes


@pytest.mark.parametrize("release", ["0.2"])
def test_a_run_there_simulates_and_fits_again(folder):
    """Today's simulator draws other records, so the estimates agree only within their errors."""
    shutil.rmtree(folder / ".snakemake")
    before = estimates(folder, "simulated").iloc[0]
    snakemake(folder, "results/simulated/estimates.csv")
    change = abs(estimates(folder, "simulated").estimate[0] - before.estimate)
    assert 0 < change < 1.3 * (before.ci_high - before.ci_low)
