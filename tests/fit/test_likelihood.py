import numpy as np
import pytest

from fit.studies import Fitted, quicker, searching, simulated
from myofit import Instrument, Model, simulate
from myofit.config.schemes import scheme_from
from myofit.fit.assessment import assess
from myofit.fit.findings import Fit
from myofit.fit.problem import Effort
from myofit.inference import search
from myofit.model.quantities import Quantity
from myofit.support.seeds import Seed
from reference import Q10, RATES, WARM

pytestmark = pytest.mark.slow

TRUTH = {"f0": 3.0, "noise_sd": 0.3, **RATES}
DERIVED = {"duty_ratio": WARM.duty_ratio, "cycle_rate": WARM.cycle_rate}
BESSEL = {"filter": "bessel", "order": 4, "cutoff_hz": 400}


@pytest.fixture(scope="module")
def reference():
    return Fitted(simulated(records=100), starts=2, full=True)


def test_reference_case(reference):
    assert reference.values(TRUTH) == pytest.approx(TRUTH, rel=0.15)
    reference.assert_recovers(TRUTH | DERIVED, widest=0.05)
    assert all(estimate.resolved for estimate in reference.estimates.values())
    assert not reference.warnings


def test_the_best_start_is_the_estimate_and_the_truth_fits_no_better(reference):
    findings, best = reference.assessment.findings, min(reference.fits, key=lambda fit: fit.loss)
    assert {name: best.values[name] for name in TRUTH} == reference.values(TRUTH)
    assert not findings.is_beaten_by(findings.values | TRUTH)


def test_profiles_cross_their_threshold_on_both_sides(reference):
    profiles = reference.assessment.findings.profiles
    assert {profile.parameter for profile in profiles} == {"f0", *RATES}
    for profile in profiles:
        assert min(profile.statistics[[0, -1]]) >= profile.threshold
        assert profile.statistics.min() == 0


def test_the_curves_lie_on_the_data(reference):
    for curve in reference.assessment.findings.curves:
        errors = ((curve.observed - curve.predicted) / curve.error)[curve.error > 0]
        assert np.median(np.abs(errors)) < 1.5, curve.check


def test_a_wrong_q10_is_shown_to_move_the_rates(reference):
    """Only the rate at 15 °C is known from those records, so that at 25 °C follows its Q10."""
    moved = reference.assessment.findings.sensitivity["q10_k2"]
    assert 0.05 < moved[Quantity("k2", 25)] < 0.2


def test_one_temperature_gives_km1_with_the_steps_alone():
    warm = simulated([25], records=200, duration_s=4)
    gaussian, fitted = Fitted(warm, steps="ignore"), Fitted(warm)
    assert gaussian.estimates["k2"].resolved and not gaussian.estimates["km1"].resolved
    assert all(fitted.estimates[name].resolved for name in RATES)
    assert max(gaussian.errors(TRUTH).values()) < 3.5
    gaussian.assert_recovers({name: TRUTH[name] for name in ("f0", "k1", "k2", "km2")}, widest=0.3)
    fitted.assert_recovers(TRUTH, widest=0.08)
    assert fitted.width("f0") < gaussian.width("f0") / 1.4


def test_the_match_finds_its_way_from_a_poor_start(monkeypatch):
    monkeypatch.setattr("myofit.fit.likelihood.method._FEWEST_GUESSES", 0)
    method = searching(simulated(records=20, duration_s=3))
    poor = {"f0": 2.0, "k1": 12, "km1": 0.05, "k2": 50, "km2": 3, "k3": 8, "noise_sd": 0.6}
    start = Fit("converged", 0.0, {**method.parameters.fixed, **poor})
    with quicker():
        assessment = assess(method, [start], Seed(1), Effort(0, full=False))
    found = {name: assessment.findings.values[name] for name in TRUTH}
    assert found == pytest.approx(TRUTH, rel=0.4) and found["f0"] == pytest.approx(3, rel=0.04)
    assert not assessment.concerns


def test_a_match_that_does_not_arrive_says_so(monkeypatch):
    monkeypatch.setattr("myofit.inference.rounds._has_converged", lambda *_: False)
    monkeypatch.setattr(search, "ROUGH", search.ROUGH._replace(most_rounds=1))
    monkeypatch.setattr(search, "FINE", search.FINE._replace(most_rounds=1))
    fitted = Fitted(simulated([25], records=6, duration_s=1.5))
    assert "no_match" in fitted.warnings and not fitted.estimates["f0"].resolved


def test_a_wrong_force_law_falls_back_on_the_means_and_variances():
    states = {"D": "detached", "A1": {"either": [-0.577, 0.577]}, "A2": {"either": [0.29, 0.81]}}
    steps = {
        "k1": "D -> A1",
        "km1": "A1 -> D",
        "k2": "A1 -> A2",
        "km2": "A2 -> A1",
        "k3": "A2 -> D",
    }
    model = Model(3.0, 20, RATES, scheme_from({"states": states, "rates": steps}))
    dataset = {
        float(t): simulate(
            model.with_temperature_change(t - 25, Q10), 40, 4, 1000, t, noise_sd_pn=0.3
        )
        for t in (15, 25)
    }
    fitted = Fitted(dataset)
    assert set(fitted.warnings) == {"force_law"} and not fitted.estimates["k2"].resolved
    # The noise's SD is left out. It takes up what the cut-off of wild samples does to another law.
    fitted.assert_recovers({"f0": 3.0, **RATES}, widest=0.12)


def test_a_declared_filter_leaves_no_bias_and_an_undeclared_one_a_warning():
    dataset = simulated(records=30, instrument=Instrument(**BESSEL))
    declared = Fitted(dataset, instrument=BESSEL | {"cutoff_hz": "fit"})
    declared.assert_recovers(TRUTH | {"cutoff_hz": 400}, widest=0.1)
    assert "poor_fit" not in declared.warnings
    undeclared = Fitted(dataset)
    assert "poor_fit" in undeclared.warnings
    assert not any(estimate.resolved for estimate in undeclared.estimates.values())


def test_redrawn_forces_get_a_warning():
    assert "poor_fit" in Fitted(simulated(records=100, redraw_rate=20)).warnings


@pytest.mark.parametrize(
    ("speed", "rate_hz", "block"), [(1, 4000, 4), (10, 20_000, 2), (0.1, 100, 1)]
)
def test_fast_and_slow_records_are_fitted_alike(speed, rate_hz, block):
    truth = {name: speed * rate for name, rate in RATES.items()}
    model = Model(3.0, 20, truth)
    records = simulate(model, 30, 3 / speed, rate_hz, 1, noise_sd_pn=0.3)
    fitted = Fitted({25.0: records}, fixed={"km1": truth.pop("km1")})
    assert fitted.search.study.blocks[0].statistics.panels[0].sampling.block == block
    fitted.assert_recovers(truth | {"f0": 3.0, "noise_sd": 0.3}, widest=0.12)
    assert not fitted.warnings


def test_free_motors_a_free_q10_and_each_temperatures_own_rates():
    dataset = simulated((15, 20, 25), records=30, duration_s=3)
    fitted = Fitted(dataset, motors="fit", q10=Q10 | {"k2": "fit"}, full=True)
    fitted.assert_recovers(TRUTH | {"motors": 20, "q10_k2": 5.5}, widest=0.12)
    assert fitted.estimates["q10_k2"].resolved
    points = [c for c in fitted.assessment.findings.curves if c.check == "rate k2"]
    assert [c.x[0] for c in points] == [15, 20, 25]
    for c in points:
        assert (
            0 < abs(c.observed - 150 * 5.5 ** ((c.x - 25) / 10)) < 3.5 * c.error < 0.3 * c.observed
        )


def test_a_wrong_q10_is_named_and_a_rough_one_is_forgiven():
    dataset, wrong = simulated(records=60), Q10 | {"k2": 4}
    assert "k₂ at 15 °C" in (message := Fitted(dataset, q10=wrong).warnings["poor_fit"])
    assert "a wrong Q10" in message
    rough = Fitted(dataset, q10=Q10 | {"k2": {"value": 4, "sd": 1}})
    assert not rough.warnings
    rough.assert_recovers(TRUTH | {"q10_k2": 5.5}, widest=0.08)


def test_doubt_about_the_motors_widens_the_intervals():
    dataset = simulated(records=10, duration_s=3)
    exact = Fitted(dataset, motors=20, steps="ignore")
    rough = Fitted(dataset, motors={"value": 20, "sd": 3}, steps="ignore", full=True)
    budget = rough.assessment.findings.budget[rough.estimates["duty_ratio"].quantity]
    # The records' own scatter widens both intervals by chance, so the model's parts are compared.
    assert np.hypot(budget["motors"], budget["records"]) > 1.3 * budget["records"]
    assert rough.width("duty_ratio") > exact.width("duty_ratio")


@pytest.mark.parametrize("method", ["likelihood", "histogram"])
def test_one_record_a_temperature_resolves_nothing(method):
    fitted = Fitted(simulated(records=1), bootstrap=40, method=method)
    assert "few_records" in fitted.warnings
    assert not any(estimate.resolved for estimate in fitted.estimates.values())


def test_four_states_are_found_from_nothing():
    states = {"D": "detached", "A1": {"uniform": [-1, 1]}, "A2": {"uniform": [0.1, 1]}}
    steps = {"k1": "D -> A1", "km1": "A1 -> D", "k2": "A1 -> A2", "km2": "A2 -> A1"}
    four = {
        "states": states | {"A3": {"constant": 0.6}},
        "rates": steps | {"k3": "A2 -> A3", "k4": "A3 -> D"},
    }
    rates = RATES | {"k3": 20, "k4": 5}
    records = simulate(Model(3.0, 20, rates, scheme_from(four)), 40, 3, 1000, 1, noise_sd_pn=0.3)
    # Half the simulation cannot tell k3 from k4, and so gives each an interval that spans both.
    fitted = Fitted({25.0: records}, quick=False, schemes={"four": four}, scheme="four", q10=1)
    assert max(fitted.errors(TRUTH | rates).values()) < 3.5 and "poor_fit" not in fitted.warnings
    assert fitted.width("f0") < 0.03
    assert fitted.width("k4") < 0.3  # Between data sets it ranges from 0.09 to 0.27.
