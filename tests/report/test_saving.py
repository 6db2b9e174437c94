import re

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import myofit
from myofit import InputError, load_result
from myofit.support.plotting import SCREEN_DPI
from report import handmade
from report.handmade import table


def test_a_saved_study_opens_whole_beside_a_runs_own(tmp_path):
    results = handmade.store(tmp_path / "{x}", handmade.result(name="psoas"))
    run = (results / "provenance.json").read_bytes()
    study = handmade.dose_study(motors=np.int64(16))
    folder = study.save(results)
    assert study.save(results) == folder == results / "soleus"
    opened = load_result(results, "soleus")
    for name in (*study.tables, "parameters", "steps"):
        expected = study.table(name).reset_index(drop=True)
        pd.testing.assert_frame_equal(opened.table(name), expected, check_dtype=False, rtol=1e-6)
    assert opened.records[25].force_pn == pytest.approx(study.records[25].force_pn, rel=1e-6)
    assert repr(opened) == repr(study) and opened.model.motors == 16
    assert (folder / "methods.md").is_file() and (folder / "estimates.tex").is_file()
    assert (results / "provenance.json").read_bytes() == run
    assert (opened.version, load_result(results, "psoas").version) == (myofit.__version__, "0.1.0")


def test_a_loaded_study_keeps_the_version_that_fitted_it(tmp_path):
    load_result(handmade.store(tmp_path / "old", handmade.result())).save(tmp_path / "new")
    assert "myofit 0.1.0" in (tmp_path / "new" / "soleus" / "methods.md").read_text("utf-8")
    assert load_result(tmp_path / "new").version == "0.1.0"


def test_a_runs_study_is_never_overwritten(tmp_path):
    handmade.store(tmp_path, handmade.result())
    before = (tmp_path / "soleus" / "estimates.csv").read_bytes()
    with pytest.raises(InputError, match="Save into another folder"):
        handmade.dose_study().save(tmp_path)
    assert (tmp_path / "soleus" / "estimates.csv").read_bytes() == before
    with pytest.raises(InputError, match="cannot be written"):
        handmade.result().save(tmp_path / "provenance.json")
    with pytest.raises(InputError, match=r"must end in \.html"):
        handmade.result().report(tmp_path / "report.pdf")


def test_the_model_is_that_of_the_parameters_table():
    rows = [(name, 2 * x, "fitted") for name, x in handmade.VALUES.items()]
    parameters = table("parameter value role", *rows, ("motors", 12.0, "fixed"))
    model = handmade.result(handmade.tables() | {"parameters": parameters}, tied={"k3": "k1"}).model
    assert (model.f0, model.motors, model.rates["k3"]) == (6, 12, 6)


def test_an_earlier_run_gets_its_parameters_with_their_ties():
    free = {name: x for name, x in handmade.VALUES.items() if name not in ("km1", "km2")}
    study = handmade.result(handmade.tables(free), fixed={"km2": 7}, tied={"km1": "0.5 * k2"})
    rows = study.parameters.set_index("parameter").loc[["k2", "km1", "km2", "motors"]]
    assert list(rows.value) == [150, 75, 7, 20]
    assert list(rows.role) == ["fitted", "tied", "fixed", "fixed"]


@pytest.mark.slow
def test_no_number_is_given_anywhere_for_what_is_not_resolved(tmp_path):
    """Each hidden value has the digits 777, whose ends and every other number here lack."""
    study = handmade.dose_study(name="two_temperatures", scheme=["paper", "four_state"])
    hidden = {"f0": 7.77, "k2": 77.7, "duty_ratio": 0.777, "motors_sd": 7.77, "half_k3": 777}
    tables = dict(study.tables)
    for name in ("estimates", "intervals"):
        rows = tables[name]
        rows = pd.concat([rows, rows[:1].assign(parameter="motors_sd")], ignore_index=True)
        value = rows.parameter.map(hidden)
        rows.loc[value.notna(), "resolved"] = False
        rows["estimate"] = value.fillna(rows.estimate)
        tables[name] = rows
    finding = "The number of motors varies between preparations, with an SD of 7.77."
    tables["rig"] = table("dataset effect status finding", (0, "motors_sd", "found", finding))
    tables["budget"] = table("parameter source error", ("f0", "records", 0.5))
    tables["schemes"] = table(
        "scheme parameters verdict score f0 f0_low f0_high duty_ratio duty_ratio_low "
        "duty_ratio_high",
        ("paper", 6, "chosen", 0.0, 7.77, 2, 9, 0.777, 0.2, 0.9),
        ("four_state", 8, "as_good", 1.0, 3.0, 2, 9, 0.5, 0.2, 0.9),
    )
    study = myofit.Result(study.name, study.settings, tables, study.get_records)
    (tmp_path / "small.mplstyle").write_text("figure.figsize: 5, 5\nsavefig.dpi: 40")
    with myofit.figure_style(tmp_path / "small.mplstyle"):
        page = BeautifulSoup(study.report(tmp_path / "{x}.html").read_text("utf-8"), "html.parser")
    assert max(int(picture["width"]) for picture in page("img")) == 5 * SCREEN_DPI
    folder = study.save(tmp_path)
    texts = [page.main.text, repr(study), study._repr_html_()]
    texts += [(folder / name).read_text("utf-8") for name in ("methods.md", "estimates.tex")]
    for text in texts:
        assert "not resolved" in text and not re.search(r"7\.?7\.?7", text)
    assert "SD of 2.70 to 3.30 (not resolved)" in page.text
    assert {"Dependence on concentration", "Error budget"} <= {i["alt"] for i in page("img")}
