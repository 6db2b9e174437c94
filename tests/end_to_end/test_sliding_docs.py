"""The examples of docs/sliding.md, run as they are written."""

import pandas as pd
import pytest
import yaml

import myofit
from end_to_end.runs import MYOFIT, run
from end_to_end.test_docs import blocks
from myofit.validation.pilot import guess_from

STUDY, PLAN = blocks("sliding", "yaml")


def test_the_example_from_its_files_to_its_report(tmp_path):
    run(tmp_path, *MYOFIT, "init", "--sliding")
    assert yaml.safe_load((tmp_path / "config.yaml").read_bytes()) == yaml.safe_load(STUDY)
    assert (tmp_path / "records.csv").read_text().startswith(blocks("sliding", "csv")[0])

    said = run(tmp_path, *MYOFIT, "run", "preview")
    folder = tmp_path / "results" / "sliding"
    assert "force_velocity.pdf" in said and not (folder / "estimates.csv").exists()
    assert len(pd.read_csv(folder / "force_velocity.csv")) == 6 * 2 * (5 + 5)

    run(tmp_path, *MYOFIT, "run")
    result = myofit.load_result(tmp_path / "results")
    assert "poor_fit" not in set(result.warnings.code)
    for name, truth in {"v0": 616, "max_power": 73.65}.items():
        assert result.reference.resolved[name]
        assert result.reference.estimate[name] == pytest.approx(truth, rel=0.35)
    assert result.performance.resolved.all() and result.hill.clamp.tolist() == ["position", "force"]
    ramps = result.curves.query("check == 'ramp force'")
    assert len(ramps) == 5 and ((ramps.observed - ramps.fitted).abs() < 4 * ramps.error).all()
    page = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    assert "The prediction rests on Bell’s law" in page and "Predicted performance" in page

    design = guess_from(result).design
    assert (design["records"], design["step_s"]) == (12, pytest.approx(0.5, abs=0.02))
    assert design["ramps"] == pytest.approx([30, 80, 160, 300, 450], rel=0.05)
    assert design["force_steps"] == pytest.approx([0.8, 0.6, 0.4, 0.25, 0.1], rel=0.25)


def test_a_plan_compares_clamps(tmp_path):
    (tmp_path / "config.yaml").write_text(PLAN, encoding="utf-8")
    assert "It gives v0 to" in run(tmp_path, *MYOFIT, "run", "plan")
    designs = pd.read_csv(tmp_path / "results" / "plan" / "designs.csv")
    errors = designs.query("parameter == 'v0'").set_index("clamps").expected_error
    assert 0.02 < errors["length force"] < errors["position"] < 0.5
