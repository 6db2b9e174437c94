import re
import subprocess
import sys

import pytest

import myofit
from myofit.paper.account import Paper, own_studies
from myofit.report import answers, show, views, wording
from myofit.report.sections import Report
from myofit.support.locations import ROOT
from report import handmade

EXAMPLES = re.findall(
    r"(?s)```python\n(.*?)```", (ROOT / "docs" / "report.md").read_text(encoding="utf-8")
)


@pytest.mark.slow
def test_the_manuals_new_figure_takes_one_file(tmp_path):
    [figure] = EXAMPLES
    handmade.store(tmp_path / "results", handmade.result(name="example"))
    (tmp_path / "more").mkdir()
    (tmp_path / "more" / "rise_times.py").write_text(figure, encoding="utf-8")
    script = """
import myofit.report.figures
myofit.report.figures.__path__.append("more")
result = myofit.load_result("results", "example")
from myofit.jobs.catalogue import Products, caption_file
assert "example/figures/rise_times.pdf" in Products({"example": result.settings}).figure_files
assert "63 % of the plateau" in open(caption_file("rise_times")).read()
assert list(result.figure("rise_times").axes[0].lines[0].get_xdata()) == [15, 25]
"""
    subprocess.run([sys.executable, "-X", "utf8", "-c", script], cwd=tmp_path, check=True)


@pytest.mark.slow
def test_a_notebook_that_the_first_release_stored_still_shows_the_report(tmp_path):
    report = Report(handmade.store(tmp_path, handmade.result(method="histogram")))
    page = "".join(report.section(name).data for name in ("overview", "studies", "provenance"))
    assert page.count("motor force f₀ is 3.00 pN") == 1
    assert "code hash abc" in page


def test_a_labs_copy_of_the_second_releases_notebook_still_runs(tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr(show, "display", lambda html: shown.append(html.data))
    results = handmade.store(tmp_path, handmade.result())
    paper, [name] = Paper(results), own_studies(results)
    for part in ("summary", "model", "one_temperature", "with_steps", "two_temperatures"):
        getattr(paper, part)()
    for study in show.each([myofit.load_result(results, name)]):
        for part in (show.headline, show.warnings, show.estimates):
            part(study)
        show.text(wording.design(study), wording.assumptions(study), wording.starts(study))
        show.text(*answers.what_changed(study), *answers.which_scheme(study))
        show.bullets(answers.rig_findings(study, "not_found") + answers.q10_doubt(study), under="x")
        for view in (views.contrasts, views.schemes, views.sensitivity, views.checks, views.errors):
            show.table(view(study), wording.counted(study.datasets, "data set"))
        for view in (views.summaries, views.treatments, views.files):
            show.folded_table(view(study), "Table", unfolded=wording.left_out(study) > 0)
    show.provenance(results)
    assert "<td>3.00</td><td>2.70 to 3.30</td>" in "".join(shown)
