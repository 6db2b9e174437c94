"""Fits of records from a length clamp, of motors that feel load, and of skewed forces."""

import pytest

import myofit
from fit.studies import Fitted, settings, simulated
from myofit.config.schemes import scheme_from
from myofit.model.loaded import plateau_under_load
from myofit.model.rig import EFFECTS
from reference import CLAMP, KT, Q10, RATES, WARM

TRUTH = {"f0": 3.0, **RATES}
NO_RIG = {effect.size: "none" for effect in EFFECTS}
TRAP = {"trap_stiffness": {"value": 0.27, "sd": 0.0135}}


@pytest.fixture(scope="module")
def clamped():
    return simulated(records=16, duration_s=3, rig=CLAMP, noise_sd_pn=0.15, baseline_s=0.3)


@pytest.mark.slow
def test_a_stated_trap_gives_the_motors_and_their_stiffness(clamped):
    fitted = Fitted(clamped, rig=NO_RIG | TRAP | {"coupling": CLAMP["coupling"]})
    fitted.assert_recovers(TRUTH, widest=0.2)
    fitted.assert_recovers({name: CLAMP[name] for name in ("motor_stiffness", "loop_hz")}, 0.35)
    assert not fitted.warnings


@pytest.mark.slow
def test_a_clamp_that_is_not_stated_is_named(clamped):
    fitted = Fitted(clamped, rig=NO_RIG | {"lag_hz": "auto"}, steps="ignore")
    assert "length clamp, first give trap_stiffness" in fitted.warnings["poor_fit"]
    assert not any(estimate.resolved for estimate in fitted.estimates.values())


def test_the_papers_method_says_that_it_ignores_a_clamp(clamped):
    assert "coupling_ignored" in Fitted(clamped, rig=TRAP, method="histogram").warnings


@pytest.mark.slow
def test_a_rate_is_reported_at_no_load_and_the_plateau_under_load():
    load = {"k3": 1.5}
    dataset = simulated(records=24, duration_s=3, load=load)
    fitted = Fitted(dataset, load={"k3": {"value": 1.5, "sd": 0.1}})
    under_load = plateau_under_load(WARM, {"k3": 1.5 / KT})
    fitted.assert_recovers(TRUTH | {"load_k3": 1.5} | under_load, widest=0.15)
    assert "Bell's law" in fitted.assessment.findings.rig[0].finding
    assert Fitted(dataset, steps="ignore").estimates["k3"].ci_high < RATES["k3"]


@pytest.mark.slow
def test_skewed_forces_that_are_not_stated_are_found_and_leave_the_rates_right():
    states = {"D": "detached", "A1": {"uniform": [-1, 1]}, "A2": {"gamma": [0.55, 0.385]}}
    steps = {
        "k1": "D -> A1",
        "km1": "A1 -> D",
        "k2": "A1 -> A2",
        "km2": "A2 -> A1",
        "k3": "A2 -> D",
    }
    model = myofit.Model(3.0, 20, RATES, scheme_from({"states": states, "rates": steps}))
    models = {t: model.with_temperature_change(t - 25, Q10) for t in (15.0, 25.0)}
    dataset = {t: myofit.simulate(models[t], 24, 3, 1000, int(t), noise_sd_pn=0.5) for t in models}
    fitted = Fitted(dataset, rig=NO_RIG | {"tail": "auto"})
    assert fitted.found == {"tail"} and list(fitted.warnings) == ["skewed_forces"]
    assert [name for name, e in fitted.estimates.items() if e.resolved] == ["plateau_force"]
    fitted.assert_recovers(RATES, widest=0.2)
    ignored = Fitted(dataset, steps="ignore")
    assert max(ignored.errors(TRUTH).values()) > 3.5 or ignored.warnings


def test_a_clamp_is_fitted_only_if_stated_and_then_replaces_its_stand_ins():
    usual, clamp = (set(settings(rig=rig).parameters.names) for rig in ("auto", TRAP))
    assert clamp - usual == {*CLAMP, "force_loop_hz", "length_sd"} - {"coupling"}
    assert usual - clamp == {"lag_hz", "lag2_hz", "bead_sd", "bead_hz", "stiffening"}
    assert "lag_hz" in settings(rig=TRAP | {"lag_hz": "auto"}).parameters.names
    assert settings(rig={"trap_stiffness": "auto"}).numbers["trap_stiffness"] == "fit"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rig": {"loop_hz": 1000}}, "needs rig.trap_stiffness too"),
        ({"load": {"k4": 1}}, "load has an unknown key 'k4'"),
        ({"load": {"k3": "0.8 nm"}}, "a distance in nm"),
        ({"load": {"k3": 1}, "method": "histogram"}, "load needs method: likelihood"),
    ],
)
def test_a_faulty_clamp_or_load_is_named(changes, message):
    with pytest.raises(myofit.InputError, match=message):
        settings(**changes)


@pytest.mark.slow
def test_the_planner_takes_a_clamp_and_load():
    simulation = {"f0": 3, "rates": RATES, "temperatures_c": [25], "records": 30, "duration_s": 1}
    guess = {"motors": 12, "simulation": simulation | {"rig": CLAMP, "noise_sd": 0.15}}
    guess |= {
        "rig": NO_RIG | TRAP | {"coupling": 0.024},
        "load": {"k3": {"value": -0.5, "sd": 0.1}},
    }
    errors = myofit.plan_experiment(guess).designs.set_index("parameter").expected_error
    assert 0.02 < errors["motor_stiffness"] < 0.5 and 0.03 < errors["trap_stiffness"] <= 0.05
    assert errors["load_k3"] == pytest.approx(0.2, rel=0.1)  # The prior's own, as a share.
