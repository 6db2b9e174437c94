"""The paper's figures, with their captions and the files that they draw on.

A caption here holds for any config. captions.py adds the settings of the run.
"""

from collections.abc import Iterable
from enum import IntEnum

from myofit.report.listing import BELOW, Listing, listings_in

_BANDS = "Where the data have sampling error, a shaded band marks two standard errors."
_STARTS = (
    "Each small dot is one search from a random start, on one data set. The large symbols are "
    "their mean ± SD."
)
_DUTY_RATIOS = "Motor force and duty ratio. With several data sets, the bars are their mean ± SD."
_CURVES = (
    "Each solid curve in (a) holds all pairs that give the fitted plateau force, and (b) is an "
    "enlargement. A dashed curve is the same with the motors in state A₁ neglected, as in an "
    "earlier approximation for high temperatures."
)
PAPER_FIGURES = {
    "figure_01": Listing(
        "motor",
        "The kinetic scheme of one motor, with the simulated rates, in place of the paper’s "
        "drawings 1 and 2. A motor draws its force from the range shown on entering a state.",
        sources=("one_temperature/truth",),
    ),
    "figure_03": Listing(
        "motor",
        "The first few simulated records and their mean. The exponential is fitted "
        "to the mean of all the data set’s records. The paper shows measured records here.",
        sources=("one_temperature/records",),
    ),
    "figure_04": Listing(
        "fitted_curves",
        f"The fit to the first data set: (a) the rise and (b) the plateau histogram. {BELOW} "
        f"{_BANDS}",
        sources=("one_temperature/curves",),
    ),
    "figure_05": Listing(
        "recovery",
        f"The fitted rates. {_STARTS}",
        sources=("one_temperature/estimates", "one_temperature/fits"),
    ),
    "figure_06": Listing(
        "fitted_curves",
        f"One fit to all temperatures of the first data set: (a) the rises and (b) the plateau "
        f"histograms. {BELOW} {_BANDS}",
        sources=("two_temperatures/curves",),
    ),
    "figure_07": Listing(
        "recovery",
        f"The fitted rates of two studies. {_STARTS}",
        sources=(
            "one_temperature/estimates",
            "one_temperature/fits",
            "two_temperatures/estimates",
            "two_temperatures/fits",
        ),
    ),
    "figure_08": Listing(
        "recovery",
        f"{_DUTY_RATIOS} {_CURVES}",
        sources=("one_temperature/estimates", "two_temperatures/estimates"),
    ),
    "figure_09": Listing(
        "motor",
        "The probability of n₁ motors in A₁ and n₂ in A₂ on the plateau: (a) simulated, (b) by "
        "the Van Kampen approximation, and (c) their difference.",
        sources=("van_kampen/counts",),
    ),
    "figure_10": Listing(
        "fitted_curves",
        f"The fit to the first data set’s rises. {BELOW} {_BANDS}",
        sources=("van_kampen/curves",),
    ),
    "figure_11": Listing(
        "fitted_curves",
        f"The fit to the first data set’s plateau histograms. {BELOW} {_BANDS}",
        sources=("van_kampen/curves",),
    ),
    "figure_12": Listing(
        "recovery",
        f"{_DUTY_RATIOS} {_CURVES} With several temperatures, a dotted line joins each estimate to "
        "its true value. A true value lies off its curve where the fitted share of motors in A₁ "
        "is off too.",
        sources=("van_kampen/estimates",),
    ),
    "figure_steps": Listing(
        "with_steps",
        "Each vertical line is one data set at one temperature. The rise and the histogram allow "
        "a whole range of twins, which fit equally well (left of each panel). The order of the "
        "samples and the sizes and signs of the force’s steps pick one of them (right, with 95 % "
        "intervals).",
        sources=(
            "one_temperature/estimates",
            "one_temperature/intervals",
            "one_temperature_steps/estimates",
            "one_temperature_steps/intervals",
        ),
    ),
    "figure_twins": Listing(
        "why_one_fails",
        "Why one temperature fails. (a–d) Twins are sets of rates that give exactly the same "
        "rise and histogram. The fits to one data set all lie on one curve of twins, which "
        "chance moves a little away from the true curve. (e) Along the true curve, the misfit "
        "(loss) stays the same at the warmest temperature, but has one minimum at a colder one.",
        sources=(
            "one_temperature/estimates",
            "one_temperature/fits",
            "two_temperatures/histograms",
        ),
    ),
}


class Need(IntEnum):
    """How much of a study's work a figure waits for."""

    TRUTH, COUNTS, RECORDS, FITS = range(4)


def needs_of(sources: Iterable[str]) -> tuple[tuple[str, Need], ...]:
    """Each study behind these sources, by name, with the most that they need of it."""
    parts = (source.partition("/") for source in sources)
    needs = sorted((study, Need.__members__.get(k.upper(), Need.FITS)) for study, _, k in parts)
    return tuple(dict(needs).items())


def paper_listings() -> dict[str, Listing]:
    return listings_in("myofit.paper.figures", PAPER_FIGURES)
