"""Which of a run's studies are the paper's, and which of its tables and figures they allow."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import Any

from myofit.paper import published

Studies = Mapping[str, Mapping[str, Any]]  # The settings of each of a run's studies, by name.

# The name of the study behind each of the paper's tables, by the table's number.
PAPER_TABLES = {1: "one_temperature", 2: "two_temperatures", 3: "van_kampen"}
# Our addition to Table 1's study: the likelihood method, which also uses the force's steps.
WITH_STEPS = "one_temperature_steps"
PAPER_RATES = ("k1", "km1", "k2", "km2", "k3")


def simulates_papers_model(settings: Mapping[str, Any]) -> bool:
    """Tell whether a study suits the paper's tables and figures.

    They need a simulation and a fit of the paper's scheme, in one condition, with every rate free.
    """
    if "simulation" not in settings:
        return False
    schemes = {*settings.get("scheme", ()), settings["simulation"].get("scheme", "paper")}
    is_constrained = any(settings.get(key) for key in ("conditions", "fixed", "tied"))
    return schemes == {"paper"} and not is_constrained


def paper_tables(studies: Studies) -> dict[int, str]:
    """Return the entries of `PAPER_TABLES` whose study is simulated in this run."""
    return {
        number: name
        for number, name in PAPER_TABLES.items()
        if simulates_papers_model(studies.get(name, {}))
    }


def paper_studies(studies: Studies) -> list[str]:
    """List the run's studies that the report tells of as the paper's."""
    names = list(paper_tables(studies).values())
    if PAPER_TABLES[1] in names and simulates_papers_model(studies.get(WITH_STEPS, {})):
        names.append(WITH_STEPS)
    return names


def other_studies(studies: Studies) -> list[str]:
    """List the studies that are not the paper's. Each gets its own figures in the report."""
    of_the_paper = paper_studies(studies)
    return [name for name in studies if name not in of_the_paper]


class Need(IntEnum):
    """How much of a study's work a figure waits for, from the least to the most."""

    TRUTH = 0
    COUNTS = 1
    RECORDS = 2
    FITS = 3


# By the file of a source such as "van_kampen/counts". Any other file waits for the fits.
_NEED_OF_FILE = {"truth": Need.TRUTH, "counts": Need.COUNTS, "records": Need.RECORDS}


def needs_of(sources: Iterable[str]) -> dict[str, Need]:
    """Return the most that a figure's sources need of each study, in the order of their names."""
    needs: dict[str, Need] = {}
    for source in sources:
        study, _, file = source.partition("/")
        need = _NEED_OF_FILE.get(file, Need.FITS)
        needs[study] = max(need, needs.get(study, need))
    return dict(sorted(needs.items()))


def studies_behind(sources: Iterable[str]) -> tuple[str, ...]:
    """Name the studies that a figure's sources come from, in alphabetical order."""
    return tuple(needs_of(sources))


def paper_figures(studies: Studies) -> list[str]:
    """List the paper's figures whose studies are all simulated in this run."""
    # The steps that make the paper's tables import this module, and do not rest on the figures.
    from myofit.report.plot import plots_in

    present = set(paper_studies(studies))
    plots = plots_in("myofit.paper.figures")
    return [name for name, plot in plots.items() if present.issuperset(needs_of(plot.sources))]


def _comparable(setting: Any) -> Any:
    """Drop what does not matter of a setting: a list's order, and the effects that a rig lacks."""
    if isinstance(setting, Mapping):
        return {key: value for key, value in setting.items() if value != "none"}
    return set(setting) if isinstance(setting, list) else setting


def departures(table: int, settings: Mapping[str, Any]) -> list[str]:
    """List the keys in which a study or its simulation differs from that of a printed table."""
    stated = published.PARAMETERS[table] | published.SETTINGS[table]
    sections = (settings, settings.get("simulation", {}))
    return [
        key
        for key, value in stated.items()
        if any(_comparable(section.get(key, value)) != value for section in sections)
    ]
