"""Which of a run's studies are the paper's."""

from collections.abc import Mapping
from typing import Any

from myofit.report.plot import Plot, plots_in

PAPER_TABLES = {1: "one_temperature", 2: "two_temperatures", 3: "van_kampen"}
PAPER_RATES = ("k1", "km1", "k2", "km2", "k3")


def paper_tables(studies: Mapping[str, Mapping[str, Any]]) -> dict[int, str]:
    """The paper's tables whose study is simulated here, given the settings of each by name."""
    return {n: name for n, name in PAPER_TABLES.items() if "simulation" in studies.get(name, ())}


def other_studies(studies: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Those that are not the paper's. Each has its own figures and its own part of the report."""
    return [name for name in studies if name not in paper_tables(studies).values()]


def studies_behind(plot: Plot) -> tuple[str, ...]:
    return tuple(sorted({source.partition("/")[0] for source in plot.sources}))


def paper_plots(studies: Mapping[str, Mapping[str, Any]]) -> dict[str, Plot]:
    """The paper's figures whose studies are all simulated here."""
    present = set(paper_tables(studies).values())
    plots = plots_in("myofit.paper.figures")
    return {name: plot for name, plot in plots.items() if present >= set(studies_behind(plot))}
