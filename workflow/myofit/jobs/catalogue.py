"""Which tables and figures a config leads to. The Snakefile names its rules' outputs from this."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from myofit.paper.captions import paper_caption
from myofit.paper.studies import Need, Studies, needs_of, other_studies, paper_figures, paper_tables
from myofit.paper.targets import PAPER_FIGURES
from myofit.report.figures.whole_run import RUN_CAPTIONS
from myofit.report.plot import plots_in, study_figure_names
from myofit.results.columns import COLUMNS
from myofit.support.files import write_text

# The rules name these tables one by one. `STUDY_TABLES` are the rest, which a study's fit gives.
_UNFITTED_TABLES = ("preparations", "force_velocity", "hill")
_NAMED_TABLES = ("estimates", "records", "files", *_UNFITTED_TABLES)
STUDY_TABLES = tuple(name for name in COLUMNS if name not in _NAMED_TABLES)
MANUSCRIPT = ("methods.md", "estimates.tex", "contrasts.tex")  # Each study has these files too.

STUDY_FIGURES = plots_in("myofit.report.figures")


def _caption(figure: str, studies: Studies | None) -> str:
    """Look up the caption of a study's figure, of one of the paper's, or of one of a whole run."""
    if figure in PAPER_FIGURES:
        return paper_caption(figure, studies) if studies else PAPER_FIGURES[figure].caption
    if figure in STUDY_FIGURES:
        return STUDY_FIGURES[figure].caption
    return RUN_CAPTIONS[figure]


def caption_file(figure: str, studies: Studies | None = None) -> str:
    """Write a figure's caption to a file and return its path, since Snakemake's report needs one.

    The caption of one of the paper's figures also gives the settings of its `studies`.
    """
    # Snakemake reads the file as a Jinja template of reStructuredText, so it is escaped for both.
    escaped = re.sub(r"[\\*`|_]", r"\\\g<0>", _caption(figure, studies))
    text = "{% raw %}" + escaped + "{% endraw %}\n"
    # The file is named by its content, so jobs that parse the Snakefile later find it written.
    digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    path = Path(".snakemake", "myofit", "captions", f"{digest}.rst").absolute()
    if not path.exists():
        write_text(path, text)
    return str(path)


def _with_suffixes(stems: Iterable[str], *suffixes: str) -> list[str]:
    """List each stem with each suffix."""
    return [f"{stem}.{suffix}" for stem in stems for suffix in suffixes]


@dataclass(frozen=True)
class Products:
    """What a run produces, given the settings of its `studies` by name.

    Paths are relative to results/.
    """

    studies: dict[str, dict[str, Any]]

    @property
    def paper_tables(self) -> dict[int, str]:
        """The study behind each of the paper's tables that this run makes, by table number."""
        return paper_tables(self.studies)

    @property
    def paper_figures(self) -> list[str]:
        """The names of the paper's figures that this run makes."""
        return paper_figures(self.studies)

    @property
    def paper_figure_groups(self) -> dict[str, list[str]]:
        """The paper's figures, grouped into jobs.

        Starting a job takes longer than drawing a figure, so figures that wait for the same work
        share one. A group is named after the studies whose fits it needs, or if it needs less
        than that, after its first figure.
        """
        figures_by_needs: dict[tuple[tuple[str, Need], ...], list[str]] = {}
        for figure in self.paper_figures:
            needs = tuple(needs_of(PAPER_FIGURES[figure].sources).items())
            figures_by_needs.setdefault(needs, []).append(figure)
        groups = {}
        for needs, figures in figures_by_needs.items():
            if all(need is Need.FITS for _, need in needs):
                groups["_and_".join(study for study, _ in needs)] = figures
            else:
                groups[figures[0]] = figures
        return groups

    @property
    def own_studies(self) -> list[str]:
        """The user's own studies, which are those that are not the paper's."""
        return other_studies(self.studies)

    @property
    def measured(self) -> list[str]:
        """The studies whose records are read from files."""
        return [name for name, settings in self.studies.items() if "records" in settings]

    @property
    def compared(self) -> bool:
        """Whether the user has several studies, which are then shown side by side."""
        return len(self.own_studies) > 1

    def figures_of(self, study: str) -> list[str]:
        """List the names of a study's figures."""
        return study_figure_names(self.studies[study])

    @property
    def study_figure_groups(self) -> dict[tuple[str, ...], list[str]]:
        """The studies that have each set of figures. The studies of one set share a rule."""
        groups: dict[tuple[str, ...], list[str]] = {}
        for study in self.studies:
            groups.setdefault(tuple(self.figures_of(study)), []).append(study)
        return groups

    @property
    def table_files(self) -> list[str]:
        """The files of the target `tables`."""
        plain = []
        for study in self.studies:
            tables = ("estimates", *_UNFITTED_TABLES, *STUDY_TABLES)
            plain += [f"{study}/{table}" for table in tables]
        for study in self.measured:
            plain += [f"{study}/records", f"{study}/files"]
        if self.paper_tables:
            plain.append("paper/comparison")
        if 3 in self.paper_tables:
            plain.append("paper/van_kampen_bias")

        typeset = [f"paper/table_{number}" for number in self.paper_tables]
        if self.compared:
            typeset.append("comparison/studies")

        files = _with_suffixes(plain + typeset, "csv") + _with_suffixes(typeset, "tex")
        for study in self.studies:
            files += [f"{study}/{name}" for name in (*MANUSCRIPT, "study.json")]
        return [*files, "provenance.json"]

    @property
    def figure_files(self) -> list[str]:
        """The files of the target `figures`."""
        with_data = [f"paper/{figure}" for figure in self.paper_figures]
        for study in self.own_studies:
            with_data += [f"{study}/figures/{figure}" for figure in self.figures_of(study)]
        if self.compared:
            with_data.append("comparison/studies")

        previews = []
        for study in self.measured:
            previews += [f"{study}/preview", f"{study}/preparations"]
        return _with_suffixes(with_data, "pdf", "png", "csv") + _with_suffixes(
            previews, "pdf", "png"
        )
