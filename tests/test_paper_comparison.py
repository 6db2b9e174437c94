"""What comparison.csv may claim, and what the authors' way of counting does."""

import numpy as np
import pandas as pd
import pytest

from myofit import Model
from myofit.config.loading import load_config
from myofit.paper import published
from myofit.paper.bias import event_probabilities
from myofit.paper.captions import paper_caption
from myofit.paper.studies import PAPER_TABLES, departures
from myofit.paper.tables import as_latex, comparison, paper_table
from myofit.support.locations import ROOT


def judged(table, quantity, truths=published.PARAMETERS, **ours):
    """The comparison's row, where ours are the true values but for `ours`."""
    parameter = quantity.split()[0]
    truth = getattr(Model(**published.PARAMETERS[table]), parameter)
    row = {"truth": truth, "estimate": truth, "sd_starts": 0, "sd_datasets": 0.001}
    row |= {"parameter": parameter, "resolved": True, **ours}
    return comparison({table: pd.DataFrame([row])}, truths).set_index("quantity").loc[quantity]


def test_an_unresolved_estimate_agrees_with_nothing():
    row = judged(1, "cycle_rate estimate", estimate=9, sd_datasets=5, resolved=False)
    assert (row.verdict, row.agrees, row.counted) == ("unresolved", False, False)


@pytest.mark.parametrize(
    ("table", "quantity", "ours", "reason"),
    [
        (2, "duty_ratio truth", {}, published.MISPRINT),
        (2, "duty_ratio truth", {"truth": 0.01}, published.UNEXPLAINED),
        (2, "duty_ratio estimate", {}, published.FOLLOWS_MISPRINT),
        (2, "duty_ratio estimate", {"estimate": 0.01}, published.UNEXPLAINED),
        (2, "cycle_rate truth", {}, published.PADDED),
        (2, "cycle_rate truth", {"truth": 1.7}, published.UNEXPLAINED),
        (2, "f0 sd", {}, published.SCATTER),
        (2, "f0 sd", {"sd_starts": 1}, published.UNEXPLAINED),
        (3, "duty_ratio estimate", {"sd_datasets": 0.03}, published.SAMPLING),
        (3, "duty_ratio estimate", {}, published.UNEXPLAINED),
        (3, "duty_ratio truth", {"truth": 0.5}, published.UNEXPLAINED),
    ],
)
def test_a_reason_is_given_only_if_the_numbers_bear_it_out(table, quantity, ours, reason):
    row = judged(table, quantity, **ours)
    assert (row.verdict, row.counted, row.reason) == ("differs", True, reason)


@pytest.mark.parametrize(
    ("table", "quantity"), [(1, "f0 truth"), (3, "duty_ratio truth"), (3, "plateau_force truth")]
)
def test_what_our_inputs_settle_is_not_counted(table, quantity):
    row = judged(table, quantity)
    assert (row.verdict, row.agrees, row.counted) == ("by_construction", False, False)


@pytest.mark.parametrize("quantity", ["plateau_force truth", "duty_ratio truth", "f0 estimate"])
def test_a_reproduced_number_agrees(quantity):
    row = judged(1, quantity)
    assert (row.agrees, row.counted, row.reason) == (True, True, "")


def test_a_run_with_other_parameters_is_not_compared():
    row = judged(1, "f0 estimate", {1: published.PARAMETERS[1] | {"motors": 10}})
    assert (row.verdict, row.agrees, row.counted) == ("not_comparable", False, False)


def test_with_too_few_data_sets_an_estimate_is_neither_compared_nor_unresolved():
    row = judged(1, "f0 estimate", resolved=False, judged=False)
    assert (row.verdict, row.reason) == ("not_comparable", published.TOO_FEW)


def studies_with(tmp_path, old="", new=""):
    """The settings of the paper's config, after one edit of its text."""
    text = (ROOT / "config.yaml").read_text(encoding="utf-8")
    (tmp_path / "config.yaml").write_text(text.replace(old, new, 1), encoding="utf-8")
    return {n: own.settings for n, own in load_config([tmp_path / "config.yaml"]).studies.items()}


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("records: 800", "records: 50", ["", "", ""]),
        ("[25, 15]", "[15, 25]", ["", "", ""]),
        ("motors: 20", "motors: 12", ["motors"] * 3),
        ("k2: 5.5", "k2: 3", ["", "q10", "q10"]),
        ("[25, 15]", "[25, 20]", ["", "temperatures_c", ""]),
        ("rise: mean_field", "rise: average", ["rise", "rise", ""]),
        ("f0: 3.0", "f0: 3.0\n      rig: {coupling: 0.1}", ["rig"] * 3),
    ],
)
def test_a_change_to_the_model_or_method_ends_the_comparison(tmp_path, old, new, expected):
    studies = studies_with(tmp_path, old, new)
    assert [" ".join(departures(n, studies[name])) for n, name in PAPER_TABLES.items()] == expected


def test_a_caption_has_the_runs_settings(tmp_path):
    caption = paper_caption("figure_10", studies_with(tmp_path, "[10, 14]", "[10, 14, 20]"))
    assert "at each of 10, 14 and 20 °C" in caption and "Van Kampen" in caption
    exact = studies_with(tmp_path, "density: van_kampen", "density: exact")
    assert "Van Kampen" not in paper_caption("figure_10", exact)


def typeset(changed=(), **cycle_rate):
    """The rows of Table 1 by their titles. Two data sets have cycle rates of 0.7 and 1.9."""
    same = {"temperature_c": 25.0, "truth": 1.0, "estimate": 1.25, "sd_starts": 0, "sd_datasets": 0}
    rows = [same | {"parameter": n, "resolved": True, "judged": True} for n in published.TABLES[1]]
    rows[-1] |= cycle_rate
    sets = pd.DataFrame(same | {"parameter": "cycle_rate", "estimate": [0.7, 1.9]})
    lines = as_latex(paper_table(1, pd.DataFrame(rows), sets), 1, changed).splitlines()
    return {cells[0]: cells[1:] for cells in (x.removesuffix(r" \\").split(" & ") for x in lines)}


def test_a_table_has_the_printed_values_while_the_settings_are_the_papers():
    rows = typeset()
    assert rows["Printed"] == ["16.9", r"3.1 $\pm$ 0.3", r"0.56 $\pm$ 0.09", r"1.1 $\pm$ 0.7"]
    assert rows["Printed as true"] == ["16.9", "3.0", "0.56", "1.5"]
    rows = typeset(["motors"])
    assert "this run changes motors" in rows["Printed"][0] and "16.9" not in str(rows)


@pytest.mark.parametrize(
    ("known", "cell", "resolved", "note"),
    [
        ({"ci_low": 0.2, "ci_high": np.inf}, "above 0.200", "no", "interval"),
        ({"range_low": 0.03, "range_high": 2.02}, "0.0300 to 2.02", "no", "error of sampling"),
        ({}, "0.700 to 1.90", "no", "range of the data sets"),
        ({"judged": False}, "1.250", "not judged", "too few data sets"),
    ],
)
def test_a_table_has_a_range_for_what_is_not_resolved(known, cell, resolved, note):
    rows = typeset(resolved=False, **known)
    assert rows["Estimated"] == ["1.250"] * 3 + [cell]
    assert rows["Resolved"] == ["yes"] * 3 + [resolved] and note in str(rows)


def test_the_histogram_of_events_is_that_of_a_jump_chain():
    model, random = Model(**published.PARAMETERS[3] | {"motors": 4}), np.random.default_rng(1)
    jumps = model.generator * (1 - np.eye(3))
    chains, states, seen = np.arange(2000), np.zeros((2000, 4), int), []
    for _ in range(200):
        rates = jumps[states].reshape(len(chains), -1).cumsum(axis=1)
        chosen = (rates < random.random((len(chains), 1)) * rates[:, -1:]).sum(axis=1)
        states[chains, chosen // 3] = chosen % 3
        seen.append(random.uniform(*model.force_ranges_pn[states].T).sum(axis=0))
    edges = np.arange(-12.25, 12.5, 1.5)
    counted = np.histogram(seen[100:], edges)[0] / np.size(seen[100:])
    assert event_probabilities(model, edges) == pytest.approx(counted, abs=0.004)
    assert model.force_probabilities(edges) != pytest.approx(counted, abs=0.008)
