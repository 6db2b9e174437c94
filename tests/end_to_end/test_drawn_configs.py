"""Configs drawn from the schema. MYOFIT_DRAWS="SEED STUDIES" draws others, and fits slow ones."""

import os
from itertools import islice

import pytest

import myofit
from config.drawing import FORMS, SCHEMES, draw_studies, resolved, write_sheets
from end_to_end.runs import configure, planned, snakemake
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed

SEED, FITTED = map(int, os.environ.get("MYOFIT_DRAWS", "1 2").split())
SLOW = "coupling", "rates_sd", "trap_stiffness", "tail"
# A true filter shares its schema with a fitted one, but needs a number.
NEVER_TRUE = {f"simulation.instrument.cutoff_hz: {kind}" for kind in ("{value, sd}", "'fit'")}
SKEWED = {
    "states": {"D": "detached", "A": {"gamma": [0.55, "force_sd"]}},
    "rates": {"k1": "D -> A", "km1": "A -> D"},
}
LOADED = {"name": "loaded", "scheme": "skewed", "motors": 8, "starts": 1}
LOADED |= {"load": {"km1": {"value": 0.8, "sd": 0.1}}}
LOADED["simulation"] = {"f0": 3, "rates": {"k1": 8, "km1": 10}, "forces": {"force_sd": 0.4}}
LOADED["simulation"] |= {"temperatures_c": [25], "records": 30, "duration_s": 1.5, "noise_sd": 0.2}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_sheets(tmp_path)
    return tmp_path


def named(studies):
    return [study | {"name": f"{study['name']}_{n}"} for n, study in enumerate(studies)]


def test_every_form_of_every_key_goes_through_the_job_graph(folder):
    drawn = list(draw_studies(SEED, extreme=0.3))
    used = {form.label for _, forms in drawn for form in forms}
    assert {form.label for form in FORMS} - used <= NEVER_TRUE
    studies = named(study for study, _ in drawn)
    cases = [study for study in studies if "simulation" in study]
    plan, calibration = {"study": studies[0]["name"]}, {"cases": cases, "datasets": 1}
    settings = {"schemes": SCHEMES, "max_batches": 1, "plan": plan, "calibration": calibration}
    configure(folder, {"studies": studies, **settings})
    files = planned(folder, "all", "plan", "calibration")
    assert {f"{study['name']}/estimates.csv" for study in studies} <= files
    assert {f"calibration/batches/{case['name']}/0-0.json" for case in cases} <= files
    print(f"{len(studies)} studies with {len(FORMS)} forms")


def is_quick(study):
    """A fit of several schemes, or with an effect that changes the events, can take a minute."""
    settings = resolved(study).settings
    slow = [settings["rig"].get(key, "none") != "none" for key in SLOW] + [settings.get("load")]
    return settings["method"] == "histogram" or not (any(slow) or settings["scheme"][1:])


def to_fit(seed):
    studies = (study for study, _ in draw_studies(seed, forms_each=16))
    return studies if "MYOFIT_DRAWS" in os.environ else filter(is_quick, studies)


def records_of(study):
    if not study.simulated:
        return myofit.read_records(study.settings["records"])
    truth, design = Truth(**study.truth), Design(**study.design)
    return {t: simulate_design(truth, design, t, Seed(SEED)) for t in study.temperatures_c}


@pytest.mark.parametrize("number", range(FITTED))
def test_a_drawn_study_is_fitted_and_shown_in_python(folder, number):
    study = next(islice(to_fit(SEED), number, None))
    print(study)
    settings = {k: v for k, v in study.items() if k not in ("records", "simulation", "rise")}
    records = records_of(resolved(study))
    result = myofit.fit_records(records, schemes=SCHEMES, progress=False, **settings)
    assert "failed" not in set(result.table("fits").status)
    assert (result.estimates.set_index("parameter").estimate[["plateau_force"]] > 0).all()
    assert study["name"] in repr(result) and "<table" in result._repr_html_()
    assert result.model.f0 > 0
    for name in result.figures:
        figure = result.figure(name)
        assert figure.axes or figure.texts, name
        figure.savefig(folder / f"{name}.png", dpi=30)


def test_drawn_studies_go_through_a_whole_run(folder):
    studies = named(islice(to_fit(SEED + 1), max(1, FITTED // 3)))
    studies.append(LOADED)
    configure(folder, {"studies": studies, "schemes": SCHEMES | {"skewed": SKEWED}})
    snakemake(folder)
    loaded = myofit.load_result("results", "loaded").reference
    assert loaded.truth["load_km1"] == 0.8 and loaded.ci_low["load_km1"] < 0.8
    assert loaded.estimate[["km1", "force_sd"]].tolist() == pytest.approx([10, 0.4], rel=0.3)
    page = (folder / "results" / "report.html").read_text(encoding="utf-8")
    for study in studies:
        result = myofit.load_result("results", study["name"])
        assert study["name"] in page and "failed" not in set(result.table("fits").status)
