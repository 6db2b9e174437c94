"""Which of a run's studies are the paper's."""

from collections.abc import Iterable, Mapping
from typing import Any

from myofit.paper import published
from myofit.paper.listing import paper_listings

PAPER_TABLES = {1: "one_temperature", 2: "two_temperatures", 3: "van_kampen"}
WITH_STEPS = "one_temperature_steps"  # Stands beside the first, and goes beyond it.
PAPER_RATES = ("k1", "km1", "k2", "km2", "k3")


def paper_tables(studies: Mapping[str, Mapping[str, Any]]) -> dict[int, str]:
    """The paper's tables whose study is simulated here, given the settings of each by name."""
    return {n: name for n, name in PAPER_TABLES.items() if of_the_paper(studies.get(name, {}))}


def of_the_paper(settings: Mapping[str, Any]) -> bool:
    """Its tables and figures know one scheme and one condition."""
    simulation = settings.get("simulation", {"scheme": ""})
    schemes = {*settings.get("scheme", ()), simulation.get("scheme", "paper")}
    return schemes == {"paper"} and not any(map(settings.get, ("conditions", "fixed", "tied")))


def paper_studies(studies: Mapping[str, Mapping[str, Any]]) -> list[str]:
    names = list(paper_tables(studies).values())
    beside = PAPER_TABLES[1] in names and of_the_paper(studies.get(WITH_STEPS, {}))
    return names + [WITH_STEPS] * beside


def other_studies(studies: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Those that are not the paper's. Each has its own figures and its own part of the report."""
    return [name for name in studies if name not in paper_studies(studies)]


def studies_behind(sources: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted({source.partition("/")[0] for source in sources}))


def paper_figures(studies: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """The paper's figures whose studies are all simulated here."""
    present = set(paper_studies(studies))
    return [n for n, own in paper_listings().items() if present >= set(studies_behind(own.sources))]


def _comparable(setting: Any) -> Any:
    """A list in any order, and a rig without the effects that it does not have."""
    if isinstance(setting, Mapping):
        return {key: value for key, value in setting.items() if value != "none"}
    return set(setting) if isinstance(setting, list) else setting


def departures(table: int, settings: Mapping[str, Any]) -> list[str]:
    """The keys in which a study, or its simulation, is not the one behind a printed table."""
    layers = (settings, settings.get("simulation", {}))
    return [
        key
        for key, stated in (published.PARAMETERS[table] | published.SETTINGS[table]).items()
        if any(_comparable(layer.get(key, stated)) != stated for layer in layers)
    ]
