"""From a match to what is reported: profiles, rivals, starts and held-out preparations."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from fit.studies import Fitted, quicker, searching, simulated
from myofit import Model, Records, simulate
from myofit.fit.assessment import Assessment, assess
from myofit.fit.findings import Findings, Fit
from myofit.fit.likelihood import method
from myofit.fit.likelihood.diagnosis import concerns_of
from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.fit.likelihood.moments import StudyMoments
from myofit.fit.likelihood.second_match import Checked, Verdict
from myofit.fit.problem import Effort
from myofit.fit.scheme_comparison import Candidate
from myofit.inference.checks import Checks, Outcome
from myofit.inference.influence import held_out_residuals
from myofit.inference.profiles import half_profile
from myofit.inference.search import RIVAL_DISTANCE, Search, fine_match, rough_match
from myofit.model.quantities import Quantity
from myofit.support.seeds import Seed
from reference import RATES

pytestmark = pytest.mark.slow

TRUTH = {"f0": 3.0, "noise_sd": 0.3, **RATES}


def matched(dataset, truth=TRUTH, **settings):
    search = searching(dataset, **settings)
    start = {**search.parameters.fixed, **truth}
    with quicker():
        rough = rough_match(StudyMoments(search.study), search.parameters, start, Seed(0))
        return search, fine_match(rough, Seed(0))


@pytest.fixture(scope="module")
def usual():
    return matched(simulated(records=12, duration_s=3))


def test_a_rate_that_is_too_slow_to_show_has_only_an_upper_end():
    records = simulate(Model(3.0, 20, RATES | {"km1": 0.05}), 20, 3, 1000, 1, noise_sd_pn=0.3)
    km1 = Fitted({25.0: records}).estimates["km1"]
    assert km1.ci_low == pytest.approx(0.05) and not km1.resolved
    assert 1 < km1.ci_high < RATES["k2"] / 2  # Between data sets it ranges from 7 to 46.


def test_a_rate_that_is_too_fast_to_show_has_only_a_lower_end():
    truth = TRUTH | {"k2": 3000}
    records = simulate(Model(3.0, 20, RATES | {"k2": 3000}), 6, 3, 50, 1, noise_sd_pn=0.3)
    fixed = {name: truth[name] for name in ("f0", "km1", "km2", "k3")}
    _, match = matched({25.0: records}, truth, fixed=fixed, steps="ignore")
    low, high = StudyEstimate(match).confidence.intervals[Quantity("k2", 25)]
    assert 150 < low < 3000 and high == pytest.approx(5000)


def test_a_curved_valley_is_followed_by_simulation():
    """At one temperature and without the steps, the linearised distance leaves it at once."""
    _, match = matched(simulated([25], records=8, duration_s=3), steps="ignore")
    confidence = StudyEstimate(match).confidence
    [profile] = (own for own in confidence.profiles() if own.parameter == "km1")
    straight = half_profile(match, "km1", 1, profile.threshold**0.5, simulate=False)
    assert straight[-1].root ** 2 != pytest.approx(profile.statistics[-1])
    low, high = confidence.intervals[Quantity("km1", 25)]
    assert low < 15 < high < match.space.bounds["km1"][1] and high > 3 * low


def outcome(usual, monkeypatch, k2, excess):
    """Assess two starts, of which the second ends at this k2 and this far above the estimate."""
    search, match = usual
    other = match.values | {"k2": k2}
    least = match.distance()
    monkeypatch.setattr(
        search, "_search", lambda *_: Search(match, 0, {0: match.values, 1: other}, {})
    )
    monkeypatch.setattr(search, "_leaders", lambda _: [0, 1])
    monkeypatch.setattr(method, "_FEWEST_GUESSES", 0)
    monkeypatch.setattr(type(match), "distance", lambda _, at=None: least + excess * bool(at))
    starts = [Fit("converged", 0.0, match.values), Fit("converged", 1.0, other)]
    found = assess(search, starts, Seed(0), Effort(0, full=False))
    return [c.code for c in found.concerns], found.findings.intervals[Quantity("k2", 25)]


@pytest.mark.parametrize(("improvement", "is_undecided"), [(1e4, True), (0.0, False)])
def test_a_poor_fit_counts_against_its_scheme_only_if_the_search_had_ended(
    usual, improvement, is_undecided
):
    estimate = StudyEstimate(replace(usual[1], converged=False, improvement=improvement))
    checks = Checks([], failures=[Outcome("rise", None, 0.0, 100.0)], cause=None)
    concerns = list(
        concerns_of(Checked(estimate, checks, Verdict.POOR_FIT), {}, [], has_rival=False)
    )
    assessment = Assessment([], concerns, Findings(estimate.parameters, estimate.values))
    candidate = Candidate.of("paper", assessment)
    assert candidate.fails and candidate.unfinished == is_undecided


def test_a_rival_optimum_is_warned_of_and_spanned(usual, monkeypatch):
    warnings, (low, high) = outcome(usual, monkeypatch, 300.0, RIVAL_DISTANCE / 2)
    assert "rival_optimum" in warnings and low < usual[1].values["k2"] < 300 < high


def test_a_rival_of_a_rate_that_is_near_zero_gets_no_absurd_interval():
    km1 = Quantity("km1", 25)
    confidence = SimpleNamespace(estimates={km1: 0.05}, intervals={km1: (0.05, 15.0)}, direct={})
    estimate = SimpleNamespace(confidence=confidence, quantities=lambda v: {km1: v["km1"]})
    low, high = method._intervals_spanning(estimate, [Fit("converged", 1.0, {"km1": 10.0})])[km1]
    assert low == 0.05 and 25 < high < 50


def test_a_start_that_ended_far_worse_leaves_the_optimum_lone(usual, monkeypatch):
    warnings, (_, high) = outcome(usual, monkeypatch, 300.0, 500)
    assert warnings == ["lone_optimum"] and high < 200


def test_a_start_that_ended_within_the_intervals_has_found_the_estimate(usual, monkeypatch):
    assert outcome(usual, monkeypatch, 1.01 * usual[1].values["k2"], 500)[0] == []


def test_the_better_of_two_distinct_starts_gives_the_estimate(monkeypatch):
    monkeypatch.setattr(method, "_FEWEST_GUESSES", 0)
    search = searching(simulated(records=12, duration_s=3))
    swapped = TRUTH | {"f0": 2.4, "k1": 4000, "km1": 45, "k2": 8, "km2": 2}
    starts = [
        Fit("converged", i, {**search.parameters.fixed, **v})
        for i, v in enumerate((swapped, TRUTH))
    ]
    with quicker():
        found = assess(search, starts, Seed(0), Effort(0, full=False))
    assert found.findings.values["k2"] == pytest.approx(150, rel=0.2)
    assert found.fits[1].values == found.findings.values


def test_a_preparation_is_held_out_at_the_cost_that_its_parameters_have(usual):
    """A fit lowers the distance of its own records by one for each parameter, and raises that of
    new ones by as much. Here every record is a preparation, and each condition has half of them."""
    _, match = usual
    blind = replace(match, linearisation=match.linearisation.moved(np.zeros(7)))
    blind.linearisation.__dict__["influence"] = 0 * match.linearisation.influence
    whitening = match.weights.whitening
    losses = (np.sum((held_out_residuals(each) @ whitening.T) ** 2) for each in (match, blind))
    assert 0.5 * 7 < next(losses) - next(losses) < 8 * 7


def test_records_with_no_noise_at_all_are_fitted():
    dataset = simulated([25], records=20, duration_s=2, noise_sd_pn=0.0, baseline_s=0.1)
    fitted = Fitted({25.0: Records(list(dataset[25]))}, fixed={"km1": 15})
    assert "poor_fit" not in fitted.warnings and fitted.estimates["noise_sd"].estimate < 0.03
    fitted.assert_recovers({"f0": 3.0, "k2": 150}, widest=0.1)
