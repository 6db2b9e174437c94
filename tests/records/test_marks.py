"""A day's trace under each protocol is cut rightly, or is asked about."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myofit import InputError, Model, read_records
from myofit.readers.options import parse_options
from myofit.records.cutting.all_traces import cut_traces
from myofit.records.from_traces import dataset_from_cuts
from myofit.records.measures.screening import record_concerns
from myofit.records.measures.summary import summarise
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed
from records.days import PROTOCOLS, RATES, draw_day, entry_of, verdict
from reference import Q10, WARM

# Of 30 traces, the fewest that must be right with no question or warning.
FEWEST_RIGHT = {"stimulus_train": 30, "starts_on_plateau": 10, "missing_pulse": 12}


def warm_day(protocol, seed=0):
    return draw_day(protocol, seed, WARM, rate_hz=1000, lag_hz=0)


def cut(day, meaning=None, **sheet):
    dataset, done = dataset_from_cuts(cut_traces([entry_of(day, meaning, **sheet)], "mask"))
    return dataset[25], done


def with_pulses(day, first_s, last_s):
    """With a logic signal that is high between two times after each onset."""
    since_s = np.arange(len(day.force))[:, None] / day.rate_hz - day.onsets_s
    return replace(day, trigger=5.0 * ((since_s >= first_s) & (since_s < last_s)).any(axis=1))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_no_trace_is_wrong_in_silence(protocol):
    verdicts = Counter(verdict(draw_day(protocol, seed)) for seed in range(30))
    assert set(verdicts) <= {"right", "asked", "warned"}
    assert verdicts["right"] >= FEWEST_RIGHT.get(protocol, 24)


@pytest.mark.parametrize("protocol", ["relaxations", "stimulus_train", "partial_releases"])
def test_the_smooth_force_of_many_motors_is_cut_too(protocol):
    assert verdict(draw_day(protocol, 0, Model(0.3, 1000, RATES), rate_hz=1000)) == "right"


def test_a_long_pulse_is_asked_about_and_the_sheet_answers(tmp_path):
    day = with_pulses(warm_day("steps"), -0.004, 1.2)
    table = np.column_stack([np.arange(len(day.force)) / 1000, day.force, day.trigger])
    np.savetxt(tmp_path / "a.csv", table, "%.3f", ",", header="time_s,force_pn,ttl", comments="")

    def read(meaning):
        text = f"file,temperature_c,trigger_column,trigger\na.csv,25,ttl,{meaning}\n"
        (tmp_path / "sheet.csv").write_text(text)
        return [record.duration_s for record in read_records(tmp_path / "sheet.csv")[25]]

    with pytest.raises(
        InputError, match=r"line 2: .*falling edges.*trigger.* rising .*or to steps"
    ):
        read("")
    assert read("Rising") == pytest.approx(day.ends_s - day.onsets_s, abs=0.015)
    assert read("steps") == pytest.approx([1.2] * 4, abs=0.015)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_sheet_says_which_edges_count_and_a_restretch_still_ends_a_record(sign):
    for protocol in "ttl_pulse", "restretch":
        day = warm_day(protocol)
        day.trigger *= sign
        rises_first = entry_of(day).trigger.edges[0].rising
        assert verdict(day, "rising" if rises_first else "falling") == "right"


def test_a_pulse_may_end_in_the_release():
    day = warm_day("steps")
    ramp_s = day.onsets_s[1] - day.ends_s[0]
    assert verdict(with_pulses(day, -0.1, -ramp_s)) == "right"


def test_a_pulse_that_holds_the_motors_slack_gives_the_onset_by_its_end():
    day = warm_day("steps")
    for end_s, onset_s in zip(day.ends_s[:-1], day.onsets_s[1:], strict=True):
        slack = slice(round(1000 * end_s) - 50, round(1000 * onset_s))
        day.force[slack] = np.random.default_rng(0).normal(day.zero_pn, 0.2, len(day.force[slack]))
    done = cut(with_pulses(day, day.ends_s[0] - day.onsets_s[1] - 0.05, 0))[1]
    assert [row.onset_s for row in done if row.used] == pytest.approx(day.onsets_s, abs=0.0015)


def test_a_step_long_before_the_rise_does_not_time_it():
    day = warm_day("relaxations")
    day.trigger = np.searchsorted(day.onsets_s - 0.29, np.arange(len(day.force)) / 1000) * 1.0
    records, _ = cut(day)
    assert verdict(day) == "right" and all(record.onset_detected for record in records)


def test_a_relaxation_that_no_trigger_marks_ends_its_record():
    day = warm_day("relaxations")
    assert verdict(with_pulses(day, -0.002, 0)) == "right"
    with pytest.raises(InputError, match="holds several rises"):
        cut(day, rises=None)
    day.force = day.force[: round(1000 * day.onsets_s[1])]
    _, [done] = cut(day, rises=None, onset_s=day.onsets_s[0])
    assert 0 < day.ends_s[0] - done.end_s < 0.3 and "relaxes" in done.note


def test_a_partial_release_gives_its_plateau_and_says_so():
    records, done = cut(warm_day("partial_releases"))
    assert [record.plateau for record in records] == [False, True, True, True]
    assert all("partial release" in row.note for row in done[1:])


def test_a_release_that_the_trigger_misses_starts_a_record_or_is_shown():
    day = warm_day("steps")
    lost = slice(round(1000 * day.ends_s[1]) - 5, round(1000 * day.onsets_s[2]) + 5)
    day.trigger[lost.start :] = np.append(
        np.full(lost.stop - lost.start, day.trigger[lost.start]),
        day.trigger[lost.stop :] - day.trigger[lost.stop] + day.trigger[lost.start],
    )
    _, done = cut(day)
    assert [row.onset_from for row in done] == ["trigger", "trigger", "release", "trigger"]
    assert [row.onset_s for row in done] == pytest.approx(day.onsets_s, abs=0.0015)

    day.force[lost.start : lost.start + 8] = day.force[lost.start]  # Now chance could do it.
    records, done = cut(day)
    assert [record.may_hold_releases for record in records] == [False, True, False]
    shown = next(line for line in records.plot().axes[0].lines if line.get_marker() == "d")
    assert np.abs(shown.get_xdata() - day.onsets_s[2]).min() < 0.02
    assert "a row for each rise" in done[1].note


@pytest.mark.parametrize("sheet", ["trigger", "onset_s"])
@pytest.mark.parametrize("plateau_s", [0.03, 0.12, 0.5])
def test_a_plateau_at_the_start_is_never_the_zero(sheet, plateau_s):
    day = warm_day("steps")
    kept = slice(round(1000 * (day.ends_s[0] - plateau_s)), round(1000 * day.ends_s[1]))
    day = replace(day, force=day.force[kept] - day.zero_pn, trigger=day.trigger[kept])
    columns = {}
    if sheet == "onset_s":
        day.trigger, columns = None, {"rises": None, "onset_s": day.onsets_s[1] - kept.start / 1000}
    done = cut(day, **columns)[1][-1]
    assert (done.zero_pn, done.baseline_from) == (0, "none") and "give baseline_s" in done.note
    day.force += 6
    with pytest.raises(InputError, match=r"never seen at rest.*baseline_s"):
        cut(day, **columns)
    assert cut(day, baseline_s=(), **columns)[1][-1].used


def test_rises_whose_zero_nothing_checks_get_a_warning():
    day = draw_day("starts_on_plateau", 0, WARM, rate_hz=1000, lag_hz=40)
    day.force -= day.zero_pn
    records, _ = cut(day, baseline_s=())
    assert "no_baseline" in {c.code for c in record_concerns(records, summarise(records, 25))}


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ({"trigger": "train"}, "Name that channel in trigger_column"),
        ({"trigger": "length"}, "'steps', 'rising'.*goes under trigger_column"),
    ],
)
def test_mistakes_in_the_trigger_column_name_the_remedy(texts, expected):
    with pytest.raises(InputError, match=expected):
        parse_options(texts, "line 2")


def test_a_reading_that_the_trigger_does_not_allow_is_refused():
    day = warm_day("steps")
    wrong = "falling" if entry_of(day).trigger.edges[0].rising else "rising"
    with pytest.raises(InputError, match=r"no such edge\. Correct trigger"):
        cut(day, wrong)


DAYS = {protocol: warm_day(protocol) for protocol in PROTOCOLS}


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(
    day=st.sampled_from(list(DAYS.values())),
    piece=st.tuples(st.integers(0, 7000), st.sampled_from([3, 40, 900, 9000])),
    stride=st.sampled_from([1, 30]),
    gain=st.sampled_from([1, -1, 0]),
    meaning=st.sampled_from([None, "steps", "rising", "train"]),
    onset_s=st.sampled_from([None, "plateau", 0.001]),
)
def test_any_piece_of_a_trace_is_cut_or_refused(day, piece, stride, gain, meaning, onset_s):
    kept = slice(piece[0], piece[0] + stride * piece[1], stride)
    trigger = None if day.trigger is None else day.trigger[kept]
    day = replace(day, force=gain * day.force[kept], trigger=trigger, rate_hz=1000 / stride)
    with suppress(InputError):
        records, _ = cut(day, meaning, onset_s=onset_s)
        assert 0 < sum(len(record.force_pn) for record in records) <= len(day.force)


@pytest.mark.parametrize("seed", range(8))
def test_one_rise_after_a_low_stretch_of_plateau_is_not_zeroed_on_it(seed):
    random = np.random.default_rng(seed)
    rise = warm_day("steps", seed)
    force = rise.force[round(1000 * rise.onsets_s[1]) : round(1000 * rise.ends_s[1])] - rise.zero_pn
    day = replace(rise, force=np.append(random.normal(10, 0.3, 80), force), trigger=None)
    try:
        records, (treatment,) = cut(day, rises=None)
    except InputError as refusal:
        assert "does not start at rest" in str(refusal)
    else:
        codes = {concern.code for concern in record_concerns(records, summarise(records, 25))}
        assert treatment.zero_pn == 0 and codes & {"offset", "no_rise"}


def test_after_a_relaxation_that_stops_short_only_the_plateau_is_used():
    day = warm_day("relaxations")
    pause = slice(round(1000 * day.ends_s[0]), round(1000 * day.onsets_s[1]) + 200)
    floor = np.random.default_rng(0).normal(day.zero_pn + 8, 0.3, len(day.force[pause]))
    day.force[pause] = np.where(day.force[pause] > floor + 1, day.force[pause], floor)
    assert [record.plateau for record in cut(day)[0]] == [False, True, False, False]


@pytest.mark.parametrize("changes", [{"onsets": "cut"}, {"onsets": "given", "glitches": 2}])
def test_a_simulated_study_can_pass_through_the_cutting(changes):
    truth = Truth(3.0, 20, RATES, Q10, 0.3, 25.0)
    protocol = Design(6, 2, 1000, {}, baseline_s=0.5, preparations=2, **changes)
    records = simulate_design(truth, protocol, 25.0, Seed(1))
    assert sorted(record.preparation for record in records) == ["1"] * 3 + ["2"] * 3
    assert [record.duration_s for record in records] == pytest.approx([2] * 6, abs=0.03)
    assert np.mean([np.nanmean(record.force_pn[:10]) for record in records]) < 2
    masked = sum(np.isnan(record.force_pn).any() for record in records)
    assert masked >= 4 if "glitches" in changes else masked <= 1
