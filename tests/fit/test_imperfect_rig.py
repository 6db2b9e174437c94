"""Records from the calibration's own simulator, on a rig with flaws that the fit is not told of."""

import numpy as np
import pytest

from fit.studies import Fitted, quicker, searching, simulated
from myofit.config.loading import study_from_python
from myofit.model.octaves import OCTAVES_HZ
from myofit.model.rig import EFFECTS
from myofit.protocols.isometric import sums
from myofit.support.seeds import Seed
from myofit.validation.plain_simulator import plain_dataset
from reference import CLAMP, Q10, RATES

TRUTH = {"f0": 3.0, **RATES}
NO_RIG = {effect.size: "none" for effect in EFFECTS}
KNOWN_CLAMP = NO_RIG | CLAMP
OCTAVES = dict.fromkeys(OCTAVES_HZ, "auto")


def imperfect(preparations=6, **plain):
    simulation = {"f0": 3, "rates": RATES, "temperatures_c": [25, 15], "records": 24}
    simulation |= {"duration_s": 3, "baseline_s": 0.5, "onsets": "given", "noise_sd": 0.15}
    simulation |= {"preparations": preparations, "rig": CLAMP}
    study = {"name": "s", "simulation": simulation, "motors": 20, "q10": Q10}
    case, _ = study_from_python(study, "test", None)
    return plain_dataset(case.truth, case.design, plain, [15.0, 25.0], np.random.default_rng(0))


@pytest.mark.slow
def test_harmonics_of_the_mains_and_a_pink_noise_leave_the_motors_right():
    pink = {"sd": 0.3, "spectrum": [[0.2, 2500], [500, 1]]}
    dataset = imperfect(hums=[[150, 0.3], [250, 0.15]], coloured=[pink])
    fitted = Fitted(dataset, rig=KNOWN_CLAMP | OCTAVES | {"drift": "auto", "peak_sd": "auto"})
    assert not fitted.warnings
    fitted.assert_recovers(TRUTH, widest=0.15)
    noises = {"noise_sd": 0.15, "peak_sd": np.hypot(0.3, 0.15) / np.sqrt(2)}
    assert all(fitted.estimates[name].ci_high > size for name, size in noises.items())
    assert fitted.assessment.findings.values["peak_hz"] == pytest.approx(150, abs=2)


@pytest.mark.slow
def test_octaves_are_not_listed_and_widen_the_noises_that_they_could_stand_in_for():
    rig = {"bead_sd": 0.4, "bead_hz": 20, "noise_125hz": 0.5}
    dataset = simulated(records=12, duration_s=3, baseline_s=0.5, rig=rig)
    fitted = Fitted(dataset, rig=NO_RIG | OCTAVES | {"bead_sd": "fit", "bead_hz": 20})
    assert fitted.assessment.findings.values["noise_125hz"] == pytest.approx(0.5, rel=0.2)
    assert not fitted.found and "noise_125hz" not in fitted.estimates
    for name in ("noise_sd", "bead_sd"):
        assert fitted.estimates[name].ci_high > np.hypot(fitted.estimates[name].estimate, 0.4)


@pytest.mark.slow
def test_without_baselines_a_peak_is_fitted_at_a_stated_frequency():
    dataset = simulated(records=12, duration_s=3, rig={"peak_sd": 0.5, "peak_hz": 170})
    fitted = Fitted(dataset, rig=NO_RIG | {"peak_sd": "fit", "peak_hz": 170})
    assert not fitted.warnings
    fitted.assert_recovers(TRUTH | {"peak_sd": 0.5}, widest=0.15)


@pytest.mark.slow
def test_a_blur_is_found_behind_a_clamp_and_leaves_the_motors_right():
    fitted = Fitted(imperfect(blur=0.08), rig=KNOWN_CLAMP | {"blur": "auto"})
    assert fitted.found == {"blur"} and not fitted.warnings
    fitted.assert_recovers(TRUTH | {"blur": 0.08}, widest=0.15)


@pytest.mark.slow
def test_a_noise_that_differs_between_days_is_found_and_leaves_the_motors_right():
    dataset = imperfect(preparations=12, noise_spread=0.5)
    fitted = Fitted(dataset, rig=KNOWN_CLAMP | {"noise_spread": "auto"})
    assert fitted.found == {"noise_spread"} and not fitted.warnings
    fitted.assert_recovers(TRUTH, widest=0.12)
    fitted.assert_recovers({"noise_spread": 0.5}, widest=0.5)


@pytest.mark.slow
def test_the_weights_know_that_a_days_noise_is_the_same_at_both_temperatures():
    method = searching(imperfect(noise_spread=0.5), rig=KNOWN_CLAMP | {"noise_spread": 0.5})
    with quicker():
        covariance = method.matched([], Seed(0))[0].match.weights.covariance
    at_rest = []
    for block, columns in zip(method.study.blocks, method.study.block_columns, strict=True):
        parts = [entry.parts for entry in block.statistics.entries]
        at_rest.append(columns.start + parts.index((sums.REST,)))
    cold, warm = at_rest
    assert covariance[cold, warm] > 0.4 * np.sqrt(covariance[cold, cold] * covariance[warm, warm])


def free_noises(baseline_s, rate_hz=1000, **rig):
    dataset = simulated([25], records=3, duration_s=1, baseline_s=baseline_s, rate_hz=rate_hz)
    parameters = searching(dataset, rig=rig or "auto").parameters
    return [name for name in parameters.names if name in (*OCTAVES_HZ, "bead2_sd")]


def test_the_octaves_that_the_baselines_show_replace_the_second_coloured_noise():
    assert free_noises(baseline_s=0) == ["bead2_sd"]
    assert free_noises(baseline_s=0.5) == list(OCTAVES_HZ)[:8]  # From 4 to 500 Hz.
    assert free_noises(baseline_s=0.02, rate_hz=500) == ["noise_125hz", "noise_250hz"]


def test_a_noise_that_the_config_asks_for_is_fitted_with_any_baselines():
    assert free_noises(baseline_s=0, noise_125hz="fit") == ["bead2_sd", "noise_125hz"]
    assert "bead2_sd" in free_noises(baseline_s=0.5, bead2_sd="fit")


@pytest.mark.slow
def test_the_octaves_cannot_stand_in_for_the_white_noise():
    dataset = simulated(records=12, duration_s=2, baseline_s=0.3)
    white = Fitted(dataset, rig=NO_RIG | OCTAVES).estimates["noise_sd"]
    assert white.ci_low > 0.25 and white.ci_high > 0.3
