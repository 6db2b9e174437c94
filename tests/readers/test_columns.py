"""Which columns become records, in what unit, and what is asked when that is unclear."""

import pytest


def table(header):
    """Three rows, in which the first column is 0, 1, 2 and column n starts with n."""
    others = range(2, header.count(",") + 2)
    rows = [[time, *(n + step for n in others)] for time, step in enumerate((0, 0.5, -0.25))]
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("t (s),Force (pN),Position (nm),Stimulus", ["force"]),
        ("t (s),soleus (pN),psoas (pN),mean (pN),SD (pN)", ["soleus", "psoas"]),
        ("t (s),Force 1 (pN),Force 2 (pN),Force command (pN)", ["Force 1", "Force 2"]),
        ("t (s),trace1,trace2,position,Temperature", ["trace1", "trace2"]),
        ("t (s),1,2,3", ["1", "2", "3"]),
        ("t (s),Force (V),Force (pN)", ["force"]),
        ("t (s),Force (pN),Force (pN)", ["force #1", "force #2"]),
        ("t (s),signal,length", ["signal"]),
        ("t (s),trace", ["trace"]),
        ("t (s),Force (pN),\n,a,b", ["Force a", "Force b"]),
    ],
)
def test_only_force_becomes_a_record(forces, header, names):
    top, _, last = header.rpartition("\n")
    assert list(forces(f"{top}\n{table(last)}", force_unit="pN")) == names


@pytest.mark.parametrize(
    "header",
    [
        "t (s),Force X (pN),Force Y (pN)",
        "t (s),Fx (pN),Fy (pN)",
        "t (s),force_raw,force_filtered",
        "t (s),Force (pN),Force zeroed (pN)",
        "t (s),Force (pN),Force (nN)",
        "t (s),ch1,ch2",
        "t (s),rec1 (pN),rec2",
        "t (s),Position (nm)",
        "t (s),Stimulus (pN)",
    ],
)
def test_a_doubtful_column_is_asked_about(refusal, header):
    assert "force_column (--force-column)" in refusal(table(header), force_scale=1)


@pytest.mark.parametrize(
    ("wanted", "starts"),
    [
        ("B", [3]),
        ("b (pN)", [3]),
        ("2", [2]),
        ("2-3", [2, 3]),
        ("a, 4", [2, 4]),
        ("[ac]", [2, 4]),
        ("*", [2, 3, 4]),
        ("position", [5]),
    ],
)
def test_force_column(forces, wanted, starts):
    found = forces(table("time_s,a,b (pN),c,position"), force_column=wanted, force_scale=1)
    assert [values[0] for values in found.values()] == starts


def test_a_wrong_force_column_lists_the_choices(refusal):
    assert "2 'a', 3 'b'" in refusal(table("time_s,a,b"), force_column="z")
    assert "name of one column and the number" in refusal(table("t_s,1,2"), force_column="2")


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("force_pn", 1),
        ("F [fN]", 1e-3),
        ("Force/nN", 1e3),
        ("Force (µN)", 1e6),
        ("Force (μN)", 1e6),
        ("force_uN", 1e6),
        ("Force (mN)", 1e9),
        ("force_N", 1e12),
        ("Force (piconewtons)", 1),
        ("forcePN", 1),
        ("Force P N", 1),
        ("force_nN_1", 1e3),
    ],
)
def test_units_of_force(read, title, factor):
    assert read(table(f"t (s),{title}")).traces[0].force_pn[0] == 2 * factor


@pytest.mark.parametrize(
    "title", ["Force (MN)", "Force (V)", "Force", "Force (10 pN)", "force_x10_pN", "cell N"]
)
def test_an_unclear_unit_is_asked_for(refusal, title):
    assert "force_scale" in refusal(table(f"t (s),{title}"))


def test_options_settle_units_but_do_not_silently_contradict_the_file(forces, refusal):
    assert forces(table("t (s),F (MN)"), force_unit="mN")["F"][0] == 2e9
    assert forces(table("t (s),F (V)"), force_scale=-3)["F"][0] == -6
    assert "force_scale" in refusal(table("t (s),F (V)"), force_unit="pN")
    assert "force_unit" in refusal(table("t (s),F (nN)"), force_unit="pN")
    assert "time_unit" in refusal(table("t (s),F (nN)"), time_unit="ms")
    assert "sampled at 1 Hz" in refusal(table("t (s),F (nN)"), sample_rate_hz=1000)


def test_all_that_is_missing_is_asked_at_once(refusal):
    message = refusal("2.9\t0\n3.1\t0\n2.8\t0\n")
    assert all(option in message for option in ("force_column", "force_unit", "sample_rate_hz"))


@pytest.mark.parametrize("header", ["time,force\n", ""])
def test_time_without_a_unit(read, refusal, header):
    text = header + "10,1.5\n12,2.5\n14,2\n"
    assert "time_unit" in refusal(text, force_unit="pN")
    for option in ({"time_unit": "ms"}, {"sample_rate_hz": 500}):
        (trace,) = read(text, force_unit="pN", **option).traces
        assert (trace.force_pn[0], trace.sample_rate_hz, trace.start_s) == (1.5, 500, 0.01)


def test_gaps_stay_and_padding_goes(forces):
    text = "t_s,a_pN,b_pN\n0,,1\n1,2,NaN\n2,3,3\n4,5,\n5,6\n"
    assert forces(text) == {"a": [None, 2, 3, None, 5, 6], "b": [1, None, 3]}


def test_gaps_without_times(forces):
    assert forces('F_pN\n""\n1\nNaN\n\n2\n', sample_rate_hz=5) == {"F": [None, 1, None, 2]}
    assert forces("sample,F_pN\n0,1\n1,2\n2,1\n4,3\n", sample_rate_hz=5) == {
        "F": [1, 2, 1, None, 3]
    }


def test_each_force_may_have_its_own_time(read):
    text = "t (s),F (pN),t (ms),F (pN)\n0,1,5,4\n1,2,7,5\n2,3,,\n"
    found = [(t.force_pn.tolist(), t.sample_rate_hz, t.start_s) for t in read(text).traces]
    assert found == [([1, 2, 3], 1, 0), ([4, 5], 500, 0.005)]


def test_two_times_are_asked_about(refusal):
    assert "time_column" in refusal("t (s),clock (s),F (pN)\n0,5,1\n1,7,2\n")


@pytest.mark.parametrize("labels", ["a a b b", "#1 #1 #2 #2", "01 01 1 1", "NA NA mean mean"])
def test_the_long_form(forces, labels):
    labels = labels.split()
    rows = "".join(f"{label},{n % 2},{n}\n" for n, label in enumerate(labels))
    assert forces("record,time_s,force_pn\n" + rows) == {labels[0]: [0, 1], labels[2]: [2, 3]}


def test_the_long_form_interleaved_merged_or_otherwise_named(forces, refusal):
    expected = {"a": [1, 2], "b": [3, 4]}
    assert forces("trial,t_s,F_pN\na,0,1\nb,0,3\na,1,2\nb,1,4\n") == expected
    assert forces("trial,t_s,F_pN\na,0,1\n,1,2\nb,0,3\n,1,4\n") == expected
    text = "bead,t_s,F_pN\na,0,1\na,1,2\nb,0,3\nb,1,4\n"
    assert "record_column" in refusal(text)
    assert forces(text, record_column="bead") == expected


def test_a_label_is_the_same_however_its_spaces_and_accents_are_stored(forces):
    assert forces("record,t_s,F_pN\né a,0,1\ne\u0301\xa0a,1,2\n") == {"é a": [1, 2]}


def test_labelled_blocks_without_times_are_not_run_together(refusal):
    text = "bead,F_pN\na,1\na,2\nb,3\nb,4\n"
    assert "record_column" in refusal(text, sample_rate_hz=10)


def test_a_record_for_each_row_is_refused(refusal):
    text = "Time (s)," + ",".join(str(n) for n in range(30)) + "\nForce (pN)" + ",1.5" * 30 + "\n"
    assert "along the rows" in refusal(text)
