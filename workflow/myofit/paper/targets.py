"""The targets that make one figure or table of the paper."""

from collections.abc import Mapping
from typing import Any

from myofit.paper.listing import paper_listings
from myofit.paper.studies import PAPER_TABLES, of_the_paper, studies_behind

# What each shows.
TARGETS = {
    "figure_01": "The kinetic scheme",
    "figure_02": "A drawing of the apparatus, so there is nothing to make",
    "figure_03": "Simulated records and their mean",
    "figure_04": "The fit to one temperature",
    "figure_05": "The rates from one temperature",
    "figure_06": "The fit to two temperatures",
    "figure_07": "The rates from one temperature and from two",
    "figure_08": "Motor force and duty ratio from one temperature and from two",
    "figure_09": "The numbers of attached motors, simulated and by Van Kampen",
    "figure_10": "The Van Kampen fit to the rises",
    "figure_11": "The Van Kampen fit to the histograms",
    "figure_12": "Motor force and duty ratio by the Van Kampen fit",
    "figure_twins": "Ours: why the paper's method fails at one temperature",
    "figure_steps": "Ours: the rates from one temperature, with the force's steps",
    "table_1": "The estimates from one temperature",
    "table_2": "The estimates from two temperatures",
    "table_3": "The estimates by the Van Kampen fit",
}
DRAWING = "figure_02"
NOTHING_TO_MAKE = (
    "Figure 2 of the paper is a drawing of the apparatus. No data lie behind it, so there is "
    "nothing to make. The target figure_01 draws the kinetic scheme."
)
_TABLES = {f"table_{number}": study for number, study in PAPER_TABLES.items()}


def studies_of(target: str) -> tuple[str, ...]:
    if target in _TABLES:
        return (_TABLES[target],)
    return () if target == DRAWING else studies_behind(paper_listings()[target].sources)


def files_of(target: str) -> list[str]:
    """From results/ on."""
    kinds = ("tex", "csv") if target in _TABLES else ("pdf", "png", "csv")
    return [f"paper/{target}.{kind}" for kind in kinds] * (target != DRAWING)


def obstacle(target: str, studies: Mapping[str, Mapping[str, Any]]) -> str:
    """Why a config with these studies cannot make the target, or nothing if it can."""
    if absent := [name for name in studies_of(target) if name not in studies]:
        return (
            f"{target} needs the {'studies' if absent[1:] else 'study'} {' and '.join(absent)}, "
            "which the config lacks. In an empty folder, `myofit init --paper` writes the "
            "paper's config, to use or to copy from."
        )
    for name in studies_of(target):
        if not of_the_paper(studies[name]):
            return (
                f"{target} needs the study {name} to be a simulation of the paper's scheme, "
                "without 'conditions', 'fixed' or 'tied'. Change it back, or use the target "
                "figures for its own figures."
            )
    return ""
