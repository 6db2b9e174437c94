import numpy as np
import pytest
from scipy.stats import multivariate_normal

from fit.studies import searching, simulated
from myofit.model.rig import EFFECTS
from myofit.records.records import Record, Records
from reference import RATES, WARM, covariance

VALUES = {"f0": 3.0, "noise_sd": 0.4, **RATES}


def dense_loss(record, block=1):
    """Minus the log-density of one multivariate normal over all of a record's samples."""
    times = record.times_s[: len(record.force_pn) // block * block]
    means = np.kron(np.eye(len(times) // block), np.full(block, 1 / block))
    missing = np.isnan(record.force_pn[: len(times)])
    means = means[means @ missing == 0]
    normal = multivariate_normal(
        means @ WARM.mean_force(times),
        means @ (covariance(WARM, times) + 0.4**2 * np.eye(len(times))) @ means.T,
    )
    return -normal.logpdf(means @ np.nan_to_num(record.force_pn[: len(times)]))


def kalman_loss(records, rate_hz=1000, rig=None):
    given = {effect.size: "none" for effect in EFFECTS} | (rig or {})
    likelihood = searching({25.0: Records(records)}, analysis_rate_hz=rate_hz, rig=given).likelihood
    return likelihood(likelihood.parameters.point(VALUES))


@pytest.fixture(scope="module")
def forces():
    return simulated([25], records=4, duration_s=0.12)[25].force_pn


def test_equal_records(forces):
    records = [Record("", force, 1000.0) for force in forces]
    assert kalman_loss(records) == pytest.approx(sum(map(dense_loss, records)), rel=1e-9)


def test_unequal_lengths_rates_onsets_and_gaps(forces):
    holed = forces[1].copy()
    holed[[0, 17, 18, 19, 60, -1]] = np.nan
    records = [
        Record("short", forces[0][:70], 1000.0),
        Record("whole", forces[0], 1000.0),
        Record("gaps", holed, 1000.0),
        Record("slow", forces[2][::2], 500.0),
        Record("late", forces[3][5:], 1000.0, first_time_s=0.00525),
    ]
    assert kalman_loss(records) == pytest.approx(sum(map(dense_loss, records)), rel=1e-9)


def test_blocks_of_samples(forces):
    holed = forces[1][:118].copy()
    holed[33] = np.nan
    records = [Record("whole", forces[0], 1000.0), Record("gap", holed, 1000.0)]
    expected = sum(dense_loss(record, block=5) for record in records)
    assert kalman_loss(records, rate_hz=200) == pytest.approx(expected, rel=1e-9)


def test_gains_that_have_settled_start_afresh_after_a_gap():
    [force] = simulated([25], records=1, duration_s=8, rate_hz=50)[25].force_pn
    force[300:304] = np.nan
    record = Record("", force, 50.0)
    assert kalman_loss([record]) == pytest.approx(dense_loss(record), rel=1e-9)


def test_scores_are_the_gradient():
    likelihood = searching(simulated(records=5, duration_s=1)).likelihood
    point = likelihood.parameters.point(VALUES)
    steps = 1e-4 * np.eye(len(point))
    central = [(likelihood(point + step) - likelihood(point - step)) / 2e-4 for step in steps]
    assert likelihood.derivatives(point).scores.sum(axis=0) == pytest.approx(central, rel=1e-3)


def rig_covariance(times_s, rig):
    """Of the noises, after a baseline whose zero is unknown to 10 pN."""
    lags = np.abs(np.subtract.outer(times_s, times_s))
    bead = rig["bead_sd"] ** 2 * np.exp(-2 * np.pi * rig["bead_hz"] * lags)
    hum = rig["hum"] ** 2 / 2 * np.cos(2 * np.pi * rig["hum_hz"] * lags) * np.exp(-lags / 20)
    walk = rig["drift"] ** 2 * (np.minimum.outer(times_s, times_s) - times_s[0])
    return bead + hum + walk + 10**2 + 0.4**2 * np.eye(len(times_s))


def test_noises_a_baseline_and_a_preparation_of_two_records(forces):
    rig = {"bead_sd": 0.5, "bead_hz": 100, "hum": 0.3, "hum_hz": 60, "drift": 2}
    rig |= {"motors_sd": 3, "calibration_sd": 0.1}
    times, baseline = np.arange(-20, 120) / 1000, np.random.default_rng(0).normal(0, 0.6, 20)
    records = [Record("", f, 1000.0, baseline_pn=baseline, preparation="a") for f in forces[:2]]
    within = np.pad(covariance(WARM, times[20:]), (20, 0)) + rig_covariance(times, rig)
    mean = np.tile(WARM.mean_force(times), 2)
    # The calibration g scales everything, and the number of motors N scales the mean.
    scale, between = 1 + 0.1**2, (1 + 0.1**2) * (1 + (3 / 20) ** 2) - 1
    normal = multivariate_normal(
        mean, scale * np.kron(np.eye(2), within) + between * np.outer(mean, mean)
    )
    expected = -normal.logpdf(np.concatenate([baseline, forces[0], baseline, forces[1]]))
    assert kalman_loss(records, rig=rig) == pytest.approx(expected, rel=1e-8)


def test_two_lags(forces):
    """The motors' mean and covariance, convolved with the response on a fine grid."""
    fine, times = (np.arange(600) + 0.5) / 20_000, np.arange(30) / 1000
    ages, (a, b) = np.subtract.outer(times, fine).clip(min=0), 2 * np.pi * np.array([80, 200])
    response = a * b / (b - a) * (np.exp(-a * ages) - np.exp(-b * ages)) / 20_000
    spread = response @ covariance(WARM, fine) @ response.T + 0.4**2 * np.eye(30)
    expected = -multivariate_normal(response @ WARM.mean_force(fine), spread).logpdf(forces[0][:30])
    found = kalman_loss([Record("", forces[0][:30], 1000.0)], rig={"lag_hz": 80, "lag2_hz": 200})
    assert found == pytest.approx(expected, rel=2e-4)


def test_a_record_with_no_rise_has_the_plateaus_covariance(forces):
    record = Record("", forces[0] + 10, 1000.0, plateau=True)
    lags = np.subtract.outer(record.times_s, record.times_s)
    spread = WARM.force_autocovariance(lags) + 0.4**2 * np.eye(len(lags))
    normal = multivariate_normal(np.full(len(lags), WARM.plateau_force), spread)
    assert kalman_loss([record]) == pytest.approx(-normal.logpdf(record.force_pn), rel=1e-9)


def test_a_zero_from_an_earlier_rest_has_drifted_since(forces):
    record = Record("", forces[0], 1000.0, zero_age_s=16.0)
    times = record.times_s
    walk = 0.5**2 * (16 + np.minimum.outer(times, times))
    spread = covariance(WARM, times) + walk + 0.4**2 * np.eye(len(times))
    expected = -multivariate_normal(WARM.mean_force(times), spread).logpdf(record.force_pn)
    assert kalman_loss([record], rig={"drift": 0.5}) == pytest.approx(expected, rel=1e-9)


def test_a_force_that_fades_scales_the_mean_and_the_covariance(forces):
    record = Record("", forces[0], 1000.0)
    times, fade = record.times_s, np.exp(-2.0 * record.times_s)
    spread = covariance(WARM, times) * np.outer(fade, fade) + 0.4**2 * np.eye(len(times))
    expected = -multivariate_normal(WARM.mean_force(times) * fade, spread).logpdf(record.force_pn)
    found = kalman_loss([record], rig={"run_down": 2.0, "stopping": 0})
    assert found == pytest.approx(expected, rel=1e-9)


def test_stiffening_scales_the_noise_by_the_mean_force(forces):
    record = Record("", forces[0], 1000.0)
    times, mean = record.times_s, WARM.mean_force(record.times_s)
    quiet = (1 + 2 * mean / WARM.plateau_force) ** -0.5
    noise = 0.5**2 * np.exp(-2 * np.pi * 100 * np.abs(np.subtract.outer(times, times)))
    noise = (noise + 0.4**2 * np.eye(len(times))) * np.outer(quiet, quiet)
    expected = -multivariate_normal(mean, covariance(WARM, times) + noise).logpdf(record.force_pn)
    found = kalman_loss([record], rig={"stiffening": 2, "bead_sd": 0.5, "bead_hz": 100})
    assert found == pytest.approx(expected, rel=2e-3)


def test_rounding_does_not_blur_the_gradient_of_long_records():
    likelihood = searching(simulated([25], records=8, duration_s=200)).likelihood
    point = likelihood.parameters.point(VALUES | {"noise_sd": 0.3})
    gradients = [likelihood.derivatives(point + i * 1e-12).gradient for i in range(4)]
    assert np.ptp(gradients, axis=0).max() < 0.3


def test_an_attachment_that_was_missed_before_a_detected_onset_is_not_taken_for_noise():
    force = simulated([25], records=1, duration_s=2)[25].force_pn[0]
    rest = np.random.default_rng(0).normal(0, 0.4, 500)

    def loss(detected, attached=slice(0)):
        baseline = rest.copy()
        baseline[attached] += 2
        record = Record("", force, 1000.0, onset_detected=detected, baseline_pn=baseline)
        return kalman_loss([record], rig={"drift": 0.01})

    just_before, long_before = slice(-30, -20), slice(100, 110)
    assert loss(True, just_before) == pytest.approx(loss(True), abs=3)
    assert loss(True, long_before) > loss(True) + 50
    assert loss(False, just_before) > loss(False) + 50
