from dataclasses import replace

import numpy as np
import pytest

from fit.studies import Fitted, searching, simulated
from myofit import simulate
from myofit.fit.assessment import assess
from myofit.fit.problem import Effort
from myofit.fit.starts import run_start
from myofit.records.measures.summary import summarise_dataset
from myofit.support.seeds import Seed
from reference import COLD, Q10, RATES, WARM

pytestmark = pytest.mark.slow

TRUTH = {"f0": 3.0, **RATES}


@pytest.fixture(scope="module")
def dataset():
    return simulated()


def exact_summaries(dataset):
    """As from infinitely many records."""
    return [
        replace(
            summary,
            rise_pn=model.mean_force(summary.rise_times_s),
            bin_seconds=model.force_probabilities(summary.bin_edges_pn)[None],
            plateau_seconds=np.ones(1),
            noise_sd_pn=0.0,
        )
        for summary, model in zip(summarise_dataset(dataset), (COLD, WARM), strict=True)
    ]


@pytest.mark.parametrize("density", ["exact", "mixture", "van_kampen"])
def test_loss_is_the_papers(dataset, density):
    weights = {"rise": 2.0, "histogram": 0.5}
    search, expected = searching(dataset, method="histogram", density=density, weights=weights), 0
    for summary, model in zip(search.loss.summaries, (COLD, WARM), strict=True):
        rise = model.mean_force(summary.rise_times_s)
        bins = model.force_probabilities(summary.bin_edges_pn, density, summary.noise_sd_pn)
        for gamma, data, fitted in ((2, summary.rise_pn, rise), (0.5, summary.probabilities, bins)):
            expected += gamma * ((data - fitted) ** 2).sum() / (data**2).sum()
    assert search.loss(search.loss.parameters.point(TRUTH)) == pytest.approx(expected, rel=1e-6)


def test_exact_data_at_two_temperatures_give_the_truth(dataset):
    search = searching(dataset, exact_summaries(dataset), method="histogram")
    best = min((run_start(search, start, Seed(0)) for start in range(3)), key=lambda f: f.loss)
    assert {name: best.values[name] for name in TRUTH} == pytest.approx(TRUTH, rel=1e-4)


def test_exact_data_at_one_temperature_give_twins(dataset):
    search = searching(dataset, exact_summaries(dataset)[1:], method="histogram")
    fits = [run_start(search, start, Seed(0)) for start in range(6)]
    assert [fit.values["f0"] for fit in fits] == pytest.approx([3.0] * 6, rel=1e-4)
    # Along the curve of twins, k1·k2 is constant.
    assert [f.values["k1"] * f.values["k2"] for f in fits] == pytest.approx([750] * 6, rel=1e-3)
    assert np.ptp([fit.values["k1"] for fit in fits]) > 2


def test_one_temperature_resolves_no_rate(dataset):
    fitted = Fitted({25.0: dataset[25]}, 2, bootstrap=40, method="histogram")
    assert "one_temperature" in fitted.warnings
    assert not any(fitted.estimates[name].resolved for name in (*RATES, "cycle_rate"))
    assert fitted.estimates["f0"].resolved
    assert max(fitted.errors(TRUTH).values()) < 3.5


def test_bootstrap_intervals_are_as_wide_as_the_scatter_of_data_sets(dataset):
    names = ["f0", "k3", "plateau_force"]
    fits = [Fitted(simulated(seed=seed), 1, method="histogram") for seed in range(2, 42)]
    scatter = np.std([list(fit.values(names).values()) for fit in fits], axis=0, ddof=1)
    estimates = Fitted(dataset, 2, bootstrap=100, method="histogram").estimates
    errors = [(estimates[name].ci_high - estimates[name].ci_low) / 3.92 for name in names]
    assert np.abs(np.log(errors / scatter)).max() < np.log(1.7)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"q10": Q10 | {"k2": "fit"}}, "free_q10"),
        ({"density": "van_kampen"}, "approximate_density"),
        ({"instrument": {"filter": "average"}}, "filter_ignored"),
    ],
)
def test_where_intervals_may_not_hold_there_is_a_warning(dataset, changes, code):
    assert code in Fitted(dataset, starts=1, method="histogram", **changes).warnings


def test_van_kampens_own_error_is_not_blamed_on_the_records():
    few = replace(WARM, motors=6)
    dataset = {25.0: simulate(few, 400, 5, 200, seed=1)}
    search = searching(dataset, method="histogram", density="van_kampen", motors=6)
    checks, _ = search._checks_and_curves(search.parameters.point(TRUTH), [])
    assert min(check.p_value for check in checks if check.name == "histogram") > 0.001


def test_a_detected_onsets_shift_cannot_stand_in_for_the_lag(dataset):
    """Slow rates, shifted by over a rise time, would start far above zero and mimic the data."""
    summaries = [replace(s, onset_detected=True) for s in summarise_dataset(dataset)]
    loss = searching(dataset, summaries, method="histogram").loss
    slow = {"f0": 2.4, "k1": 5, "km1": 1, "k2": 2, "km2": 0.3, "k3": 0.8}
    slope_pn_s = slow["k2"] * 0.55 * slow["f0"]  # Of one motor that has just attached.
    start_pn = loss.prediction(loss.parameters.point(slow), 1).rise_pn[0]
    assert start_pn == pytest.approx(slope_pn_s * summaries[1].rise_time_s / 4, rel=1e-4)


def test_a_failed_start_is_kept_and_stops_nothing(dataset, monkeypatch):
    search = searching(dataset, method="histogram")
    working = search.start
    monkeypatch.setattr(search, "start", lambda n, random: working(n, random) if n else 1 / 0)
    fits = [run_start(search, start, Seed(0)) for start in range(2)]
    assert [fit.status for fit in fits] == ["failed", "converged"]
    assert "ZeroDivisionError" in fits[0].message
    assert assess(search, fits, Seed(0), Effort(0, full=False)).findings.values == fits[1].values


def test_an_estimate_at_a_bound_is_not_resolved(dataset):
    bounds = {"f0": [0.1, 2.0]}
    fitted = Fitted(dataset, 2, bootstrap=40, method="histogram", bounds=bounds)
    assert {"at_bound", "poor_fit"} <= set(fitted.warnings)
    assert not any(estimate.resolved for estimate in fitted.estimates.values())
