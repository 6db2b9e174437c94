"""Fits of motors that slide, from no knowledge of the truth."""

from types import SimpleNamespace

import numpy as np
import pytest

from fit.studies import Fitted, quicker, searching, settings
from myofit import InputError, fit_records
from myofit.config.loading import study_from_python
from myofit.fit.assessment import assess
from myofit.fit.likelihood import diagnosis, first_guess
from myofit.fit.problem import Effort
from myofit.fit.starts import run_start
from myofit.model.quantities import Quantity
from myofit.model.rig import EFFECTS
from myofit.report.text import precision
from myofit.report.text.methods import methods
from myofit.report.text.performance import what_performance
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed
from myofit.validation.plain_simulator import plain_dataset
from reference import MACHINE, Q10

SLOW = {"f0": 4.5, "rates": {"k1": 9, "km1": 12, "k2": 110, "km2": 9, "k3": 30}, "load": {"k3": 2}}
TRAP = {"trap_stiffness": {"value": 0.27, "sd": 0.014}}
TOLD = {"motors": 16, "load": {"k3": "fit"}, "rig": TRAP}


def recorded(clamps, **changes):
    """The records of the calibration's own simulator, and the true quantities by name."""
    simulation = SLOW | {"rig": MACHINE | {"length_sd": 0.5, "drift": 0.1}, "noise_sd": 0.15}
    simulation |= {"temperatures_c": [25], "records": 18, "preparations": 6, "duration_s": 4}
    simulation |= {"baseline_s": 0.5, "onsets": "given", "clamps": clamps} | changes
    case, _ = study_from_python({"name": "s", **TOLD, "simulation": simulation}, "test", None)
    dataset = plain_dataset(case.truth, case.design, {}, [25.0], np.random.default_rng(0))
    truth = Truth(**case.truth).quantities([25.0])
    return dataset, {q.parameter + " ratio" * q.ratio: x for q, x in reversed(truth.items())}


def test_records_that_slide_need_a_load_and_the_likelihood():
    dataset, _ = recorded(["position"], records=6, duration_s=1)
    with pytest.raises(InputError, match=r"need 'load'.*load: \{k3: fit\}"):
        searching(dataset, motors=16, rig=TRAP)
    with pytest.raises(InputError, match="Study 'soleus' cannot be fitted"):
        fit_records(dataset, name="soleus", motors=16, rig=TRAP)
    with pytest.raises(InputError, match="need method: likelihood"):
        searching(dataset, motors=16, method="histogram")
    assert searching(dataset, motors=16, load={"k3": 2}).parameters.names.count("trap_stiffness")


def test_the_force_loop_is_first_guessed_near_its_own_value_and_not_as_a_force():
    dataset, _ = recorded(["force"], records=6, duration_s=1)
    method = searching(dataset, **TOLD)
    assert first_guess._typical_value(method.study, method.parameters, "force_loop_hz") == 100


def test_a_mutants_distance_has_its_prior_about_the_one_stated_for_the_wild_type():
    conditions = {"wild": {}, "mutant": {}}
    dataset, _ = recorded(["position"], records=6, duration_s=1, conditions=conditions)
    parameters = searching(dataset, **TOLD | {"load": {"k3": 2.5}}).parameters
    means, _ = parameters.prior_terms
    assert means[parameters.index("load_k3@mutant")] == pytest.approx(2.5)


def test_a_position_clamp_has_the_skewness_of_its_changes_at_every_scale():
    dataset, _ = recorded(["position"], records=6)
    [block] = searching(dataset, **TOLD).study.blocks
    scales = {entry.row for entry in block.statistics.entries if entry.group == "steps"}
    assert scales == set(range(block.statistics.scales))


@pytest.mark.parametrize(("name", "high"), [("coupling", 1.2), ("series_compliance", 0.6)])
def test_a_compliance_with_no_upper_limit_is_warned_of_in_either_form(name, high):
    values = {name: 0.02, "motor_stiffness": 2.0}
    estimate = SimpleNamespace(
        values=values, problem=SimpleNamespace(settings=settings(rig="auto"))
    )
    for upper_end, codes in ((high, ["unbounded_coupling"]), (high / 2, [])):
        concerns = diagnosis._coupling_concerns(estimate, {Quantity(name, 25): (0, upper_end)})
        assert [concern.code for concern in concerns] == codes


@pytest.mark.slow
@pytest.mark.parametrize("clamps", [["position"], ["length", "force"]], ids=" and ".join)
def test_the_velocity_and_the_power_are_recovered(clamps):
    dataset, truth = recorded(clamps)
    fitted = Fitted(dataset, quick=False, **TOLD)
    fitted.assert_recovers({name: truth[name] for name in ("f0", "v0", "max_power")}, widest=0.35)
    assert not {"poor_fit", "strong_coupling"} & set(fitted.warnings)


@pytest.mark.slow
def test_a_length_clamp_alone_resolves_them_only_with_a_stated_load():
    dataset, truth = recorded(["length"])
    stiffness = {"motor_stiffness": {"value": 0.6, "sd": 0.05}}
    with quicker():
        free, stated = (
            fit_records(dataset, starts=1, motors=16, rig=TRAP | stiffness, load={"k3": distance})
            for distance in ("fit", 2)
        )
    assert not free.reference.resolved[["v0", "max_power"]].any()
    assert not free.performance.resolved.any()
    assert "also record in a position clamp" in what_performance(free)[0]
    assert free.reference.resolved["tension_cost"]
    cost = free.reference.loc["tension_cost"]
    assert cost.ci_low / 1.2 < truth["tension_cost"] < cost.ci_high * 1.2

    assert stated.reference.resolved["max_power"]
    assert "rests wholly on the distances stated" in " ".join(what_performance(stated))
    assert "Bell’s law on k₃, with a distance of 2 nm" in methods(stated)


@pytest.mark.slow
def test_isometric_records_do_not_resolve_the_velocity_however_narrow_its_interval():
    """The config has the distance fitted. It is held with its rate, so the interval is narrow."""
    dataset, _ = recorded(["length"], records=12)
    method = searching(dataset, **TOLD | {"rig": TRAP | {"motor_stiffness": 0.6}})
    method.parameters = method.parameters.holding({"load_k3": 2.0, "k3": 30.0})
    with quicker():
        found = assess(method, [run_start(method, 0, Seed(0))], Seed(0), Effort(0, full=False))
    [velocity] = (e for e in found.estimates if e.quantity.parameter == "v0")
    assert velocity.ci_high < 3 * velocity.ci_low
    assert not velocity.resolved


@pytest.mark.slow
def test_sliding_at_two_temperatures_and_three_doses():
    drug = {"follows": {"k3": {"dose": "conc_drug_um"}}}
    doses = {"concentrations": {"conc_drug_um": [0, 4, 40]}}
    simulation = SLOW | doses | {"constants": {"half_k3": 4, "ratio_k3": 0.4}, "rig": MACHINE}
    simulation |= {"temperatures_c": [25, 15], "records": 4, "duration_s": 1.5, "noise_sd": 0.15}
    simulation |= {"baseline_s": 0.3, "onsets": "given", "clamps": ["length", "force"]}
    told = drug | {"motors": 16, "load": {"k3": 2}, "q10": Q10, "reference_temperature_c": 25}
    told |= {"rig": {effect.size: "none" for effect in EFFECTS} | MACHINE}
    case, _ = study_from_python({"name": "s", **told, "simulation": simulation}, "test", None)
    truth = Truth(**case.truth)
    dataset = {t: simulate_design(truth, Design(**case.design), t, Seed(0)) for t in (15.0, 25.0)}

    fitted = Fitted(dataset, **told)
    assert "poor_fit" not in fitted.warnings
    true_values = truth.quantities([15.0, 25.0])
    velocities = [e for e in fitted.assessment.estimates if e.quantity.parameter == "v0"]
    assert len({(e.quantity.temperature_c, e.quantity.concentrations) for e in velocities}) >= 6
    for velocity in velocities:
        error = np.log(velocity.ci_high / velocity.ci_low) / 4
        assert abs(np.log(velocity.estimate / true_values[velocity.quantity])) < 3.5 * error < 0.7


@pytest.mark.slow
def test_a_faster_mutant_under_ramps_with_a_stated_compliance():
    conditions = {"wild": {}, "mutant": {"k3": 2}}
    design = {"records": 12, "duration_s": 1.5, "ramps": [20, 60, 120]}
    dataset, truth = recorded(["position"], conditions=conditions, **design)
    rig = TRAP | {"series_compliance": {"value": 0.02, "sd": 0.004}}
    with quicker():
        result = fit_records(dataset, starts=1, differ=["k3"], **TOLD | {"rig": rig})
    assert "poor_fit" not in set(result.warnings.code)
    assert "absence of any compliance" not in " ".join(precision.what_limits(result))
    ratio = result.contrasts.set_index("parameter").loc["v0"]
    error = np.log(ratio.ci_high / ratio.ci_low) / 4
    assert abs(np.log(ratio.ratio / truth["v0 ratio"])) < 3.5 * error < 0.5
    assert ratio.ci_low > 1

    for condition, curve in result.performance.groupby("condition"):
        own = result.estimates.query(f"condition == '{condition}'").set_index("parameter")
        assert curve.velocity.max() == pytest.approx(own.estimate["v0"], rel=1e-3)
        peak = curve.loc[curve.power.idxmax()]
        assert peak.power == pytest.approx(own.estimate["max_power"], rel=0.01)
        width = np.log(own.ci_high["max_power"] / own.ci_low["max_power"])
        assert (peak.power_high - peak.power_low) / peak.power == pytest.approx(width, rel=0.1)
