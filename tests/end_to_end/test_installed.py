"""A lab's use: the package installed outside the checkout, on files."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from end_to_end.runs import MYOFIT, planned, run
from myofit.support.files import checksum
from myofit.support.locations import ROOT

ODD_NAME = "=<b>$(touch x) & 25.csv"
PIP = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index"]


def install(source, target):
    """The environment in which the installed package comes before the checkout's."""
    run(target.parent, *PIP, "--target", target, source)
    env = os.environ | {"PYTHONPATH": str(target)}
    code = "from myofit.support.locations import ROOT; print(ROOT)"
    assert run(target, sys.executable, "-c", code, env=env).startswith(str(target))
    return env


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """The example, with one file renamed, run from a wheel. Gives the folder and the output."""
    base = tmp_path_factory.mktemp("installed")
    run(ROOT, sys.executable, "-m", "build", "--no-isolation", "--outdir", base)
    env, folder = install(next(base.glob("*.whl")), base / "my site"), base / "my lab"
    myofit = base / "my site" / "bin" / "myofit"
    run(base, myofit, "init", folder, env=env)
    (folder / "records" / "example_25C.csv").rename(folder / ODD_NAME)
    sheet = folder / "records.csv"
    sheet.write_text(sheet.read_text().replace("records/example_25C.csv", ODD_NAME))
    before = {path: checksum(path) for path in folder.rglob("*.*")}
    said = run(folder, myofit, "run", env=env)
    assert before == {path: checksum(path) for path in before}
    return folder, said


def test_init_and_run_give_estimates_and_a_report(lab):
    folder, said = lab
    assert said.rstrip().endswith(str(folder / "results" / "report.html"))
    assert "step 2 of" in said and "f0 (pN)" in said
    f0 = pd.read_csv(folder / "results" / "example" / "estimates.csv").iloc[0]
    assert (f0.parameter, f0.resolved) == ("f0", True)
    assert f0.estimate == pytest.approx(3.0, rel=0.1)


def test_the_report_has_checksums_and_keeps_names_as_text(lab):
    results = lab[0] / "results"
    page = (results / "report.html").read_text(encoding="utf-8")
    assert checksum(lab[0] / ODD_NAME) in page
    assert "=&lt;b&gt;$(touch x) &amp; 25.csv" in page and ODD_NAME not in page
    assert f"'{ODD_NAME}," in (results / "example" / "records.csv").read_text()


def test_a_files_content_and_not_its_date_reruns_the_fit(lab, tmp_path):
    folder = shutil.copytree(lab[0], tmp_path / "copy")
    (folder / ODD_NAME).touch()
    assert "example/records.h5" not in planned(folder)
    with (folder / ODD_NAME).open("a") as file:
        file.write("\n")
    assert {"example/records.h5", "example/estimates.csv"} <= planned(folder)


def test_a_bad_file_stops_the_run_before_any_fit(lab, tmp_path):
    shutil.copytree(lab[0], tmp_path / "bad", ignore=shutil.ignore_patterns("results", ".*"))
    folder = tmp_path / "bad"
    (folder / "volts.csv").write_text("time_s,force (V)\n0,0\n0.001,1\n0.002,2\n")
    (folder / "more.csv").write_text("file,temperature_c\nvolts.csv,25\n")
    with (folder / "config.yaml").open("a") as file:
        file.write("  - {name: second, records: more.csv, motors: 20}\n")
    said = run(folder, *MYOFIT, "run", fails=True)
    [message] = [line for line in said.splitlines() if line.startswith("myofit: ")]
    assert "volts.csv" in message and "force_scale" in said and "Traceback" not in said
    assert not list(folder.glob("results/**/fits*"))


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "records.csv").write_text("mine")
    assert "already exists" in run(tmp_path, *MYOFIT, "init", fails=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_installed_from_git_it_plans_the_paper(tmp_path):
    subprocess.run(["git", "clone", "--quiet", ROOT, tmp_path / "clone"], check=True)
    env = install(f"git+{(tmp_path / 'clone').as_uri()}", tmp_path / "site")
    (tmp_path / "empty").mkdir()
    said = run(tmp_path / "empty", *MYOFIT, "run", "--dry-run", env=env)
    assert "results/paper/table_2.tex" in said


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--workflow-profile", "slrum"], "no workflow profile slrum"),
        (["--corse", "2"], "unrecognized arguments: --corse"),
        (["--configfile", "absent.yaml"], "absent.yaml does not exist"),
    ],
)
def test_a_mistyped_option_runs_nothing(tmp_path, options, said):
    [line] = run(tmp_path, *MYOFIT, "run", *options, fails=True).splitlines()
    assert said in line
    assert not (tmp_path / "results").exists()
