"""What did the drug change, and is the scheme right?"""

import re

import numpy as np
import pytest
from scipy import stats

import myofit
from fit.studies import Fitted, simulated
from myofit.fit.assessment import Assessment, Estimate
from myofit.fit.ratio_tests import ratio_tests
from myofit.fit.scheme_comparison import Candidate, compare_schemes
from myofit.model.quantities import Quantity
from myofit.model.scheme import TWO_STATE_SCHEME
from myofit.paper.twins import twins_at
from reference import Q10, RATES, WARM

pytestmark = pytest.mark.slow

QUICK = {"motors": 20, "q10": Q10, "starts": 1, "rig": "ideal", "annealing_evaluations": 400}
STEPS = {"k1": "D -> A1", "km1": "A1 -> D", "k2": "A1 -> A2", "km2": "A2 -> A1", "k3": "A2 -> D"}


def records_of(model, seed, records=30):
    return {
        t: myofit.simulate(
            model.with_temperature_change(t - 25, Q10), records, 4, 1000, seed + t, noise_sd_pn=0.3
        )
        for t in (15, 25)
    }


@pytest.fixture(scope="module")
def drugged():
    slowed = myofit.Model(3.0, 20, RATES | {"k3": 1.5})
    return {"control": records_of(WARM, 100), "drug": records_of(slowed, 200)}


def test_a_drug_that_halves_k3_is_found(drugged):
    result = myofit.fit_records(drugged, differ=["k2", "k3"], steps="ignore", **QUICK)
    ratios = result.contrasts.query("temperature_c == 25").set_index("parameter")
    assert ratios.ci_low["k3"] < 0.5 < ratios.ci_high["k3"] < 0.7
    assert ratios.changed["k3"] and ratios.changed["cycle_rate"] and not ratios.changed["k2"]
    assert "k1" not in ratios.index and result.conditions == ["control", "drug"]
    assert re.search(
        "In drug, compared with control, [^.;]*k₃ fell", " ".join(repr(result).split())
    )
    assert result.figure("contrasts").axes
    control, drug = result.models.values()
    assert drug.rates["k3"] / control.rates["k3"] == pytest.approx(ratios.ratio["k3"])
    assert (drug.rates["k1"], drug.motors) == (result.model.rates["k1"], 20)


def test_sharing_what_differs_is_rejected_by_name(drugged):
    result = myofit.fit_records(drugged, differ=["k2"], **QUICK)
    [message] = result.warnings.message[result.warnings.code == "poor_fit"]
    assert "Add k3 to 'differ'" in message
    assert not result.contrasts.changed.any()


def test_verdicts_take_the_simplest_that_the_scatter_does_not_reject():
    noise = np.tile([1.0, -1.0], 10)
    judged = compare_schemes(
        [
            Candidate("worse", 3, 2 + noise, False),
            Candidate("simple", 6, 0.2 + noise, False),
            Candidate("rich", 7, np.zeros(20), False),
            Candidate("misfit", 2, np.zeros(20) - 1, True),
            Candidate("broken", 2, [], True),
        ]
    )
    assert [v.verdict for v in judged] == ["rejected", "chosen", "as_good", *["rejected"] * 2]
    assert (judged[1].score, judged[1].score_error) == pytest.approx((4, 20 / np.sqrt(19)))


def test_a_scheme_whose_search_did_not_converge_is_not_rejected():
    stalled = Candidate("stalled", 3, np.ones(20), True, unfinished=True)
    judged = compare_schemes([stalled, Candidate("right", 6, np.zeros(20), False)])
    assert [v.verdict for v in judged] == ["undecided", "chosen"]
    assert np.isnan(judged[0].score)


def test_without_scores_a_scheme_that_fails_is_not_chosen():
    judged = compare_schemes([Candidate("misfit", 3, [], True), Candidate("right", 6, [], False)])
    assert [v.verdict for v in judged] == ["rejected", "chosen"]


def test_all_schemes_are_scored_by_the_weights_of_the_best():
    residuals = np.random.default_rng(0).normal(size=(30, 2))
    right = Candidate("right", 6, [], False, residuals, np.eye(2), distance=2.0)
    lenient = Candidate("lenient", 3, [], False, residuals + 1, 0.01 * np.eye(2), distance=9.0)
    judged = compare_schemes([right, lenient])
    assert [v.verdict for v in judged] == ["chosen", "rejected"]
    assert judged[1].score == pytest.approx(np.sum((residuals + 1) ** 2 - residuals**2))


@pytest.mark.parametrize("true", ["two_state", "paper"])
def test_the_true_scheme_is_chosen(true):
    two = myofit.Model(3.0, 20, {"k1": 8, "km1": 7}, TWO_STATE_SCHEME)
    records = records_of(WARM if true == "paper" else two, 300, records=12)
    result = myofit.fit_records(records, scheme=["paper", "two_state"], steps="ignore", **QUICK)
    table = result.schemes.set_index("scheme")
    assert table.verdict[true] == "chosen" and table.parameters.to_dict() == {
        "paper": 6,
        "two_state": 3,
    }
    assert (table.verdict["two_state"] == "rejected") == (true == "paper")
    assert set(result.steps.rate) == set(result.model.rates) == set(result.rates)
    assert result.estimates.estimate[0] == table.f0[true] == pytest.approx(3, rel=0.1)


def test_fixed_and_tied_rates():
    fitted = Fitted(
        simulated(records=12), fixed={"k1": 5}, tied={"km2": "0.667 * km1"}, method="histogram"
    )
    assert "k1" not in fitted.estimates
    assert fitted.estimates["km2"].estimate == pytest.approx(
        0.667 * fitted.estimates["km1"].estimate
    )


def test_twins_are_found_for_any_scheme():
    states = {"D": "detached", "A1": {"uniform": [-1, 1]}, "A2": {"uniform": [0.2, 1]}}
    schemes = {"mine": {"states": states, "rates": STEPS}}
    dataset, options = simulated([25], records=400), {"method": "histogram", "scheme": "mine"}
    resampled, fitted = (Fitted(dataset, bootstrap=n, schemes=schemes, **options) for n in (40, 0))
    assert not any(own.estimates[name].resolved for own in (resampled, fitted) for name in RATES)
    assert resampled.estimates["f0"].resolved
    # A1 has no mean force here either, so the paper's closed form gives the same twins.
    best = myofit.Model(3.0, 20, {name: fitted.fits[0].values[name] for name in RATES})
    k1, ends = fitted.estimates["k1"], twins_at(best, np.array([0, 1]))
    assert list(k1.equal_fits) == pytest.approx([end.rates["k1"] for end in ends], rel=0.02)


def test_two_states_have_no_twins_and_no_cycle():
    model = myofit.Model(3.0, 20, {"k1": 8, "km1": 7}, TWO_STATE_SCHEME)
    dataset = {25.0: myofit.simulate(model, 60, 3, 1000, 1, noise_sd_pn=0.3)}
    fitted = Fitted(dataset, bootstrap=40, method="histogram", scheme="two_state", q10=1)
    assert "cycle_rate" not in fitted.estimates and not fitted.warnings
    assert fitted.estimates["k1"].resolved
    fitted.assert_recovers(model.rates, widest=0.1)


@pytest.mark.parametrize(("t", "degrees"), [(4.0, 5), (-2.2, 11), (1.0, 1e6)])
def test_a_ratios_p_value_is_that_of_its_t_interval(t, degrees):
    ratio, reach = np.exp(0.1 * t), np.exp(0.1 * stats.t.ppf(0.975, degrees))
    quantity = Quantity("k3", 25, "drug", True)
    estimate = Estimate(quantity, ratio, ratio / reach, ratio * reach, True, degrees=degrees)
    p_value = ratio_tests(Assessment([estimate], [], None))[quantity].p_value
    assert p_value == pytest.approx(2 * stats.t.sf(abs(t), degrees))


def test_a_label_that_looks_like_a_temperature_is_not_blamed_on_a_q10(drugged):
    warm = {
        "stored at 4 °C": {25: drugged["control"][25]},
        "stored at 20 °C": {25: drugged["drug"][25]},
    }
    result = myofit.fit_records(warm, differ=["f0"], steps="ignore", **QUICK)
    [message] = result.warnings.message[result.warnings.code == "poor_fit"]
    assert "in stored at 20 °C" in message and "to 'differ'" in message
    assert "temperature" not in set(result.checks.check)


@pytest.mark.parametrize("method", ["likelihood", "histogram"])
def test_with_everything_fixed_the_given_values_are_scored(method):
    def fitted(f0):
        fixed = {"f0": f0, **RATES}
        return myofit.fit_records(records_of(WARM, 400, 12), method=method, fixed=fixed, **QUICK)

    right, wrong = fitted(3), fitted(3.6)
    assert right.model.rates == RATES and right.model.f0 == 3
    assert right.fits.loss[0] < wrong.fits.loss[0]
    assert "poor_fit" in set(wrong.warnings.code) - set(right.warnings.code)
