"""Each preparation's plateau force and k_tr, and naming one that disagrees."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import curve_fit

from myofit import Record, Records, simulate
from myofit.records.measures.outliers import _PRIOR_DEGREES, _deleted_t_tests
from myofit.records.measures.preparations import preparation_names
from myofit.records.measures.rise_rate import rise_rates
from myofit.records.records import by_condition
from myofit.results.building.preparations import preparations_table
from myofit.simulation.preparations import Preparation
from reference import WARM

MOTORS = (20, 14, 23, 18, 26, 21, 17, 22, 19, 24, 16, 20)


def study(seed=1, motors=MOTORS, counted=False, **faults):
    """Preparations p1, p2 and so on, on a rig with a coupling. `faults` are fields of theirs."""
    pool = [Preparation(f"p{n}", own, 1.0) for n, own in enumerate(motors, start=1)]
    pool = [replace(own, **faults.get(own.label, {})) for own in pool]
    rig = {"noise_sd_pn": 0.3, "baseline_s": 0.5, "rig": {"coupling": 0.05}}
    records = simulate(WARM, 3 * len(pool), 5, 1000, seed, preparations=pool, **rig)
    counts = {own.label: own.motors if counted else np.nan for own in pool}
    return {25.0: Records([replace(r, motors=counts[r.preparation]) for r in records])}


def named(dataset):
    table = preparations_table(dataset)
    return table.preparation[table.outlier].tolist()


def test_k_tr_is_that_of_a_plain_exponential_fit_whatever_the_gaps_and_rates():
    first, second = (simulate(WARM, 1, s, hz, hz)[0] for s, hz in ((3, 1000), (2, 400)))
    first.force_pn[100:300] = np.nan
    records = [first, replace(second, first_time_s=0.01)]
    times, forces = (
        np.concatenate([getattr(r, n) for r in records]) for n in ("times_s", "force_pn")
    )
    (_, rate), _ = curve_fit(
        lambda t, a, k: a * (1 - np.exp(-k * t)), times, forces, (15, 5), nan_policy="omit"
    )
    steady = replace(first, plateau=True)
    flat = Record("flat", np.ones(500), 1000)
    found = rise_rates([[*records, steady], [steady], [flat]])
    assert found[0] == pytest.approx(rate, rel=0.005) and np.isnan(found[1:]).all()


def test_the_table_has_what_each_preparation_shows():
    dataset = study()
    table = preparations_table(dataset, burn_in_s=1.0).set_index("preparation")
    own = [record for record in dataset[25] if record.preparation == "p2"]
    assert table.plateau_force["p2"] == pytest.approx(np.mean([r.force_pn[1000:] for r in own]))
    assert table.noise_sd.tolist() == pytest.approx([0.3] * 12, rel=0.1)
    assert set(table.records) == {3} and not table.outlier.any()


@pytest.mark.parametrize("fault", [{"gain": 1.7}, {"gain": 0.6}, {"rate_factors": (1 / 3,) * 5}])
def test_a_miscalibrated_or_slow_preparation_is_named(fault):
    assert named(study(p4=fault)) == ["p4"]


def test_two_bad_preparations_do_not_hide_each_other():
    assert named(study(p4={"gain": 1.7}, p9={"gain": 1.7})) == ["p4", "p9"]


def test_many_motors_are_no_fault_if_they_were_counted():
    motors = (*MOTORS[:-1], 70)
    assert named(study(motors=motors)) == ["p12"]
    assert named(study(motors=motors, counted=True)) == []


def test_a_preparation_is_compared_only_within_its_condition():
    records = study(**{f"p{n}": {"gain": 1.7} for n in (1, 2, 3, 4)})[25]
    labels = {"p1": "strong", "p2": "strong", "p3": "strong", "p4": "alone"}
    records = Records([replace(r, condition=labels.get(r.preparation, "usual")) for r in records])
    table = preparations_table({25.0: records}, ["usual", "strong", "alone"])
    assert not table.outlier.any() and table.preparation[table.p_value.isna()].tolist() == ["p4"]
    assert table.condition.unique().tolist() == ["usual", "strong", "alone"]


def test_sound_preparations_are_seldom_named():
    """At 2 % for each study, more than 2 of 15 have a chance of 0.003."""
    assert sum(bool(named(study(seed))) for seed in range(100, 115)) <= 2


def test_a_deleted_t_test_is_that_of_a_regression_without_that_point():
    x, size = np.random.default_rng(0).normal(size=(2, 9))
    design, typical_sd = np.column_stack([np.ones(9), size]), 0.5
    coefficients, [squares], *_ = np.linalg.lstsq(design[1:], x[1:])
    degrees = 6 + _PRIOR_DEGREES
    variance = (squares + _PRIOR_DEGREES * typical_sd**2) / degrees
    variance *= 1 + design[0] @ np.linalg.inv(design[1:].T @ design[1:]) @ design[0]
    expected = 2 * stats.t.sf(abs(x[0] - design[0] @ coefficients) / np.sqrt(variance), degrees)
    for kept in (np.arange(9) >= 0, np.arange(9) > 0):
        assert _deleted_t_tests(x, design, np.zeros(2), kept, typical_sd)[0] == pytest.approx(
            expected
        )


def test_records_with_no_label_get_names_of_their_own():
    a, b = (Record(name, np.ones(9), 100) for name in "ab")
    groups = by_condition({15: Records([a]), 25: Records([a, b, b])})
    assert [*preparation_names(groups).values()] == [["a at 15 °C"], ["a at 25 °C", "b", "b (2)"]]
