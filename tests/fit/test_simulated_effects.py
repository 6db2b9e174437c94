"""Fits with a coupling, run-down, stiffening, varying rates, or records with no rise."""

import numpy as np
import pytest

import myofit
from fit.studies import Fitted, simulated
from myofit.model.quantities import Quantity
from myofit.model.rig import EFFECTS
from myofit.simulation.preparations import Preparation
from reference import COLD, Q10, RATES, WARM, coupled_records

TRUTH = {"f0": 3.0, **RATES}
NO_RIG = {effect.size: "none" for effect in EFFECTS}
F0 = Quantity("f0", 25)


@pytest.fixture(scope="module")
def coupled():
    """With a coupling of 0.1, from the tests' own balance of springs."""
    random, found = np.random.default_rng(0), {}
    for temperature_c, model in ((15.0, COLD), (25.0, WARM)):
        forces, times_s = [None, (-3, 3), (0.3, 3)], np.arange(3000) / 1000
        force = coupled_records(model.generator, forces, [20] * 20, 0.1, times_s, random)
        found[temperature_c] = myofit.Records.from_matrix(
            force + random.normal(0, 0.2, force.shape), 1000
        )
    return found


@pytest.mark.slow
def test_a_known_coupling_gives_the_motors_and_an_ignored_one_does_not(coupled):
    fitted = Fitted(coupled, rig=NO_RIG | {"coupling": 0.1})
    fitted.assert_recovers(TRUTH, widest=0.12)
    assert fitted.values(["f0"])["f0"] == pytest.approx(3, rel=0.03) and not fitted.warnings
    assert Fitted(coupled, steps="ignore").values(["f0"])["f0"] < 2.1


@pytest.mark.slow
def test_an_unknown_coupling_is_found_and_limits_f0(coupled):
    fitted = Fitted(coupled, rig=NO_RIG | {"coupling": "auto"}, full=True)
    assert fitted.found == {"coupling"} and not fitted.warnings
    fitted.assert_recovers(TRUTH | {"coupling": 0.1}, widest=0.4)
    budget = fitted.assessment.findings.budget[F0]
    assert budget["coupling"] > 3 * budget["records"] > 0
    modelled = np.sqrt(fitted.assessment.findings.covariance[0, 0])
    assert np.linalg.norm(list(budget.values())) == pytest.approx(modelled, rel=1e-3)


@pytest.mark.slow
def test_a_coupling_that_is_not_found_is_fitted_all_the_same():
    dataset = simulated(records=12, duration_s=3)
    settings = ("none", "auto", "fit")
    none, auto, fit = (Fitted(dataset, rig=NO_RIG | {"coupling": c}) for c in settings)
    assert auto.values(TRUTH) == fit.values(TRUTH) and "coupling" not in auto.estimates
    assert auto.estimates["f0"].ci_high > 1.02 * none.estimates["f0"].ci_high
    [finding] = auto.assessment.findings.rig
    assert finding.status == "not_found" and "allow one of up to 0.0" in finding.finding
    assert fit.estimates["coupling"].ci_low == 0


@pytest.mark.slow
def test_a_rough_coupling_is_carried_into_the_budget(coupled):
    rough = {"coupling": {"value": 0.1, "sd": 0.01}}
    q10 = Q10 | {"k2": {"value": 5.5, "sd": 0.8}}
    result = myofit.fit_records(
        coupled, motors=20, q10=q10, rig=NO_RIG | rough, starts=1, steps="ignore"
    )
    budget = result.budget.set_index(["parameter", "source"]).error
    # f0 goes as about 1 + c·n on a plateau of n = 11 motors, less what the records add.
    assert 0.02 < budget["f0", "coupling"] < 0.06
    assert budget["k2", "q10"] > 0.01 and budget["f0", "motors"] < 0.005


@pytest.mark.slow
def test_a_few_strongly_coupled_motors_are_fitted_without_bias():
    few = myofit.Model(3.0, 6, RATES)  # For which the closed form is poorest.
    dataset = {25.0: myofit.simulate(few, 300, 2, 500, 1, noise_sd_pn=0.1, rig={"coupling": 0.5})}
    options = {"motors": 6, "rig": NO_RIG | {"coupling": 0.5}, "fixed": {"km1": 15}}
    truth = {name: value for name, value in TRUTH.items() if name != "km1"}
    Fitted(dataset, **options).assert_recovers(truth, widest=0.1)


@pytest.mark.slow
def test_a_position_clamp_that_is_not_stated_resolves_nothing():
    dataset = simulated([25], records=6, duration_s=2, rig={"coupling": 2})
    fitted = Fitted(dataset, rig=NO_RIG | {"coupling": 2}, steps="ignore", fixed=RATES)
    assert "position clamp" in fitted.warnings["strong_coupling"]
    assert not any(each.resolved for each in fitted.estimates.values())


def test_the_histogram_method_warns_of_a_coupling(coupled):
    fitted = Fitted(coupled, method="histogram", rig={"coupling": 0.1})
    assert "coupling_ignored" in fitted.warnings and not fitted.estimates["f0"].resolved


@pytest.mark.slow
@pytest.mark.parametrize(
    "rig",
    [
        {"run_down": 0.1, "stopping": 0},
        {"run_down": 0.1, "stopping": 1},
        {"stiffening": 2},
        {"stiffening": -0.7},
    ],
    ids=["fading", "stopping", "noise that falls", "noise that grows"],
)
def test_an_effect_is_found_and_the_motors_come_out_right(rig):
    size = next(iter(rig))
    dataset = simulated(records=40, duration_s=3, baseline_s=0.3, rig=rig)
    fitted = Fitted(dataset, rig=NO_RIG | {size: "auto"})
    assert fitted.found == {size} and not fitted.warnings
    fitted.assert_recovers(TRUTH, widest=0.12)
    fitted.assert_recovers({size: rig[size]}, widest=0.25)
    if "stopping" in rig:
        assert fitted.estimates["stopping"].estimate == pytest.approx(rig["stopping"], abs=0.35)


@pytest.mark.slow
def test_rates_that_differ_between_preparations_are_found_and_widen_the_intervals():
    random = np.random.default_rng(0)
    each = [Preparation.draw(str(i), 20, {"rates_sd": 0.25}, random, 5) for i in range(10)]
    dataset = simulated(records=30, duration_s=2, preparations=each)
    fitted = Fitted(dataset, rig=NO_RIG | {"rates_sd": "auto"}, steps="ignore")
    assert fitted.found == {"rates_sd"} and not fitted.warnings
    fitted.assert_recovers({"rates_sd": 0.25}, widest=0.4)
    assert 0.9 < fitted.width("k2") / (0.25 / np.sqrt(10)) < 2
    fitted.assert_recovers(TRUTH, widest=0.2)


@pytest.mark.slow
def test_records_with_no_rise_can_be_fitted_alone_or_beside_rises():
    plateaus = simulated(records=20, duration_s=2, plateau=True)
    rises = simulated(records=5, duration_s=2, seed=2)
    both = {t: myofit.Records([*plateaus[t], *rises[t]]) for t in rises}
    for dataset in (plateaus, both):
        fitted = Fitted(dataset, full=dataset is plateaus)
        fitted.assert_recovers(TRUTH, widest=0.15)
        assert "poor_fit" not in fitted.warnings


@pytest.mark.parametrize(
    ("name", "value"), [("coupling", -0.1), ("coupling", 1e4), ("rates_sd", 20)]
)
def test_an_absurd_size_is_refused_by_name(name, value):
    with pytest.raises(myofit.InputError, match=f"rig.{name} is"):
        myofit.fit_records(simulated([25], records=2), motors=20, rig={name: value})
    with pytest.raises(myofit.InputError, match=f"rig.{name}"):
        myofit.fit_records(
            simulated([25], records=2), motors=20, rig={name: {"value": value, "sd": 1}}
        )
