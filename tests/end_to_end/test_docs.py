"""The examples in the docs, run as they are written."""

import re
import shutil

import pandas as pd
import pytest

import myofit
from end_to_end.runs import MYOFIT, run
from myofit.support.locations import ROOT


def blocks(page, language):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    return re.findall(rf"(?s)```{language}\n(.*?)```", text)


def executed(page):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    return names


def ran(page, folder, *targets):
    (folder / "config.yaml").write_text(blocks(page, "yaml")[0], encoding="utf-8")
    return run(folder, *MYOFIT, "run", *targets)


def test_five_lines_of_python_give_the_workflows_numbers(lab, tmp_path, monkeypatch):
    monkeypatch.chdir(
        shutil.copytree(lab[0], tmp_path / "lab", ignore=shutil.ignore_patterns(".*"))
    )
    ours, theirs = executed("python")["result"], myofit.load_result("results", "example")
    for table in ("estimates", "checks", "fits"):
        pd.testing.assert_frame_equal(
            *(result.table(table).select_dtypes("number") for result in (ours, theirs)),
            check_dtype=False,
            rtol=1e-5,
        )
    assert ours.estimates.resolved.tolist() == theirs.estimates.resolved.tolist()
    assert (tmp_path / "lab" / "fit.svg").exists()


def test_the_drug(tmp_path):
    assert "k₃ fell" in ran("conditions", tmp_path)
    ratios = pd.read_csv(tmp_path / "results" / "drug" / "contrasts.csv").set_index("parameter")
    assert list(ratios)[:5] == ["condition", "temperature_c", "ratio", "ci_low", "ci_high"]
    assert ratios.ratio["k3"] == pytest.approx(ratios.truth["k3"], rel=0.3)
    assert "Ratios to" in (tmp_path / "results" / "report.html").read_text(encoding="utf-8")


def test_the_schemes(tmp_path):
    ran("schemes", tmp_path, "tables")
    result = myofit.load_result(tmp_path / "results")
    assert result.schemes.verdict.tolist()[:2] == ["rejected", "chosen"]
    assert result.schemes.score.notna().all()
    assert "The records reject two_state" in " ".join(repr(result).split())
    assert (tmp_path / "results" / "which" / "batches" / "0-0" / "kept" / "fits_0-1.json").exists()


def test_the_plan(tmp_path, monkeypatch):
    assert "is 60 records of 5 s at 25 and 15 °C" in ran("planning", tmp_path, "plan")
    designs = pd.read_csv(tmp_path / "results" / "plan" / "designs.csv")
    columns = ["temperatures_c", "records", "duration_s", "parameter", "expected_error"]
    assert list(designs)[:5] == columns and set(designs.temperatures_c) == {"25", "25 15"}
    assert not list(tmp_path.glob("results/**/fits*"))
    monkeypatch.chdir(tmp_path)
    assert "is 100 records" in executed("planning")["plan"].sentence
