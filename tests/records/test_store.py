import json
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from myofit import InputError, Records
from myofit.records.measures.summary import (
    load_summaries,
    save_summaries,
    summarise,
    summarise_dataset,
)
from myofit.records.records import Record
from myofit.records.store import load_records, save_records
from myofit.results.storage.batch_rows import load_rows, save_rows
from myofit.support.files import whole_file

STORED = Path(__file__).parent / "format_1"
RECORDS = [
    Record("µ: 1", np.array([0, 1.5, np.nan, 2.25, 3, 2.5]), 1000.0),
    Record("=2", np.array([0.5, -1, 2, 4]), 500.0, 0.00025, 0.125, True),
]


def assert_same(found, expected):
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_equal(vars(one), vars(other))


def test_records_come_back_whole(tmp_path):
    save_records(tmp_path / "a.h5", [(3, {25: Records(RECORDS), -1.5: Records(RECORDS[1:])})])
    dataset = load_records(tmp_path / "a.h5", 3)
    assert list(dataset) == [-1.5, 25]
    assert_same(dataset[25], RECORDS)
    assert_same(dataset[-1.5], RECORDS[1:])


def test_a_rest_from_elsewhere_comes_back(tmp_path):
    records = [replace(RECORDS[0], rest_pn=np.array([0.25, -0.25])), RECORDS[1]]
    save_records(tmp_path / "a.h5", [(0, {25: Records(records)})])
    assert_same(load_records(tmp_path / "a.h5")[25], records)


def test_summaries_come_back_whole(tmp_path):
    summary = summarise(Records(RECORDS), 25)
    save_summaries(tmp_path / "s.h5", [(0, [summary])])
    assert_same(load_summaries(tmp_path / "s.h5"), [summary])


def test_files_of_format_version_1_open():
    """These files are never written again: every release has to read them."""
    assert_same(load_records(STORED / "records.h5")[25], RECORDS)
    [summary] = load_summaries(STORED / "summaries.h5")
    assert (summary.temperature_c, summary.noise_sd_pn) == (25, 0.125)
    assert summary.plateau_seconds.tolist() == [0.003, 0.006]
    [fit] = load_rows([STORED / "fits.json"])["fits"]
    assert (fit["status"], fit["values"]["f0"]) == ("converged", 3.0000000000000004)


def test_files_of_format_version_2_open():
    folder, baseline = STORED.with_name("format_2"), np.array([0.25, -0.25])
    stored = Record("a", RECORDS[0].force_pn, 1000, 0, 0.25, False, baseline, "day 1", 16, "drug")
    assert_same(load_records(folder / "records.h5")[25], [stored])
    assert_same(load_summaries(folder / "summaries.h5"), [summarise(Records([stored]), 25)])


def test_files_of_format_version_4_open():
    stored = replace(RECORDS[0], rest_pn=np.array([0.25, -0.25]), plateau=True, zero_age_s=4.5)
    assert_same(load_records(STORED.with_name("format_4") / "records.h5")[25], [stored, RECORDS[1]])


def test_clamps_and_their_channels_come_back(tmp_path):
    length_nm = np.array([0, -1.5, np.nan, -4])
    records = [
        replace(RECORDS[0], clamp="length"),
        replace(RECORDS[1], clamp="force", length_nm=length_nm, command_pn=np.full(4, 2.5)),
        replace(RECORDS[1], clamp="position", length_nm=length_nm),
    ]
    save_records(tmp_path / "a.h5", [(0, {25: Records(records)})])
    assert_same(load_records(tmp_path / "a.h5")[25], records)


def test_concentrations_split_a_temperature_and_are_stored(tmp_path):
    low, high = ((("conc_atp_um", atp), ("conc_pi_mm", 0.1)) for atp in (50.0, 2000.0))
    records = [
        replace(RECORDS[0], concentrations=high, zero_age_s=4.5),
        replace(RECORDS[1], concentrations=low),
        replace(RECORDS[0], concentrations=low, plateau=True),
    ]
    save_records(tmp_path / "a.h5", [(0, {25: Records(records)})])
    assert_same(load_records(tmp_path / "a.h5")[25], records)
    summaries = summarise_dataset({25: Records(records)})
    assert [(s.condition.concentrations, len(s.motors)) for s in summaries] == [(low, 2), (high, 1)]
    save_summaries(tmp_path / "s.h5", [(0, summaries)])
    assert_same(load_summaries(tmp_path / "s.h5"), summaries)


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    save_records(tmp_path / "a.h5", [(0, {25: Records(RECORDS)})])
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match=r"a\.h5 has format version 99.*Upgrade"):
        load_records(tmp_path / "a.h5")
    (tmp_path / "b.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="Upgrade"):
        load_rows([tmp_path / "b.json"])


@pytest.mark.parametrize(
    ("name", "load"), [("records.h5", load_records), ("fits.json", lambda p: load_rows([p]))]
)
def test_a_damaged_file_is_named(tmp_path, name, load):
    whole = (STORED / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match=f"{name} is .*damaged"):
        load(tmp_path / name)


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path):
    save_rows(tmp_path / "a.json", {"fits": [{"dataset": 0}]})
    with pytest.raises(KeyboardInterrupt), whole_file(tmp_path / "a.json") as partial:
        partial.write_text("half")
        raise KeyboardInterrupt
    assert load_rows(tmp_path.iterdir()) == {"fits": [{"dataset": 0}]}
