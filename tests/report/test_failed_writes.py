"""A saved study shows damage, and a write that fails loses nothing."""

import resource
import subprocess
import sys

import pytest

import myofit
from myofit import InputError, load_result
from myofit.support.locations import ROOT
from report import handmade


def with_little_room(folder, *arguments, room=20_000):
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_each_saved_file_is_named_if_it_is_damaged(tmp_path):
    folder = handmade.result().save(tmp_path)
    for path, whole in contents(folder).items():
        for broken in (b"", whole[: len(whole) // 2], whole.replace(b"e", b"a", 1)):
            path.write_bytes(broken)
            with pytest.raises(InputError, match=f"{path.name} is damaged.*fit the study and save"):
                load_result(tmp_path)
        path.write_bytes(whole)
    assert load_result(folder).estimates.estimate[0] == 3


def test_windows_line_ends_are_no_damage(tmp_path):
    folder = handmade.result().save(tmp_path)
    for path, whole in contents(folder).items():
        path.write_bytes(whole if path.suffix == ".h5" else whole.replace(b"\n", b"\r\n"))
    assert load_result(folder).estimates.estimate[0] == 3


def test_an_emptied_table_of_an_earlier_release_is_named(tmp_path):
    (handmade.store(tmp_path, handmade.result()) / "soleus" / "warnings.csv").write_text("")
    with pytest.raises(InputError, match=r"warnings\.csv is cut short"):
        load_result(tmp_path)


def test_the_estimators_version_is_saved(tmp_path):
    old = handmade.result()
    new = myofit.Result("new", old.settings | {"name": "new"}, old.tables, old.get_records)
    new.provenance["estimator_version"] = 7
    assert [load_result(study.save(tmp_path)).estimator_version for study in (old, new)] == [1, 7]


def test_a_failed_save_keeps_the_earlier_one(tmp_path):
    (handmade.result().save(tmp_path) / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    code = f"import sys; sys.path.append({str(ROOT / 'tests')!r}); from report import handmade\n"
    done = with_little_room(tmp_path, "-c", code + "handmade.dose_study().save('.')")
    assert "InputError: soleus cannot be written" in done.stderr
    assert contents(tmp_path) == before
    handmade.dose_study().save(tmp_path)
    assert (tmp_path / "soleus" / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("save", "content"), [("records", "dataset"), ("summaries", "summarise_dataset(dataset)")]
)
def test_a_failed_write_of_many_data_sets_does_not_crash_python(tmp_path, save, content):
    """With so many, HDF5 reads back what it has written."""
    code = f"""
import numpy as np
from myofit import Records
from myofit.records.store import save_records
from myofit.records.measures.summary import save_summaries, summarise_dataset
force = 16 * -np.expm1(-np.arange(300) / 20) + np.random.default_rng(0).normal(size=(6, 300))
dataset = dict.fromkeys((15.0, 25.0), Records.from_matrix(force, 100))
save_{save}("a.h5", enumerate([{content}] * 150))
"""
    done = with_little_room(tmp_path, "-c", code)
    assert done.returncode == 1 and done.stderr.endswith("File too large\n")
    assert not contents(tmp_path)


@pytest.mark.slow
def test_a_failed_plot_is_explained(tmp_path):
    force = handmade.records()[25][0].force_pn
    lines = [f"{n / 100},{x}" for n, x in enumerate([*(force[100:] - 16), *force])]
    (tmp_path / "a.csv").write_text("\n".join(["time (s),force (pN)", *lines]))
    (tmp_path / "a.pdf").write_text("earlier")
    before = contents(tmp_path)
    command = "-m", "myofit", "read", "a.csv", "--plot", "a.pdf"
    done = with_little_room(tmp_path, *command, room=1000)
    assert "disk or its quota is full" in done.stderr and "Traceback" not in done.stderr
    assert contents(tmp_path) == before
