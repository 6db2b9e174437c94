"""Which changes between conditions are claimed, and which causes they are put down to."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import myofit
from fit.studies import quicker, searching, settings, simulated
from myofit.config.listed import Listed
from myofit.config.loading import study_from_python
from myofit.fit.assessment import Assessment, Estimate
from myofit.fit.causes import confounded_causes
from myofit.fit.findings import Findings
from myofit.fit.likelihood.moments import StudyMoments
from myofit.fit.omissions import omissions
from myofit.fit.problem import Problem
from myofit.fit.ratio_tests import holm, ratio_tests
from myofit.model.conditions import Condition
from myofit.model.octaves import OCTAVES_HZ
from myofit.model.quantities import Quantity
from myofit.records.records import Records
from myofit.results.facts.sample_sizes import preparation_count
from myofit.validation.plain_simulator import plain_dataset
from reference import CLAMP, Q10, RATES

GROUPS = [Listed(t, label) for t in (15, 25) for label in ("wild", "mutant")]
TRAP = {"trap_stiffness": 0.27}
KINETIC = ("f0", *RATES)


def test_holms_rule_gives_the_textbooks_example():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.02, np.nan]) == pytest.approx([0.04, 1])


def claimed(planned=None, **p_values):
    ratios = []
    for name, p_value in p_values.items():
        reach = 1.96 / stats.norm.isf(p_value / 2)
        quantity = Quantity(name, 25, "drug", ratio=True)
        ratios.append(Estimate(quantity, np.e, np.exp(1 - reach), np.exp(1 + reach), True))
    tests = ratio_tests(Assessment(ratios, [], None, planned=planned))
    return [quantity.parameter for quantity, test in tests.items() if test.changed]


def test_a_change_allows_for_the_comparisons_that_were_planned():
    assert claimed(k3=0.02) == ["k3"]
    assert claimed(k3=0.02, k1=0.5, k2=0.5) == []
    assert claimed(k3=0.02, k1=0.001, k2=0.5) == ["k3", "k1"]  # Bonferroni's rule would miss k3.
    assert claimed(["k3"], k3=0.04, k1=0.001, k2=0.5) == ["k3"]


def test_a_distance_that_may_be_zero_is_not_made_a_change_by_leaving_one_out():
    quantity = Quantity("load_k3", 25, "drug", ratio=True)
    findings = Findings(None, {}, leave_one_out={"p1": {quantity: 0.05}})
    [omission] = omissions(Assessment([Estimate(quantity, 0.8, -3, 4, False)], [], findings))
    assert not omission.decisive


@pytest.mark.parametrize(
    ("given", "further"),
    [
        ({}, ("motors",)),
        ({"rig": "auto"}, ("motors", "motor_stiffness")),
        ({"rig": "auto", "method": "histogram"}, ("motors",)),
        ({"rig": TRAP, "load": {"k3": 0.8}}, ("motors", "motor_stiffness", "load_k3")),
    ],
)
def test_by_default_every_property_of_the_motors_differs(given, further):
    assert settings(GROUPS, **given).differ == (*KINETIC, *further)


def test_counted_motors_need_no_fitted_number():
    counted = [Listed(25, label, 20) for label in ("wild", "mutant")]
    assert settings(counted).differ == KINETIC


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"differ": ["motor_stiffness"]}, "only through a clamp or a coupling"),
        ({"differ": ["load_k3"]}, "Give its distance under 'load'"),
        ({"differ": ["k2"], "compare": ["k3"]}, "compare has k3, which the conditions share"),
        ({"compare": ["k9"]}, "k9"),
    ],
)
def test_what_cannot_differ_or_be_compared_is_refused_with_its_remedy(given, message):
    with pytest.raises(myofit.InputError, match=message):
        settings(GROUPS, **given)


def test_a_conditions_own_stiffness_distance_and_q10_reach_its_numbers():
    differ = ["motor_stiffness", "load_k3", "q10_k3"]
    parameters = settings(GROUPS, rig=TRAP, load={"k3": 0.8}, differ=differ).parameters
    own = {"motor_stiffness@mutant": 0.6, "load_k3@mutant": 0.2, "q10_k3@mutant": 2}
    values = {**parameters.fixed, "f0": 3, **RATES, **CLAMP, **own}
    mutant = parameters.rig(values, "mutant")
    assert (mutant["motor_stiffness"], mutant["coupling"], mutant["load_k3"]) == (0.6, 0.012, 0.2)
    assert parameters.rig(values, "wild") == CLAMP | {"load_k3": 0.8}
    assert parameters.numbers(values, Condition(15, "mutant"))["k3"] == 1.5
    ratios = {q.parameter: x for q, x in parameters.quantities(values, [15]).items() if q.ratio}
    assert (ratios["motor_stiffness"], ratios["load_k3"], ratios["k3"]) == (0.5, 0.25, 2)


def fitted(mutant, plain=None, paired=False, **given):
    """Fit six preparations of each group in a clamp, from the calibration's own simulator."""
    simulation = {"f0": 3, "rates": RATES, "temperatures_c": [25, 15], "records": 12}
    simulation |= {"duration_s": 3, "baseline_s": 0.3, "onsets": "given", "noise_sd": 0.15}
    simulation |= {"preparations": 6, "paired": paired, "rig": CLAMP | {"motors_sd": 1}}
    simulation["conditions"] = {"wild": {}, "mutant": mutant}
    known = {"motors": 20, "q10": Q10}
    case, _ = study_from_python({"name": "s", "simulation": simulation} | known, "test", None)
    random = np.random.default_rng(0)
    records = plain_dataset(case.truth, case.design, plain or {}, [15.0, 25.0], random)
    noises = ["bead2_sd", "drift", "hum", "noise_spread", "peak_sd", *OCTAVES_HZ]
    absent = dict.fromkeys([*noises, "blur", "attached", "run_down", "tail"], "none")
    rig = CLAMP | absent | {"motor_stiffness": "fit"}
    with quicker():
        return myofit.fit_records(records, rig=rig, starts=1, progress=False, **known | given)


def at_25(result):
    return result.contrasts.query("temperature_c == 25").set_index("parameter")


@pytest.fixture(scope="module")
def softer_and_more():
    return fitted({"motors": 1.5, "motor_stiffness": 0.5})


@pytest.mark.slow
def test_more_heads_and_a_lower_stiffness_are_not_put_down_to_f0_or_a_rate(softer_and_more):
    ratios = at_25(softer_and_more)
    assert {"plateau_force", "motor_stiffness"} <= set(ratios.index[ratios.changed])
    assert not ratios.changed[list(KINETIC)].any()
    # Between the fit's seeds, the errors range from 0.11 to 0.17 and from 0.06 to 0.08.
    for name, truth, widest in (("motors", 1.5, 0.25), ("motor_stiffness", 0.5, 0.12)):
        error = np.log(ratios.ci_high[name] / ratios.ci_low[name]) / 4.5
        assert abs(np.log(ratios.ratio[name] / truth)) < 3.5 * error
        assert error < widest
    assert softer_and_more.models["mutant"].motors == pytest.approx(20 * ratios.ratio["motors"])


@pytest.mark.slow
def test_the_plateau_forces_interval_is_about_the_preparations_t_interval(softer_and_more):
    table = softer_and_more.preparations.query("temperature_c == 25 and condition == 'wild'")
    low, high = stats.ttest_1samp(table.plateau_force, 0).confidence_interval()
    row = softer_and_more.reference.loc["plateau_force"]
    assert row.ci_high - row.ci_low == pytest.approx(high - low, rel=0.4)
    # In this clamp the motors pull 3 % less than on a rigid rig, for which the plateau is given.
    assert row.estimate == pytest.approx(1.03 * table.plateau_force.mean(), rel=0.02)


@pytest.mark.slow
def test_the_stated_motors_bear_on_the_estimates_as_a_refit_shows(softer_and_more):
    """Between the seeds of a fit, the duty ratio scatters by 2 % and k1 by 8 %."""
    rows = softer_and_more.sensitivity.query("assumption == 'motors'").set_index("parameter")
    refit = fitted({"motors": 1.5, "motor_stiffness": 0.5}, motors=24)
    changes = refit.reference.estimate / softer_and_more.reference.estimate - 1
    assert rows.change["duty_ratio"] == pytest.approx(changes["duty_ratio"], abs=0.08)
    # With the same number attached, k1 would fall as the detached motors grow from 8.8 to 12.8.
    assert 8.8 / 12.8 - 1 < rows.change["k1"] < -0.1
    assert 7 < rows.allowed_low.iloc[0] < 22 < rows.allowed_high.iloc[0]


@pytest.mark.slow
@pytest.mark.parametrize(("paired", "count"), [("true", 6), ("false", 12)])
def test_simulated_groups_that_are_not_paired_count_their_own_preparations(
    softer_and_more, paired, count
):
    settings = {**softer_and_more.settings, "simulation": {"preparations": 6, "paired": paired}}
    assert preparation_count(replace(softer_and_more, settings=settings)) == count


@pytest.mark.slow
def test_a_claim_that_rests_on_sharing_the_motors_says_so():
    result = fitted({"motors": 1.2}, differ=["k1"], paired=True)
    ratios = at_25(result)
    assert ratios.changed["k1"] and "motors" in ratios.rests_on["k1"].split()
    assert ratios.changed["plateau_force"] and not ratios.rests_on["plateau_force"]


@pytest.mark.parametrize(
    ("correlation", "width", "partner"), [(-0.95, 1.0, "k1"), (0.3, 1.0, None), (-0.95, 0.1, None)]
)
def test_two_wide_ratios_whose_errors_go_together_are_confounded(correlation, width, partner):
    own = settings(GROUPS, differ=["k1", "motors"])
    parameters = own.parameters
    values = parameters.values(np.ones(len(parameters.names)))
    one, other = parameters.index("k1@mutant"), parameters.index("motors@mutant")
    covariance = 1e-6 * np.eye(len(parameters.names))
    covariance[np.ix_([one, other], [one, other])] = [[1, correlation], [correlation, 1]]
    ratios = [
        Estimate(Quantity(name, 25.0, "mutant", True), 1.0, np.exp(-width), np.exp(width), True)
        for name in own.differ
    ]
    assessment = Assessment(ratios, [], Findings(parameters, values, covariance=covariance))
    confounded = confounded_causes(Problem(own, {}, {}), assessment)
    assert confounded.get(ratios[1].quantity) == partner


def two_groups(preparations=("abc", "def"), **given):
    """The same short records under two labels, dealt out to each label's preparations."""
    records = simulated([25], records=6, duration_s=2)[25]
    labelled = [
        replace(record, name=f"{label}{n}", condition=label, preparation=names[n % len(names)])
        for label, names in zip(("wild", "mutant"), preparations, strict=True)
        for n, record in enumerate(records)
    ]
    return searching({25.0: Records(labelled)}, **given)


def test_a_first_guess_gives_like_groups_like_values_where_the_closed_form_cannot_tell():
    guess = two_groups().start(0, np.random.default_rng(0)).values
    for name in ("k1", "km1", "k3", "motors"):
        assert guess[f"{name}@mutant"] == pytest.approx(guess[name], rel=0.15)


def test_a_groups_own_motors_have_a_weak_prior_about_the_stated_number():
    parameters = two_groups().parameters
    means, precisions = parameters.prior_terms
    index = parameters.index("motors@mutant")
    assert (np.exp(means[index]), precisions[index] ** -0.5) == pytest.approx((20, 1.5))


def test_a_preparation_that_is_alone_in_its_conditions_joins_the_largest_group():
    [group] = StudyMoments(two_groups(("abc", "d")).study).unit_groups
    assert sorted(group) == [0, 1, 2, 3]
