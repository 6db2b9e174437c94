"""The paper's config, made small, with other true rates and in a journal's style."""

import json
import re

import pandas as pd
import pytest
import yaml
from PIL import Image

from end_to_end.runs import MYOFIT, configure, planned, run, small_config, snakemake
from myofit import Model, figure_style
from myofit.paper.targets import TARGETS, obstacle
from myofit.report.plot import drawn, plots_in
from myofit.report.style import temperature_colours
from myofit.results.storage.csv_files import read_table
from myofit.results.table_conventions import with_condition
from myofit.support.locations import ROOT
from report.legible import JOURNAL, faults

RATES = {"k1": 8, "km1": 20, "k2": 120, "km2": 12, "k3": 4}


@pytest.fixture(scope="module")
def run_in_parts(tmp_path_factory):
    """The results, and for each target that was made first, what it said and what was there."""
    folder = tmp_path_factory.mktemp("paper")
    run(folder, *MYOFIT, "init", "--paper")
    text = (folder / "config.yaml").read_text(encoding="utf-8")
    config = yaml.safe_load(text.replace("# figure_style:", "figure_style:"))
    (folder / "journal.mplstyle").write_text(JOURNAL)
    config["studies"] = config["studies"][:4]
    for study in config["studies"]:
        study |= {"starts": 2, "annealing_evaluations": 200}
        study["simulation"] |= {"records": 100, "duration_s": 4, "datasets": 2, "rates": RATES}
    configure(folder, config)
    parts = {}
    for target in ("figure_09", "figure_04", "paper"):
        said = run(folder, *MYOFIT, "run", target, "figure_02")
        made = [path for path in folder.glob("results/*/*") if path.parent.name != "logs"]
        parts[target] = said, {f"{path.parent.name}/{path.name}" for path in made}
    snakemake(folder)
    return folder / "results", parts


@pytest.fixture
def results(run_in_parts):
    return run_in_parts[0]


def test_a_figures_target_does_only_the_work_that_it_needs(run_in_parts):
    said, made = run_in_parts[1]["figure_09"]
    files = {f"paper/figure_09.{kind}" for kind in ("pdf", "png", "csv")}
    assert {name for name in made if "/." not in name} == files | {"van_kampen/counts.csv"}
    assert "Figure 2 of the paper is a drawing" in said
    said, more = run_in_parts[1]["figure_04"]
    assert {name.partition("/")[0] for name in more - made} == {"one_temperature", "paper"}
    assert "figure_04.pdf" in said and "100 records × 4 s at 25 °C" in " ".join(said.split())


def test_the_target_paper_makes_what_the_paper_prints_and_fits_no_further_study(run_in_parts):
    said, made = run_in_parts[1]["paper"]
    figures = {f"paper/figure_{number:02}.pdf" for number in (1, *range(3, 13))}
    assert figures | {f"paper/table_{number}.tex" for number in (1, 2, 3)} <= made
    folders = {name.partition("/")[0] for name in made}
    assert folders == {"paper", "one_temperature", "two_temperatures", "van_kampen"}
    assert "The paper's figures and tables:" in said


ONE, STEPS, TWO, APPENDIX = (
    "one_temperature",
    "one_temperature_steps",
    "two_temperatures",
    "van_kampen",
)
FITTED = {
    **dict.fromkeys(["figure_01", "figure_02", "figure_03", "figure_09"], frozenset()),
    **{target: {ONE} for target in ("figure_04", "figure_05", "table_1")},
    **{target: {TWO} for target in ("figure_06", "table_2")},
    **{target: {ONE, TWO} for target in ("figure_07", "figure_08", "figure_twins")},
    **{target: {APPENDIX} for target in ("figure_10", "figure_11", "figure_12", "table_3")},
    "figure_steps": {ONE, STEPS},
}


def test_each_target_fits_just_its_own_studies(tmp_path):
    """One graph of the jobs from nothing holds every target's own."""
    graph = snakemake(tmp_path, *FITTED, "--dag")
    labels = dict(re.findall(r'(\d+)\[label = "(.*?)"', graph))
    edges = re.findall(r"(\d+) -> (\d+)", graph)

    def behind(job):
        return {job}.union(*(behind(before) for before, after in edges if after == job))

    for target, expected in FITTED.items():
        jobs = [labels[job] for job in behind(next(n for n in labels if labels[n] == target))]
        studies = set(re.findall(r"study: (\w+)", " ".join(jobs)))
        fits = any(job.startswith("fit_starts") for job in jobs)
        assert (studies if fits else set()) == expected and len(studies) <= max(1, len(expected))


def test_the_help_and_the_manual_list_every_target(tmp_path):
    said = run(tmp_path, *MYOFIT, "run", "--help")
    manual = (ROOT / "docs" / "figures.md").read_text(encoding="utf-8")
    assert set(TARGETS) == set(FITTED)
    for target, shows in TARGETS.items():
        assert re.search(rf"{target} +{shows}", said) and f"| `{target}` | {shows} |" in manual


@pytest.mark.parametrize("target", ["table_2", "results/paper/figure_06.pdf"])
def test_a_target_names_the_study_that_the_config_lacks(tmp_path, target):
    configure(tmp_path, small_config())
    said = snakemake(tmp_path, target, fails=True)
    assert "needs the study two_temperatures" in said and "Exception" not in said


def test_a_study_that_is_not_the_papers_any_more_is_named():
    studies = {"van_kampen": {"simulation": {}, "scheme": ["paper"], "fixed": {"k3": 3}}}
    assert "van_kampen to be a simulation" in obstacle("figure_10", studies)


def test_every_figure_is_legible_in_a_journals_column(results):
    colours = temperature_colours([25, 15, 14, 10])
    for name, plot in plots_in("myofit.paper.figures").items():
        with Image.open(results / "paper" / f"{name}.png") as picture:
            assert picture.width / 300 * 25.4 == pytest.approx(85, abs=0.2)
        if name in ("figure_07", "figure_09", "figure_12", "figure_twins"):  # The fullest.
            data = with_condition(read_table(results / "paper" / f"{name}.csv"))
            with figure_style(results.parent / "journal.mplstyle"):
                assert faults(drawn(plot.draw, data, colours)) == []


def test_a_changed_style_redraws_and_refits_nothing(results):
    (results.parent / "large.mplstyle").write_text("font.size: 12")
    files = planned(results.parent, "--config", "figure_style=large.mplstyle")
    assert {"paper/figure_01.pdf", "paper/figure_12.png", "report.html"} <= files
    assert all(file.startswith(("paper/figure_", "report.")) for file in files)


def test_two_data_sets_are_too_few_to_judge_and_other_rates_are_not_compared(results):
    page = (results / "report.html").read_text(encoding="utf-8")
    assert "too few data sets to judge the paper’s main result" in page
    assert "Table 3 is not compared" in page and "where the paper prints" not in page
    table = (results / "paper" / "table_1.tex").read_text()
    assert "Resolved & not judged & not judged & not judged & no " in table
    assert "this run changes rates" in table


def test_every_table_and_figure_is_made(results):
    expected = [f"table_{n}.{kind}" for n in (1, 2, 3) for kind in ("csv", "tex")]
    numbers = ["01", *(f"{n:02}" for n in range(3, 13)), "twins", "steps"]
    expected += [f"figure_{n}.{kind}" for n in numbers for kind in ("pdf", "png", "csv")]
    assert all((results / "paper" / name).stat().st_size for name in expected)


def test_the_public_columns(results):
    for name, columns in {
        "van_kampen/fits": "dataset,start,status,loss,f0,k1,km1,k2,km2,k3",
        "van_kampen/estimates": "parameter,temperature_c,truth,estimate,sd_starts,sd_datasets,"
        "ci_low,ci_high,resolved",
        "paper/comparison": "table,quantity,published,reproduced,agrees,reason,verdict,counted",
        "paper/van_kampen_variants": "counting,rise_weight,plateau_force,f0,duty_ratio",
    }.items():
        assert (results / f"{name}.csv").read_text().startswith(columns)
    assert len(pd.read_csv(results / "van_kampen" / "fits.csv")) == 4


def test_results_follow_the_configs_truth(results):
    rows = pd.read_csv(results / "two_temperatures" / "estimates.csv").query("temperature_c == 25")
    rows, model = rows.set_index("parameter"), Model(3, 20, RATES)
    assert rows.truth["duty_ratio"] == pytest.approx(model.duty_ratio)
    for name in ("f0", "k1", "k3", "plateau_force", "duty_ratio"):
        assert rows.estimate[name] == pytest.approx(rows.truth[name], rel=0.1)
    assert f"{model.plateau_force:.1f}" in (results / "report.html").read_text(encoding="utf-8")


def test_the_report_was_executed_and_needs_no_network(results):
    cells = json.loads((results / "report.ipynb").read_bytes())["cells"]
    assert all(cell["execution_count"] for cell in cells if cell["cell_type"] == "code")
    page = (results / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 13
    assert not re.search(r"<script|<link|src=\"(?!data:)|@import", page)


def test_a_changed_rate_reruns_its_own_study_alone(results):
    config = yaml.safe_load((results.parent / "config.yaml").read_bytes())
    config["studies"][3]["simulation"]["rates"] = RATES | {"k3": 5}
    (results.parent / "other.json").write_text(json.dumps(config))
    files = planned(results.parent, "--configfile", "other.json")
    assert {"van_kampen/batches/0-1/records_10.0C.h5", "paper/table_3.csv", "report.html"} <= files
    assert not [f for f in files if "temperature" in f or f == "paper/figure_07.pdf"]
