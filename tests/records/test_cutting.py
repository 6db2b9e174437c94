"""From raw traces and their sheet to records."""

import numpy as np
import pytest

from myofit import InputError, Model
from myofit.readers.sheet import read_sheet
from myofit.readers.trace import Trace
from myofit.records.cutting.all_traces import cut_traces
from myofit.records.cutting.entry import Entry
from myofit.records.from_sheet import read_study
from myofit.records.from_traces import dataset_from_cuts
from myofit.records.measures.screening import record_concerns
from myofit.records.measures.summary import summarise
from myofit.simulation.traces import simulate_trace
from reference import WARM

ZERO_PN = 7.0
TRACE = simulate_trace(WARM, [3, 4, 3], 1000, seed=1, rest_s=0.6)
PLATEAUS_PN = [rise[1000:2900].mean() for rise in TRACE.motors_pn]
ROWS = [f"{onset},{end}" for onset, end in zip(TRACE.onsets_s, TRACE.ends_s, strict=True)]
SPARSE = Model(3.0, 20, {"k1": 3, "km1": 40, "k2": 100, "km2": 10, "k3": 10})


@pytest.fixture
def read(tmp_path):
    """The records and treatments of a trace, given the sheet's further columns and its rows."""

    def read(columns, *rows, trace=TRACE, force=None, first=0, glitches="mask"):
        force = trace.force_pn if force is None else force
        table = np.column_stack([np.arange(len(force)) / 1000, force + ZERO_PN, trace.length_nm])
        header = "time_s,force_pn,length_nm"
        np.savetxt(tmp_path / "a.csv", table[first:], "%.4f", ",", header=header, comments="")
        lines = [f"file,temperature_c,{columns}", *(f"a.csv,25,{row}" for row in rows)]
        (tmp_path / "sheet.csv").write_text("\n".join(lines))
        dataset, done, _ = read_study(read_sheet(tmp_path / "sheet.csv"), glitches=glitches)
        return dataset[25], done

    return read


def plateaus(records):
    return [np.nanmean(r.force_pn[(r.times_s >= 1) & (r.times_s < 2.9)]) for r in records]


def codes(records):
    return {concern.code for concern in record_concerns(records, summarise(records, 25))}


@pytest.mark.parametrize(
    ("columns", "rows"),
    [("onset_s,end_s", ROWS), ("trigger_column", ["length"]), ("rises", ["all"])],
)
def test_the_rises_of_a_trace_share_its_zero_and_its_preparation(read, columns, rows):
    records, done = read(columns, *rows)
    late = np.round(1000 * ([row.onset_s for row in done] - TRACE.onsets_s)).astype(int)
    true_pn = [
        rise[1000 + n : 2900 + n].mean() for rise, n in zip(TRACE.motors_pn, late, strict=True)
    ]
    assert plateaus(records) == pytest.approx(true_pn, abs=0.15)
    assert [row.zero_pn for row in done] == pytest.approx([ZERO_PN] * 3, abs=0.05)
    assert [row.baseline_from for row in done] == ["before", "shared", "shared"]
    assert [len(record.baseline_pn) > 0 for record in records] == [True, False, False]
    assert {record.preparation for record in records} == {"a.csv: force"}
    assert len({record.name for record in records}) == 3
    # The first rest's middle is nearest to the second onset, and the last rest's to the third.
    assert [r.zero_age_s for r in records] == pytest.approx(
        [np.nan, 3.26, 3.32], abs=0.06, nan_ok=True
    )
    early_s = TRACE.ends_s - [row.end_s for row in done]
    assert ((early_s > -1e-9) & (early_s < 0.04)).all()


def test_a_motor_that_pushes_is_not_taken_for_what_is_left_of_a_release(read):
    force = TRACE.force_pn.copy()
    for onset in np.rint(1000 * TRACE.onsets_s).astype(int):
        force[onset + 5 : onset + 10] = -2.7
    records, _ = read("trigger_column", "length", force=force, glitches="keep")
    assert [record.first_time_s for record in records] == [0, 0, 0]


def test_a_trigger_gives_the_very_samples_of_each_rise(read):
    records, done = read("trigger_column", "length")
    assert [row.onset_s for row in done] == pytest.approx(TRACE.onsets_s)
    for record, rise in zip(records, TRACE.motors_pn, strict=True):
        assert not record.onset_detected and record.first_time_s == 0
        assert np.nanstd(record.force_pn - rise[: len(record.force_pn)]) < 0.32


def test_the_force_that_a_lag_carries_over_a_release_is_left_out(read):
    trace = simulate_trace(WARM, [2] * 9, 1000, seed=2, release_s=0.002, rig={"lag_hz": 80})
    records, _ = read("trigger_column", "length", trace=trace)
    assert records[0].first_time_s == 0
    for record, rise in list(zip(records, trace.motors_pn, strict=True))[1:]:
        assert 0.005 <= record.first_time_s <= 0.015
        assert abs(record.force_pn[0] - rise[round(1000 * record.first_time_s)]) < 1.2


def test_a_rest_after_each_release_is_that_records_own_baseline(read):
    trace = simulate_trace(WARM, [3, 3, 3], 1000, seed=3, slack_s=0.3)
    records, done = read("rises", "all", trace=trace)
    assert [row.baseline_from for row in done] == ["before"] * 3
    assert max(np.nanmax(np.abs(record.baseline_pn)) for record in records) < 1.5
    assert [row.onset_s for row in done] == pytest.approx(trace.onsets_s + 0.02, abs=0.025)


def test_the_start_of_a_rise_is_never_taken_for_a_rest():
    rig = {"lag_hz": 80, "bead_sd": 0.5, "bead_hz": 100}
    trace = simulate_trace(WARM, [5] * 40, 5000, seed=1, rig=rig)
    entry = Entry("a", Trace("force", trace.force_pn, 5000, 0), 25, rises="all")
    done = dataset_from_cuts(cut_traces([entry], "mask"))[1]
    assert max(abs(row.zero_pn) for row in done) < 0.6
    late_s = np.array([np.abs(row.onset_s - trace.onsets_s).min() for row in done])
    assert np.quantile(late_s, 0.9) < 0.127  # The rise time, for which the fit allows.


def test_a_trace_that_starts_on_a_plateau_takes_its_zero_from_after_the_rupture(read):
    for columns, rows in ("trigger_column", ["length"]), ("onset_s,end_s", ROWS[1:]):
        records, done = read(columns, *rows, first=2000)
        assert plateaus(records) == pytest.approx(PLATEAUS_PN[1:], abs=0.15)
        assert not any(len(record.baseline_pn) for record in records)
    _, done = read("rises", "all", first=2000)
    assert [row.used for row in done] == [False, True, True]
    assert "does not start at rest" in done[0].note


def test_one_row_for_a_later_rise_does_not_take_a_plateau_for_its_baseline(read):
    records, _ = read("onset_s,end_s", ROWS[1])
    assert plateaus(records) == pytest.approx(PLATEAUS_PN[1:2], abs=0.15)


def test_baseline_s_overrules(read):
    records, done = read("trigger_column,baseline_s", "length,0.1..0.3")
    assert [row.zero_pn for row in done] == pytest.approx(
        [TRACE.force_pn[100:300].mean() + 7] * 3, abs=1e-4
    )
    assert [r.zero_age_s for r in records] == pytest.approx(TRACE.onsets_s - 0.2)
    records, _ = read("trigger_column,baseline_s", "length,0..0.5")
    assert [len(record.baseline_pn) for record in records] == [500, 0, 0]
    assert not any(len(record.rest_pn) for record in records)  # That rest counts once.
    _, done = read("trigger_column,baseline_s", "length,none")
    assert {(row.zero_pn, row.baseline_from) for row in done} == {(0, "none")}


def test_a_plateau_ends_at_its_rupture_and_takes_its_zero_from_after_it(read):
    [record], [done] = read("onset_s", "plateau", first=8500)
    assert record.plateau and not len(record.baseline_pn)
    assert record.rest_pn.std() == pytest.approx(0.3, rel=0.2) and abs(record.rest_pn.mean()) < 1e-6
    assert (done.onset_s, done.onset_from) == (8.5, "plateau")
    assert done.zero_pn == pytest.approx(ZERO_PN, abs=0.05)
    assert 0 <= TRACE.ends_s[-1] - done.end_s < 0.04


def test_steps_after_a_rupture_give_no_records(read):
    force = TRACE.force_pn.copy()
    force[6000:] = np.random.default_rng(0).normal(0, 0.3, len(force) - 6000)
    _, done = read("trigger_column", "length", force=force)
    assert [row.used for row in done] == [True, True, False]
    assert 5.96 < done[1].end_s <= 6 and "no rise" in done[2].note


def test_several_rises_where_one_is_asked_for(read):
    with pytest.raises(InputError, match=r"line 2: .*several rises.* 3\.5\d* s.*rises to all"):
        read("onset_s", "0.5")
    records, [done] = read("rises", "one")
    assert "rises again" in done.note and "releases" in codes(records)


def test_chance_visits_to_zero_are_no_releases_and_the_doubt_is_told(read):
    trace = simulate_trace(SPARSE, [30], 1000, seed=4)
    assert (trace.motors_pn[0][1000:] == 0).mean() > 0.01
    records, [done] = read("rises", "all", trace=trace)
    assert done.end_s == pytest.approx(30.5)
    assert "give trigger_column" in done.note and "releases" in codes(records)
    assert "releases" not in codes(read("onset_s", "0.5", trace=trace)[0])


def test_gaps_are_counted_by_their_kind(read):
    force = TRACE.force_pn.copy()
    force[2000:2003] += 14
    force[5000:5002] -= 14
    force[8200:8230] = 60
    records, done = read("trigger_column,exclude_s", "length,9..9.1 9.5..9.6", force=force)
    counts = [(row.glitches, row.saturated_samples, row.excluded_samples) for row in done]
    assert counts == [(1, 0, 0), (1, 0, 0), (0, 30, 200)]
    assert np.isnan(records[0].force_pn[1500:1503]).all() and done[0].missing_samples == 5
    _, done = read("trigger_column,exclude_s", "length,9..9.1", force=force, glitches="keep")
    assert [row.missing_samples for row in done] == [0, 0, 100]


def test_a_clipped_plateau_leaves_nothing_resolved(read):
    records, _ = read("trigger_column", "length", force=TRACE.force_pn.clip(max=22))
    concerns = {c.code: c for c in record_concerns(records, summarise(records, 25))}
    assert concerns["saturated"].fatal


@pytest.mark.parametrize(
    ("columns", "rows", "expected"),
    [
        ("rises,baseline_s", ["all,20..21"], "line 2: baseline_s is 20..21 s.*runs from 0 to 11"),
        ("rises,exclude_s", ["all,1..2 -3..-2"], "line 2: exclude_s is -3..-2 s.*time axis"),
        ("rises,baseline_s", ["all,1..2"], "line 2: baseline_s is 1..2 s.*a stretch at rest"),
        ("rises,baseline_s", ["all,0..0.005"], "line 2: .*under 10 samples"),
        ("onset_s,end_s", ["0.5,3.6", "3.505,7"], "line 3: .*line 2.*count twice"),
        ("onset_s,end_s,force_column", ["0.5,3.6,2", "3.5,7,force"], "line 3: .*line 2.*twice"),
        ("trigger_column", ["absent"], "line 2: .*'absent' is not there"),
    ],
)
def test_mistakes_name_the_row_and_the_remedy(read, columns, rows, expected):
    with pytest.raises(InputError, match=expected):
        read(columns, *rows)


def test_a_trigger_with_no_step(read):
    trace = simulate_trace(WARM, [3], 1000, seed=1)
    with pytest.raises(InputError, match=r"line 2: trigger_column 'length' .*no step.*rises"):
        read("trigger_column", "length", trace=trace, first=1000)
