"""Records from the tests' own simulator of a rig, of which the fit is told nothing."""

from dataclasses import replace

import numpy as np
import pytest

from fit.studies import Fitted, simulated
from myofit import Records
from myofit.model.rig import EFFECTS
from myofit.records.records import Record
from myofit.simulation.preparations import Preparation
from reference import Q10, RATES, RIG, rig_records

pytestmark = pytest.mark.slow

TRUTH = {"f0": 3.0, **RATES}
NO_RIG = {effect.size: "none" for effect in EFFECTS}
UNCOUPLED = {"coupling": "none"}
MOTORS = [16, 23, 20, 18, 25, 18]


@pytest.fixture(scope="module")
def dataset():
    """Six preparations, with two records each at each temperature."""
    random, found = np.random.default_rng(0), {}
    for temperature_c in (15.0, 25.0):
        rates = {n: rate * Q10[n] ** ((temperature_c - 25) / 10) for n, rate in RATES.items()}
        rows = enumerate(rig_records(rates, MOTORS * 2, 3, random))
        found[temperature_c] = Records(
            [
                Record(str(i), row[500:], 1000.0, 0.0, 0.6, False, row[:500], str(i % 6))
                for i, row in rows
            ]
        )
    return found


def changed(dataset, change):
    return {t: Records([replace(r, **change(r)) for r in own]) for t, own in dataset.items()}


@pytest.fixture(scope="module")
def fitted(dataset):
    return Fitted(dataset, rig=UNCOUPLED)


def test_the_rig_is_found_and_the_rates_are_right(fitted):
    assert {"lag_hz", "bead_sd", "hum"} <= fitted.found <= set(RIG)
    sizes = {name: RIG[name] for name in fitted.found - {"motors_sd"}}
    fitted.assert_recovers(TRUTH, widest=0.3)
    fitted.assert_recovers(sizes, widest=0.6)
    assert fitted.assessment.findings.values["motors_sd"] == pytest.approx(3.4, rel=0.6)
    assert not fitted.warnings and fitted.estimates["k2"].resolved


def test_taken_as_ideal_it_is_a_poor_fit_that_names_the_rig(dataset):
    assert "Write rig: auto" in Fitted(dataset, steps="ignore").warnings["poor_fit"]


def test_records_of_one_preparation_are_not_independent():
    """The mean number of motors is known from four preparations, and not from 80 records."""
    four = [Preparation(str(motors), motors, 1.0) for motors in (16, 19, 21, 24)]
    shared = simulated(records=40, duration_s=3, preparations=four)
    apart = changed(shared, lambda r: {"preparation": ""})
    fits = [Fitted(d, rig=NO_RIG | {"motors_sd": "fit"}, steps="ignore") for d in (shared, apart)]
    assert fits[0].width("plateau_force") > 2 * fits[1].width("plateau_force")
    assert not fits[0].warnings


def test_counted_motors_are_used(dataset, fitted):
    counts = changed(dataset, lambda r: {"motors": MOTORS[int(r.preparation)]})
    counted = Fitted(counts, rig=UNCOUPLED)
    assert "motors_sd" not in counted.found
    counted.assert_recovers(TRUTH, widest=0.2)
    assert counted.width("plateau_force") < 0.7 * fitted.width("plateau_force")


def test_the_histogram_method_warns_of_varying_motors():
    fitted = Fitted(simulated(records=30, rig={"motors_sd": 3}), method="histogram", bootstrap=40)
    assert "varying_motors" in fitted.warnings
    assert not fitted.estimates["f0"].resolved


def test_the_bootstrap_draws_whole_preparations():
    once = simulated(records=8, duration_s=3)
    thrice = {
        t: Records([replace(r, preparation=f"{t} {r.name}") for r in own for _ in range(3)])
        for t, own in once.items()
    }
    widths = [
        Fitted(d, method="histogram", bootstrap=40).width("plateau_force") for d in (once, thrice)
    ]
    assert widths[1] == pytest.approx(widths[0], rel=0.2)


def test_effects_that_are_not_there_are_not_listed_but_widen_the_intervals():
    dataset = simulated(records=10, duration_s=3)
    ideal, auto = (Fitted(dataset, rig=rig, steps="ignore") for rig in ("ideal", UNCOUPLED))
    assert not auto.found and "lag_hz" not in auto.estimates
    assert auto.width("noise_sd") > 1.4 * ideal.width("noise_sd")
    auto.assert_recovers(TRUTH, widest=0.2)


@pytest.mark.parametrize(
    ("effect", "cause"),
    [({"run_down": 0.1}, "run down"), ({"stiffening": 3}, "noise that changes")],
)
def test_an_effect_that_the_model_lacks_is_named(effect, cause):
    dataset = simulated(records=30, baseline_s=0.5, **effect)
    assert cause in Fitted(dataset, rig=NO_RIG | {"drift": "fit"}).warnings["poor_fit"]


def test_records_that_start_late_do_not_have_their_force_taken_for_noise():
    late = changed(simulated(), lambda r: {"force_pn": r.force_pn[30:], "first_time_s": 0.03})
    fitted = Fitted(late, method="histogram", bootstrap=40)
    assert fitted.search.loss.summaries[1].noise_sd_pn == pytest.approx(0.3, rel=0.15)
    fitted.assert_recovers({"f0": 3.0}, widest=0.05)


def test_much_noise_without_a_baseline_is_measured_from_all_samples():
    summaries = Fitted(
        simulated(records=20, noise_sd_pn=3), method="histogram"
    ).search.loss.summaries
    assert [s.noise_sd_pn for s in summaries] == pytest.approx([3, 3], rel=0.02)
    assert summaries[0].of_records(np.arange(5)).noise_sd_pn != summaries[0].noise_sd_pn


def test_one_record_that_starts_two_samples_late_stops_nothing():
    def late(record):
        return (
            {"force_pn": record.force_pn[2:], "first_time_s": 0.002} if record.name == "3" else {}
        )

    fitted = Fitted(changed(simulated(records=8, duration_s=3), late), full=True, steps="ignore")
    fitted.assert_recovers(TRUTH, widest=0.25)


def test_a_hum_is_found_at_its_frequency():
    dataset = simulated([25], 10, 1, baseline_s=0.3, rig={"hum": 0.2, "hum_hz": 60})
    fitted = Fitted(dataset, rig=NO_RIG | {"hum": "auto"}, steps="ignore")
    assert fitted.found == {"hum"} and fitted.assessment.findings.values["hum_hz"] == 60
    assert fitted.estimates["hum"].estimate == pytest.approx(0.2, rel=0.3)
