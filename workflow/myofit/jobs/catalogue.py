"""Which tables and figures a config leads to."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from myofit.paper.captions import paper_caption
from myofit.paper.listing import Need, needs_of, paper_listings
from myofit.paper.studies import other_studies, paper_figures, paper_tables
from myofit.report.listing import RUN_CAPTIONS, study_figures, study_listings
from myofit.results.columns import COLUMNS
from myofit.support.files import write_text

# Each study's tables of the fit, besides estimates.csv.
_OTHER_TABLES = ("estimates", "records", "files", "preparations")
STUDY_TABLES = tuple(name for name in COLUMNS if name not in _OTHER_TABLES)
MANUSCRIPT = ("methods.md", "estimates.tex", "contrasts.tex")  # Each study's too.

PAPER_FIGURES, STUDY_FIGURES = paper_listings(), study_listings()
_CAPTIONS = RUN_CAPTIONS | {n: own.caption for n, own in (PAPER_FIGURES | STUDY_FIGURES).items()}


def caption_file(figure: str, studies: Mapping[str, Mapping[str, Any]] | None = None) -> str:
    """A figure's caption as a file, which is how Snakemake's own report takes it.

    That of a figure of the paper also gives the settings of its `studies`.
    """
    caption = (
        paper_caption(figure, studies) if studies and figure in PAPER_FIGURES else _CAPTIONS[figure]
    )
    text = "{% raw %}" + re.sub(r"[\\*`|_]", r"\\\g<0>", caption) + "{% endraw %}\n"
    digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    path = Path(".snakemake", "myofit", "captions", f"{digest}.rst").absolute()
    if not path.exists():
        write_text(path, text)
    return str(path)


@dataclass(frozen=True)
class Products:
    """What a run produces. Paths start from results/."""

    studies: dict[str, dict[str, Any]]

    @property
    def paper_tables(self) -> dict[int, str]:
        return paper_tables(self.studies)

    @property
    def paper_figures(self) -> list[str]:
        return paper_figures(self.studies)

    @property
    def paper_figure_groups(self) -> dict[str, list[str]]:
        """Figures that wait for the same work share a job, since starting up costs the most.

        A group is named after the studies whose fits it needs, or else after its first figure.
        """
        groups: dict[tuple[tuple[str, Need], ...], list[str]] = {}
        for name in self.paper_figures:
            groups.setdefault(needs_of(PAPER_FIGURES[name].sources), []).append(name)
        return {
            "_and_".join(study for study, _ in needs)
            if all(need is Need.FITS for _, need in needs)
            else figures[0]: figures
            for needs, figures in groups.items()
        }

    @property
    def own_studies(self) -> list[str]:
        return other_studies(self.studies)

    @property
    def measured(self) -> list[str]:
        return [name for name, study in self.studies.items() if "records" in study]

    @property
    def compared(self) -> bool:
        return len(self.own_studies) > 1

    def figures_of(self, study: str) -> list[str]:
        return study_figures(self.studies[study])

    @property
    def study_figure_groups(self) -> dict[tuple[str, ...], list[str]]:
        """Studies that have the same figures share a rule."""
        groups: dict[tuple[str, ...], list[str]] = {}
        for name in self.studies:
            groups.setdefault(tuple(self.figures_of(name)), []).append(name)
        return groups

    @property
    def table_files(self) -> list[str]:
        stems = [
            f"{study}/{table}"
            for study in self.studies
            for table in ("estimates", "preparations", *STUDY_TABLES)
        ]
        stems += [f"{study}/{table}" for study in self.measured for table in ("records", "files")]
        stems += ["paper/comparison"] * bool(self.paper_tables)
        stems += ["paper/van_kampen_bias"] * (3 in self.paper_tables)
        typeset = [f"paper/table_{n}" for n in self.paper_tables]
        typeset += ["comparison/studies"] * self.compared
        files = [f"{stem}.csv" for stem in stems + typeset] + [f"{stem}.tex" for stem in typeset]
        files += [
            f"{study}/{name}" for study in self.studies for name in (*MANUSCRIPT, "study.json")
        ]
        return [*files, "provenance.json"]

    @property
    def figure_files(self) -> list[str]:
        stems = [f"paper/{name}" for name in self.paper_figures]
        stems += [f"{s}/figures/{name}" for s in self.own_studies for name in self.figures_of(s)]
        stems += ["comparison/studies"] * self.compared
        previews = [
            f"{s}/{name}.{kind}"
            for s in self.measured
            for name in ("preview", "preparations")
            for kind in ("pdf", "png")
        ]
        return [f"{stem}.{kind}" for stem in stems for kind in ("pdf", "png", "csv")] + previews
