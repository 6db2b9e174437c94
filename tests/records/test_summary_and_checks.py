from dataclasses import replace

import numpy as np
import pytest

from myofit import InputError, Records, simulate
from myofit.records.measures.screening import record_concerns
from myofit.records.measures.summary import summarise
from myofit.records.records import Record
from reference import WARM, z_scores

RECORDS = simulate(WARM, 100, 4, 1000, seed=1, noise_sd_pn=0.3)
FORCE, TIMES = RECORDS.force_pn, RECORDS.times_s


def test_burn_in_from_the_data_reaches_the_plateau():
    summary = summarise(RECORDS, 25)
    assert WARM.mean_force(summary.burn_in_s) > 0.99 * WARM.plateau_force
    assert summary.burn_in_s < 1.5


def test_given_burn_in_and_bins():
    summary = summarise(RECORDS, 25, burn_in_s=1.0, bins=30)
    plateau = FORCE[:, 1000:]
    expected = np.histogram(plateau, summary.bin_edges_pn)[0] / plateau.size
    assert summary.probabilities == pytest.approx(expected)
    assert len(expected) == 30
    assert summary.rise_pn == pytest.approx(FORCE[:, :1000:2].mean(axis=0), abs=1e-5)


def test_mixed_sample_rates_count_by_time():
    mixed = [
        Record("", row[:: 1 + i % 2 * 3], 1000 / (1 + i % 2 * 3)) for i, row in enumerate(FORCE)
    ]
    summary = summarise(Records(mixed), 25, burn_in_s=1.0)
    assert summary.plateau_seconds == pytest.approx([3.0] * 100)
    expected = WARM.mean_force(summary.rise_times_s)
    assert np.abs(z_scores(summary.rises_pn, expected)[10::40]).max() < 4


def test_a_burn_in_past_the_end_is_refused():
    with pytest.raises(InputError, match="Lower burn_in_s"):
        summarise(RECORDS, 25, burn_in_s=5)


def plateaus(first=1500):
    return [Record("p", row[first:], 1000, baseline_sd_pn=0.3, plateau=True) for row in FORCE]


def test_plateau_records_count_whole_and_stay_out_of_the_mean_rise():
    alone, both = summarise(RECORDS, 25), Records([*RECORDS, *plateaus()])
    summary = summarise(both, 25)
    assert (summary.rise_time_s, summary.burn_in_s) == (alone.rise_time_s, alone.burn_in_s)
    assert summary.rise_pn == pytest.approx(alone.rise_pn)
    assert summary.plateau_seconds[100:] == pytest.approx([2.5] * 100)
    assert record_concerns(both, summary) == []


def test_plateau_records_alone_take_their_time_scale_from_the_autocorrelation():
    records = Records(plateaus()[:20])  # So few that all of them are used.
    summary = summarise(records, 25)
    centred = FORCE[:20, 1500:] - FORCE[:20, 1500:].mean(axis=1, keepdims=True)
    first, there = (
        np.sum(centred[:, lag:] * centred[:, :-lag])
        for lag in (1, round(1000 * summary.rise_time_s))
    )
    assert there / first == pytest.approx(1 / np.e, abs=0.02)
    assert summary.burn_in_s == 0 and np.isnan(summary.rise_pn).all()
    assert record_concerns(records, summary) == []


@pytest.mark.parametrize(
    ("records", "code"),
    [
        (plateaus(first=0), "no_plateau"),
        ([replace(record, baseline_sd_pn=np.nan) for record in plateaus()], "no_baseline"),
    ],
)
def test_doubtful_plateau_records_get_their_warning(records, code):
    records = Records(records)
    assert code in [c.code for c in record_concerns(records, summarise(records, 25))]


def test_the_error_of_a_shared_zero_counts_once():
    errors = np.repeat([1.5, -0.5, 2.0, 0.5], 25)
    apart = [Record("", row + e, 1000, preparation=str(e)) for row, e in zip(FORCE, errors)]  # noqa: B905
    shared = [replace(record, zero_age_s=5.0) for record in apart]
    for records, codes in ((Records(apart), ["offset"]), (Records(shared), [])):
        assert [c.code for c in record_concerns(records, summarise(records, 25))] == codes


def ruptured():
    force = FORCE.copy()
    force[7, 2500:] = 0
    return force


@pytest.mark.parametrize(
    ("force", "code", "fatal"),
    [
        (FORCE[:, 1500:], "no_rise", True),
        (-FORCE, "negative_force", True),
        (FORCE[:, :250], "no_plateau", True),
        (FORCE * np.exp(-TIMES), "no_plateau", True),
        (FORCE + 2 * TIMES, "drift", False),
        (FORCE + 2, "offset", False),
        (FORCE[:5], "few_records", False),
        (ruptured(), "rupture", False),
    ],
)
def test_faults_get_their_warning(force, code, fatal):
    records = Records.from_matrix(force, 1000)
    concerns = {c.code: c for c in record_concerns(records, summarise(records, 25))}
    assert concerns[code].fatal == fatal
    assert concerns[code].message.startswith("At 25 °C")


def test_good_records_get_no_warning():
    assert record_concerns(RECORDS, summarise(RECORDS, 25)) == []
