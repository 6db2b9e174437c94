"""The statistics against plain NumPy, and simulated ones against records from other routes."""

from dataclasses import replace

import numpy as np
import pytest

from fit.studies import searching, simulated
from myofit import InputError, Record, Records
from myofit.fit import workers
from myofit.fit.likelihood.replicates import Replicates, numbers_of
from myofit.model.rig import EFFECTS
from myofit.protocols.isometric import sums
from myofit.simulation.preparations import Preparation
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed
from reference import Q10, RATES, RIG, rig_records

TRUTH = {"f0": 3.0, "noise_sd": 0.3, **RATES}


def statistics_of(method):
    [block] = method.study.blocks
    return block.statistics


def changed(records, change):
    return {25.0: Records([replace(r, **change(i, r)) for i, r in enumerate(records)])}


def winsorised(changes):
    limit = np.nanquantile(np.abs(changes), 0.995)
    return changes.clip(-limit, limit)


def test_the_statistics_are_the_plain_means_that_they_are_said_to_be():
    [records] = simulated([25], records=4, duration_s=2).values()
    force = records.force_pn.copy()
    force[1, 1300:1310] = np.nan
    own = statistics_of(searching({25.0: Records.from_matrix(force, 1000)}))
    found = dict(zip((entry[1:] for entry in own.entries), own.observed.sum(axis=0), strict=True))

    start = own.rise_edges[-1] // 2
    plateau = force[:, start:] - np.nanmean(force[:, start:], axis=1, keepdims=True)
    sd = np.sqrt(np.nanmean(plateau**2))
    first, end = own.rise_edges[3:5]
    assert found["windows", 3, sums.TOTAL, ()] == pytest.approx(
        force[:, first:end].mean() / sd, 1e-4
    )
    assert found["spread", 0, sums.CUBE, ()] == pytest.approx(np.nanmean(plateau**3) / sd**3, 1e-3)

    after, steady = (sums.EARLY, sums.RISING, sums.PLATEAU, sums.LATE), (sums.PLATEAU, sums.LATE)
    changes = winsorised(np.diff(force))
    u = changes / np.sqrt(np.nanmean(changes**2))
    expected = {sums.BUMP + 1: 1 / (1 + u**2), sums.TILT + 2: u / (1 + 10 * u**2) ** 2}
    for moment, values in expected.items():
        assert found["differences", 0, moment, after] == pytest.approx(np.nanmean(values), 1e-3)
    square = np.nanmean(u[:, start - 1 :] ** 2)
    assert found["differences", 0, sums.SQUARE, steady] == pytest.approx(square, 1e-4)


@pytest.mark.parametrize("scale", [1, 3, 6])
def test_the_variance_at_a_scale_is_allans(scale):
    [records] = simulated([25], records=4, duration_s=2).values()
    own = statistics_of(searching({25.0: records}))
    length = 2**scale
    totals = np.pad(records.force_pn.cumsum(axis=1), ((0, 0), (1, 0)))
    changes = totals[:, 2 * length :] - 2 * totals[:, length:-length] + totals[:, : -2 * length]
    count, total = own.sums_pn.differences[scale, :, :2].sum(axis=0)
    # The limit is that of every second difference, whose windows do not overlap.
    limit = np.quantile(np.abs(changes[:, ::length]), 0.995)
    limited = changes[:, :: length // 2].clip(-limit, limit)
    assert total / count == pytest.approx(np.mean((limited / length) ** 2), 1e-4)


def test_a_few_wild_samples_move_no_statistic_far():
    """One record in five gets a sample that is 200 SDs of the plateau too high."""
    [records] = simulated([25], records=20, duration_s=4).values()
    wild = records.force_pn.copy()
    wild[::5, 3300] += 1000
    own = statistics_of(searching({25.0: Records.from_matrix(wild, 1000)}))
    [panel] = own.panels
    before, after = (
        own.contributions(panel.observed._replace(force_pn=force.astype(np.float32)), panel)
        for force in (records.force_pn, wild)
    )
    # The statistics are of order one. With no limits, the skewness would move by about 400.
    assert np.abs((after - before).sum(axis=0)).max() < 0.15


def test_the_statistics_do_not_depend_on_the_units_of_force_and_time():
    [records] = simulated([25], records=4, duration_s=2, baseline_s=0.2).values()

    def other_units(_, r):
        return {"force_pn": 7 * r.force_pn, "baseline_pn": 7 * r.baseline_pn, "sample_rate_hz": 125}

    usual, other = (searching(d).study for d in ({25.0: records}, changed(records, other_units)))
    kept = [entry.table != "mains" for entry in usual.blocks[0].statistics.entries] + [True] * 7
    assert other.observed.totals[0, kept] == pytest.approx(
        usual.observed.totals[0, kept], rel=1e-3, abs=1e-5
    )


def test_a_rest_from_elsewhere_gives_the_rigs_noise():
    [records] = simulated([25], records=4, duration_s=2, plateau=True).values()
    rests = np.random.default_rng(0).normal(0, 0.5, (4, 1000))
    own = statistics_of(searching(changed(records, lambda i, _: {"rest_pn": rests[i]})))
    count, total = own.sums_pn.differences[0, sums.REST, :2]
    assert total / count == pytest.approx(np.mean(winsorised(np.diff(rests)) ** 2), rel=1e-4)


def test_preparations_that_differ_show_in_the_scatter():
    def scatter(motors):
        each = [Preparation(str(i), count, 1.0) for i, count in enumerate(motors)]
        study = searching(simulated([25], 40, 3, preparations=each)).study
        return study.observed.totals[0, study.scatter_columns]

    assert scatter([15, 25, 15, 25])[0] == pytest.approx(0.25, abs=0.08)
    assert scatter([20] * 4)[0] < 0.08 and scatter([20])[0] == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_the_mains_frequency_is_taken_from_the_records(mains_hz):
    dataset = simulated([25], 10, 1, baseline_s=0.3, rig={"hum": 0.15, "hum_hz": mains_hz})
    assert searching(dataset, rig="auto").parameters.fixed["hum_hz"] == mains_hz


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda force: force[1000:], "no rise.*set onset_s to plateau"),
        (lambda force: -force, "no force of motors"),
        (lambda force: np.diff(force), "no force of motors"),
        (lambda force: 0 * force, "no force of motors"),
    ],
)
def test_records_with_no_rise_or_no_force_are_turned_away(change, said):
    [records] = simulated([25], records=6, duration_s=2).values()
    with pytest.raises(InputError, match=f"At 25 °C the records show {said}"):
        searching(changed(records, lambda _, r: {"force_pn": change(r.force_pn)}))


def sampled(method, truth, copies=4):
    nothing = {effect.size: effect.kinds[effect.size].absent for effect in EFFECTS}
    parameters, study = method.parameters, method.study
    values = parameters.values(
        parameters.point(dict.fromkeys(parameters.names, 1) | nothing | truth)
    )
    numbers = numbers_of(study, parameters, values)
    return Replicates.draw(study, numbers, copies, Seed(0).generator()).sample(numbers)


def worst_error(dataset, truth, **settings):
    """By how many standard errors a statistic differs at most from its simulated mean."""
    method = searching(dataset, **settings)
    [real], [shares] = method.study.observed.by_record, sampled(method, truth).by_record
    errors = np.sqrt(shares.var(axis=0, ddof=1).sum(axis=0) * (1 + 1 / len(shares))) + 1e-5
    return np.abs((real[0].sum(axis=0) - shares.mean(axis=0).sum(axis=0)) / errors).max()


@pytest.mark.slow
def test_simulated_statistics_match_an_independent_rigs_with_its_gaps_and_lengths():
    random, records = np.random.default_rng(0), []
    motors = random.integers(14, 27, 120)
    for number, row in enumerate(rig_records(RATES, motors, 2, random)):
        row[random.integers(500, 1200) + np.arange(40)] = np.nan
        late, end = 30 * (number % 2), random.integers(1300, 2500)
        force = row[500 + late : end]
        record = Record(str(number), force, 1000.0, late / 1000, baseline_pn=row[:500])
        records.append(replace(record, motors=motors[number]))
    dataset, options = {25.0: Records(records)}, {"rig": "auto", "analysis_rate_hz": 500}
    assert worst_error(dataset, TRUTH | RIG, **options) < 4
    assert worst_error(dataset, TRUTH | RIG | {"f0": 3.2}, **options) > 4


def test_simulated_records_get_the_peaks_that_the_baselines_show():
    random = np.random.default_rng(0)
    [records] = simulated([25], records=30, duration_s=1, baseline_s=0.5).values()

    def humming(_, record):
        turns = np.outer([110, 400], np.arange(1500) / 1000) + random.random((2, 1))
        hums = 0.5 * np.sin(2 * np.pi * turns).sum(axis=0)
        return {
            "baseline_pn": record.baseline_pn + hums[:500],
            "force_pn": record.force_pn + hums[500:],
        }

    method = searching(changed(records, humming), rig="auto")
    entries = statistics_of(method).entries
    at_rest = [i for i, entry in enumerate(entries) if entry.parts == (sums.REST,)][:3]
    simulated_pn2 = sampled(method, TRUTH | {"peak_sd": 0.5}).totals.mean(axis=0)[at_rest]
    assert simulated_pn2 == pytest.approx(method.study.observed.totals[0, at_rest], rel=0.15)


@pytest.mark.slow
def test_simulated_statistics_match_those_of_detected_onsets():
    truth = Truth(3.0, 20, RATES, Q10, 0.6, 25)
    design = Design(300, 1.5, 1000, {}, baseline_s=0.5, onsets="detected")
    records, values = simulate_design(truth, design, 25.0, Seed(0)), TRUTH | {"noise_sd": 0.6}
    as_if_given = changed(records, lambda *_: {"onset_detected": False})
    assert worst_error({25.0: records}, values) < 4 < worst_error(as_if_given, values)


def test_a_sample_is_the_same_on_any_number_of_cores():
    method = searching(simulated([25], records=30, duration_s=2))
    with workers.using_cores(2):
        shared = sampled(method, TRUTH, copies=12).totals
    assert np.array_equal(shared, sampled(method, TRUTH, copies=12).totals)
