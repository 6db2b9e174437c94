"""A `Result`: opening a stored one, its tables, and how it shows itself."""

import dataclasses
import os
import pickle

import matplotlib as mpl
import pandas as pd
import pytest
from matplotlib.figure import Figure

from myofit import InputError, load_result
from myofit.commands.outcome import describe
from myofit.records.store import save_records
from report import handmade


@pytest.fixture
def results(tmp_path):
    return handmade.store(tmp_path / "results", handmade.result(), handmade.result(name="psoas"))


def test_a_stored_study_is_the_one_that_was_in_memory(results):
    stored, own = load_result(results, "soleus"), handmade.result()
    for name in own.tables:
        expected = own.table(name).reset_index(drop=True)
        pd.testing.assert_frame_equal(stored.table(name), expected, check_dtype=False, rtol=1e-6)
    assert stored.records[25].force_pn == pytest.approx(own.records[25].force_pn, rel=1e-6)
    assert repr(pickle.loads(pickle.dumps(stored))) == repr(own)


def test_a_run_of_the_first_release_gets_the_later_tables_and_columns(results):
    study = load_result(results, "soleus")
    assert set(study.estimates.condition) == {""}
    assert study.contrasts.empty and "ratio" in study.contrasts
    assert study.rates == ["k1", "km1", "k2", "km2", "k3"]
    assert list(study.states.state) == ["D", "A1", "A2"]


def test_labels_that_look_like_numbers_or_formulas_come_back_as_written(tmp_path):
    labels = ["007", "+ATP", "NA"]
    study = handmade.result(handmade.in_conditions(handmade.tables(), labels))
    assert load_result(handmade.store(tmp_path, study)).conditions == labels


def test_changing_a_table_leaves_the_result_as_it_was():
    study = handmade.result()
    table = study.estimates
    table.loc[0, "estimate"] = 99.0
    assert study.estimates.estimate[0] == 3
    with pytest.raises(dataclasses.FrozenInstanceError):
        study.name = "other"


def test_a_simulated_study_finds_its_records_among_those_of_an_earlier_config(tmp_path):
    simulated = handmade.result(simulation={"temperatures_c": [25]})
    batches = handmade.store(tmp_path, simulated) / "soleus" / "batches"
    records = handmade.records()
    save_records(batches / "0-4" / "records_25.0C.h5", [(0, {25.0: records[25]})])
    save_records(batches / "0-4" / "records_15.0C.h5", [(0, {15.0: records[15]})])
    old = batches / "0-1" / "records_25.0C.h5"
    save_records(old, [(0, {25.0: type(records[25])([records[25][0]])})])
    os.utime(old, (0, 0))
    assert {t: len(own) for t, own in load_result(tmp_path).records.items()} == {25: 4}


@pytest.mark.parametrize(
    ("ask", "said"),
    [
        (lambda results: load_result(results, "solues"), "Name one of: soleus, psoas"),
        (lambda results: load_result(results), "has several studies"),
        (lambda results: load_result(results / "soleus"), "not the results folder"),
        (lambda results: load_result(results, "psoas").figure("fits"), "Choose from budget"),
        (lambda results: load_result(results, "psoas").table("fit"), "Choose from estimates"),
    ],
)
def test_a_wrong_name_is_answered_with_the_right_ones(results, ask, said):
    with pytest.raises(InputError, match=said):
        ask(results)


@pytest.mark.parametrize("file", ["provenance.json", "soleus/estimates.csv"])
@pytest.mark.parametrize("content", [b"", b"\xff\xfe\x00", b"[1]", b'a,b\n"1'])
def test_a_damaged_file_is_named(results, file, content):
    (results / file).write_bytes(content)
    with pytest.raises(InputError, match=file.rpartition("/")[2]):
        load_result(results, "soleus")


def test_it_shows_the_same_in_a_terminal_as_after_a_run_and_in_jupyter(tmp_path):
    tables = handmade.tables()
    tables["estimates"].loc[tables["estimates"].parameter == "k2", "resolved"] = False
    tables["warnings"] = handmade.table("dataset code message", (0, "drift", "<b>Drift</b>."))
    study = handmade.result(tables)
    said = describe([study.settings], handmade.store(tmp_path, study))
    assert repr(study) in said
    assert "f0 (pN) 3.00 2.70 to 3.30" in " ".join(said.split())
    assert "k2 (1/s) not resolved 135 to 165" in " ".join(said.split())
    assert "Warning: <b>Drift</b>." in said
    html = study._repr_html_()
    assert html.index("&lt;b&gt;Drift") < html.index("<td>not resolved</td><td>135 to 165</td>")


def test_a_figure_from_python_keeps_its_style_and_leaves_the_users_alone(tmp_path):
    with mpl.rc_context({"pdf.fonttype": 3, "axes.labelsize": 30}):
        figure = handmade.result().figure("starts")
        figure.savefig(tmp_path / "starts.pdf")
        assert (mpl.rcParams["pdf.fonttype"], mpl.rcParams["axes.labelsize"]) == (3, 30)
    assert isinstance(figure, Figure)
    assert figure.axes[0].xaxis.label.get_size() == 9
    assert b"/Type3" not in (tmp_path / "starts.pdf").read_bytes()
    assert figure._repr_png_()[0].startswith(b"\x89PNG")
