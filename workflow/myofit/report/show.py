"""What the report's notebook calls to put something on the page. Its names are permanent.

Each function shows nothing if there is nothing to show, so a cell suits every study. All of them
go through `html`, which knows of any open `folded` block and of the study that `each` has reached.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from html import escape
from io import BytesIO
from pathlib import Path

import pandas as pd
import yaml
from IPython.display import HTML, display

from myofit.report import views
from myofit.report.display import markup
from myofit.report.display.estimates import estimate_tables, motor_tables, rig_table
from myofit.report.figures.whole_run import RUN_CAPTIONS
from myofit.report.plot import Plot, study_figure, study_plots
from myofit.report.text import doubts, goodness, precision, preparations, records
from myofit.report.text.estimates import headline as what_the_fit_gave
from myofit.report.text.methods import methods as methods_paragraph
from myofit.report.text.methods import model_reference
from myofit.report.text.prose import Prose
from myofit.report.text.statistics import statistics
from myofit.results.fitted_study import FittedStudy
from myofit.results.storage.opening import load_provenance
from myofit.support.plotting import PRINT_DPI

_PROSE = Prose("report/text/templates/show.jinja")
# The heading with a study's name. It waits here until something of that study is shown.
_waiting_heading: list[str] = []
# What has been shown inside each open `folded` block, the innermost last.
_open_folds: list[list[str]] = []


def html(markup_text: str) -> None:
    """Show any HTML, as it is."""
    if _open_folds:
        _open_folds[-1].append(markup_text)
    elif markup_text:
        display(HTML("".join(_waiting_heading) + markup_text))
        _waiting_heading.clear()


@contextmanager
def folded(under: str, fold: bool = True) -> Iterator[None]:
    """Fold away what these functions show inside the block, until a click on the words `under`.

    Without `fold`, it is shown at once.
    """
    _open_folds.append([])
    try:
        yield
    finally:
        inside = "".join(_open_folds.pop())
    html(markup.folded(under, inside) if fold else inside)


def each(studies: Sequence[FittedStudy], named: bool = False) -> Iterator[FittedStudy]:
    """Yield the studies in turn.

    If there are several, or with `named`, what is shown of each stands under its name.
    """
    try:
        for study in studies:
            _waiting_heading.clear()
            if named or len(studies) > 1:
                _waiting_heading.append(f"<h3>Study {escape(study.name)}</h3>")
            yield study
    finally:
        _waiting_heading.clear()


def text(*sentences: str) -> None:
    """Show plain text as one paragraph."""
    paragraph = " ".join(sentence for sentence in sentences if sentence)
    if paragraph:
        html(markup.paragraph(paragraph))


def bullets(texts: Sequence[str], under: str = "") -> None:
    """Show a list. With `under`, it is folded away under those words."""
    with folded(under, fold=bool(under)):
        html(markup.bullets(texts))


def table(cells: pd.DataFrame, caption: str = "") -> None:
    """Show a table of numbers, such as one of `views`."""
    html(markup.table(cells, caption))


def folded_table(cells: pd.DataFrame, under: str, unfolded: bool = False) -> None:
    """Show a long table, which a click on the words `under` opens and closes."""
    html(markup.folded(under, markup.table(cells, numbers=False), unfolded))


def headline(study: FittedStudy) -> None:
    """Show what a study gave, from what, and whether to trust it."""
    caution = doubts.caution(study)
    caution_html = escape(caution.message)
    if caution.alarm:
        caution_html = f"<b>{caution_html}</b>"
    questions = {
        "From what?": f"{records.design(study)} {records.exclusions(study)}".strip(),
        "Does the model fit?": goodness.does_it_fit(study),
        "Does it agree with what was measured?": preparations.conflicts(study),
        "What rests on the number of motors?": precision.stated_motors(study),
        "Does it rest on one preparation?": preparations.reliance(study),
        "What limits f₀?": precision.limit(study),
    }
    html(
        f"<p>Study <b>{escape(study.name)}</b>, by the {study.settings['method']} method. "
        f"{escape(what_the_fit_gave(study))} {caution_html}</p>{markup.answers(questions.items())}"
    )


def warnings(study: FittedStudy) -> None:
    """Show the study's warnings, the gravest first."""
    html(markup.notices(doubts.notices(study)))


def estimates(study: FittedStudy) -> None:
    """Show the tables of the motors and of the rig."""
    html(estimate_tables(study))


def motor_estimates(study: FittedStudy) -> None:
    """Show the motors' estimates, in a table for each temperature and condition."""
    html(motor_tables(study))


def rig_estimates(study: FittedStudy) -> None:
    """Show the fitted sizes of the rig's effects."""
    html(rig_table(study))


def checks(study: FittedStudy, fold: bool = False) -> None:
    """Show whether the model fits, and the p-value of each check, which `fold` folds away."""
    answer, _, reason = goodness.does_it_fit(study).partition(". ")
    html(f"<p><b>{answer}.</b> {escape(reason)} {escape(goodness.smallest_p(study))}</p>")
    with folded("Table: the checks", fold):
        html(markup.table(views.checks(study), goodness.checks_caption(study), numbers=False))


def methods(study: FittedStudy) -> None:
    """Show the paragraphs of the study's methods.md."""
    text(methods_paragraph(study))
    text(statistics(study))
    text("Reference:", model_reference())


def _picture(study: FittedStudy, name: str) -> Path | BytesIO:
    """Return a figure as PNG: the run's file, so that the page agrees with it, or a new one."""
    if study.folder:
        stored = study.folder / "figures" / f"{name}.png"
        if stored.is_file():
            return stored
    picture = BytesIO()
    # The page would reduce it to this resolution anyway.
    study_figure(study, name).savefig(picture, format="png", dpi=PRINT_DPI / 2)
    return picture


def _figure(study: FittedStudy, plot: Plot) -> None:
    """Show one figure with its caption."""
    caption = _PROSE.write(
        "figure_caption",
        caption=plot.caption,
        first_dataset_only=study.datasets > 1 and not plot.every_dataset,
        remark=plot.remark(study),
    )
    html(markup.figure(_picture(study, plot.name), plot.title, caption))


def figures(study: FittedStudy, section: str) -> None:
    """Show the study's figures that belong in a section, or else the figure of that name."""
    plots = study_plots(study.settings).values()
    chosen = [plot for plot in plots if plot.section == section]
    if not chosen:
        chosen = [plot for plot in plots if plot.name == section]
    for plot in chosen:
        if plot.worth_showing(study):
            _figure(study, plot)


def preview(study: FittedStudy) -> None:
    """Show the first page of the study's preview.pdf, if a run has drawn one."""
    if not study.folder:
        return
    png = study.folder / "preview.png"
    if png.is_file():
        html(markup.figure(png, "Traces", _PROSE.write("preview_caption", name=study.name)))


def comparison(results: str | Path) -> None:
    """Show the figure of a run's studies side by side, if the run has drawn one."""
    png = Path(results, "comparison", "studies.png")
    if png.is_file():
        html(markup.figure(png, "Comparison", RUN_CAPTIONS["studies"]))


def provenance(results: str | Path) -> None:
    """Show the versions, the inputs' checksums, and the config that would repeat the run."""
    run = load_provenance(results)
    text(_PROSE.write("made_by", code=run["code"], seed=run["seed"]))

    packages = ", ".join(f"{name}\u00a0{version}" for name, version in run["packages"].items())
    html(markup.folded("The packages’ versions", markup.paragraph(packages)))

    inputs = pd.DataFrame(run["inputs"], columns=["study", "file", "sha256"])
    folded_table(inputs.set_axis(["Study", "File", "SHA-256"], axis=1), "Checksums of the inputs")

    config = yaml.safe_dump(
        run["config"], sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    html(markup.folded("The config with every default filled in", f"<pre>{escape(config)}</pre>"))
