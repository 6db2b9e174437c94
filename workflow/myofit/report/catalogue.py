"""Which tables and figures a config leads to, and what each figure draws on."""

from dataclasses import dataclass
from typing import Any

PAPER_TABLES = {1: "one_temperature", 2: "two_temperatures", 3: "van_kampen"}
# Each study's, besides estimates.csv.
STUDY_TABLES = (
    "fits",
    "intervals",
    "warnings",
    "checks",
    "summaries",
    "curves",
    "profiles",
    "correlations",
)

# Each figure's sources: tables, "records" or "histograms". Its caption is in workflow/captions/.
PAPER_FIGURES: dict[str, tuple[str, ...]] = {
    "figure_01": ("one_temperature/estimates",),
    "figure_03": ("one_temperature/records",),
    "figure_04": ("one_temperature/curves",),
    "figure_05": ("one_temperature/estimates", "one_temperature/fits"),
    "figure_06": ("two_temperatures/curves",),
    "figure_07": (
        "one_temperature/estimates",
        "two_temperatures/estimates",
        "one_temperature/fits",
        "two_temperatures/fits",
    ),
    "figure_08": ("one_temperature/estimates", "two_temperatures/estimates"),
    "figure_09": ("van_kampen/counts",),
    "figure_10": ("van_kampen/curves",),
    "figure_11": ("van_kampen/curves",),
    "figure_12": ("van_kampen/estimates",),
    "figure_twins": (
        "one_temperature/estimates",
        "one_temperature/fits",
        "two_temperatures/histograms",
    ),
}
STUDY_FIGURES: dict[str, tuple[str, ...]] = {
    "records": ("records", "summaries"),
    "fit": ("curves",),
    "residuals": ("curves",),
    "estimates": ("estimates", "intervals", "correlations"),
    "profiles": ("profiles",),
    "starts": ("fits",),
}
_LIKELIHOOD_ONLY = ("residuals", "profiles")


def studies_behind(paper_figure: str) -> tuple[str, ...]:
    return tuple(sorted({source.partition("/")[0] for source in PAPER_FIGURES[paper_figure]}))


def study_figures(method: str) -> list[str]:
    return [n for n in STUDY_FIGURES if method == "likelihood" or n not in _LIKELIHOOD_ONLY]


@dataclass(frozen=True)
class Contents:
    """What a run produces. Paths start from results/."""

    studies: dict[str, dict[str, Any]]

    @classmethod
    def of(cls, resolved_config: dict[str, Any]) -> "Contents":
        return cls({study["name"]: study for study in resolved_config["studies"]})

    @property
    def paper_tables(self) -> dict[int, str]:
        """The paper's tables whose study is simulated here."""
        return {n: s for n, s in PAPER_TABLES.items() if "simulation" in self.studies.get(s, ())}

    @property
    def paper_figures(self) -> list[str]:
        present = set(self.paper_tables.values())
        return [name for name in PAPER_FIGURES if present >= set(studies_behind(name))]

    @property
    def paper_figure_groups(self) -> dict[tuple[str, ...], list[str]]:
        """Figures of the same studies are drawn in one job, since starting up costs the most."""
        groups: dict[tuple[str, ...], list[str]] = {}
        for name in self.paper_figures:
            groups.setdefault(studies_behind(name), []).append(name)
        return groups

    @property
    def own_studies(self) -> list[str]:
        """Those that are not the paper's. Each has its own figures and section of the report."""
        return [name for name in self.studies if name not in self.paper_tables.values()]

    @property
    def compared(self) -> bool:
        return len(self.own_studies) > 1

    def figures_of(self, study: str) -> list[str]:
        return study_figures(self.studies[study]["method"])

    @property
    def table_files(self) -> list[str]:
        stems = [
            f"{study}/{table}" for study in self.studies for table in ("estimates", *STUDY_TABLES)
        ]
        measured = [name for name, study in self.studies.items() if "records" in study]
        stems += [f"{study}/{table}" for study in measured for table in ("records", "files")]
        stems += ["paper/comparison"] * bool(self.paper_tables)
        stems += ["paper/van_kampen_bias"] * (3 in self.paper_tables)
        typeset = [f"paper/table_{n}" for n in self.paper_tables]
        typeset += ["comparison/studies"] * self.compared
        files = [f"{stem}.csv" for stem in stems + typeset] + [f"{stem}.tex" for stem in typeset]
        return [*files, "provenance.json"]

    @property
    def figure_files(self) -> list[str]:
        stems = [f"paper/{name}" for name in self.paper_figures]
        stems += [f"{s}/figures/{name}" for s in self.own_studies for name in self.figures_of(s)]
        stems += ["comparison/studies"] * self.compared
        return [f"{stem}.{kind}" for stem in stems for kind in ("pdf", "png", "csv")]
