"""Figures are declared once, and the Snakefile can read the declarations without their code."""

import subprocess
import sys

import pytest

from myofit.report.plot import declared_in, deferred, plots_in

DECLARATION = """
from myofit.report.plot import Plot
FIGURE = Plot(name="{}", title="", caption="", section="", data=print, draw=print)
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Write a package with these files, and return its name."""
    monkeypatch.syspath_prepend(tmp_path)

    def write(files):
        for name, text in {"__init__.py": "", **files}.items():
            path = tmp_path / tmp_path.name / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        return tmp_path.name

    return write


def test_the_catalogue_of_figures_loads_no_drawing_code_and_nothing_heavy():
    code = "import sys, myofit.jobs.catalogue; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    loaded = set(done.stdout.split())
    assert {"myofit.report.figures.study", "myofit.paper.figures.paper"} <= loaded
    assert not loaded & {"matplotlib", "pandas", "numba", "scipy", "myofit.report.style"}
    assert not [name for name in loaded if ".drawing" in name]


def test_figures_are_found_in_modules_but_not_in_subpackages(package):
    files = {
        "a.py": DECLARATION.format("second"),
        "b.py": DECLARATION.format("first"),
        "drawing/__init__.py": "raise ImportError",
    }
    name = package(files)
    assert list(declared_in(name)) == ["second", "first"]
    assert list(plots_in(name)) == ["first", "second"]


def test_two_figures_of_one_name_are_refused(package):
    name = package(dict.fromkeys(["a.py", "b.py"], DECLARATION.format("fit")))
    with pytest.raises(ValueError, match=r"two figures .* are named fit"):
        plots_in(name)


def test_a_deferred_function_is_imported_when_it_is_called(package):
    name = package({"slow.py": "def scale(value, by): return value * by"})
    triple = deferred(f"{name}.slow:scale", by=3)
    assert f"{name}.slow" not in sys.modules
    assert triple(2) == 6
