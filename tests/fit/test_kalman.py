import numpy as np
import pytest
from scipy.stats import multivariate_normal

from fit.studies import searching, settings, simulated
from myofit.fit.likelihood.objective import Likelihood
from myofit.records.records import Record, Records
from myofit.records.summary import summarise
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


def kalman_loss(records, rate_hz=None):
    records, parameters = Records(records), settings().parameters
    summaries = [summarise(records, 25.0)]
    likelihood = Likelihood({25.0: records}, summaries, parameters, analysis_rate_hz=rate_hz)
    return likelihood(parameters.point(VALUES))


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
    likelihood = searching(simulated(records=5, duration_s=1)).loss
    point = likelihood.parameters.point(VALUES)
    steps = 1e-4 * np.eye(len(point))
    central = [(likelihood(point + step) - likelihood(point - step)) / 2e-4 for step in steps]
    assert likelihood.derivatives(point).scores.sum(axis=0) == pytest.approx(central, rel=1e-3)
