"""What the report and the manuscript say and show of a wild type and a mutant."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import myofit
from myofit.report import answers, manuscript, preparations, views, wording
from myofit.report.figures.drawing import estimates as estimates_figure
from myofit.report.text import statistics
from myofit.results.facts.groups import group_measures
from report import handmade
from report.handmade import table
from report.legible import JOURNAL, faults
from report.test_style import LABELS, as_read, labelled

FORCES = {"wt": [16.0, 17.5, 15.0, 18.0], "mutant": [11.0, 12.5, 12.0, 10.0]}
RATIOS = "parameter ratio ci_low ci_high p_value changed"
SHIFTS = "preparation parameter change standard_errors decisive"
CALM = ("wt1", "f0", 0.02, 0.4, False), ("wt2", "k3@mutant/wt", -0.05, -1.0, False)


def measured(forces, paired=False):
    rows = [
        (f"{'p' if paired else label}{n}", 25.0, label, 3, force, force / 3, 0.3, 1.0, False)
        for label, own in forces.items()
        for n, force in enumerate(own, start=1)
    ]
    names = (
        "preparation temperature_c condition records plateau_force k_tr noise_sd p_value outlier"
    )
    return table(names, *rows)


def study(shifts=CALM, **own):
    tables = handmade.tables(handmade.VALUES | {"plateau_force": 16.8})
    tables = handmade.in_conditions(tables, list(FORCES))
    ratios = ("k3", 0.49, 0.30, 0.87, 0.02, False), ("k1", 2.0, 1.6, 2.5, 1e-5, True)
    tables |= {
        "contrasts": table(RATIOS, *ratios).assign(
            condition="mutant", temperature_c=25.0, comparisons=9
        ),
        "preparations": measured(FORCES),
        "leave_one_out": table(SHIFTS, *shifts),
    }
    return handmade.result(tables | own, conditions=list(FORCES))


def test_what_was_not_shown_is_told_with_its_range_and_beside_the_measurements():
    fitted, direct = answers.what_changed(study())
    assert "k₃, 0.300 to 0.870. For k₃ the interval excludes 1" in fitted
    assert "9 comparisons" in fitted and "plateau force at 25 °C, mutant (ratio 0.684, p" in direct


def test_what_a_warning_covers_is_not_compared():
    poor = study(warnings=table("dataset code fatal message", (0, "poor_fit", True, "Poor.")))
    assert answers.what_changed(poor)[0].endswith("was made, because the model does not fit.")
    assert set(views.contrasts(poor).Changed) == {"not tested"} and not preparations.reliance(poor)
    assert "0.300" not in manuscript.contrasts_latex(poor)
    assert statistics.statistics(poor).endswith("1 warning: “Poor.”")
    partly = study(contrasts=study().contrasts.assign(tested=[False, True]))
    assert answers.what_changed(partly)[0].endswith("No test was made of k₃, because of a warning.")


@pytest.mark.parametrize("paired", [False, True])
def test_groups_are_compared_by_the_t_test_that_their_design_calls_for(paired):
    own = study(preparations=measured(FORCES, paired).iloc[[0, 1, 2, 3, 7, 6, 5, 4]])
    row = group_measures(own).query("measure == 'plateau_force'").iloc[1]
    options = {} if paired else {"equal_var": False}
    test = (stats.ttest_rel if paired else stats.ttest_ind)(*FORCES.values(), **options)
    assert (row.p_value, row.fitted, row.preparations) == (pytest.approx(test.pvalue), 16.8, 4)
    assert ("paired" if paired else "Welch") in statistics.statistics(own)


def test_the_fitted_k_tr_is_that_of_the_models_rise():
    times_s = np.linspace(0, 1, 50)
    rise = pd.DataFrame({"check": "rise", "x": times_s, "fitted": -16 * np.expm1(-7 * times_s)})
    histogram = table("check x fitted", ("histogram", 15, 0.5), ("histogram", 17, 0.5))
    curves = pd.concat([rise, histogram]).assign(temperature_c=25.0, condition="wt")
    assert views.groups(study(curves=curves)).Fitted.tolist() == ["16.8", "16.8", "7.00", ""]


def test_the_headline_speaks_for_every_condition():
    estimates = study().estimates
    estimates.loc[
        (estimates.condition == "mutant") & estimates.parameter.isin(["f0", "k2"]), "resolved"
    ] = False
    told = wording.headline(study(estimates=estimates))
    assert "In wt, the motor force f₀ is 3.00 pN" in told
    assert "In mutant, the motor force f₀ is not resolved" in told
    assert "In mutant, the records resolve four of the five rates" in told
    assert "In wt and mutant, the records resolve all five rates" in wording.headline(study())


def test_no_range_is_offered_for_what_a_warning_puts_in_doubt():
    warnings = table("dataset code fatal message doubt", (0, "releases", False, "Text.", "model"))
    estimates = study().estimates.assign(resolved=False)
    assert "the records allow" in wording.headline(study(estimates=estimates))
    assert "the records allow" not in wording.headline(
        study(estimates=estimates, warnings=warnings)
    )


@pytest.mark.parametrize(
    ("doubt", "still_given"),
    [("rates", {"f0", "plateau"}), ("model", {"plateau"}), ("everything", set())],
)
def test_no_interval_that_a_warning_voids_reaches_a_manuscript_or_a_figure(doubt, still_given):
    warning = (0, "offset", doubt == "everything", "Text.", doubt)
    own = study(warnings=table("dataset code fatal message doubt", warning))
    lower_ends = {"f0": "2.70", "plateau": "15.1", "k2": "135"}
    for text in (manuscript.estimates_latex(own), repr(own), views.comparison([own]).to_string()):
        assert {name for name, end in lower_ends.items() if end in text} == still_given
    drawn = estimates_figure.gather(own).query("series == 'interval'").dropna(subset="ci_low")
    assert ("f0" in set(drawn.parameter)) == ("f0" in still_given)
    assert "k2" not in set(drawn.parameter)


def test_causes_that_the_records_cannot_tell_apart_are_named_with_a_remedy():
    ratios = table(
        RATIOS + " confounded_with",
        ("k1", 1.5, 0.5, 4.0, 0.4, False, "motors"),
        ("motors", 1.2, 0.8, 1.9, 0.4, False, "k1"),
        ("plateau_force", 1.4, 1.3, 1.5, 1e-5, True, ""),
    )
    own = study(contrasts=ratios.assign(condition="mutant", temperature_c=25.0))
    assert answers.what_changed(own)[1] == (
        "The records do not show which property of the motors caused the change in mutant. In "
        "mutant, the records cannot tell a change in k₁ from one in motors N. To tell them apart, "
        "count each preparation’s working motors, and give them in the sheet."
    )


@pytest.mark.parametrize(
    ("rests_on", "said"),
    [
        ("motors", "The change in k₁ in mutant rests on sharing motors N"),
        ("", "The changes do not rest on that assumption."),
    ],
)
def test_the_report_says_which_claims_rest_on_what_is_shared(rests_on, said):
    ratios = study().contrasts.assign(p_adjusted=0.01, rests_on=["", rests_on])
    own = handmade.result(study().tables | {"contrasts": ratios}, differ=["k1", "k3"])
    assert said in answers.what_changed(own)[1]


def test_only_planned_comparisons_have_a_verdict():
    ratios = study().contrasts.assign(
        planned=[False, True], p_adjusted=[np.nan, 1e-5], comparisons=1
    )
    own = handmade.result(study().tables | {"contrasts": ratios}, compare=["k1"])
    assert views.contrasts(own).Changed.tolist() == ["not planned", "yes"]
    assert "suggests a change" not in answers.what_changed(own)[0]
    assert "of k₁, could count as changes" in statistics.statistics(own)
    assert "Holm’s correction for 1 comparison." in statistics.statistics(own)


def test_a_fitted_value_that_the_preparations_contradict_is_named():
    told = " ".join(repr(study()).split())
    assert "plateau force at 25 °C, mutant is fitted as 16.8 pN, but measured as 11.4 pN" in told
    assert "force at 25 °C, wt is fitted" not in told


@pytest.mark.parametrize(
    ("allowed", "said"),
    [
        ((15.2, 31), "allow 15 to 31 motors."),
        ((25, np.inf), "allow 25 motors or more. That leaves out the stated number"),
        ((0, np.inf), "cannot check that number"),
    ],
)
def test_the_top_of_the_report_says_what_depends_on_the_stated_motors(allowed, said):
    rows = table("parameter change", ("f0", 0.01), ("k1", -0.3))
    rows = rows.assign(assumption="motors", allowed_low=allowed[0], allowed_high=allowed[1])
    own = study(sensitivity=rows)
    told = " ".join(repr(own).split())
    assert "With 20 % more motors, k₁ would be 30 % lower. The others" in told and said in told
    assert list(views.sensitivity(own)) == ["Quantity", "motors N"] and not answers.q10_doubt(own)


def test_one_sentence_says_whether_a_conclusion_rests_on_one_preparation():
    told = preparations.reliance(study())
    assert told.startswith("No conclusion rests") and "of k₃ in mutant without wt2" in told
    decisive = ("wt3", "f0", 0.2, 3.6, True), ("mutant1", "k1@mutant/wt", -0.15, -1.4, True)
    assert preparations.reliance(study([*CALM, *decisive])) == (
        "2 conclusions at 25 °C rest on one preparation: without wt3, f₀ in wt would leave its "
        "interval; without mutant1, the ratio of k₁ in mutant would no longer count as a change."
    )
    doubted = study(preparations=measured(FORCES).assign(outlier=np.arange(8) == 1))
    assert preparations.reliance(doubted).startswith("Only a fit without wt2 can show")
    assert "Preparation wt2 disagreed, and was kept" in statistics.statistics(doubted)


def test_the_manuscript_has_each_groups_size_the_correction_and_the_ratios():
    text = statistics.statistics(study())
    assert "n = 4 (12 records) at 25 °C, mutant" in text and "p < 0.0056" in text
    latex = manuscript.contrasts_latex(study())
    assert "$k_{3}$ & 25 & 0.490 & 0.300 to 0.870 & 0.020 & not shown" in latex


@pytest.mark.slow
@pytest.mark.parametrize("name", ["preparations", "rises", "leave_one_out"])
def test_long_labels_stand_whole_in_a_journals_column(name, tmp_path):
    own, first = labelled(LABELS), LABELS[0]
    names = ["f0", *(f"km1@{label}{end}" for label in LABELS[1:] for end in ("", f"/{first}"))]
    estimates = own.estimates.assign(estimate=lambda t: t.estimate + t.index / 100)
    tables = own.tables | {
        "estimates": estimates,
        "preparations": measured(dict.fromkeys(LABELS, FORCES["wt"])).assign(
            outlier=np.arange(12) == 2
        ),
        "leave_one_out": table(
            SHIFTS, *((f"{first}{n}", q, 0.1, n - 2, False) for n in range(5) for q in names)
        ),
    }
    (tmp_path / "journal.mplstyle").write_text(JOURNAL)
    with myofit.figure_style(tmp_path / "journal.mplstyle"):
        figure = handmade.result(tables, own.get_records, conditions=LABELS).figure(name)
    figure.settle()
    assert faults(figure) == []
    assert all("".join(label.split()) in as_read(figure) for label in LABELS)
