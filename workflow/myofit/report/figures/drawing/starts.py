"""Evidence that the best fit was found: how far above it the search from each start ended."""

from matplotlib.figure import Figure
from pandas import DataFrame, Series

from myofit.config.methods import TRAITS
from myofit.report.style import (
    COLUMN,
    METHOD_COLOURS,
    Colours,
    new_figure,
    nothing_to_draw,
    whole_ticks,
)
from myofit.results.fitted_study import FittedStudy

_SHOWN_DATASETS = 20  # More would only cover one another.
_LINEAR_BELOW = 0.1  # The y axis is linear below this, so that it can show the best, at zero.


def gather(study: FittedStudy) -> DataFrame:
    """List the starts, each with its `rank` and its `excess` of loss within its data set."""
    fits = study.fits.query(f"dataset < {_SHOWN_DATASETS}")
    losses = fits.groupby("dataset").loss
    return fits[["dataset", "start", "status", "loss", "reached_best"]].assign(
        rank=losses.rank(method="first"),
        excess=fits.loss - losses.transform("min"),
        estimator_version=study.estimator_version,
    )


def _heights(starts: DataFrame) -> tuple[Series, str]:
    """Return each start's height and the label of the y axis.

    The height is the excess of loss. Where the loss has no statistical scale, it is given as a
    percentage of the best loss.
    """
    if not TRAITS[starts.method.iloc[0]].loss_is_statistical:
        best_loss = starts.loss - starts.excess
        return 100 * starts.excess / best_loss, "Loss above the best (%)"
    if starts.estimator_version.iloc[0] > 1:
        return starts.excess, "Distance above the best"
    return starts.excess, "Log-likelihood below the best"


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw the starts from best to worst. The legend also counts those that failed."""
    finished = data[data.loss.notna()]
    if finished.empty:
        return nothing_to_draw()
    heights, height_label = _heights(finished)
    colour = METHOD_COLOURS[data.method.iloc[0]]
    figure = new_figure(COLUMN, 2.5)
    ax = figure.add_subplot(xlabel="Start, by rank", ylabel=height_label)
    for reached, marker, outcome in ((True, "o", "reached the best"), (False, "x", "did not")):
        chosen = finished.reached_best == reached
        if chosen.any():
            label = f"{outcome} ({chosen.sum()})"
            ranks = finished["rank"][chosen]
            ax.plot(ranks, heights[chosen], marker, ms=4, color=colour, label=label)
    failed = len(data) - len(finished)
    if failed:
        ax.plot([], [], ls="", label=f"failed ({failed})")
    ax.set_yscale("symlog", linthresh=_LINEAR_BELOW)
    ax.set_ylim(-0.02, max(1.0, 3 * heights.max()))
    ax.yaxis.set_major_formatter("{x:g}")
    whole_ticks(ax.xaxis, most=10)
    ax.legend(loc="upper left", frameon=True)
    return figure
