"""Running the report's notebook, ours or a lab's, and exporting it as a page."""

import json
import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image

from end_to_end.runs import MYOFIT, run
from myofit import InputError
from myofit.config.loading import load_config
from myofit.report.page.export import as_html
from myofit.report.page.notebook import execute
from myofit.support.locations import NOTEBOOK, PACKAGE, ROOT
from report import handmade

pytestmark = pytest.mark.slow

ADDED = [
    new_markdown_cell("## Our notes\n\nA *fresh* batch, with $f_0^2$.\n\n![the rig](rig.png)"),
    new_code_cell("from helpers import NAME\nprint(NAME, studies[0].reference.estimate['f0'])"),
    new_code_cell("import matplotlib.pyplot as plt\nplt.plot([1, 2], [3, 4]);"),
    new_code_cell("studies[0].figure('starts')"),
    new_code_cell("print('for us alone')", metadata={"tags": ["hide"]}),
]


def write_notebook(path, *cells):
    nbformat.write(new_notebook(cells=list(cells)), path)
    return path


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A lab's copy with cells added, run by a user whose own python3 kernel is another one."""
    folder = tmp_path_factory.mktemp("my {x} lab")
    warnings = handmade.table("dataset code message", (0, "drift", "The force drifts."))
    study = handmade.result(
        handmade.tables() | {"warnings": warnings}, method="histogram", bootstrap=200
    )
    handmade.store(folder / "elsewhere", study)
    notebook = nbformat.read(NOTEBOOK, 4)
    notebook.cells += ADDED
    notebook.metadata.kernelspec.name = "conda-env-ours"
    nbformat.write(notebook, folder / "ours.ipynb")
    Image.new("RGB", (30, 20), "red").save(folder / "rig.png")
    (folder / "helpers.py").write_text("NAME = 'batch <7>:'")
    for name in ("signal", "csv", "yaml"):
        (folder / f"{name}.py").write_text("raise SystemExit('a script of the lab was run')")
    kernel = folder / "jupyter" / "kernels" / "python3"
    kernel.mkdir(parents=True)
    spec = {"argv": ["no-such-python"], "display_name": "Mine", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUPYTER_PATH", str(folder / "jupyter"))
        patch.setenv("MPLBACKEND", "agg")
        execute(folder / "ours.ipynb", folder / "elsewhere" / "report.ipynb")
    page = folder / "report.html"
    page.write_text(as_html(folder / "elsewhere" / "report.ipynb", folder), encoding="utf-8")
    return page


def parsed(page):
    return BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser")


def test_a_labs_markdown_print_and_plots_reach_the_page(lab):
    page = parsed(lab)
    notes = page.find("h2", string="Our notes")
    assert notes.find_next("em").text == "fresh"
    assert notes.find_next("math").find("msubsup")
    assert notes.find_next("pre").text.strip() == "batch <7>: 3.0"
    assert [image["src"][:15] for image in notes.find_all_next("img")] == ["data:image/png;"] * 3
    assert "for us alone" not in page.text and "import" not in page.main.text


def test_a_labs_report_starts_with_its_warnings_and_estimates(lab):
    page = parsed(lab)
    assert "motor force f₀ is 3.00 pN (95 % interval 2.70 to 3.30 pN)" in page.p.text
    assert page.h2.text == "Estimates"
    assert page.h2.find_previous("p", class_="warning").text == "The force drifts."
    assert [cell.text for cell in page.tbody.tr] == ["motor force f₀ (pN)", "3.00", "2.70 to 3.30"]


def test_the_contents_list_just_the_sections_that_have_something(lab):
    page = parsed(lab)
    links = {link.text: link["href"] for link in page.nav.find_all("a")}
    assert list(links) == [heading.text for heading in page.find_all("h2")]
    assert page.find(id=links["Our notes"][1:]).name == "h2"
    assert not {"What changed?", "The rig", "One temperature"} & set(links)


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_a_browser_shows_every_picture_and_asks_for_nothing(lab, tmp_path):
    probe = """<script>addEventListener("load", () => { document.title = JSON.stringify({
      hidden: [...document.querySelectorAll("img, pre, em")].filter(
        e => !e.closest("details") && (!e.offsetHeight || e.naturalWidth === 0)).length,
      pictures: document.images.length,
      requests: performance.getEntriesByType("resource").length }) })</script></body>"""
    page = tmp_path / "page.html"
    page.write_text(lab.read_text(encoding="utf-8").replace("</body>", probe), encoding="utf-8")
    flags = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom
    --disable-background-networking --disable-component-update""".split()  # noqa: SIM905
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = ["chromium", *flags, f"--user-data-dir={tmp_path / 'profile'}", page.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=True)
    seen = json.loads(BeautifulSoup(done.stdout, "html.parser").title.text)
    assert seen == {"hidden": 0, "pictures": 8, "requests": 0}
    assert not parsed(lab).select("script, link, [src]:not([src^='data:'])")


def test_the_kernel_has_this_myofit_even_where_its_python_has_another(tmp_path, monkeypatch):
    (tmp_path / "site" / "myofit").mkdir(parents=True)
    (tmp_path / "site" / "myofit" / "__init__.py").write_text("")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    cell = new_code_cell("import sys, myofit.report as r\nprint(r.__file__, sys.prefix, sep='|')")
    execute(write_notebook(tmp_path / "ours.ipynb", cell), tmp_path / "report.ipynb")
    [output] = nbformat.read(tmp_path / "report.ipynb", 4).cells[-1].outputs
    assert output.text.strip().split("|") == [str(PACKAGE / "report" / "__init__.py"), sys.prefix]


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("x = 1\nstudys", "cell 3, which begins `x = 1`, failed with NameError: name 'studys'"),
        ("import os; os._exit(1)", "Python ended while it ran a cell"),
        ("import sys; sys.exit()", "cell 3, which begins `import sys; sys.exit"),
    ],
)
def test_a_cell_that_fails_is_named_and_leaves_no_report(tmp_path, code, said):
    parameters = new_code_cell("results = None", metadata={"tags": ["parameters"]})
    cells = [new_markdown_cell("# Ours"), parameters, new_code_cell(code), new_code_cell("1")]
    with pytest.raises(InputError, match=rf"ours\.ipynb: {said}"):
        execute(write_notebook(tmp_path / "ours.ipynb", *cells), tmp_path / "out" / "report.ipynb")
    assert not list((tmp_path / "out").iterdir())


def configured(folder, notebook):
    (folder / "own.yaml").write_text(f"report_notebook: {notebook}\n")
    return load_config([ROOT / "config.yaml", folder / "own.yaml"])


def test_the_notebook_is_found_from_the_configs_folder(tmp_path):
    shutil.copy(NOTEBOOK, tmp_path / "ours.ipynb")
    config = configured(tmp_path, "ours.ipynb")
    assert config.report_notebook == tmp_path / "ours.ipynb"
    assert config.resolved == load_config([ROOT / "config.yaml"]).resolved


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (None, "cannot be read"),
        ("print(1)", "is not a Jupyter notebook"),
        ('{"cells": [1]}', "is not a Jupyter notebook"),
        (nbformat.writes(new_notebook(cells=[new_code_cell("results = 'old'")])), "lacks the tag"),
    ],
)
def test_a_faulty_notebook_is_refused_before_any_fit(tmp_path, content, said):
    if content:
        (tmp_path / "ours.ipynb").write_text(content)
    with pytest.raises(InputError, match=rf"own\.yaml: report_notebook: .*ours\.ipynb.*{said}"):
        configured(tmp_path, "ours.ipynb")


def test_init_adds_the_notebook_to_a_labs_folder_and_overwrites_nothing(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    assert "report_notebook: my_report.ipynb" in run(tmp_path, *MYOFIT, "init", "--notebook")
    assert (tmp_path / "my_report.ipynb").read_text("utf-8") == NOTEBOOK.read_text("utf-8")
    (tmp_path / "my_report.ipynb").write_text("mine")
    assert "already exists" in run(tmp_path, *MYOFIT, "init", "--notebook", fails=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine", "mine"]
