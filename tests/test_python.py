"""Fitting and planning from Python."""

import inspect
import re
from dataclasses import replace

import numpy as np
import pytest

import myofit
from fit.studies import Fitted, settings, simulated
from myofit.config.listed import Listed
from myofit.records.measures.summary import summarise_dataset
from myofit.results.building.dataset_fit import DatasetFit
from myofit.simulation.stored import save_simulated, stored_or_simulated
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed
from reference import Q10, RATES, WARM

SIMULATION = {"f0": 3, "rates": RATES, "temperatures_c": [25, 15], "records": 30, "duration_s": 4}
GUESS = {"motors": 20, "q10": Q10, "simulation": SIMULATION | {"noise_sd": 0.3}}
RECORDS = {25: myofit.simulate(WARM, 3, 1, 1000, seed=1)}


@pytest.mark.parametrize(
    ("records", "settings", "said"),
    [
        ("records.csv", {}, "what myofit.read_records returns"),
        ({"warm": RECORDS[25]}, {}, "'warm' is not a temperature"),
        ({25: np.zeros((3, 100))}, {}, "not records"),
        (RECORDS, {}, "it needs 'motors'"),
        (RECORDS, {"motors": 20, "start": 2}, "unknown key 'start'. Did you mean 'starts'"),
        (RECORDS, {"motors": 20, "cores": 0}, "cores is 0"),
        (RECORDS, {"motors": 20, "seed": -1}, "seed"),
        (RECORDS, {"motors": 20, "scheme": "papr"}, "Did you mean 'paper'"),
        (RECORDS, {"motors": 20, "rig": {"lag": 80}}, "lag_hz"),
        (RECORDS, {"motors": 20, "differ": ["k3"]}, "two or more conditions"),
        (RECORDS, {"motors": 20, "tied": {"k1": "k9"}}, "cannot follow k9"),
        (RECORDS, {"motors": 20, "schemes": {"a": {"states": {}}}}, "schemes.a: it needs"),
    ],
)
def test_a_mistake_is_named(records, settings, said):
    with pytest.raises(myofit.InputError, match=said):
        myofit.fit_records(records, **settings)


@pytest.fixture(scope="module")
def plan():
    return myofit.plan_experiment(GUESS, records=[6, 30], precision=0.2)


@pytest.mark.slow
def test_a_plans_errors_are_those_that_a_fit_finds(plan):
    errors = plan.designs.pivot(index="parameter", columns="records", values="expected_error")
    fitted = Fitted(simulated(records=30))
    for name in ("f0", *RATES):
        assert errors[30][name] == pytest.approx(fitted.width(name), rel=0.3)
        assert errors[6][name] == pytest.approx(np.sqrt(5) * errors[30][name], rel=0.25)


@pytest.mark.slow
def test_a_plan_names_the_cheapest_design_that_is_good_enough(plan):
    assert "to 20 % is 30 records of 4 s at 25 and 15 °C, which is 240 s" in plan.sentence
    assert "is 6 records" in type(plan)(plan.designs, 0.5).sentence
    assert type(plan)(plan.designs, 0.01).sentence.startswith("No design gives")
    assert len(plan.figure().axes) == 6


@pytest.mark.slow
def test_a_pilot_is_a_guess(plan):
    settings = {"motors": 20, "q10": Q10, "starts": 1, "rig": "ideal"}
    pilot = myofit.fit_records(simulated(records=30), **settings)
    found, known = (p.designs.query("records == 30") for p in (myofit.plan_experiment(pilot), plan))
    assert found.expected_error.tolist() == pytest.approx(known.expected_error.tolist(), rel=0.35)


def test_records_that_were_not_kept_come_back_the_same(tmp_path):
    truth = {"f0": 3, "motors": 20, "rates": RATES, "q10": Q10, "noise_sd": 0.3}
    protocol = {"records": 3, "duration_s": 1, "sample_rate_hz": 1000, "instrument": {}}
    recipe = {"seed": 1, "study": "a", "temperature_c": 15.0, "protocol": protocol}
    recipe["truth"] = truth | {"reference_temperature_c": 25}
    save_simulated(tmp_path / "all.h5", recipe, [0, 1])
    save_simulated(tmp_path / "none.h5", recipe, [])
    kept, made = (stored_or_simulated([tmp_path / name], 1)[15] for name in ("all.h5", "none.h5"))
    assert np.array_equal(kept.force_pn, made.force_pn)
    assert (tmp_path / "none.h5").stat().st_size < 10_000


@pytest.mark.parametrize("f0", [0.2, 3.0])
def test_stored_simulated_records_are_rounded_finely_and_take_half_the_room(tmp_path, f0):
    truth = {"f0": f0, "motors": 20, "rates": RATES, "q10": Q10, "noise_sd": f0 / 10}
    truth["reference_temperature_c"] = 25
    design = {"records": 50, "duration_s": 5, "sample_rate_hz": 1000, "instrument": {}}
    recipe = {"seed": 1, "study": "a", "temperature_c": 15.0, "protocol": design, "truth": truth}
    save_simulated(tmp_path / "a.h5", recipe, [0])
    stored = stored_or_simulated([tmp_path / "a.h5"], 0)[15].force_pn
    exact = simulate_design(Truth(**truth), Design(**design), 15.0, Seed(1).child("a", 0)).force_pn
    assert np.abs(stored - exact).max() < f0 / 8000
    assert (tmp_path / "a.h5").stat().st_size < 2.2 * stored.size


def test_only_the_data_set_that_is_shown_has_its_preparations_compared():
    records = list(simulated([25], records=12)[25])
    records[0] = replace(records[0], force_pn=4 * records[0].force_pn)
    dataset = {25.0: myofit.Records(records)}
    histogram = settings([Listed(25)], method="histogram")

    def codes(number):
        fit = DatasetFit(histogram, summarise_dataset(dataset), dataset, 1, "a", number)
        return {row["code"] for row in fit.assess(fit.search(range(1)), 1, 0)["warnings"]}

    assert "outlier" in codes(0) and "outlier" not in codes(1)


def test_a_fit_shows_what_it_does_and_no_bar_of_its_own_guessing(monkeypatch, capsys):
    monkeypatch.setattr("myofit.api.progress_line._DELAY_S", 0)
    myofit.fit_records(simulated([25], 6, 2), motors=20, rig="ideal", starts=1, name="a")
    shown = capsys.readouterr().err
    assert "Fitting a, start 1 of 1" in shown and "%" not in shown
    assert re.search(r"Fitting a, .* fine round 1, about \d+ (s|min) left", shown)


def test_the_signature_and_the_docstring_show_a_studys_keys():
    shown = inspect.signature(myofit.fit_records).parameters
    assert {"motors", "q10", "rig", "follows", "cores"} <= set(shown) and "settings" not in shown
    assert shown["starts"].default == 10
    assert all(f"\n{name}\n    " in myofit.fit_records.__doc__ for name in shown)


@pytest.mark.slow
def test_two_cores_give_the_numbers_of_one():
    dataset, settings = simulated(records=6, duration_s=2), {"motors": 20, "q10": Q10, "starts": 2}
    one, two = (myofit.fit_records(dataset, rig="ideal", cores=n, **settings) for n in (1, 2))
    for table in ("estimates", "fits", "checks", "profiles", "sensitivity"):
        assert one.table(table).equals(two.table(table)), table
