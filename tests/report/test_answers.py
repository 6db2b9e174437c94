"""What the report says of the fit, of its precision and of concentrations."""

import numpy as np
import pytest

from myofit.report import answers, precision, views, wording
from myofit.report.text import goodness
from myofit.results.notation.numbers import interval_in_words
from report import handmade
from report.handmade import table


def checked(*codes, p_value=0.3):
    warnings = table("dataset code fatal message", *((0, code, True, "Text.") for code in codes))
    checks = table("dataset check temperature_c p_value", (0, "rise", 25.0, p_value))
    return handmade.result(handmade.tables() | {"warnings": warnings, "checks": checks})


@pytest.mark.parametrize(
    ("study", "answer"),
    [
        (checked(), "Yes."),
        (checked("few_records"), "Yes."),
        (checked("poor_fit", p_value=1e-5), "No."),
        (checked("no_match"), "Unknown."),
        (checked("force_law"), "Only in part."),
        (checked("minor_misfit"), "Well enough."),
        (checked(p_value=np.nan), "Unknown."),
    ],
)
def test_whether_the_model_fits_is_answered_first(study, answer):
    assert goodness.does_it_fit(study).startswith(answer)


def test_the_fit_figure_says_whether_its_gaps_are_chance():
    assert "within chance (smallest p-value 0.30)" in goodness.by_chance(checked())
    assert "within chance" not in goodness.by_chance(checked("poor_fit", p_value=1e-5))
    assert "hardly bears" in goodness.by_chance(checked("minor_misfit", p_value=1e-5))
    assert "chance alone" not in goodness.smallest_p(checked("minor_misfit", p_value=1e-5))
    assert list(views.checks(checked()).iloc[0])[1:] == ["The mean force while it rises", "0.30"]


def budgeted(interval, setting, warnings=(), **errors):
    tables = handmade.tables()
    tables["estimates"].loc[0, ["ci_low", "ci_high"]] = interval
    tables["budget"] = table("parameter source error", *(("f0", *row) for row in errors.items()))
    tables["warnings"] = table("dataset code message", *((0, code, "") for code in warnings))
    return handmade.result(tables, rig={"coupling": setting})


def test_an_unknown_coupling_is_named_with_what_measuring_it_would_give():
    study = budgeted((2.7, 4.5), "auto", records=0.03, motors=0.04, coupling=0.12)
    told = " ".join(precision.what_limits(study)).replace("\u00a0", " ")
    assert "85 % of its variance" in told and "Measure the rig’s compliance" in told
    assert "narrow to about ±10 %" in told  # 1.96 × hypot(0.03, 0.04)
    assert "from 10 % below the estimate to 50 % above. It is lopsided" in told
    assert precision.limit(study) in " ".join(repr(study).split(" ")).replace("\n    ", " ")


def test_where_the_records_limit_f0_more_preparations_are_advised():
    study = budgeted(3 * np.exp([-0.125, 0.125]), 0.1, records=0.04, rig=0.03)
    told = " ".join(precision.what_limits(study)).replace("\u00a0", " ")
    assert "Record more preparations" in told and "lopsided" not in told
    assert "about ±9 %" in told  # The interval's own 2.5 errors, of hypot(0.04 / 2, 0.03).
    assert "take the mean number of motors and the coupling as certain" in told


def test_a_poor_fit_gets_no_advice_on_precision():
    assert not precision.what_limits(budgeted((2.7, 3.3), "auto", ["poor_fit"], records=0.04))


@pytest.mark.parametrize(
    ("ends", "said"),
    [
        ((310, np.inf), "above 310"),
        ((0, 2.5), "below 2.50"),
        ((0, np.inf), "any value"),
        ((1, 2), "1.00 to 2.00"),
        ((np.nan, np.nan), "none"),
    ],
)
def test_a_range_may_be_open_on_one_side(ends, said):
    assert interval_in_words(*ends) == said


def test_a_law_is_told_by_its_own_values_and_in_the_sheets_unit():
    study = handmade.dose_study()
    assert study.reference.index.is_unique and study.reference.estimate["k3"] == 3
    [told] = answers.what_follows(study)
    assert "at saturation is 3.00 1/s" in told and "not resolved (above 310 µM)" in told
    assert list(views.summaries(study).At) == [f"ATP {c} µM" for c in (0, 10, 50, 400)]
    assert "These values are for saturating ATP." in study._repr_html_()
    assert len(study.records_of(25, "", "conc_atp_um=50")) == 4


@pytest.mark.parametrize("left", [["k1", "km1", "k2", "km2", "k3"], []])
def test_a_fixed_motor_force_is_told_as_fixed(left):
    free = {name: handmade.VALUES[name] for name in [*left, "duty_ratio"]}
    fixed = {name: x for name, x in handmade.VALUES.items() if name not in free} | {"f0": 2.5}
    study = handmade.result(handmade.tables(free), fixed=fixed)
    assert wording.headline(study).startswith("The motor force f₀ was fixed at 2.50 pN.")
    assert (study.model.f0, study.model.rates["k2"], study.rates) == (2.5, 150, left)
    assert "duty_ratio" in repr(study) and "duty ratio" in study._repr_html_()
    assert all(study.figure(name).axes for name in ("estimates", "scheme"))


def test_a_coupling_that_was_not_found_is_still_told():
    rows = [(0, name, "not_found", f"No sign of {name}.") for name in ("hum", "coupling")]
    study = handmade.result(
        handmade.tables() | {"rig": table("dataset effect status finding", *rows)}
    )
    assert answers.rig_findings(study, notable=True) == ["No sign of coupling."]
    assert answers.rig_findings(study, notable=False) == ["No sign of hum."]
