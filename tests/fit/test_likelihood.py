import numpy as np
import pytest

from fit.studies import Fitted, simulated
from myofit import Instrument
from myofit.fit.likelihood.scoring import maximise
from reference import Q10, RATES, WARM

TRUTH = {"f0": 3.0, "noise_sd": 0.3, **RATES}
DERIVED = {"duty_ratio": WARM.duty_ratio, "cycle_rate": WARM.cycle_rate}
BESSEL = {"filter": "bessel", "order": 4, "cutoff_hz": 400}


@pytest.fixture(scope="module")
def reference():
    return Fitted(simulated(records=200, duration_s=5), full=True)


def test_reference_case(reference):
    assert reference.values(TRUTH) == pytest.approx(TRUTH, rel=0.15)
    assert max(reference.errors(TRUTH | DERIVED).values()) < 3.5
    assert all(estimate.resolved for estimate in reference.estimates.values())


def test_the_search_does_as_well_as_a_start_from_the_truth(reference):
    likelihood = reference.search.loss
    yardstick = maximise(likelihood, likelihood.parameters.point(TRUTH))
    assert [fit.loss for fit in reference.fits] == pytest.approx([yardstick.loss] * 2, abs=0.05)


def test_profiles_cross_their_threshold_on_both_sides(reference):
    profiles = reference.assessment.findings.profiles
    assert {profile.parameter for profile in profiles} == set(TRUTH)
    for profile in profiles:
        assert min(profile.statistics[[0, -1]]) >= profile.threshold
        assert profile.statistics.min() == 0


def test_a_declared_filter_leaves_no_bias_and_an_undeclared_one_a_warning():
    dataset = simulated(instrument=Instrument(**BESSEL))
    declared = Fitted(dataset, starts=1, instrument=BESSEL)
    assert max(declared.errors(TRUTH).values()) < 3.5
    assert "poor_fit" not in declared.warnings
    assert "poor_fit" in Fitted(dataset, starts=1).warnings


def test_redrawn_forces_get_a_warning():
    assert "poor_fit" in Fitted(simulated(records=200, redraw_rate=20), starts=1).warnings


def test_fast_records_are_reduced_without_bias():
    fitted = Fitted(simulated(records=40, rate_hz=10_000))
    assert fitted.search.loss.panels[25][0].sampling.block == 10
    assert max(fitted.errors(TRUTH).values()) < 3.5


def test_free_motors_and_a_free_q10():
    fitted = Fitted(simulated((15, 20, 25)), motors="fit", q10=Q10 | {"k2": "fit"})
    assert max(fitted.errors(TRUTH | {"motors": 20, "q10_k2": 5.5}).values()) < 3.5
    assert fitted.estimates["q10_k2"].resolved


def test_one_temperature_resolves_k2_but_not_km1():
    fitted = Fitted(simulated([25], records=100), starts=3)
    assert max(fitted.errors(TRUTH).values()) < 3.5
    assert fitted.estimates["k2"].resolved
    assert not fitted.estimates["km1"].resolved


@pytest.mark.parametrize("method", ["likelihood", "histogram"])
def test_one_record_a_temperature_gives_no_interval(method):
    fitted = Fitted(simulated(records=1), bootstrap=40, method=method)
    assert "few_records" in fitted.warnings
    assert not any(estimate.resolved for estimate in fitted.estimates.values())
    assert np.isnan(fitted.estimates["f0"].ci_low)
