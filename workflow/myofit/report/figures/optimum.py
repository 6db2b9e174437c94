"""The evidence that the optimum was found: the starts' losses, and the profiles."""

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.config.methods import TRAITS
from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    COLUMN,
    METHOD_COLOURS,
    Colours,
    by_condition,
    columns_that_fit,
    literal,
    new_figure,
    nothing_to_draw,
    panels,
    parameter_label,
    plain_log_ticks,
    whole_ticks,
)
from myofit.results.fitted_study import FittedStudy
from myofit.results.names import in_condition
from myofit.results.tables import at_reference
from myofit.support.theme import small_type

_SHOWN_DATASETS = 20
_PANELS_IN_A_ROW = 4
_FURTHEST = 3  # The factor by which an interval may stretch a panel beyond its profile.


def _starts(result: FittedStudy) -> DataFrame:
    fits = result.fits.query(f"dataset < {_SHOWN_DATASETS}")
    losses = fits.groupby("dataset").loss
    table = fits[["dataset", "start", "status", "loss", "reached_best"]]
    return table.assign(
        rank=losses.rank(method="first"),
        excess=fits.loss - losses.transform("min"),
        estimator_version=result.estimator_version,
    )


def _draw_starts(data: DataFrame, colours: Colours) -> Figure:
    finished = data[data.loss.notna()]
    if finished.empty:
        return nothing_to_draw()
    method = data.method.iloc[0]
    figure = new_figure(COLUMN, 2.5)
    ax = figure.add_subplot()
    if TRAITS[method].loss_is_statistical:
        excess = finished.excess
        words = "Distance above" if data.estimator_version.iloc[0] > 1 else "Log-likelihood below"
        ax.set_ylabel(f"{words} the best")
    else:
        excess = 100 * finished.excess / (finished.loss - finished.excess)
        ax.set_ylabel("Loss above the best (%)")
    for reached, marker, words in ((True, "o", "reached the best"), (False, "x", "did not")):
        chosen = finished.reached_best == reached
        if chosen.any():
            label = f"{words} ({chosen.sum()})"
            ranks = finished["rank"][chosen]
            ax.plot(ranks, excess[chosen], marker, ms=4, color=METHOD_COLOURS[method], label=label)
    if failed := len(data) - len(finished):
        ax.plot([], [], ls="", label=f"failed ({failed})")
    ax.set_yscale("symlog", linthresh=0.1)
    ax.set(xlabel="Start, by rank", ylim=(-0.02, max(1.0, 3 * excess.max())))
    ax.yaxis.set_major_formatter("{x:g}")
    whole_ticks(ax.xaxis, 10)
    ax.legend(loc="upper left", frameon=True)
    return figure


def _profiles(result: FittedStudy) -> DataFrame:
    """Each profile, with the interval that the first data set reports for its parameter."""
    rows = at_reference(result.intervals.query("dataset == 0"))
    ends = rows[["ci_low", "ci_high"]].set_axis(in_condition(rows, result.conditions[0]))
    profiles = result.profiles.assign(reference=result.conditions[0])
    return profiles.assign(**{end: profiles.parameter.map(ends[end]).astype(float) for end in ends})


def _draw_profiles(data: DataFrame, colours: Colours) -> Figure:
    if data.empty:
        return nothing_to_draw("There are too few records, or no fit, for profiles.")
    groups = [
        (condition, profile)
        for condition, rows in by_condition(data, data.reference.iloc[0]).items()
        for _, profile in rows.groupby("parameter", sort=False)
    ]
    figure, axes = panels(len(groups), columns_that_fit(_PANELS_IN_A_ROW), 1.7)
    for ax, (condition, profile) in zip(axes, groups, strict=True):
        ax.set_title(literal(condition), size=small_type())
        threshold = profile.threshold.iloc[0]
        ax.plot(profile.value, profile.statistic, "o-", ms=2.5, color=METHOD_COLOURS["likelihood"])
        ax.axhline(threshold, color="black", ls="--", lw=0.7)
        first = next(profile.itertuples())
        ax.set(xlabel=parameter_label(first, with_unit=True, gap="\n"), ylim=(-0.2, 2 * threshold))
        if profile.value.min() > 0:  # The size of a rig's effect may be nothing.
            ax.set_xscale("log")
        if first.ci_high > first.ci_low:
            reach = profile.value.min() / _FURTHEST, profile.value.max() * _FURTHEST
            low, high = np.clip([first.ci_low, first.ci_high], *reach)
            ax.axvspan(low, high, color="0.9", lw=0, zorder=0)
            left, right = ax.get_xlim()  # An end beyond reach must not look closed.
            ax.set_xlim(
                low if low > first.ci_low else left, high if high < first.ci_high else right
            )
        if profile.value.min() > 0:
            plain_log_ticks(ax.xaxis, most=3)
    figure.supylabel("Worsening of the fit (χ² scale)")
    return figure


STARTS = Plot(
    **listed("starts"),
    title="Starts",
    section="optimum",
    every_dataset=True,
    data=_starts,
    draw=_draw_starts,
)
PROFILES = Plot(
    **listed("profiles"),
    title="Profiles",
    section="optimum",
    worth_showing=lambda study: not study.profiles.empty,
    data=_profiles,
    draw=_draw_profiles,
)
