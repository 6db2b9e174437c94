"""The declarations of the paper's figures, in the order of the list of targets.

A caption here holds for any config, and `paper/captions.py` adds the settings of the run. The
Snakefile imports this module, so it names the figures' code in `drawing/` without importing it.
"""

from collections.abc import Callable
from typing import Any

from myofit.report.figures.study import RESIDUAL_NOTE
from myofit.report.plot import Plot, deferred

# Sentences that several captions have.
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

# Code that these figures share with a study's.
_draw_curves = deferred("myofit.report.figures.drawing.data_and_fit:draw")
_draw_scheme = deferred("myofit.report.figures.drawing.scheme:draw")
_name_rates = deferred("myofit.report.text.scheme:name_rates")


def _code(function: str, **keywords: Any) -> Callable[..., Any]:
    """Name a function of `drawing/` as "module:function", with any keywords to call it with."""
    return deferred(f"myofit.paper.figures.drawing.{function}", **keywords)


FIGURE_01 = Plot(
    name="figure_01",
    title="Figures 1 and 2",
    summary="The kinetic scheme",
    caption=(
        "The kinetic scheme of one motor, with the simulated rates, in place of the paper’s "
        "drawings 1 and 2. A motor draws its force from the range shown on entering a state."
    ),
    section="model",
    sources=("one_temperature/truth",),
    data=_code("scheme:gather"),
    draw=_draw_scheme,
    remark=_name_rates,
)

FIGURE_03 = Plot(
    name="figure_03",
    title="Figure 3",
    summary="Simulated records and their mean",
    caption=(
        "The first few simulated records and their mean. The exponential is fitted to the mean "
        "of all the data set’s records. The paper shows measured records here."
    ),
    section="one_temperature",
    sources=("one_temperature/records",),
    data=_code("records:gather"),
    draw=_code("records:draw"),
)

FIGURE_04 = Plot(
    name="figure_04",
    title="Figure 4",
    summary="The fit to one temperature",
    caption=(
        "The fit to the first data set: (a) the rise and (b) the plateau histogram. "
        f"{RESIDUAL_NOTE} {_BANDS}"
    ),
    section="one_temperature",
    sources=("one_temperature/curves",),
    data=_code("fitted_curves:gather", study="one_temperature", checks=["rise", "histogram"]),
    draw=_draw_curves,
    remark=_code("fitted_curves:remark"),
)

FIGURE_05 = Plot(
    name="figure_05",
    title="Figure 5",
    summary="The rates from one temperature",
    caption=f"The fitted rates. {_STARTS}",
    section="one_temperature",
    sources=("one_temperature/estimates", "one_temperature/fits"),
    data=_code("rates:gather", studies=["one_temperature"]),
    draw=_code("rates:draw"),
    remark=_name_rates,
)

FIGURE_06 = Plot(
    name="figure_06",
    title="Figure 6",
    summary="The fit to two temperatures",
    caption=(
        "One fit to all temperatures of the first data set: (a) the rises and (b) the plateau "
        f"histograms. {RESIDUAL_NOTE} {_BANDS}"
    ),
    section="two_temperatures",
    sources=("two_temperatures/curves",),
    data=_code("fitted_curves:gather", study="two_temperatures", checks=["rise", "histogram"]),
    draw=_draw_curves,
    remark=_code("fitted_curves:remark"),
)

FIGURE_07 = Plot(
    name="figure_07",
    title="Figure 7",
    summary="The rates from one temperature and from two",
    caption=f"The fitted rates of two studies. {_STARTS}",
    section="two_temperatures",
    sources=(
        "one_temperature/estimates",
        "one_temperature/fits",
        "two_temperatures/estimates",
        "two_temperatures/fits",
    ),
    data=_code("rates:gather", studies=["one_temperature", "two_temperatures"]),
    draw=_code("rates:draw"),
    remark=_name_rates,
)

FIGURE_08 = Plot(
    name="figure_08",
    title="Figure 8",
    summary="Motor force and duty ratio from one temperature and from two",
    caption=f"{_DUTY_RATIOS} {_CURVES}",
    section="two_temperatures",
    sources=("one_temperature/estimates", "two_temperatures/estimates"),
    data=_code(
        "duty_ratios:gather",
        studies=["one_temperature", "two_temperatures"],
        every_temperature=False,
    ),
    draw=_code("duty_ratios:draw"),
)

FIGURE_09 = Plot(
    name="figure_09",
    title="Figure 9",
    summary="The numbers of attached motors, simulated and by Van Kampen",
    caption=(
        "The probability of n₁ motors in A₁ and n₂ in A₂ on the plateau: (a) simulated, (b) by "
        "the Van Kampen approximation, and (c) their difference."
    ),
    section="van_kampen",
    sources=("van_kampen/counts",),
    data=_code("counts:gather"),
    draw=_code("counts:draw"),
)

FIGURE_10 = Plot(
    name="figure_10",
    title="Figure 10",
    summary="The Van Kampen fit to the rises",
    caption=f"The fit to the first data set’s rises. {RESIDUAL_NOTE} {_BANDS}",
    section="van_kampen",
    sources=("van_kampen/curves",),
    data=_code("fitted_curves:gather", study="van_kampen", checks=["rise"]),
    draw=_draw_curves,
)

FIGURE_11 = Plot(
    name="figure_11",
    title="Figure 11",
    summary="The Van Kampen fit to the histograms",
    caption=f"The fit to the first data set’s plateau histograms. {RESIDUAL_NOTE} {_BANDS}",
    section="van_kampen",
    sources=("van_kampen/curves",),
    data=_code("fitted_curves:gather", study="van_kampen", checks=["histogram"]),
    draw=_draw_curves,
)

FIGURE_12 = Plot(
    name="figure_12",
    title="Figure 12",
    summary="Motor force and duty ratio by the Van Kampen fit",
    caption=(
        f"{_DUTY_RATIOS} {_CURVES} With several temperatures, a dotted line joins each estimate "
        "to its true value. A true value lies off its curve where the fitted share of motors in "
        "A₁ is off too."
    ),
    section="van_kampen",
    sources=("van_kampen/estimates",),
    data=_code("duty_ratios:gather", studies=["van_kampen"], every_temperature=True),
    draw=_code("duty_ratios:draw"),
)

FIGURE_TWINS = Plot(
    name="figure_twins",
    title="The twins",
    summary="Ours: why the paper's method fails at one temperature",
    caption=(
        "Why one temperature fails. (a–d) Twins are sets of rates that give exactly the same "
        "rise and histogram. The fits to one data set all lie on one curve of twins, which "
        "chance moves a little away from the true curve. (e) Along the true curve, the misfit "
        "(loss) stays the same at the warmest temperature, but has one minimum at a colder one."
    ),
    section="one_temperature",
    sources=("one_temperature/estimates", "one_temperature/fits", "two_temperatures/histograms"),
    data=_code("twins:gather"),
    draw=_code("twins:draw"),
    remark=_name_rates,
)

FIGURE_STEPS = Plot(
    name="figure_steps",
    title="One temperature is enough",
    summary="Ours: the rates from one temperature, with the force's steps",
    caption=(
        "Each vertical line is one data set at one temperature. The rise and the histogram allow "
        "a whole range of twins, which fit equally well (left of each panel). The order of the "
        "samples and the sizes and signs of the force’s steps pick one of them (right, with 95 % "
        "intervals)."
    ),
    section="with_steps",
    sources=(
        "one_temperature/estimates",
        "one_temperature/intervals",
        "one_temperature_steps/estimates",
        "one_temperature_steps/intervals",
    ),
    data=_code("with_steps:gather"),
    draw=_code("with_steps:draw"),
    remark=_name_rates,
)
