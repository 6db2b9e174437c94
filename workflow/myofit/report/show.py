"""What the report's notebook calls to put something on the page.

Each function shows nothing if there is nothing to show, so a cell suits every study.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from html import escape
from io import BytesIO
from pathlib import Path

import pandas as pd
import yaml
from IPython.display import HTML, display

from myofit.report import (
    for_referees,
    goodness,
    manuscript,
    markup,
    precision,
    preparations,
    wording,
)
from myofit.report.display import estimate_tables, motor_tables, rig_table
from myofit.report.listing import RUN_CAPTIONS
from myofit.report.plot import Plot, study_figure, study_plots
from myofit.results.fitted_study import FittedStudy
from myofit.results.stored import load_provenance
from myofit.support.dpi import PRINT_DPI

_waiting_heading: list[str] = []  # A study's name, until something of that study is shown.
_folds: list[list[str]] = []  # What has been shown inside each open `folded` block.


def html(markup_text: str) -> None:
    """Any HTML, as it is."""
    if _folds:
        _folds[-1].append(markup_text)
    elif markup_text:
        display(HTML("".join(_waiting_heading) + markup_text))
        _waiting_heading.clear()


@contextmanager
def folded(under: str, fold: bool = True) -> Iterator[None]:
    """What these functions show inside the block opens only on a click on the words `under`.

    Without `fold`, it is shown at once.
    """
    _folds.append([])
    try:
        yield
    finally:
        inside = "".join(_folds.pop())
    html(markup.folded(under, inside) if fold else inside)


def each(studies: Sequence[FittedStudy], named: bool = False) -> Iterator[FittedStudy]:
    """The studies in turn. If there are several, or with `named`, each stands under its name."""
    try:
        for study in studies:
            heading = f"<h3>Study {escape(study.name)}</h3>"
            _waiting_heading[:] = [heading] * (named or len(studies) > 1)
            yield study
    finally:
        _waiting_heading.clear()


def text(*sentences: str) -> None:
    """As one paragraph."""
    html(markup.paragraph(" ".join(filter(None, sentences))) if any(sentences) else "")


def bullets(texts: Sequence[str], under: str = "") -> None:
    """With `under`, they are folded away under those words."""
    html(markup.folded(under, markup.bullets(texts)) if under else markup.bullets(texts))


def table(cells: pd.DataFrame, caption: str = "") -> None:
    html(markup.table(cells, caption))


def folded_table(cells: pd.DataFrame, under: str, unfolded: bool = False) -> None:
    """A long table, which opens on a click."""
    html(markup.folded(under, markup.table(cells, numbers=False), unfolded))


def headline(study: FittedStudy) -> None:
    """What a study gave, from what, and whether to trust it."""
    caution = wording.caution(study)
    told = f"<b>{escape(caution.message)}</b>" if caution.alarm else escape(caution.message)
    questions = {
        "From what?": f"{wording.design(study)} {wording.exclusions(study)}".strip(),
        "Does the model fit?": goodness.verdict(study),
        "Does it rest on one preparation?": preparations.reliance(study),
        "What limits f₀?": precision.limit(study),
    }
    html(
        f"<p>Study <b>{escape(study.name)}</b>, by the {study.settings['method']} method. "
        f"{escape(wording.headline(study))} {told}</p>{markup.answers(questions.items())}"
    )


def warnings(study: FittedStudy) -> None:
    html("".join(map(markup.notice, wording.notices(study))))


def estimates(study: FittedStudy) -> None:
    """The tables of the motors and of the rig."""
    html(estimate_tables(study))


def motor_estimates(study: FittedStudy) -> None:
    html(motor_tables(study))


def rig_estimates(study: FittedStudy) -> None:
    html(rig_table(study))


def checks(study: FittedStudy, fold: bool = False) -> None:
    """Whether the model fits, and the p-value of each check."""
    answer, _, reason = goodness.verdict(study).partition(". ")
    html(f"<p><b>{answer}.</b> {escape(reason)} {escape(goodness.smallest_p(study))}</p>")
    with folded("Table: the checks", fold):
        html(
            markup.table(
                goodness.checks_table(study), goodness.checks_caption(study), numbers=False
            )
        )


def methods(study: FittedStudy) -> None:
    """The paragraphs of the study's methods.md."""
    text(manuscript.methods(study))
    text(for_referees.statistics(study))
    text("Reference:", manuscript.CITATION)


def _picture(study: FittedStudy, name: str) -> Path | BytesIO:
    """The run's own file, so that the page has the figure that is on disk; or else a new one."""
    if study.folder and (stored := study.folder / "figures" / f"{name}.png").is_file():
        return stored
    picture = BytesIO()
    study_figure(study, name).savefig(picture, format="png", dpi=PRINT_DPI / 2)
    return picture


def _figure(study: FittedStudy, plot: Plot) -> None:
    first = "From the first data set." * (study.datasets > 1 and not plot.every_dataset)
    caption = " ".join(filter(None, [plot.caption, first, plot.remark(study)]))
    html(markup.figure(_picture(study, plot.name), plot.title, caption))


def figures(study: FittedStudy, section: str) -> None:
    """The study's figures that belong in a section, or the one of that name, with captions."""
    plots = study_plots(study.settings).values()
    chosen = [plot for plot in plots if plot.section == section]
    for plot in chosen or [plot for plot in plots if plot.name == section]:
        if plot.worth_showing(study):
            _figure(study, plot)


def preview(study: FittedStudy) -> None:
    """The first page of the study's preview.pdf, if a run has drawn one."""
    if study.folder and (png := study.folder / "preview.png").is_file():
        caption = (
            "Each whole trace as it was read, marked with what was cut from it. These are the "
            f"first traces; {study.name}/preview.pdf has them all."
        )
        html(markup.figure(png, "Traces", caption))


def comparison(results: str | Path) -> None:
    """The figure of a run's studies side by side."""
    if (png := Path(results, "comparison", "studies.png")).is_file():
        html(markup.figure(png, "Comparison", RUN_CAPTIONS["studies"]))


def provenance(results: str | Path) -> None:
    """The versions, the inputs' checksums, and the config that would repeat the run."""
    run = load_provenance(results)
    code = run["code"]
    commit = f" at commit {code['commit']}" if code.get("commit") else ""
    packages = ", ".join(f"{name}\u00a0{version}" for name, version in run["packages"].items())
    digest = f", code hash {code['sha256']}" if "sha256" in code else ""
    seed = f", seed {run['seed']}" * (run["seed"] is not None)
    text(f"Made by myofit {code['version']}{commit}{digest}{seed}.")
    html(markup.folded("The packages’ versions", markup.paragraph(packages)))
    inputs = pd.DataFrame(run["inputs"], columns=["study", "file", "sha256"])
    folded_table(inputs.set_axis(["Study", "File", "SHA-256"], axis=1), "Checksums of the inputs")
    config = yaml.safe_dump(
        run["config"], sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    html(markup.folded("The config with every default filled in", f"<pre>{escape(config)}</pre>"))
