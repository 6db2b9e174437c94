"""Workbooks, MATLAB, HDF5, netCDF, TDMS and Axon files."""

import h5py
import nptdms
import numpy as np
import openpyxl
import pytest
import scipy.io

from myofit.readers import limits

FORCE = np.random.default_rng(0).integers(-50, 50, 2000) / 8
TIME_S = np.arange(2000) / 2000
SHORT = FORCE[:40].tolist()


def write_xlsx(path):
    book = openpyxl.Workbook()
    book.active.append(["Only a remark"])
    sheet = book.create_sheet("Data")
    for row in [["Title"], [], [None, "Time (s)", "Force (pN)"]]:
        sheet.append(row)
    for time, force in zip(TIME_S, FORCE, strict=True):
        sheet.append([None, time, force])
    book.save(path)


def write_mat(path):
    content = {"data": {"force": FORCE, "Fs": 2000, "force_unit": "pN", "position": -FORCE}}
    scipy.io.savemat(path, content, do_compression=True)


def write_h5(path):
    with h5py.File(path, "w") as file:
        file["time"], file["run/force"] = TIME_S * 1000, FORCE
        file["time"].attrs["units"], file["run/force"].attrs["units"] = "ms", np.bytes_("pN")
        file["run/loop"], file["elsewhere"] = file["run"], h5py.ExternalLink("absent.h5", "/")


def write_nc(path):
    with scipy.io.netcdf_file(path, "w") as file:
        file.createDimension("n", len(FORCE))
        file.sample_rate_hz = 2000
        force = file.createVariable("force", "h", ("n",))
        force[:], force.units, force.scale_factor = FORCE * 8, "pN", 0.125


def write_tdms(path):
    properties = {"wf_increment": 0.0005, "unit_string": "pN"}
    with nptdms.TdmsWriter(path) as writer:
        for half in np.split(FORCE, 2):
            writer.write_segment([nptdms.ChannelObject("Data", "Dev1/ai0", half, properties)])


def write_abf(path):
    with np.printoptions():
        from pyabf.abfWriter import writeABF1
    writeABF1(np.array([FORCE, FORCE]), str(path), 2000, units="pN")


WRITERS = {
    "xlsx": write_xlsx,
    "mat": write_mat,
    "h5": write_h5,
    "nc": write_nc,
    "tdms": write_tdms,
    "abf": write_abf,
}


@pytest.fixture(params=WRITERS)
def path(request, tmp_path):
    path = tmp_path / f"record.{request.param}"
    WRITERS[request.param](path)
    return path


def test_a_format_reads_and_is_left_as_it_was(read, path):
    before = path.read_bytes()
    traces = read(path).traces
    assert len(traces) == (2 if path.suffix == ".abf" else 1)
    for trace in traces:
        assert trace.force_pn.dtype == np.float64
        assert trace.force_pn == pytest.approx(FORCE, abs=1e-3 if path.suffix == ".abf" else 0)
        assert trace.sample_rate_hz == 2000
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("share", [0.001, 0.05, 0.6, 0.9])
def test_a_truncated_file_is_refused(refusal, path, share):
    data = path.read_bytes()
    path.write_bytes(data[: max(2, int(share * len(data)))])
    assert path.name in refusal(path)


def test_the_limit_on_values(refusal, path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_VALUES", 1000)
    assert "the limit is 1,000" in refusal(path)


def test_a_small_file_that_declares_a_huge_array(refusal, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("force", (10**12,), "f8", chunks=(1000,), compression="gzip")
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    assert all("the limit is" in refusal(tmp_path / name) for name in ("a.h5", "a.xlsx"))


def test_worksheets_are_chosen_and_faults_placed(forces, refusal, tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    for name, last in (("Warm", "3,5"), ("Cold", "oops")):
        sheet = book.create_sheet(name)
        for row in [[], ["t (s)", "F (pN)"], [0, 1.25], [1, None], [2, last]]:
            sheet.append(row)
    book.save(path)
    assert "'Warm', 'Cold'" in refusal(path)
    assert forces(path, sheet="warm") == forces(path, sheet="2") == {"F": [1.25, None, 3.5]}
    assert "row 5: 'oops'" in refusal(path, sheet="Cold")


def cells(*items):
    array = np.empty(len(items), dtype=object)
    array[:] = items
    return array


@pytest.mark.parametrize(
    "content",
    [
        {"t_s": TIME_S[:40], "force": np.array([SHORT, SHORT])},
        {"fs": 2000, "force": np.array([SHORT, SHORT]).T},
        {"dt_ms": 0.5, "force": cells(FORCE[:40], FORCE[:40])},
        {"runs": cells(*[{"time_s": TIME_S[:40], "force": SHORT}] * 2)},
        {"fs": 2000, "force": np.array([TIME_S[:40], SHORT, SHORT]).T},
    ],
)
def test_matlab_layouts(read, tmp_path, content):
    scipy.io.savemat(tmp_path / "a.mat", content)
    traces = read(tmp_path / "a.mat", force_unit="pN").traces
    assert [(t.force_pn.tolist(), t.sample_rate_hz) for t in traces] == [(SHORT, 2000)] * 2


def test_a_bad_matlab_tag_does_not_reach_the_library(refusal, tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"data": {"force": FORCE}})
    tag = np.array([9, FORCE.nbytes], dtype="u4").tobytes()
    path.write_bytes(path.read_bytes().replace(tag, b"\xc8" + tag[1:]))
    assert "malformed" in refusal(path)


def test_a_squarish_matrix_is_asked_about(forces, refusal, tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"force_pN": [[1, 5, 2], [7, 3, 4]], "fs": 1000})
    assert "records_in" in refusal(path)
    assert forces(path, records_in="rows") == {"force[1]": [1, 5, 2], "force[2]": [7, 3, 4]}


def test_matlab_7_3(forces, tmp_path):
    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:

        def add(name, value, kind="double"):
            file[name] = value
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
            return file[name].ref

        def references(*rows):
            added = [add(f"#refs#/{row}", np.array([row], dtype=float)) for row in rows]
            return np.array([added], dtype=h5py.ref_dtype)

        add("fs", [[1000.0]])
        add("force_unit", np.array([[ord("n")], [ord("N")]], dtype="u2"), "char")
        add("force", references([1, 2], [3, 4, 5]), "cell")
        add("matrix", np.array([[1.0, 4], [5, 2], [3, 9]]))
        file["runs/load"] = references([6, 7], [8, 9])
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert forces(path, force_column="force") == {
        "force{1}": [1e3, 2e3],
        "force{2}": [3e3, 4e3, 5e3],
    }
    assert list(forces(path, force_column="runs.load", force_scale=1).values()) == [[6, 7], [8, 9]]
    assert forces(path, force_column="matrix[1]", records_in="rows", force_scale=1) == {
        "matrix[1]": [1, 5, 3]
    }


def test_an_hdf5_table(forces, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        rows = [(1, 0, 5), (1, 1, 6), (2, 0, 7), (2, 1, 8)]
        file["table"] = np.array(rows, dtype=[("trial", "i4"), ("t_s", "f8"), ("force_pN", "f4")])
    assert forces(tmp_path / "a.h5") == {"1": [5, 6], "2": [7, 8]}
