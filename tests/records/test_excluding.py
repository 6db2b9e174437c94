"""`exclude`, in the sheet and in Python."""

import numpy as np
import pandas as pd
import pytest

import myofit
from myofit import InputError, Records, simulate
from myofit.config.loading import load_config
from myofit.readers.sheet import read_sheet
from myofit.records.from_sheet import read_study
from myofit.report import wording
from myofit.simulation.traces import simulate_trace
from reference import WARM
from report import handmade

HEADER = "file,temperature_c,condition,preparation,onset_s,exclude,force_column,trigger_column"
KEPT = ("b.csv,25,drug,b,0,no", "c.csv,25,control,c,0,")


@pytest.fixture
def sheet(tmp_path):
    """a.csv to c.csv have three records each, and raw.csv has four rises in one trace."""

    def save(name, header, *columns):
        table = np.column_stack([np.arange(len(columns[0])) / 500, *columns])
        np.savetxt(tmp_path / name, table, "%.3f", ",", header=f"time_s,{header}", comments="")

    for seed, name in enumerate("abc"):
        forces = simulate(WARM, 3, 2, 500, seed, noise_sd_pn=0.3).force_pn
        save(f"{name}.csv", "force 1 (pN),force 2 (pN),force 3 (pN)", *forces)
    trace = simulate_trace(WARM, [2] * 4, 500, 9)
    save("raw.csv", "force (pN),length (nm)", trace.force_pn, trace.length_nm)
    (tmp_path / "broken.txt").touch()

    def write(*rows):
        (tmp_path / "sheet.csv").write_text("\n".join([HEADER, *rows]), encoding="utf-8")
        return tmp_path / "sheet.csv"

    return write


def test_excluded_rows_are_counted_and_leave_the_others_as_they_were(sheet):
    without = myofit.read_records(sheet(*KEPT))[25]
    excluded = ["a.csv,25,control,a,99,bead lost", "raw.csv,25,drug,b,,bead lost,force,length"]
    path = sheet(*excluded, *KEPT, 'broken.txt,25,drug,b,0,"disk full,\n again"')
    dataset, treatments, notes = read_study(read_sheet(path))
    assert np.array_equal(dataset[25].force_pn, without.force_pn)
    assert notes[-1].reading.startswith("Not read")
    study = handmade.result(handmade.tables() | {"records": pd.DataFrame(treatments)})
    assert wording.exclusions(study) == (
        "Before the fit, we excluded 7 records and 1 unreadable file, and with that 1 whole "
        "preparation. The reasons were: “bead lost” (7 records of a and b); “disk full, again” "
        "(1 unreadable file of b)."
    )
    assert "left out" not in wording.design(study)


def test_the_reference_stays_first_and_an_excluded_count_plays_no_part(sheet, tmp_path):
    path = sheet("a.csv,25,control,a,0,bead lost", *KEPT)
    assert myofit.read_records(path).conditions == ["control", "drug"]
    rows = "a.csv,25,control,90,bead lost\nb.csv,25,drug,18,\nc.csv,25,control,22,"
    path.write_text(f"file,temperature_c,condition,motors,exclude\n{rows}")
    (tmp_path / "config.yaml").write_text("studies: [{name: a, records: sheet.csv}]")
    settings = load_config([tmp_path / "config.yaml"]).studies["a"].settings
    assert (settings["conditions"], settings["motors"]) == (["control", "drug"], 20)


def test_a_row_excludes_one_of_the_files_of_a_pattern(sheet):
    rows = read_sheet(sheet("?.csv,25,,,0", "b.csv,25,,,0,bead lost"))
    assert [(r.name, r.exclude) for r in rows] == [
        ("a.csv", ""),
        ("b.csv", "bead lost"),
        ("c.csv", ""),
    ]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (["a.csv,15,drug,a,0,lost", *KEPT], "sheet.csv: every record at 15 °C is excluded"),
        (["a.csv,25,wash,a,0,lost", *KEPT], "every record of the condition 'wash' is excluded"),
        (["a.csv,25,drug,a,0,lost"], "nothing to fit"),
        (["a.csv,25,drug,a,0,yes", *KEPT], "line 2: exclude is 'yes'. Give the reason"),
        (["a.csv,25,drug,a,0,1.2..1.3", *KEPT], "go under exclude_s"),
        (["b.csv,25,drug,b,0,lost,force 2*", *KEPT], "line 2 excludes record .* line 3 fits it"),
    ],
)
def test_a_mistake_in_the_sheet_is_named(sheet, rows, said):
    with pytest.raises(InputError, match=said):
        myofit.read_records(sheet(*rows))


def arrays(exclude):
    forces = simulate(WARM, 4, 2, 500, 1, noise_sd_pn=0.3).force_pn
    labels = {"preparation": list("aabc"), "condition": ["control", "control", "drug", "drug"]}
    return {25: Records.from_arrays(forces, 500, onset_s=0, exclude=exclude, **labels)}


@pytest.mark.parametrize(
    ("of_traces", "of_preparations", "said"),
    [
        ("lost", None, "every trace is excluded"),
        (["lost", "lost", None, None], None, "condition 'control' is excluded"),
        ([None, None, "lost", None], {"c": "lost"}, "condition 'drug' is excluded"),
        (None, {"d": "lost"}, "exclude names 'd', but the preparations are a, b, c"),
        (None, ["a"], "Give a reason for each preparation"),
    ],
)
def test_a_mistake_in_python_is_named(of_traces, of_preparations, said):
    with pytest.raises(InputError, match=said):
        myofit.fit_records(arrays(of_traces), motors=20, exclude=of_preparations)
