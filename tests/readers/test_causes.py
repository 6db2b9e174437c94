"""A refusal names its true cause."""

import errno

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io

from myofit.readers import limits
from readers.signals import FORCE, TIME_S, rows


@pytest.mark.parametrize(
    ("name", "owner", "function", "error"),
    [
        ("a.h5", h5py.Dataset, "__getitem__", MemoryError()),
        ("a.h5", h5py.Dataset, "__getitem__", OSError("Can't read (memory allocation failed)")),
        ("a.mat", scipy.io.matlab, "loadmat", MemoryError()),
        ("a.npy", np, "load", OSError(errno.ENOMEM, "Cannot allocate memory")),
        ("a.csv", pd, "read_csv", pd.errors.ParserError("C error: out of memory")),
    ],
)
def test_a_lack_of_memory_is_not_called_damage(
    refusal, tmp_path, monkeypatch, name, owner, function, error
):
    def fail(*_, **__):
        raise error

    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["force_pN"] = FORCE
    scipy.io.savemat(tmp_path / "a.mat", {"force_pN": FORCE})
    np.save(tmp_path / "a.npy", FORCE)
    (tmp_path / "a.csv").write_text("t (s),F (pN)\n" + rows(TIME_S, FORCE))
    monkeypatch.setattr(owner, function, fail)
    message = refusal(tmp_path / name, sample_rate_hz=1000)
    assert f"not enough memory to read {tmp_path / name}" in message


def test_too_many_records_are_called_records(refusal, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_COLUMNS", 5)
    long = "trial,t (s),F (pN)\n" + rows(np.repeat(range(6), 20), TIME_S, FORCE)
    assert "6 records" in refusal(long)
    np.save(tmp_path / "a.npy", [FORCE] * 6)
    assert "6 records" in refusal(tmp_path / "a.npy")
    assert "6 columns" in refusal(rows(*[FORCE] * 6))


@pytest.mark.parametrize("form", ["({})", "{}-"])
@pytest.mark.parametrize("negative", [range(1), range(39, 40), range(3, 40), range(40)])
@pytest.mark.parametrize(
    ("titles", "start", "mark"),
    [("t (s),F (pN)", "{},", "."), ("t (s) F (pN)", "{} ", ","), ("F (pN)", "", ",")],
)
def test_a_negative_in_an_accounting_format(refusal, form, negative, titles, start, mark):
    value = f"0{mark}015"
    lines = [start.format(n) + (form if n in negative else "{}").format(value) for n in range(40)]
    message = refusal("\n".join([titles, *lines, ""]), sample_rate_hz=1)
    assert f"line {negative[0] + 2}: '{form.format(value)}'" in message
    assert f"minus sign in front, as -{value}" in message


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("t (s),F (pN)", 1),
        ("Time\tForce\ns\tpN\n\n", 2),
        ("Sample rate: 1000 Hz\nTime (s)  Force (pN)\n", 2),
        ("rate,1000\ngain,1\ntime_s,rec1_pN\n,\n,\n", 3),
    ],
)
def test_a_header_without_data(refusal, text, line):
    assert f"line {line}: the file has a header but no data" in refusal(text)


def test_a_closing_remark_on_the_force_is_no_header(forces):
    text = "record,t (s),F (pN)\na,0,1\na,1,2\nb,0,3\nb,1,5\nForce was low\n"
    assert forces(text) == {"a": [1, 2], "b": [3, 5]}
