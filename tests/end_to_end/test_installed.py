"""A lab's use: the package installed outside the checkout, on files."""

import json
import os
import shutil
import subprocess
import tomllib

import pandas as pd
import pytest

import myofit
from end_to_end.runs import MYOFIT, ODD_NAME, install, run
from myofit.support.files import checksum
from myofit.support.locations import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_init_and_run_give_estimates_and_a_report(lab):
    folder, said = lab
    assert said.rstrip().endswith(str(folder / "results" / "report.html"))
    assert "step 2 of" in said and "f0 (pN)" in said
    f0 = pd.read_csv(folder / "results" / "example" / "estimates.csv").iloc[0]
    assert (f0.parameter, f0.resolved) == ("f0", True)
    assert f0.estimate == pytest.approx(3.0, rel=0.15)  # Its standard error is 4 %.


def test_a_fit_tells_how_far_it_is(lab):
    assert "fitting example, stage 2 of 4: matching by simulation" in lab[1]


def test_the_example_gives_the_motors_stiffness(lab):
    result = myofit.load_result(lab[0] / "results", "example")
    stiffness = result.reference.loc["motor_stiffness"]
    assert stiffness.ci_low / 1.3 < 1.2 < stiffness.ci_high * 1.3 < 4 * stiffness.ci_low
    assert "poor_fit" not in set(result.warnings.code)


def test_the_preview_is_made(lab):
    assert (lab[0] / "results" / "example" / "preview.pdf").read_bytes().startswith(b"%PDF")


def test_each_preparation_is_shown_and_an_excluded_one_is_accounted_for(lab):
    folder = lab[0] / "results" / "example"
    fitted = {f"prep{number}" for number in range(1, 7)}
    for name in ("preparations", "leave_one_out"):
        assert set(pd.read_csv(folder / f"{name}.csv").preparation) == fitted
    assert (folder / "preparations.pdf").read_bytes().startswith(b"%PDF")
    assert (
        pd.read_csv(folder / "records.csv").exclude.dropna().tolist() == ["a <copy> of prep1"] * 3
    )
    assert "3 records, and with that 1 whole" in (folder / "methods.md").read_text(encoding="utf-8")
    page = (folder.parent / "report.html").read_text(encoding="utf-8")
    assert "“a &lt;copy&gt; of prep1” (3 records of prep7)" in page


def test_a_labs_own_signal_py_is_not_executed(lab):
    assert (lab[0] / "signal.py").exists()
    assert not (lab[0] / "executed").exists()


def test_without_a_home_the_caches_go_into_the_folder(lab):
    assert (lab[0] / ".snakemake" / "cache" / "snakemake").is_dir()


def test_the_provenance_names_the_records_and_the_packages(lab):
    provenance = json.loads((lab[0] / "results" / "provenance.json").read_bytes())
    sums = {entry["file"]: entry["sha256"] for entry in provenance["inputs"]}
    assert sums == {name: checksum(lab[0] / name) for name in sums}
    assert {"records.csv", ODD_NAME} <= sums.keys()
    assert provenance["packages"]["pandas"] == pd.__version__


def test_a_console_without_the_symbols_gets_a_message_all_the_same(tmp_path):
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert "Wrote" in run(tmp_path, *MYOFIT, "init", "k₁", warm=False, env=env)


def test_the_report_has_checksums_and_keeps_names_as_text(lab):
    results = lab[0] / "results"
    page = (results / "report.html").read_text(encoding="utf-8")
    assert checksum(lab[0] / ODD_NAME) in page
    assert "=&lt;b&gt;$(touch x) &amp; 25.csv" in page and ODD_NAME not in page
    assert f"'{ODD_NAME}," in (results / "example" / "records.csv").read_text()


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
    assert message in run(folder, *MYOFIT, "run", "--dry-run", fails=True)


def test_two_dashes_end_a_list_of_values(tmp_path):
    run(tmp_path, *MYOFIT, "init")
    options = ["-n", "--configfile", "config.yaml", "--config", "seed=3", "--", "preview"]
    said = run(tmp_path, *MYOFIT, "run", *options)
    assert "2 jobs would run:" in said and "1  draw preview (example)" in said


def test_a_folder_with_braces_in_its_name_is_still_locked(tmp_path):
    folder = tmp_path / "run {2}"
    run(tmp_path, *MYOFIT, "init", folder)
    (folder / ".snakemake" / "locks").mkdir(parents=True)
    (folder / ".snakemake" / "locks" / "0.output.lock").write_text("results/example/preview.pdf\n")
    assert "this folder is locked" in run(folder, *MYOFIT, "run", "preview", fails=True)


def test_a_target_that_does_not_exist_is_named(tmp_path):
    said = run(tmp_path, *MYOFIT, "run", "figure_4", fails=True)
    assert "there is no target figure_4. `myofit run --help`" in said


def test_the_version(tmp_path):
    assert run(tmp_path, *MYOFIT, "--version") == f"myofit {PROJECT['version']}\n"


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
    assert "3  tabulate paper: not made yet" in said
    assert "fit starts (" in said
    assert len(said.splitlines()) < 30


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
