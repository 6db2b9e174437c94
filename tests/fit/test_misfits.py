"""A misfit is judged by what it changes in the motors' estimates."""

from dataclasses import replace

import numpy as np
import pytest

from fit.studies import Fitted, simulated
from myofit import Records
from myofit.fit.likelihood import method
from myofit.fit.likelihood import second_match as second_match_module
from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.fit.likelihood.second_match import Verdict, checked_estimate
from myofit.support.seeds import Seed
from reference import RATES

pytestmark = pytest.mark.slow

TRUTH = {"f0": 3.0, **RATES}


@pytest.fixture(scope="module")
def dataset():
    return simulated(records=16, duration_s=3, baseline_s=0.3)


@pytest.fixture
def verdicts(monkeypatch):
    """Collects what the checks and the second match make of each fit."""
    found = []

    def checked(*arguments):
        found.append(checked_estimate(*arguments))
        return found[-1]

    monkeypatch.setattr(method, "checked_estimate", checked)
    return found


@pytest.fixture
def second_matches(monkeypatch):
    """Collects each second match, or None where none passed the checks."""
    found = []

    def second_match(*arguments, original=second_match_module._second_match):
        found.append(original(*arguments))
        return found[-1]

    monkeypatch.setattr(second_match_module, "_second_match", second_match)
    return found


def changed(dataset, change):
    return {t: Records([replace(r, **change(r)) for r in own]) for t, own in dataset.items()}


def test_a_fault_at_rest_leaves_the_motors_resolved_with_intervals_of_both_fits(dataset, verdicts):
    fitted = Fitted(changed(dataset, lambda r: {"baseline_pn": 1.15 * r.baseline_pn}))
    assert list(fitted.warnings) == ["minor_misfit"]
    assert "between the baseline, the rise and the plateau" in fitted.warnings["minor_misfit"]
    fitted.assert_recovers(TRUTH, widest=0.15)
    assert all(fitted.estimates[name].resolved for name in ("f0", "k1", "k2", "km2"))

    [checked] = verdicts
    is_discounted = checked.estimate.match.weights.own_inflations > 0
    assert "noise" in checked.estimate.study.groups[is_discounted]
    for name in TRUTH:
        estimate = fitted.estimates[name]
        fits = checked.estimate, checked.second
        ends = [fit.confidence.intervals[estimate.quantity] for fit in fits]
        assert (estimate.ci_low, estimate.ci_high) == pytest.approx((np.min(ends), np.max(ends)))

    match = checked.estimate.match
    inflated = replace(match.weights, inflation=1e-6)
    for doubtful in (replace(match, converged=False), replace(match, weights=inflated)):
        assert checked_estimate(StudyEstimate(doubtful), Seed(0)).verdict is Verdict.POOR_FIT


def test_a_fault_that_moves_the_estimates_is_a_poor_fit_though_a_second_match_passes(
    dataset, second_matches
):
    fitted = Fitted(changed(dataset, lambda r: {"baseline_pn": 1.6 * r.baseline_pn}))
    assert "noise" in second_matches[0].at_fault
    assert "poor_fit" in fitted.warnings
    assert not any(estimate.resolved for estimate in fitted.estimates.values())


def test_onsets_that_are_stated_too_early_are_never_a_minor_misfit(dataset, second_matches):
    early = changed(dataset, lambda r: {"force_pn": np.append(r.baseline_pn[:80], r.force_pn)})
    assert "Check onset_s" in Fitted(early).warnings["poor_fit"]
    assert not any("rise" in second.at_fault for second in second_matches if second)
