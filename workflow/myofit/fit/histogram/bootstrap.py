"""The histogram method's confidence intervals, from a bootstrap over whole preparations.

Each replicate is a fit to preparations that were drawn with replacement. The intervals are
percentiles of the replicates, moved outward to allow for a small number of preparations.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from myofit.fit.findings import Fit, Intervals
from myofit.fit.histogram.loss import TIE_FACTOR, HistogramLoss
from myofit.fit.preparations import Preparations
from myofit.model.parameters import Given
from myofit.model.quantities import Quantity

# The probability beyond each end of a 95 % interval.
_TAIL = 0.025

# Only the replicates' scatter is used, which is far wider than this. So their polish can stop
# sooner than that of the estimate.
_REPLICATE_TOLERANCE = 1e-6

# One replicate in this many is also polished from a twin. It is a judgement: doing so more often
# would explore the valley better, at the cost of a second polish each time.
_TWIN_EVERY = 4


def replicate_fits(
    loss: HistogramLoss,
    preparations: Preparations,
    priors: Mapping[str, Given],
    point: np.ndarray,
    twins: Sequence[np.ndarray],
    count: int,
    random: np.random.Generator,
) -> list[Fit]:
    """Fit `count` resamples of the records.

    Parameters
    ----------
    loss, preparations
        The loss of the real records, and the preparation of each record.
    priors
        The parameters that are known to within an SD. Each resample holds them at a new draw.
    point
        The estimate's coordinates, from which each replicate is polished.
    twins
        Points along a nearly flat valley through `point`. A polish does not move along such a
        valley, which would pass for precision. So some replicates also start from one of these,
        and keep that result unless it is worse.
    count
        How many replicates to make.
    random
        The source of all draws.
    """
    replicates = []
    for number in range(count):
        resampled = _resampled_loss(loss, preparations, priors, random)
        fit = resampled.polish(point, _REPLICATE_TOLERANCE)
        if twins and number % _TWIN_EVERY == 0:
            twin = twins[int(random.random() * len(twins))]
            fit_from_twin = resampled.polish(twin, _REPLICATE_TOLERANCE)
            if fit_from_twin.loss <= fit.loss * TIE_FACTOR:
                fit = fit_from_twin
        replicates.append(fit)
    return replicates


def _resampled_loss(
    loss: HistogramLoss,
    preparations: Preparations,
    priors: Mapping[str, Given],
    random: np.random.Generator,
) -> HistogramLoss:
    """Return the loss of one resample, in which every condition has some time on the plateau.

    A parameter with a prior is drawn from a log-normal distribution with the prior's relative SD,
    so that it stays positive.
    """
    while True:
        positions = preparations.resample(random)
        summaries = [summary.of_records(positions[summary.condition]) for summary in loss.summaries]
        if all(summary.plateau_seconds.any() for summary in summaries):
            break
    drawn = {
        name: prior.value * random.lognormal(0, prior.sd / prior.value)
        for name, prior in priors.items()
    }
    return HistogramLoss(summaries, loss.parameters.holding(drawn), loss.settings)


def percentile_intervals(
    replicates: Sequence[Mapping[Quantity, float]], preparations: int
) -> Intervals:
    """Return 95 % intervals from each replicate's quantities, expanded as a t-interval is.

    Resamples of n preparations have only (n − 1)/n of the true variance, and that variance is
    itself uncertain. So the percentiles are taken at the tail probability Φ(t · √(n/(n − 1))), in
    which t is the 2.5 % quantile of Student's distribution with n − 1 degrees of freedom.
    """
    t = stdtrit(preparations - 1, _TAIL)
    tail = ndtr(t * np.sqrt(preparations / (preparations - 1)))
    # Of shape (replicates, quantities).
    values = np.array([list(replicate.values()) for replicate in replicates])
    outermost_tail = 1 / (len(values) + 1)  # What lies beyond the outermost replicate, on average.
    if tail > outermost_tail:
        ends = np.quantile(values, [tail, 1 - tail], axis=0, method="weibull")
    else:
        # No replicate lies that far out. So the range of the logarithms is stretched about the
        # median, by the ratio of the two normal quantiles. That needs a quantity that is positive.
        stretch = ndtri(tail) / ndtri(outermost_tail)
        median = np.median(values, axis=0)
        extremes = np.quantile(values, [0, 1], axis=0)
        is_positive = extremes[0] > 0
        ends = np.where(is_positive, median * np.abs(extremes / median) ** stretch, extremes)
    lows, highs = ends.tolist()
    return {
        quantity: (low, high)
        for quantity, low, high in zip(replicates[0], lows, highs, strict=True)
    }
