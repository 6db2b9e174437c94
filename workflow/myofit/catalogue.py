"""Which tables and figures a config leads to, what each figure draws on, and its caption."""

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


@dataclass(frozen=True)
class Figure:
    """A source is a table, "records" or "histograms", after "STUDY/" in the paper's figures."""

    sources: tuple[str, ...]
    caption: str

    @property
    def studies(self) -> list[str]:
        return sorted({source.partition("/")[0] for source in self.sources})


_RESIDUALS = "Below are the data minus the fit, in a band of two standard errors."
_ONE, _TWO = "one_temperature/estimates", "two_temperatures/estimates"

PAPER_FIGURES = {
    "figure_01": Figure(
        (_ONE,),
        "The kinetic scheme of one motor, with the simulated rates, in place of the paper's "
        "drawings 1 and 2. A motor draws its force from the range shown on entering a state.",
    ),
    "figure_03": Figure(
        ("one_temperature/records",),
        "Six simulated records, their mean, and an exponential fitted to that mean. The paper "
        "shows measured records here.",
    ),
    "figure_04": Figure(
        ("one_temperature/curves",),
        f"The fit to one temperature: (a) the rise and (b) the plateau histogram. {_RESIDUALS}",
    ),
    "figure_05": Figure(
        (_ONE, "one_temperature/fits"),
        "The rates from one temperature: every start on every data set, their mean ± SD, and the "
        "true values.",
    ),
    "figure_06": Figure(
        ("two_temperatures/curves",),
        f"One fit to both temperatures: (a) the rises and (b) the plateau histograms. {_RESIDUALS}",
    ),
    "figure_07": Figure(
        (_ONE, _TWO, "one_temperature/fits", "two_temperatures/fits"),
        "The rates from two temperatures and from one: every start on every data set, their mean "
        "± SD, and the true values.",
    ),
    "figure_08": Figure(
        (_ONE, _TWO),
        "Motor force and duty ratio: mean ± SD over data sets, (a) among all pairs that give the "
        "plateau force, and (b) enlarged. The dashed curve neglects state A₁ (y* = 0), as the "
        "earlier high-temperature approximation did.",
    ),
    "figure_09": Figure(
        ("van_kampen/counts",),
        "The probability of n₁ motors in A₁ and n₂ in A₂ on the plateau: (a) simulated, (b) by "
        "the Van Kampen approximation, and (c) their difference.",
    ),
    "figure_10": Figure(("van_kampen/curves",), f"The Van Kampen fit to the rises. {_RESIDUALS}"),
    "figure_11": Figure(
        ("van_kampen/curves",), f"The Van Kampen fit to the plateau histograms. {_RESIDUALS}"
    ),
    "figure_12": Figure(
        ("van_kampen/estimates",),
        "Motor force and duty ratio by the Van Kampen fit: mean ± SD over data sets, (a) among all "
        "pairs that give each plateau force, and (b) enlarged. Dashed curves neglect state A₁.",
    ),
    "figure_twins": Figure(
        (_ONE, "one_temperature/fits", "two_temperatures/histograms"),
        "Why one temperature fails. (a–d) Twins are sets of rates that give exactly the same rise "
        "and histogram. The fits to a data set all lie on one curve of twins, which sampling error "
        "moves a little from the truth's. (e) Along the truth's curve, only a second "
        "temperature's loss changes.",
    ),
}

STUDY_FIGURES = {
    "records": Figure(
        ("records", "summaries"),
        "The records as they were fitted. Left: the first few, and the mean of all; the plateau "
        "begins at the dotted line. Right: each record's mean force on the plateau.",
    ),
    "fit": Figure(
        ("curves",), f"The best fit: (a) the rise and (b) the plateau histogram. {_RESIDUALS}"
    ),
    "residuals": Figure(
        ("curves",),
        "Checks on the order of the samples: (a) the plateau's spectrum, with the data over the "
        "fit below it, and (b) the correlation left in the innovations, which should be zero. "
        "Bands and bars are two standard errors.",
    ),
    "estimates": Figure(
        ("estimates", "intervals", "correlations"),
        "The estimates with their 95 % intervals, at the reference temperature, and the "
        "correlations of their errors. What is not resolved has a range and no symbol.",
    ),
    "profiles": Figure(
        ("profiles",),
        "How much worse the likelihood is with one parameter held and the others fitted again. "
        "By the likelihood alone, the 95 % interval lies under the dashed line.",
    ),
    "starts": Figure(
        ("fits",),
        "The loss of every start above its data set's best. Starts that agree on the best loss "
        "are the evidence that it is the optimum.",
    ),
}
_LIKELIHOOD_ONLY = ("residuals", "profiles")

COMPARISON = Figure(
    (),
    "The studies side by side, each at its own reference temperature, with 95 % intervals. What "
    "is not resolved has a range and no symbol.",
)
CALIBRATION = Figure(
    (),
    "Error and coverage of both methods on the same simulated data sets. The band is what "
    "sampling error allows a true 95 % interval.",
)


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
        return [name for name, figure in PAPER_FIGURES.items() if present >= set(figure.studies)]

    @property
    def own_studies(self) -> list[str]:
        """Those that are not the paper's. Each has its own figures and section of the report."""
        return [name for name in self.studies if name not in self.paper_tables.values()]

    @property
    def compared(self) -> bool:
        return len(self.own_studies) > 1

    def figures_of(self, study: str) -> list[str]:
        likelihood = self.studies[study]["method"] == "likelihood"
        return [name for name in STUDY_FIGURES if likelihood or name not in _LIKELIHOOD_ONLY]

    @property
    def table_files(self) -> list[str]:
        stems = [
            f"{study}/{table}" for study in self.studies for table in ("estimates", *STUDY_TABLES)
        ]
        measured = [name for name, study in self.studies.items() if "records" in study]
        stems += [f"{study}/{table}" for study in measured for table in ("records", "files")]
        stems += ["paper/comparison"] * bool(self.paper_tables)
        stems += ["paper/van_kampen_bias"] * (3 in self.paper_tables)
        typeset = [f"paper/table_{n}" for n in self.paper_tables] + [
            "comparison/studies"
        ] * self.compared
        files = [f"{stem}.csv" for stem in stems + typeset] + [f"{stem}.tex" for stem in typeset]
        return [*files, "provenance.json"]

    @property
    def figure_files(self) -> list[str]:
        stems = [f"paper/{name}" for name in self.paper_figures]
        stems += [f"{s}/figures/{name}" for s in self.own_studies for name in self.figures_of(s)]
        stems += ["comparison/studies"] * self.compared
        return [f"{stem}.{kind}" for stem in stems for kind in ("pdf", "png", "csv")]
