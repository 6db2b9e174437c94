"""Fits of motors that slide, from no knowledge of the truth."""

import numpy as np
import pytest

from fit.studies import Fitted, quicker, searching
from myofit import InputError, fit_records
from myofit.config.loading import study_from_python
from myofit.report.text.methods import methods
from myofit.report.text.performance import what_performance
from myofit.simulation.truth import Truth
from myofit.validation.plain_simulator import plain_dataset
from reference import MACHINE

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
    with pytest.raises(InputError, match="need method: likelihood"):
        searching(dataset, motors=16, method="histogram")
    assert searching(dataset, motors=16, load={"k3": 2}).parameters.names.count("trap_stiffness")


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
def test_a_faster_mutant_under_ramps_with_a_stated_compliance():
    conditions = {"wild": {}, "mutant": {"k3": 2}}
    design = {"records": 12, "duration_s": 1.5, "ramps": [20, 60, 120]}
    dataset, truth = recorded(["position"], conditions=conditions, **design)
    rig = TRAP | {"series_compliance": {"value": 0.02, "sd": 0.004}}
    with quicker():
        result = fit_records(dataset, starts=1, differ=["k3"], **TOLD | {"rig": rig})
    assert "poor_fit" not in set(result.warnings.code)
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
