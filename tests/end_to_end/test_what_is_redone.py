"""Each row of the table of reruns in docs/cluster.md, on a measured and two simulated studies."""

import os
import re
import shutil
import time
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml

from end_to_end.runs import ODD_NAME, configure, planned, small_config
from myofit.support.locations import ROOT

STAGES = {"records", "summaries", "fits", "assessments"}
EVERYTHING = {"a": STAGES, "b": STAGES, "example": STAGES}


@dataclass
class Project:
    """Finished studies, and a copy of the code that made them."""

    folder: Path
    code: Path
    config: dict
    lab: Path

    def add_measured(self):
        """Put the lab's finished study beside the simulated ones."""
        shutil.copytree(self.lab, self.folder, dirs_exist_ok=True)
        self.config["studies"] += yaml.safe_load((self.lab / "config.yaml").read_bytes())["studies"]

    def study(self, name):
        return next(study for study in self.config["studies"] if study["name"] == name)

    def edit(self, pattern):
        paths = list(self.code.glob(f"workflow/myofit/**/{pattern}"))
        assert paths, f"no file of the library matches {pattern}"
        for path in paths:
            append(path, "\n")

    def upgrade(self, package):
        folder = self.code / "workflow" / f"{package}-99.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text(f"Name: {package}\nVersion: 99\n")

    def plan(self):
        configure(self.folder, self.config)
        env = os.environ | {"PYTHONPATH": str(self.code / "workflow")}
        return planned(self.folder, "--snakefile", self.code / "Snakefile", env=env)


def append(path, text):
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


def stages(files):
    """By study, which of its records, summaries, fits and assessments are among `files`."""
    found = {}
    for file in (file for file in files if not file.endswith("/study.json")):
        if match := re.fullmatch(r"(\w+)/(?:batches/.*/)?([a-z]+)[^/]*\.(?:h5|json)", file):
            found.setdefault(match[1], set()).add(match[2])
    return found


@pytest.fixture
def project(copy, lab, tmp_path):
    code = tmp_path / "checkout"
    for folder in ("workflow", "envs", "profiles"):
        shutil.copytree(ROOT / folder, code / folder)
    shutil.copy(ROOT / "Snakefile", code)
    return Project(copy, code, small_config(), lab[0])


def nothing(project):
    assert not project.plan()


def dates(project):
    tomorrow = (time.time() + 86400,) * 2
    for path in project.code.rglob("*"):
        os.utime(path, tomorrow)
    assert not project.plan()
    project.add_measured()
    for name in (ODD_NAME, "records.csv"):
        os.utime(project.folder / name, tomorrow)
    assert not stages(project.plan())


def record_content(project):
    project.add_measured()
    append(project.folder / ODD_NAME, "\n")
    assert stages(project.plan()) == {"example": STAGES}


def sheet_row(project):
    project.add_measured()
    sheet = project.folder / "records.csv"
    sheet.write_text(sheet.read_text().replace(",prep1,", ",first,"))
    assert stages(project.plan()) == {"example": STAGES}


def simulation_setting(project):
    project.study("b")["simulation"]["noise_sd"] = 0.4
    assert stages(project.plan()) == {"b": STAGES}


def fit_setting(project):
    project.study("b")["weights"] = {"rise": 2}
    assert stages(project.plan()) == {"b": {"fits", "assessments"}}


def more_starts(project):
    project.study("b")["starts"] = 3
    batches = {file for file in project.plan() if "batches" in file}
    assert batches == {"b/batches/0-0/fits_2-2.json", "b/batches/0-0/assessments.json"}


def more_datasets(project):
    project.study("a")["simulation"]["datasets"] = 3
    files = project.plan()
    assert {str(Path(file).parent) for file in files if "batches" in file} == {"a/batches/2-2"}
    assert "a/estimates.csv" in files


def style(project):
    for pattern in ("style.py", "*.css", "figures/**/*.py", "plotting/*.py", "drawing.py"):
        project.edit(pattern)
    files = project.plan()
    assert {"a/figures/fit.pdf", "report.html"} <= files
    assert not stages(files)


def reader(project):
    project.add_measured()
    project.edit("abf.py")
    assert stages(project.plan()) == EVERYTHING


def numerical_package(project):
    project.add_measured()
    project.upgrade("scipy")
    assert stages(project.plan()) == EVERYTHING


def reading_package(project):
    project.add_measured()
    project.upgrade("pyabf")
    assert stages(project.plan()) == {"example": STAGES}


ROWS = {
    "Nothing | Nothing": nothing,
    "A file's date, or reinstalling the same version | Nothing": dates,
    "A record file's content | That study": record_content,
    "A row of the sheet | That study": sheet_row,
    "A simulation's setting | That study": simulation_setting,
    "A fit's setting | That study's fits, but not its records": fit_setting,
    "More `starts` | The new fits, and the study's intervals": more_starts,
    "More `datasets` | The new data sets": more_datasets,
    "A figure's style, or the report's wording | Figures and the report, but no fit": style,
    "A reader, or other code that computes | Everything": reader,
    "The version of NumPy, SciPy or numba | Everything": numerical_package,
    "The version of a package that reads files | Every measured study": reading_package,
}


def test_the_manuals_table_has_these_rows():
    manual = (ROOT / "docs" / "cluster.md").read_text(encoding="utf-8")
    table = manual.partition("| After a change to")[2].partition("\n\n")[0]
    assert [line.strip("| ") for line in table.splitlines()[2:]] == list(ROWS)


@pytest.mark.parametrize("check", ROWS.values())
def test_after_a_change_to(check, project):
    check(project)
