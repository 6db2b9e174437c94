"""The default config, made small, with other true rates."""

import json
import re

import pandas as pd
import pytest
import yaml

from end_to_end.runs import configure, planned, snakemake
from myofit import Model
from myofit.support.locations import ROOT

RATES = {"k1": 8, "km1": 20, "k2": 120, "km2": 12, "k3": 4}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    config = yaml.safe_load((ROOT / "config.yaml").read_bytes())
    config["studies"] = config["studies"][:4]
    for study in config["studies"]:
        study |= {"starts": 2, "annealing_evaluations": 200}
        study["simulation"] |= {"records": 100, "duration_s": 4, "datasets": 2, "rates": RATES}
    configure(folder, config)
    snakemake(folder)
    return folder / "results"


def test_every_table_and_figure_is_made(results):
    expected = [f"table_{n}.{kind}" for n in (1, 2, 3) for kind in ("csv", "tex")]
    numbers = ["01", *(f"{n:02}" for n in range(3, 13)), "twins", "steps"]
    expected += [f"figure_{n}.{kind}" for n in numbers for kind in ("pdf", "png", "csv")]
    assert all((results / "paper" / name).stat().st_size for name in expected)


def test_the_public_columns(results):
    for name, columns in {
        "van_kampen/fits": "dataset,start,status,loss,f0,k1,km1,k2,km2,k3",
        "van_kampen/estimates": "parameter,temperature_c,truth,estimate,sd_starts,sd_datasets,"
        "ci_low,ci_high,resolved",
        "paper/comparison": "table,quantity,published,reproduced,agrees,reason,verdict,counted",
        "paper/van_kampen_variants": "counting,rise_weight,plateau_force,f0,duty_ratio",
    }.items():
        assert (results / f"{name}.csv").read_text().startswith(columns)
    assert len(pd.read_csv(results / "van_kampen" / "fits.csv")) == 4


def test_results_follow_the_configs_truth(results):
    rows = pd.read_csv(results / "two_temperatures" / "estimates.csv").query("temperature_c == 25")
    rows, model = rows.set_index("parameter"), Model(3, 20, RATES)
    assert rows.truth["duty_ratio"] == pytest.approx(model.duty_ratio)
    for name in ("f0", "k1", "k3", "plateau_force", "duty_ratio"):
        assert rows.estimate[name] == pytest.approx(rows.truth[name], rel=0.1)
    assert f"{model.plateau_force:.1f}" in (results / "report.html").read_text(encoding="utf-8")


def test_the_report_was_executed_and_needs_no_network(results):
    cells = json.loads((results / "report.ipynb").read_bytes())["cells"]
    assert all(cell["execution_count"] for cell in cells if cell["cell_type"] == "code")
    page = (results / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 13
    assert not re.search(r"<script|<link|src=\"(?!data:)|@import", page)


def test_a_changed_rate_reruns_its_own_study_alone(results):
    config = yaml.safe_load((results.parent / "config.yaml").read_bytes())
    config["studies"][3]["simulation"]["rates"] = RATES | {"k3": 5}
    (results.parent / "other.json").write_text(json.dumps(config))
    files = planned(results.parent, "--configfile", "other.json")
    assert {"van_kampen/batches/0-1/records_10.0C.h5", "paper/table_3.csv", "report.html"} <= files
    assert not [f for f in files if "temperature" in f or f == "paper/figure_07.pdf"]
