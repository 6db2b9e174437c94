import os
import shutil
import sys
import time

import pytest
from filelock import FileLock

from end_to_end.runs import (
    ODD_NAME,
    add_lab_scripts,
    configure,
    environment_in,
    install,
    run,
    small_config,
    snakemake,
    without_home,
)
from myofit.support.files import checksum
from myofit.support.locations import ROOT


def shared(tmp_path_factory, name, make):
    """A folder that `make` fills once for all parallel test workers, and what it said."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if base.name.startswith("popen-") else base) / name
    said = folder.with_suffix(".txt")
    with FileLock(f"{folder}.lock"):
        if not said.exists():
            assert not folder.exists(), f"making {name} has failed in an earlier test"
            folder.mkdir()
            said.write_text(make(folder), encoding="utf-8")
    return folder, said.read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A finished run of the small config on two cores."""

    def make(folder):
        configure(folder, small_config())
        return snakemake(folder)

    return shared(tmp_path_factory, "finished", make)[0]


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def run_the_example(base):
    run(ROOT, sys.executable, "-m", "build", "--no-isolation", "--outdir", base)
    env = without_home(install(next(base.glob("*.whl")), base / "my site"))
    tomorrow = time.time() + 86400
    for path in (base / "my site").rglob("*"):
        os.utime(path, (tomorrow, tomorrow))
    myofit = [environment_in(base / "First Last"), base / "my site" / "bin" / "myofit"]
    folder = base / "my lab {2}"
    run(base, *myofit, "init", folder, env=env)
    (folder / "records" / "example_25C.csv").rename(folder / ODD_NAME)
    sheet = folder / "records.csv"
    sheet.write_text(sheet.read_text().replace("records/example_25C.csv", ODD_NAME))
    shutil.copy(folder / "records" / "example_15C.csv", folder / "copied.csv")
    header, *rows = sheet.read_text().splitlines()
    rows.append("copied.csv,15,0,prep7,prep1*,,a <copy> of prep1")
    sheet.write_text("\n".join([f"{header},exclude", *rows, ""]))
    add_lab_scripts(folder)
    before = {path: checksum(path) for path in folder.rglob("*.*")}
    said = run(folder, *myofit, "run", env=env)
    assert before == {path: checksum(path) for path in before}
    return said


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    """The folder and the output of the example, run from a wheel on an awkward machine.

    Every path has a space, the home cannot be written, the installed files are dated tomorrow,
    and the folder has braces in its name and holds the lab's own scripts.
    """
    base, said = shared(tmp_path_factory, "installed", run_the_example)
    return base / "my lab {2}", said
