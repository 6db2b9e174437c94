"""The sentences on warnings, changes, schemes, the rig, assumptions and the true rise."""

import numpy as np
import pytest

from myofit.paper.true_rise import true_rise_caveat
from myofit.report import answers, views, wording
from myofit.results.notation.names import in_words
from reference import Q10, RATES
from report import handmade
from report.handmade import table

CONTRASTS = "parameter temperature_c ratio ci_low ci_high changed"
SCHEMES = (
    "scheme parameters verdict score score_error f0 f0_low f0_high duty_ratio duty_ratio_low "
    "duty_ratio_high"
)


def warned(count, datasets):
    rows = [(dataset, "poor_fit", True, "Poor fit.") for dataset in range(count)]
    warnings = table("dataset code fatal message", *rows)
    return handmade.result(handmade.tables(datasets=datasets) | {"warnings": warnings})


@pytest.mark.parametrize(
    ("count", "datasets", "alarm", "said"),
    [
        (0, 10, False, "no warnings"),
        (1, 10, False, "in 1 of 10 data sets"),
        (4, 10, True, "Read the warning below"),
        (6, 10, True, "do not quote"),
        (1, 1, True, "do not quote"),
    ],
)
def test_a_rare_poor_fit_among_simulated_data_sets_is_no_alarm(count, datasets, alarm, said):
    study = warned(count, datasets)
    assert wording.caution(study).alarm == alarm
    assert said in wording.caution(study).message
    assert [notice.alarm for notice in wording.notices(study)] == ([alarm] if count else [])


def with_drug(*rows, unresolved=(), **settings):
    tables = handmade.in_conditions(handmade.tables(), ["control", "drug"])
    estimates = tables["estimates"]
    doubted = estimates.parameter.isin(unresolved) & (estimates.condition == "drug")
    tables["estimates"] = estimates.assign(resolved=~doubted)
    contrasts = table(CONTRASTS, *rows).assign(condition="drug")
    return handmade.result(tables | {"contrasts": contrasts}, **settings)


def test_a_change_is_told_only_where_the_table_claims_one():
    study = with_drug(
        ("f0", 25.0, 1.0, 1.0, 1.0, False),
        ("k1", 25.0, 1.2, 1.01, 1.4, False),
        ("k2", 25.0, 2.0, 0.1, 40.0, False),
        ("k3", 15.0, 0.5, 0.45, 0.55, True),
        ("k3", 25.0, 0.5, 0.45, 0.55, True),
        ("duty_ratio", 25.0, 1.02, 0.9, 1.1, False),
        ("duty_ratio", 15.0, 1.3, 1.2, 1.4, True),
        unresolved=["k2"],
        differ=["k1", "k2", "k3"],
    )
    assert answers.what_changed(study) == [
        f"In drug, compared with control, {in_words(study, 'k3')} fell to 0.500 times its value "
        "(0.450 to 0.550); duty ratio r at 15 °C rose to 1.30 times its value (1.20 to 1.40). The "
        "fit could not show another change, which does not rule one out. The records allow these "
        "ratios: k₁, 1.01 to 1.40; "
        "k₂, 0.100 to 40.0. For k₁ the interval excludes 1, which suggests a change, "
        "but the evidence is too weak once the 5 comparisons are allowed for.",
        "The fit assumed that the conditions share f₀, k₋₁, k₋₂ and motors N.",
    ]
    symbols = [text.split()[-1] for text in views.contrasts(study).Quantity]
    assert symbols == ["k₁", "k₂", "k₃", "r", "r"]


def test_a_change_in_what_is_not_resolved_has_a_range_and_no_number():
    [told] = answers.what_changed(with_drug(("k2", 25.0, 7.77, 2, 30, True), unresolved=["k2"]))
    assert "between 2.00 and 30.0 times" in told and "7.77" not in told


def test_a_drug_that_does_nothing():
    study = with_drug(("k3", 25.0, 1.02, 0.9, 1.1, False))
    assert answers.what_changed(study) == [
        "In drug, compared with control, the fit could not show a change, which does not rule one "
        "out. The records allow these ratios: k₃, 0.900 to 1.10."
    ]


def test_rejected_schemes_do_not_widen_the_range_of_f0():
    schemes = table(
        SCHEMES,
        ("two_state", 3, "rejected", 90.0, 9.0, 9.0, 8.0, 10.0, 0.1, 0.05, 0.2),
        ("paper", 6, "chosen", 0.4, 1.0, 3.0, 2.9, 3.1, 0.56, 0.5, 0.6),
        ("four_state", 8, "as_good", 0.0, 0.0, 3.3, 3.0, 3.6, 0.5, 0.4, 0.6),
    )
    study = handmade.result(handmade.tables() | {"schemes": schemes})
    [told] = answers.which_scheme(study)
    assert "scheme paper. The records cannot tell it from four_state" in told
    assert "reject two_state" in told
    assert "f₀ runs from 3.00 to 3.30 pN (with their intervals, 2.90 to 3.60)" in told
    assert list(views.schemes(study)["f₀ (pN)"])[:2] == ["", "3.00 (2.90 to 3.10)"]
    alone = handmade.result(handmade.tables() | {"schemes": schemes[1:2]})
    assert not answers.which_scheme(alone) and views.schemes(alone).empty


def test_the_rig_of_several_data_sets_is_told_by_its_usual_outcome():
    rows = [(n, "lag", "found" if n else "not_found", f"Lag {n}.") for n in range(3)]
    rows += [(n, "hum", "not_found", "No hum.") for n in range(3)]
    rig = table("dataset effect status finding", *rows)
    study = handmade.result(handmade.tables(datasets=3) | {"rig": rig})
    assert answers.rig_findings(study, "found") == [
        "Lag 1. (So in 2 of 3 data sets; this is the first.)"
    ]


def test_the_largest_effect_of_a_wrong_q10_is_named_whatever_its_sign():
    rows = [("k1", "q10_k1", 0.1), ("k3", "q10_k2", -0.4), ("k1", "q10_k2", np.nan)]
    rows.append(("coupling", "q10_k1", 3.0))
    study = handmade.result(
        handmade.tables() | {"sensitivity": table("parameter q10 change", *rows)}
    )
    [told] = answers.q10_doubt(study)
    assert "Q₁₀ of k₂" in told and "k₃ would change by −40.0\u00a0%" in told
    assert views.sensitivity(study).to_numpy().tolist() == [
        [in_words(study, "k1"), "+10.0\u00a0%", ""],
        [in_words(study, "k3"), "", "−40.0\u00a0%"],
    ]


def test_what_was_roughly_known_is_not_called_exact():
    assert "these values are exact" in wording.assumptions(handmade.result())
    rough = handmade.result(motors={"value": 16, "sd": 1}, q10=Q10 | {"k2": "fit"})
    told = wording.assumptions(rough)
    assert "N = 16 ± 1 motors" in told and "We fitted the Q₁₀ of k₂." in told
    assert "these values are exact" not in told


def simulated(name, column, log_errors, temperatures_c=(25, 15), **settings):
    """The rates in `column` are off by `log_errors`, upwards and downwards in two data sets."""
    tables = handmade.tables(datasets=2)
    tables["estimates"]["truth"] = tables["estimates"].estimate
    sets = tables["intervals"]
    errors = sets.parameter.map(dict(zip(RATES, log_errors, strict=True))).fillna(0)
    sets[column] = sets.estimate * np.exp(errors * (2 * sets.dataset - 1))
    truth = {"f0": 3, "rates": RATES, "motors": 20, "q10": Q10, "records": 80, "duration_s": 5}
    truth["temperatures_c"] = list(temperatures_c)
    return handmade.result(tables, name=name, simulation=truth, **settings)


def test_the_papers_accuracy_stands_beside_that_of_the_averaged_rise():
    paper = simulated("two", "estimate", [0.01, 0.02, 0.03, 0.04, 0.05], rise="mean_field")
    errors = [0.2, 0.6, 0.3, 0.4, 0.5]
    other = simulated("other", "histogram_estimate", [2] * 5, temperatures_c=[25])
    told = true_rise_caveat(paper, [other, simulated("ours", "histogram_estimate", errors)])
    assert "given the true, noise-free rise" in told and "RMS errors of 1.0 to 5.0\u00a0%" in told
    assert "the same method gives 20 to 60\u00a0% (study ours: 80 records × 5 s)" in told
    assert "No study of this run measures" in true_rise_caveat(paper, [other])
    averaged = simulated("two", "estimate", errors)
    assert "noise-free" not in true_rise_caveat(averaged, [])
