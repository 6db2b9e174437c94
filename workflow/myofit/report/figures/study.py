"""The declarations of a study's figures.

The Snakefile imports this module, so it names the figures' code in `drawing/` without importing it.
"""

from collections.abc import Callable
from typing import Any

from myofit.config.methods import traits_of
from myofit.report.plot import Plot, Settings, deferred

RESIDUAL_NOTE = "Under each panel is the residual: the data minus the fit."


def _code(function: str, **keywords: Any) -> Callable[..., Any]:
    """Name a function of `drawing/` as "module:function", with any keywords to call it with."""
    return deferred(f"myofit.report.figures.drawing.{function}", **keywords)


def _goes_beyond_the_paper(settings: Settings) -> bool:
    """Tell whether the study has another method than the paper's, which gives fewer findings."""
    return not traits_of(settings).is_papers


def _has_conditions(settings: Settings) -> bool:
    """Tell whether the study has conditions to compare."""
    return len(settings.get("conditions") or ()) > 1


def _feels_load(settings: Settings) -> bool:
    """Tell whether some rate feels load, as it must for motors that slide."""
    return bool(settings.get("load"))


def _can_test_q10(settings: Settings) -> bool:
    """Tell whether the fit can test one Q10 for each rate. Any two temperatures agree with one."""
    return _goes_beyond_the_paper(settings) and len(settings.get("temperatures_c", ())) > 2


BUDGET = Plot(
    name="budget",
    title="Error budget",
    caption=(
        "Where the error of each estimate comes from. Grey is the chance scatter of the records. "
        "Each colour is the part that would vanish if that thing were known exactly. On the "
        "right is the whole standard error, relative to the estimate."
    ),
    section="precision",
    applies=_goes_beyond_the_paper,
    data=_code("budget:gather"),
    draw=_code("budget:draw"),
    worth_showing=_code("budget:worth_showing"),
)

CONTRASTS = Plot(
    name="contrasts",
    title="Conditions",
    caption=(
        "Each quantity divided by its value in the reference condition, with a 95 % interval. "
        "“Changed” allows for the number of comparisons, so an interval that just misses 1 may "
        "not count. Where either value is not resolved, there is a line and no dot."
    ),
    section="conditions",
    every_dataset=True,
    applies=_has_conditions,
    data=_code("contrasts:gather"),
    draw=_code("contrasts:draw"),
)

ESTIMATES = Plot(
    name="estimates",
    title="Uncertainty",
    caption=(
        "How wide the 95 % interval of each of the motors’ quantities is, at the reference "
        "temperature. A quantity that is not resolved has a line and no dot, and an arrowhead "
        "marks an interval that runs off the panel. The coloured squares, if any, are the "
        "correlations between the errors: near +1 or −1, the records can hardly tell the two "
        "quantities apart."
    ),
    section="estimates",
    every_dataset=True,
    data=_code("estimates:gather"),
    draw=_code("estimates:draw"),
    remark=_code("estimates:remark"),
    worth_showing=lambda study: not study.intervals.empty,
)

FIT = Plot(
    name="fit",
    title="Fit",
    caption=(
        "The records (colour) and the fitted model (black): the mean force after the onset, if "
        f"the records have a rise, and the histogram of the force on the plateau. {RESIDUAL_NOTE} "
        "The shaded band is two standard errors of the data."
    ),
    section="fit",
    data=_code("data_and_fit:gather", checks=["rise", "histogram"]),
    draw=_code("data_and_fit:draw"),
    remark=_code("data_and_fit:remark_on_fit"),
    worth_showing=lambda study: not study.curves.empty,
)

FORCE_VELOCITY = Plot(
    name="force_velocity",
    title="Measured force and velocity",
    caption=(
        "Each small point is one step of load or one ramp, and the line is Hill’s hyperbola "
        "through them. Filled circles are the means of similar steps or ramps, with two standard "
        "errors between preparations. Open squares are what the fit simulates for those same "
        "steps or ramps, with the same few motors on the same rig."
    ),
    section="performance",
    applies=_feels_load,
    data=_code("force_velocity:gather"),
    draw=_code("force_velocity:draw"),
    worth_showing=lambda study: not study.force_velocity.empty,
)

LAWS = Plot(
    name="laws",
    title="Dependence on concentration",
    caption=(
        "Lines are the one fit to all concentrations. Points, with 95 % intervals, are what the "
        "fit gives if the rate that follows the law may instead take its own value at each "
        "concentration. Crosses are the plateau force measured directly. If a line misses "
        "several points or crosses by far, the law does not describe the records."
    ),
    section="concentrations",
    applies=lambda settings: bool(settings.get("follows")),
    data=_code("laws:gather"),
    draw=_code("laws:draw"),
)

LEAVE_ONE_OUT = Plot(
    name="leave_one_out",
    title="Without each preparation",
    caption=(
        "How far each estimate and ratio at the reference temperature moves if one preparation "
        "is left out, by the linearised fit. The three preparations that move any the most are "
        "named. The grey band is about the 95 % interval. What is not resolved has no points, "
        "unless it is a change that was shown, or nothing is resolved."
    ),
    section="influence",
    applies=_goes_beyond_the_paper,
    data=_code("leave_one_out:gather"),
    draw=_code("leave_one_out:draw"),
    remark=_code("leave_one_out:remark"),
    worth_showing=lambda study: not study.leave_one_out.empty,
)

PERFORMANCE = Plot(
    name="performance",
    title="Predicted performance",
    caption=(
        "The force, the power and the cycle rate of one motor in a large array on a rigid rig, as "
        "the array shortens at a steady velocity. Bands are 95 % intervals at each velocity. The "
        "prediction assumes that the rates feel load by Bell’s law."
    ),
    section="performance",
    applies=_feels_load,
    data=_code("performance:gather"),
    draw=_code("performance:draw"),
    worth_showing=lambda study: bool(study.performance.resolved.any()),
)

PREPARATIONS = Plot(
    name="preparations",
    title="Preparations",
    caption=(
        "Each point is one preparation, measured with no model: its mean force on the plateau, "
        "and k_tr, the rate of a single exponential fitted to its rises. A ring marks a "
        "preparation that disagrees with the others, which may show only in its fluctuations."
    ),
    section="preparations",
    data=lambda study: study.preparations,
    draw=_code("preparations:draw"),
    worth_showing=lambda study: not study.preparations.empty,
)

PROFILES = Plot(
    name="profiles",
    title="Profiles",
    caption=(
        "How much worse the fit becomes when one parameter is held at each value and the others "
        "are fitted again. The grey band is the reported 95 % interval. The curve’s crossings of "
        "the dashed line give a 95 % interval too, but from this curve alone. The two can "
        "differ, because the reported interval also allows for the other parameters’ curves, and "
        "for any other fit that is nearly as good."
    ),
    section="optimum",
    applies=_goes_beyond_the_paper,
    data=_code("profiles:gather"),
    draw=_code("profiles:draw"),
    worth_showing=lambda study: not study.profiles.empty,
)

RECORDS = Plot(
    name="records",
    title="Records",
    caption=(
        "The records as they were fitted. Left: the first few in grey, and the mean of all in "
        "colour. After a rise, the plateau begins at the dotted line. Right: each record’s mean "
        "force on the plateau. A line joins the records of one preparation. Of several clamps, "
        "only the length clamp is drawn, or else the position clamp."
    ),
    section="records",
    sources=("tables", "records"),
    data=_code("records:gather"),
    draw=_code("records:draw"),
)

RESIDUALS = Plot(
    name="residuals",
    title="Fluctuations",
    caption=(
        "Left: the spectrum of the force on the plateau, and under it the data divided by the "
        "fit. Bands and bars are two standard errors. Right: the correlation at each lag."
    ),
    section="fluctuations",
    applies=_goes_beyond_the_paper,
    data=_code("data_and_fit:gather", checks=["spectrum", "whiteness"]),
    draw=_code("data_and_fit:draw"),
    remark=_code("data_and_fit:remark_on_correlation"),
    worth_showing=lambda study: not study.curves.empty,
)

RISES = Plot(
    name="rises",
    title="Rises",
    caption=(
        "The mean rise in each condition, with a band of one standard error between "
        "preparations. On the right, each is divided by its own plateau force, to compare their "
        "speeds."
    ),
    section="groups",
    sources=("tables", "records"),
    applies=_has_conditions,
    data=_code("rises:gather"),
    draw=_code("rises:draw"),
)

SCHEME = Plot(
    name="scheme",
    title="Scheme",
    caption=(
        "The kinetic scheme of one motor, with the fitted rates. Attached states are shaded, and "
        "labelled with their range of force, in units of the motor force f₀."
    ),
    section="scheme",
    every_dataset=True,
    data=_code("scheme:gather"),
    draw=_code("scheme:draw"),
    remark=_code("scheme:remark"),
)

STARTS = Plot(
    name="starts",
    title="Starts",
    caption=(
        "Each point is one search from a random start, and its height is how much worse it ended "
        "than the best. If several searches end at the best, a still better fit is unlikely."
    ),
    section="optimum",
    every_dataset=True,
    data=_code("starts:gather"),
    draw=_code("starts:draw"),
)

TEMPERATURE = Plot(
    name="temperature",
    title="Rates and temperature",
    caption=(
        "Points are each rate when it may take its own value at every temperature, with 95 % "
        "intervals. The line is the fit with one Q₁₀, the factor on the rate for 10 °C more. A "
        "line that misses the intervals means that one Q₁₀ does not describe that rate."
    ),
    section="fit",
    applies=_can_test_q10,
    data=_code("temperature:gather"),
    draw=_code("temperature:draw"),
)
