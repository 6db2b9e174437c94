"""Text as people save it reads the same as a clean file, and faults are named."""

import pytest

from myofit.readers import limits
from myofit.readers.text import body
from myofit.readers.text.decoding import read_text

HEADER = "Time (s),Force (pN)\n"
ROWS = "0.000,1.5\n0.001,-2.25\n0.002,3.125\n"
CLEAN = HEADER + ROWS
SPACED = ROWS.replace(",", "  ")
VALUES = [1.5, -2.25, 3.125]

FORMS = {
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": "Time (s)   Force (pN)\n" + SPACED,
    "spaces and unit words": "Time / s  Force in pN\n" + SPACED,
    "indented": "time_s force_pn\n" + "".join(f"\t{row}\n" for row in SPACED.splitlines()),
    "spaces and a unit row": "t F\ns pN\n" + SPACED,
    "numpy header": "# time_s force_pn\n" + SPACED,
    "commented header": "# made today\n# time_s,force_pn\n" + ROWS,
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": HEADER + '"0,000","1,5"\n"0,001","-2,25"\n"0,002","3,125"\n',
    "padded": CLEAN.replace(",", " ,\t"),
    "capitals": CLEAN.upper(),
    "title": "Soleus, day 2\nOperator: A. N.\nDate,2024-03-01\nTemperature,25\n\n" + CLEAN,
    "unit row": "Time,Force\n[s],[pN]\n" + ROWS,
    "units stated above": "# time unit: s\n# force unit: pN\ntime,force\n" + ROWS,
    "group row": "Recording,\n" + CLEAN,
    "underlined": HEADER + "------,------\n" + ROWS,
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows and columns": ",,,\n" + "".join(f",{row},\n,,,\n\n" for row in CLEAN.splitlines()),
    "comment within": CLEAN.replace("0.001", '# paused, 5" away\n0.001'),
    "footer": CLEAN + "\nTotal,2.375\nEnd of data\n",
    "no last line end": CLEAN.strip(),
    "typeset minus": CLEAN.replace("-", "−"),
    "reversed": "force_pN,time_ms\n1.5,0\n-2.25,1\n3.125,2\n",
    "pandas index": ",time_s,force_pn\n0,0,1.5\n1,0.001,-2.25\n2,0.002,3.125\n",
    "remarks": 't/s,F/pN,note\n0,1.5,"a, b"\n0.001,-2.25,\n0.002,3.125,1 2 3\n',
    "broken cells": 'note,"Time\n(s)","Force\n(pN)"\n"a\nb",0,1.5\n,1e-3,-2.25\n,2e-3,3.125',
    "names of several words": "Elapsed time (s)  Motor force (pN)\n" + SPACED,
    "spaces above tabs": "time_s   force_pn\n" + ROWS.replace(",", "\t"),
    "numbered by R": '"t_s" "force_pn"\n"1" 0 1.5\n"2" 0.001 -2.25\n"3" 0.002 3.125\n',
    "three header rows": "Time,Force\ns,pN\nfrom the clock,left trap\n" + ROWS,
    "clock": "Time,Force (pN)\n12:00:59.999,1.5\n12:01:00.000,-2.25\n12:01:00.001,3.125\n",
    "rate above": "Sampling rate: 1 kHz\nForce (pN)\n1.5\n-2.25\n3.125\n",
    "one column of decimal commas": "fs = 1000 Hz\nForce, pN\n1,5\n-2,25\n3,125\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_the_clean_file(read, form):
    (trace,) = read(FORMS[form]).traces
    assert (trace.force_pn.tolist(), trace.sample_rate_hz, trace.start_s) == (VALUES, 1000, 0)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"]
)
def test_encodings_and_line_ends(forces, encoding, newline):
    text = CLEAN.replace("pN", "µN").replace("\n", newline)
    assert forces(text.encode(encoding)) == {"force": [value * 1e6 for value in VALUES]}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("# 25 °C, café\n", "cp1252"),
        ("# Запись силы при комнатной температуре\n", "cp1251"),
        ("力 (μN)\n", "cp932"),
    ],
)
def test_legacy_code_pages(tmp_path, text, encoding):
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a") == text


def test_a_stated_encoding_is_used(forces):
    assert list(forces("t (s),Я (pN)\n0,1\n1,2\n".encode("koi8-r"), encoding="koi8-r")) == ["Я"]


def test_grouped_digits(forces):
    assert forces("t (s);F (pN)\n0,0;1.234,5\n0,1;1 234,5\n") == {"F": [1234.5, 1234.5]}


def test_a_doubtful_comma_is_asked_about(forces, refusal):
    text = "t (ms)\tF (pN)\n0\t1,234\n1\t2,345\n"
    assert "decimal_mark" in refusal(text)
    assert forces(text, decimal_mark=",") == {"F": [1.234, 2.345]}
    assert forces(text, decimal_mark=".") == {"F": [1234, 2345]}


def test_one_number_or_two_is_asked_about(forces, refusal):
    options = {"force_unit": "pN", "sample_rate_hz": 10}
    assert "decimal_mark" in refusal("1,5\n2,7\n", **options)
    assert forces("1,5\n2,7\n", decimal_mark=",", **options) == {"column 1": [1.5, 2.7]}


def test_many_leading_zeros_lose_no_digits(forces):
    text = "t (s),F (N)\n0,0.00000000000123456789\n1,1e-12\n"
    assert forces(text)["F"] == pytest.approx([1.23456789, 1], rel=1e-14)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (CLEAN.replace("1.5", "oops"), "line 2: 'oops'"),
        (CLEAN.replace("-2.25", "#DIV/0!"), "line 3: '#DIV/0!'"),
        (CLEAN.replace("3.125", "3.1 pN"), "line 4: '3.1 pN'"),
        (CLEAN.replace("3.125", "3.1\x0025"), "line 4"),
        (HEADER + "\n# a\n0,1\n\n# b\n1,x\n2,3\n", "line 7: 'x'"),
        (HEADER + "oops,oops\n" + ROWS, "line 2: 'oops'"),
        (CLEAN.replace("-2.25", "inf"), "line 3"),
        (CLEAN.replace("0.001", ""), "line 3: there is a force but no time"),
        (CLEAN + CLEAN, "line 5"),
        (CLEAN.replace(".", ","), "line 2: there are more values"),
        (CLEAN.replace("-2.25", "-2,25"), "line 3: there are more values"),
        (CLEAN.replace("-2.25", '"-2.25'), "line 3: a quotation mark"),
        (HEADER + '0,1,"a\n1,2,b\n2,3,c"\n3,4,d\n', "line 2: a quotation mark"),
        ("t_s,a_pN,b_pN\n0,1,\n1,1,\n2,1,\npaused\n3,1,1\n4,1,1\n", "line 5: 'paused'"),
        (CLEAN + "0.00", "line 5: the file ends in the middle"),
        ("t_s a_pN b_pN\n0 1 2\n1 3\n2 5 6\n", "line 3: there are fewer"),
        (HEADER + "0,1\n", "only one sample"),
        ("Dear diary\n", "no rows of numbers"),
        ("", "is empty"),
        (bytes(range(256)) * 8, "not text"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_a_fault_is_named_with_its_place(refusal, text, expected):
    message = refusal(text)
    assert expected in message
    assert "record.txt" in message


def test_missing_files_and_folders(refusal, tmp_path):
    assert "does not exist" in refusal(tmp_path / "absent.csv")
    assert "not a file" in refusal(tmp_path)


def test_blocks_join_up_and_keep_line_numbers(forces, refusal, monkeypatch):
    monkeypatch.setattr(body, "_BLOCK_BYTES", 1)
    rows = [f"{'ab'[n // 4000]},{n},{n % 7}\n" + "\n" * (n % 1000 == 0) for n in range(8000)]
    text = "record,time_ms,force_pn\n" + "".join(rows)
    assert forces(text)["b"] == [n % 7 for n in range(4000, 8000)]
    assert "line 7511: 'x'" in refusal(text.replace("b,7501,4", "b,7501,x"))


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_VALUES", "MAX_COLUMNS"])
def test_limits(refusal, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    assert "the limit is 2" in refusal("t_s,a_pN,b_pN,c_pN\n0,1,2,3\n1,1,2,3\n")


def lvm(*starts, times=False):
    text = "LabVIEW Measurement\t\nDecimal_Separator\t,\n***End_of_Header***\t\n"
    for start in starts:
        stamps = [f"{start + n / 2}".replace(".", ",") if times else "" for n in range(2)]
        text += (
            "\t\nChannels\t2\t\t\nSamples\t2\t2\t\nY_Unit_Label\tNewtons\tmm\t\n"
            f"X0\t{start}\t{start}\t\nDelta_X\t0,500\t0,500\t\n***End_of_Header***\t\t\t\n"
            f"X_Value\tA\tB\tComment\n{stamps[0]}\t1,250\t7\tfirst\n{stamps[1]}\t2,500\t8\n"
        )
    return text


@pytest.mark.parametrize("times", [False, True])
def test_labview_segments_join_only_if_they_follow_on(read, forces, times):
    values = [1.25e12, 2.5e12]
    (trace,) = read(lvm(3, 4, times=times)).traces
    assert (trace.force_pn.tolist(), trace.sample_rate_hz, trace.start_s) == (values * 2, 2, 3)
    assert forces(lvm(0, 0, 1, times=times)) == {"segment 1": values, "segment 2": values * 2}


def test_labview_with_a_time_for_each_channel(read):
    text = (
        "LabVIEW Measurement\t\n***End_of_Header***\t\n\t\nY_Unit_Label\tpN\t\tnN\t\n"
        "***End_of_Header***\t\nX_Value\tF1\tX_Value\tF2\tComment\n0\t1\t0\t3\n0.5\t2\t0.25\t4\n"
    )
    found = [(trace.force_pn.tolist(), trace.sample_rate_hz) for trace in read(text).traces]
    assert found == [([1, 2], 2), ([3000, 4000], 4)]


def test_labview_faults_keep_their_line(refusal):
    assert "line 23: 'x'" in refusal(lvm(0, 1).removesuffix("2,500\t8\n") + "x\t8\n")


def test_axon_text_keeps_its_channels_apart(forces, refusal):
    titles = "".join(f'\t"Trace #{n} (V)"' for n in (1, 1, 2, 2))
    text = (
        'ATF\t1.0\n2\t5\n"Comment="\n"Signals="\t"IN 0"\t"IN 1"\t"IN 0"\t"IN 1"\n'
        f'"Time (s)"{titles}\n0\t1\t2\t3\t4\n5e-5\t5\t6\t7\t8\n'
    )
    assert "force_column" in refusal(text, force_scale=1)
    expected = {"IN 1/Trace #1": [2, 6], "IN 1/Trace #2": [4, 8]}
    assert forces(text, force_column="IN 1", force_scale=1) == expected


@pytest.mark.parametrize("flush", "<>^")
@pytest.mark.parametrize("names", [("Time", "L in", "F in"), ("Time", "L in", "F raw")])
def test_fixed_width_titles_with_spaces_above_their_units(forces, refusal, flush, names):
    table = [names, ("(ms)", "(Lo)", "(mN)"), *[(f"{t}.0", "1.00", f"{t}.25") for t in range(5)]]
    text = "Created: Mon Jan 05 10:00:00 2026\n"
    text += "".join("".join(f"{cell:{flush}12}" for cell in row) + "\n" for row in table)
    assert forces(text) == {names[2]: [(t + 0.25) * 1e9 for t in range(5)]}
    assert forces(text.replace(names[2], names[2] + "\0")) == forces(text)
    listed = f"1 'Time' (ms), 2 'L in' (Lo), 3 '{names[2]}' (mN)"
    assert listed in refusal(text, force_column="absent")


@pytest.mark.parametrize("flush", "<>")
def test_titles_that_fill_their_width_are_told_apart_by_their_place(forces, flush):
    table = [("Elapsed time", "Fibre length", "Active force"), ("(ms)", "(ML)", "(pN)")]
    table += [(f"{t}.0", "1.00", f"{t}.25") for t in range(3)]
    text = "".join("".join(f"{cell:{flush}13}" for cell in row) + "\n" for row in table)
    assert forces(text) == {"Active force": [0.25, 1.25, 2.25]}


def test_a_row_of_brackets_holds_units_even_if_most_are_unknown(forces):
    text = "Step,Valve,Pump,Force\n(no),(open),(rpm),(pN)\n1,0,0,1.5\n1,0,0,2.5\n"
    assert forces(text, sample_rate_hz=1000) == {"force": [1.5, 2.5]}
