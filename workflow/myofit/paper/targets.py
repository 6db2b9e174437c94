"""The targets of `myofit run` that each make one figure or table of the paper."""

from myofit.paper.studies import PAPER_TABLES, Studies, simulates_papers_model, studies_behind
from myofit.report.plot import declared_in

PAPER_FIGURES = declared_in("myofit.paper.figures")

# Figure 2 has no `Plot`. It is a target so that whoever asks for it is told why.
DRAWING = "figure_02"
NOTHING_TO_MAKE = (
    "Figure 2 of the paper is a drawing of the apparatus. No data lie behind it, so there is "
    "nothing to make. The target figure_01 draws the kinetic scheme."
)
_STUDY_OF_TABLE = {f"table_{number}": study for number, study in PAPER_TABLES.items()}


def _summaries() -> dict[str, str]:
    """Say in a few words what each target shows, in the order in which they are listed."""
    figures = [(name, plot.summary) for name, plot in PAPER_FIGURES.items()]
    figures.insert(1, (DRAWING, "A drawing of the apparatus, so there is nothing to make"))
    tables = {
        "table_1": "The estimates from one temperature",
        "table_2": "The estimates from two temperatures",
        "table_3": "The estimates by the Van Kampen fit",
    }
    return dict(figures) | tables


TARGETS = _summaries()
# What the target `paper` makes. The figures that have no number are ours, and not the paper's.
PRINTED = [target for target in TARGETS if target[-1].isdigit() and target != DRAWING]


def studies_of(target: str) -> tuple[str, ...]:
    """Name the studies that a target needs."""
    if target == DRAWING:
        return ()
    if target in _STUDY_OF_TABLE:
        return (_STUDY_OF_TABLE[target],)
    return studies_behind(PAPER_FIGURES[target].sources)


def files_of(target: str) -> list[str]:
    """List a target's files, relative to results/. The first is the one to look at."""
    if target == DRAWING:
        return []
    suffixes = ("tex", "csv") if target in _STUDY_OF_TABLE else ("pdf", "png", "csv")
    return [f"paper/{target}.{suffix}" for suffix in suffixes]


def obstacle(target: str, studies: Studies) -> str:
    """Say why a config with these studies cannot make the target, or return "" if it can."""
    needed = studies_of(target)
    absent = [name for name in needed if name not in studies]
    if absent:
        noun = "studies" if len(absent) > 1 else "study"
        return (
            f"{target} needs the {noun} {' and '.join(absent)}, which the config lacks. In an "
            "empty folder, `myofit init --paper` writes the paper's config, to use or to copy from."
        )
    for name in needed:
        if not simulates_papers_model(studies[name]):
            return (
                f"{target} needs the study {name} to be a simulation of the paper's scheme, "
                "without 'conditions', 'fixed' or 'tied'. Change it back, or use the target "
                "figures for its own figures."
            )
    return ""
