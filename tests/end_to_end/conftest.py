import shutil

import pytest
from filelock import FileLock

from end_to_end.runs import configure, small_config, snakemake


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A finished run of the small config on two cores, which parallel test workers share."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if base.name.startswith("popen-") else base) / "finished"
    with FileLock(f"{folder}.lock"):
        if not (folder / "results" / "report.html").exists():
            folder.mkdir(exist_ok=True)
            configure(folder, small_config())
            snakemake(folder)
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")
