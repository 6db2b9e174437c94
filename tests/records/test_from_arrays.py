"""Records from arrays, and how they show themselves."""

import numpy as np
import pytest

from myofit import InputError, Records, read_records, simulate
from myofit.records.records import Record, by_condition
from myofit.simulation.traces import simulate_trace
from reference import WARM

MADE = simulate(WARM, 3, 2, 1000, seed=1, noise_sd_pn=0.3, baseline_s=0.5)
RAW = np.array([np.append(r.baseline_pn, r.force_pn) for r in MADE]).round(3) + 4


@pytest.mark.parametrize("onset_s", [0.5, None])
def test_arrays_are_prepared_as_a_file_is(tmp_path, onset_s):
    raw = RAW.copy()
    raw[1, 1500:1503] += 15
    header = "time_s,force 1 (pN),force 2 (pN),force 3 (pN)"
    table = np.column_stack([np.arange(2500) / 1000, raw.T])
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header=header, comments="")
    (tmp_path / "s.csv").write_text(f"file,temperature_c,onset_s\na.csv,25,{onset_s or ''}\n")
    ours = Records.from_arrays(raw, 1000, onset_s=onset_s)
    for one, other in zip(ours, read_records(tmp_path / "s.csv")[25], strict=True):
        np.testing.assert_equal(vars(one) | {"name": ""}, vars(other) | {"name": ""})
    masked_s = ours[1].times_s[np.isnan(ours[1].force_pn)]
    assert 3 <= len(masked_s) < 10 and masked_s == pytest.approx(1, abs=0.1)
    assert not np.isnan(raw).any()


def test_each_record_may_have_its_own_values():
    records = Records.from_arrays(
        [RAW[0], RAW[1, ::2], list(RAW[2, 1200:])],
        sample_rate_hz=[1000, 500, 1000],
        onset_s=[0.5, 0.5, "plateau"],
        baseline_s=[(0.1, 0.5), None, "none"],
        exclude_s=[(1.0, 1.1)],
        preparation=np.array([1, 1, 2]),
        motors=[None, 16, np.nan],
        condition=["drug", "control", "drug"],
        conc_ATP_um=[50, 50, 2000],
        conc_pi_mm=0,
    )
    assert [r.condition for r in records] == ["drug", "control", "drug"]
    assert [len(r.baseline_pn) for r in records] == [400, 250, 0]
    assert [np.isnan(r.force_pn).sum() for r in records] == [100, 50, 100]
    np.testing.assert_equal([r.motors for r in records], [16, 16, np.nan])
    assert records[2].concentrations == (("conc_atp_um", 2000), ("conc_pi_mm", 0))
    assert len(by_condition({25: records})) == 3
    assert repr(records) == (
        "<Records: 3 records of 1.3–2 s at 500–1000 Hz; 2 preparations; 1 with no rise; "
        "conditions drug, control; conc_atp_um 50–2000; conc_pi_mm 0>"
    )
    assert repr(records[1]) == (
        "<Record '2': rise of 1.998 s at 500 Hz; preparation 1; condition control; "
        "conc_atp_um=50 conc_pi_mm=0; 50 missing samples>"
    )


@pytest.mark.parametrize(
    ("force", "arguments", "expected"),
    [
        (RAW.T, {}, r"2,500 rows of 3 values.*force_pn\.T"),
        (RAW[None], {}, r"shape \(1, 3, 2500\)"),
        ([], {}, "record 1 has the shape"),
        ("a.csv", {}, "not an array of real numbers"),
        ([RAW[0], [1, np.inf]], {}, r"record 2: force_pn\[1\] is infinite"),
        ([RAW[0], RAW[0]], {}, "record 2 is a copy of record 1"),
        (RAW, {"sample_rate_hz": 0}, "sample_rate_hz is 0"),
        (RAW, {"preparation": ["a", "b"]}, "preparation has 2 values for 3 records"),
        (RAW, {"onset_s": 500}, "onset_s is 500 s.*in seconds"),
        (RAW, {"onset_s": "start"}, "onset_s is 'start'"),
        (RAW, {"onset_s": 1, "end_s": 0.5}, "only 0 samples after the onset"),
        (RAW, {"baseline_s": 0.5}, r"Give \(from, to\)"),
        (RAW, {"exclude_s": (1, 2)}, r"exclude_s .*\(from, to\)"),
        (RAW, {"motors": 2.5}, "whole number"),
        (RAW, {"motors": [8, 9, 9], "preparation": "a"}, "both 9 and 8 motors"),
        (RAW, {"conc_atp_um": -1}, "0 or more"),
        (RAW, {"onset": 0.5}, "'onset' is unknown.*onset_s"),
        (RAW, {"rises": 3}, "'one' or 'all'"),
        (RAW, {"glitches": False}, "mask or keep"),
    ],
)
def test_mistakes_get_their_remedy(force, arguments, expected):
    with pytest.raises(InputError, match=expected):
        Records.from_arrays(force, **{"sample_rate_hz": 1000, **arguments})


def test_masked_samples_of_a_matrix_are_gaps():
    force = np.ma.masked_greater(MADE.force_pn, 20)
    expected = np.where(force.mask, np.nan, force.data)
    for given in force, list(force):
        np.testing.assert_array_equal(Records.from_matrix(given, 1000).force_pn, expected)
    np.testing.assert_array_equal(Record("a", force[0], 1000).force_pn, expected[0])


def test_a_matrix_that_is_infinite_or_transposed_is_refused_but_a_tall_one_is_not():
    with pytest.raises(InputError, match=r"force_pn\[0, 1\] is infinite.*NaN"):
        Records.from_matrix([[0, np.inf]], 1000)
    with pytest.raises(InputError, match=r"force_pn\.T"):
        Records.from_matrix(MADE.force_pn.T, 1000)
    with pytest.raises(InputError, match="one row"):
        Record("a", RAW, 1000)
    assert len(Records.from_matrix(simulate(WARM, 500, 0.02, 1000, seed=1).force_pn, 1000)) == 500


def marks(ax, marker):
    return next(line.get_xdata() for line in ax.lines if line.get_marker() == marker)


def test_the_plot_shows_each_whole_trace_and_where_it_was_cut():
    trace = simulate_trace(WARM, [3, 4, 3], 1000, seed=1, slack_s=0.2)
    trace.force_pn[2000:2003] += 30
    dead = np.random.default_rng(0).normal(0, 0.3, 2000)
    records = Records.from_arrays([trace.force_pn, dead], 1000, rises=["all", "one"])
    figure = records.plot()
    ax = figure.axes[0]
    assert ax.lines[0].get_ydata().max() == trace.force_pn.max()
    assert marks(ax, "^") == pytest.approx([row.onset_s for row in records.treatments if row.used])
    assert marks(ax, "|") == pytest.approx(trace.ends_s, abs=0.05)
    assert marks(ax, "v") == pytest.approx([2.0015])
    assert "Left out: no rise was found." in [text.get_text() for text in figure.texts]


def test_a_trace_with_many_rises_takes_several_rows_that_miss_none():
    trace = simulate_trace(WARM, [1] * 30, 1000, seed=2, slack_s=0.2)
    records = Records.from_arrays(trace.force_pn, 1000, rises="all")
    first, second = (marks(ax, "^") for ax in records.plot().axes)
    assert len({*first, *second}) == len(records) > 20


def test_records_without_a_trace_are_drawn_with_their_baselines():
    figure = MADE.plot(slice(1, None))
    assert [ax.lines[0].get_xdata()[0] for ax in figure.axes] == [-0.5, -0.5]
    with pytest.raises(InputError, match="slice of the 3"):
        MADE.plot(slice(5, 9))
