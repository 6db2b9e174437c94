"""Each parameter's profile: how much worse the fit becomes if it is held away from its estimate."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.style import (
    METHOD_COLOURS,
    Colours,
    by_condition,
    columns_that_fit,
    literal,
    nothing_to_draw,
    panels,
    parameter_label,
    plain_log_ticks,
)
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import in_condition
from myofit.results.table_conventions import at_reference, without_void_intervals
from myofit.support.plotting.theme import small_type

_PANELS_IN_A_ROW = 4
# An interval may stretch a panel beyond its profile by this factor. More would squeeze the curve.
_WIDEST_STRETCH = 3


def gather(study: FittedStudy) -> DataFrame:
    """Take profiles.csv, and add each parameter's reported interval in the first data set."""
    reference = study.conditions[0]
    intervals = at_reference(without_void_intervals(study.intervals).query("dataset == 0"))
    intervals = intervals.set_axis(in_condition(intervals, reference))
    parameters = study.profiles.parameter
    return study.profiles.assign(
        reference=reference,
        ci_low=parameters.map(intervals.ci_low).astype(float),
        ci_high=parameters.map(intervals.ci_high).astype(float),
    )


def _shade_interval(ax: Axes, profile: DataFrame) -> None:
    """Shade the reported interval. An end that lies too far out runs off the panel's edge."""
    ci_low = profile.ci_low.iloc[0]
    ci_high = profile.ci_high.iloc[0]
    if not ci_high > ci_low:
        return
    lowest = profile.value.min() / _WIDEST_STRETCH
    highest = profile.value.max() * _WIDEST_STRETCH
    low, high = np.clip([ci_low, ci_high], lowest, highest)
    ax.axvspan(low, high, color="0.9", lw=0, zorder=0)
    # A margin beside an end that was cut would make the interval seem to stop there.
    left, right = ax.get_xlim()
    ax.set_xlim(low if low > ci_low else left, high if high < ci_high else right)


def _draw_profile(ax: Axes, profile: DataFrame) -> None:
    """Draw one parameter's curve, the threshold of its 95 % interval, and the reported interval."""
    threshold = profile.threshold.iloc[0]
    ax.plot(profile.value, profile.statistic, "o-", ms=2.5, color=METHOD_COLOURS["likelihood"])
    ax.axhline(threshold, color="black", ls="--", lw=0.7)
    label = parameter_label(next(profile.itertuples()), with_unit=True, gap="\n")
    ax.set(xlabel=label, ylim=(-0.2, 2 * threshold))
    logarithmic = profile.value.min() > 0  # The size of a rig's effect may be zero.
    if logarithmic:
        ax.set_xscale("log")
    _shade_interval(ax, profile)
    if logarithmic:
        plain_log_ticks(ax.xaxis, most=3)


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw a panel for each parameter in each condition."""
    if data.empty:
        return nothing_to_draw("There are too few records, or no fit, for profiles.")
    profiles = []
    for condition, rows in by_condition(data, data.reference.iloc[0]).items():
        for _, profile in rows.groupby("parameter", sort=False):
            profiles.append((condition, profile))
    figure, axes = panels(len(profiles), columns_that_fit(_PANELS_IN_A_ROW), height=1.7)
    for ax, (condition, profile) in zip(axes, profiles, strict=True):
        ax.set_title(literal(condition), size=small_type())
        _draw_profile(ax, profile)
    figure.supylabel("Worsening of the fit (χ² scale)")
    return figure
