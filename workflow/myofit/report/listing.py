"""Which figures a study has, with their captions. The Snakefile reads this, and no figure code."""

import pkgutil
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from myofit.config.methods import traits_of

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Listing:
    """What must be known of a figure before it is drawn: its module, and three fields of `Plot`."""

    module: str
    caption: str
    sources: tuple[str, ...] = ("tables",)
    applies: Callable[[Settings], bool] = lambda settings: True


def _beyond_the_paper(settings: Settings) -> bool:
    return not traits_of(settings).is_papers


def _has_conditions(settings: Settings) -> bool:
    return len(settings.get("conditions") or ()) > 1


def _at_three_temperatures(settings: Settings) -> bool:
    return _beyond_the_paper(settings) and len(settings.get("temperatures_c", ())) > 2


BELOW = "Under each panel is the residual: the data minus the fit."
_STUDY_FIGURES = {
    "budget": Listing(
        "budget",
        "Where the error of each estimate comes from. Grey is the chance scatter of the records. "
        "Each colour is the part that would vanish if that thing were known exactly. On the "
        "right is the whole standard error, relative to the estimate.",
        applies=_beyond_the_paper,
    ),
    "contrasts": Listing(
        "ratios",
        "Each quantity divided by its value in the reference condition, with a 95 % interval. "
        "“Changed” allows for the number of comparisons, so an interval that just misses 1 may "
        "not count. Where either value is not resolved, there is a line and no dot.",
        applies=_has_conditions,
    ),
    "estimates": Listing(
        "uncertainty",
        "How wide the 95 % interval of each of the motors’ quantities is, at the reference "
        "temperature. A quantity that is not resolved has a line and no dot, and an arrowhead "
        "marks an interval that runs off the panel. The coloured squares, if any, are the "
        "correlations between the errors: near +1 or −1, the records can hardly tell the two "
        "quantities apart.",
    ),
    "fit": Listing(
        "data_and_fit",
        "The records (colour) and the fitted model (black): the mean force after the onset, if "
        f"the records have a rise, and the histogram of the force on the plateau. {BELOW} The "
        "shaded band is two standard errors of the data.",
    ),
    "laws": Listing(
        "laws",
        "Lines are the one fit to all concentrations. Points, with 95 % intervals, are what the "
        "fit gives if the rate that follows the law may instead take its own value at each "
        "concentration. Crosses are the plateau force measured directly. If a line misses "
        "several points or crosses by far, the law does not describe the records.",
        applies=lambda settings: bool(settings.get("follows")),
    ),
    "leave_one_out": Listing(
        "influence",
        "How far each estimate and ratio at the reference temperature moves if one preparation is "
        "left out, by the linearised fit. The three preparations that move any the most are "
        "named. The grey band is about the 95 % interval. What is not resolved has no points, "
        "unless it is a change that was shown, or nothing is resolved.",
        applies=_beyond_the_paper,
    ),
    "preparations": Listing(
        "groups",
        "Each point is one preparation, measured with no model: its mean force on the plateau, "
        "and k_tr, the rate of a single exponential fitted to its rises. A ring marks a "
        "preparation that disagrees with the others, which may show only in its fluctuations.",
    ),
    "profiles": Listing(
        "optimum",
        "How much worse the fit becomes when one parameter is held at each value and the others "
        "are fitted again. The grey band is the reported 95 % interval. The curve’s crossings of "
        "the dashed line give a 95 % interval too, but from this curve alone. The two can "
        "differ, because the reported interval also allows for the other parameters’ curves, and "
        "for any other fit that is nearly as good.",
        applies=_beyond_the_paper,
    ),
    "records": Listing(
        "record_levels",
        "The records as they were fitted. Left: the first few in grey, and the mean of all in "
        "colour. After a rise, the plateau begins at the dotted line. Right: each record’s mean "
        "force on the plateau. A line joins the records of one preparation.",
        sources=("tables", "records"),
    ),
    "residuals": Listing(
        "data_and_fit",
        "Left: the spectrum of the force on the plateau, and under it the data divided by the "
        "fit. Bands and bars are two standard errors. Right: the correlation at each lag.",
        applies=_beyond_the_paper,
    ),
    "rises": Listing(
        "groups",
        "The mean rise in each condition, with a band of one standard error between preparations. "
        "On the right, each is divided by its own plateau force, to compare their speeds.",
        sources=("tables", "records"),
        applies=_has_conditions,
    ),
    "scheme": Listing(
        "diagram",
        "The kinetic scheme of one motor, with the fitted rates. Attached states are shaded, and "
        "labelled with their range of force, in units of the motor force f₀.",
    ),
    "starts": Listing(
        "optimum",
        "Each point is one search from a random start, and its height is how much worse it ended "
        "than the best. If several searches end at the best, a still better fit is unlikely.",
    ),
    "temperature": Listing(
        "temperature",
        "Points are each rate when it may take its own value at every temperature, with 95 % "
        "intervals. The line is the fit with one Q₁₀, the factor on the rate for 10 °C more. A "
        "line that misses the intervals means that one Q₁₀ does not describe that rate.",
        applies=_at_three_temperatures,
    ),
}
# The captions of the figures that belong to a whole run.
RUN_CAPTIONS = {
    "calibration": "Error and coverage of the methods on the same simulated data sets. The band "
    "is what sampling error allows a true 95 % interval.",
    "plan": "The expected error of each design, against its recording time at all temperatures "
    "together. Each line joins designs that differ in their number of records.",
    "studies": "The studies’ motors side by side, each at its own reference temperature, with 95 "
    "% intervals on logarithmic axes. A quantity that is not resolved has a line and no dot, and "
    "an arrowhead marks an interval that runs off the panel.",
}


def listed(name: str, listings: Mapping[str, Listing] = _STUDY_FIGURES) -> dict[str, Any]:
    """A listed figure's arguments of `Plot`."""
    own = listings[name]
    return {"name": name, "caption": own.caption, "sources": own.sources, "applies": own.applies}


def _unlisted(package: str, listings: Mapping[str, Listing]) -> Iterator[tuple[str, Listing]]:
    """A module that no listing names has to be imported, to find its figures."""
    modules = {entry.name for entry in pkgutil.iter_modules(import_module(package).__path__)}
    for module in sorted(modules - {listing.module for listing in listings.values()}):
        for plot in vars(import_module(f"{package}.{module}")).values():
            if isinstance(plot, import_module("myofit.report.plot").Plot):
                yield plot.name, Listing(module, plot.caption, plot.sources, plot.applies)


def listings_in(package: str, listings: Mapping[str, Listing]) -> dict[str, Listing]:
    """All of a package's figures, in the order of their names."""
    return dict(sorted((dict(_unlisted(package, listings)) | dict(listings)).items()))


@cache
def study_listings() -> dict[str, Listing]:
    return listings_in("myofit.report.figures", _STUDY_FIGURES)


def study_figures(settings: Settings) -> list[str]:
    """The names of the figures that a study with these resolved settings has."""
    return [name for name, listing in study_listings().items() if listing.applies(settings)]
