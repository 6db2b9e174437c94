"""Fits with the effects that only the simulator holds exactly."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import myofit
from fit.studies import Fitted, simulated
from myofit.fit.inference import estimate
from myofit.fit.inference.confounding import CouplingProfile, Section
from myofit.fit.inference.gmm import Uncertainty
from myofit.model.quantities import Quantity, kind
from myofit.model.rig import EFFECTS
from myofit.simulation.recording import Preparation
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
    assert np.linalg.norm(list(budget.values())) == pytest.approx(fitted.width("f0"), rel=0.05)


@pytest.mark.slow
def test_a_coupling_that_is_not_found_leaves_the_estimate_and_widens_its_interval_upwards():
    dataset = simulated(records=12, duration_s=3)
    none, auto = (Fitted(dataset, rig=NO_RIG | {"coupling": c}) for c in ("none", "auto"))
    for name, value in auto.values(TRUTH).items():  # The two weigh their steps by other replicates.
        assert abs(np.log(value / none.estimates[name].estimate)) < none.width(name) / 2
    f0, held = auto.estimates["f0"], none.estimates["f0"]
    assert f0.ci_low == pytest.approx(held.ci_low, rel=0.01)
    assert f0.ci_high - f0.estimate > 2 * (held.ci_high - held.estimate)
    [finding] = auto.assessment.findings.rig
    assert finding.status == "not_found" and "cannot exclude one of up to 0.0" in finding.finding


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
def test_simulation_corrects_what_the_linear_form_leaves(monkeypatch):
    few = myofit.Model(3.0, 6, RATES)  # For which the mean field is poorest.
    dataset = {25.0: myofit.simulate(few, 300, 2, 500, 1, noise_sd_pn=0.1, rig={"coupling": 0.5})}
    options = {"motors": 6, "rig": NO_RIG | {"coupling": 0.5}, "fixed": {"km1": 15}}
    truth = {name: value for name, value in TRUTH.items() if name != "km1"}
    Fitted(dataset, **options).assert_recovers(truth, widest=0.1)
    monkeypatch.setattr(estimate, "needs_simulation", lambda *_, **__: False)
    assert max(Fitted(dataset, **options).errors(truth).values()) > 3.5


@pytest.mark.slow
def test_a_fit_that_never_matches_its_moments_says_so(monkeypatch):
    monkeypatch.setattr(estimate, "is_matched", lambda _: False)
    monkeypatch.setattr(estimate, "_MOST_ROUNDS", 1)
    dataset = simulated([25], records=6, duration_s=1.5, rig={"coupling": 0.1})
    fitted = Fitted(dataset, rig=NO_RIG | {"coupling": 0.1}, steps="ignore")
    assert "no_match" in fitted.warnings and not fitted.estimates["f0"].resolved


@pytest.mark.slow
def test_position_clamp_resolves_nothing():
    dataset = simulated([25], records=6, duration_s=2, rig={"coupling": 2})
    fitted = Fitted(dataset, rig=NO_RIG | {"coupling": 2}, steps="ignore")
    assert "position clamp" in fitted.warnings["strong_coupling"]
    assert not any(each.resolved for each in fitted.estimates.values())


def test_the_histogram_method_warns_of_a_coupling(coupled):
    fitted = Fitted(coupled, method="histogram", rig={"coupling": 0.1})
    assert "coupling_ignored" in fitted.warnings and not fitted.estimates["f0"].resolved


def profile(scores):
    """f0 = 30·(c + 0.1), whose logarithm is linear in the coupling's coordinate."""
    couplings = 0.1 * np.expm1(0.5 * np.arange(len(scores)))
    return CouplingProfile(
        [
            Section(
                kind("coupling").coordinate(c), {}, score, 0.1, np.zeros(1), {F0: 30 * (c + 0.1)}
            )
            for c, score in zip(couplings, scores, strict=True)
        ]
    )


def test_the_interval_over_a_linear_profile_adds_the_variances():
    linear = profile([4, 0, -4])  # A standard error of 0.125.
    centre = 30 * (linear.estimate + 0.1)
    assert centre == pytest.approx(3 * np.exp(0.5), rel=0.01)
    spanned = linear.spanned(
        {F0: (centre, centre)}, {F0: centre}, {F0: Uncertainty(0.1, 1e6)}, linear.estimate
    )
    reach = 1.96 * np.hypot(0.125, 0.1)
    assert spanned[F0] == pytest.approx(centre * np.exp([-reach, reach]), rel=0.01)


def test_a_profile_allows_for_the_bound_at_zero_and_may_be_open():
    assert profile([-3, -5]).interval == pytest.approx(
        (0, 0.1 * np.expm1((np.hypot(3, 1.96) - 3) / 4)), abs=1e-3
    )
    assert profile([1, 0, -1]).interval == (0, np.inf)


@pytest.mark.slow
@pytest.mark.parametrize(
    "rig",
    [{"run_down": 0.1, "stopping": 0}, {"run_down": 0.1, "stopping": 1}, {"stiffening": 2}],
    ids=["fading", "stopping", "stiffening"],
)
def test_an_effect_is_found_and_the_motors_come_out_right(rig):
    size = next(iter(rig))
    dataset = simulated(records=20, duration_s=3, baseline_s=0.3, rig=rig)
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
    assert fitted.estimates["rates_sd"].estimate == pytest.approx(0.25, rel=0.35)
    assert 0.9 < fitted.width("k2") / (0.25 / np.sqrt(10)) < 2
    fitted.assert_recovers(TRUTH, widest=0.2)


@pytest.mark.slow
def test_a_resonance_is_none_of_these_and_is_a_poor_fit():
    random, pole = np.random.default_rng(0), 0.95 * np.exp(2j * np.pi * 0.13)

    def ringing(record):
        noise = lfilter([0.08], np.poly([pole, pole.conjugate()]).real, random.normal(size=2000))
        return replace(record, force_pn=record.force_pn + noise)

    [records] = simulated([25], records=12, duration_s=2).values()
    fitted = Fitted(
        {25.0: myofit.Records([ringing(r) for r in records])}, rig="auto", steps="ignore"
    )
    assert "resonance" in fitted.warnings["poor_fit"]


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
