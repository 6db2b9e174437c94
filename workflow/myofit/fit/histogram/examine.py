"""Intervals and checks for a histogram fit: a bootstrap over whole records, and the twins."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, stdtrit

from myofit.fit.findings import Findings, Intervals, widened
from myofit.fit.goodness import Comparison, compare_histogram, compare_rise
from myofit.fit.histogram.loss import HistogramLoss
from myofit.fit.histogram.search import Search, polish
from myofit.fit.parameters import Fit, Quantity
from myofit.fit.starts import reaches
from myofit.records.checks import Concern
from myofit.records.summary import Summary, mean_present

_FEWEST_RECORDS = 3
_TWIN_EVERY = 4
_ALONG_TWINS = np.linspace(0, 1, 25)

_ONE_TEMPERATURE = Concern(
    "one_temperature",
    "With one temperature the histogram method cannot determine the rates or the cycle rate: a "
    "whole curve of twins fits exactly as well. Their range along that curve is given. Add a "
    "second temperature, or use method: likelihood.",
)
_NOISE_FREE = Concern(
    "noise_free_rise",
    "The rise that was fitted is the noise-free mean field, as in the paper's main text. No lab "
    "has that: with the records' average (rise: average) the errors are several times larger.",
)
_APPROXIMATE = Concern(
    "approximate_density",
    "The Van Kampen form of P(F) is an approximation that biases the estimates, and no error bar "
    "includes that bias. density: exact has none.",
)
_FREE_Q10 = Concern(
    "free_q10",
    "With Q10 fitted, the histogram method has several optima, and its intervals may miss the "
    "truth far more often than one time in twenty. Fix the Q10, or use method: likelihood.",
)
_FILTER_IGNORED = Concern(
    "filter_ignored",
    "The histogram method does not model the instrument's filter, which narrows the histogram and "
    "delays the rise. No error bar includes that bias. method: likelihood models the filter.",
)


def _resampled(summary: Summary, random: np.random.Generator) -> Summary:
    rows = random.integers(len(summary.rises_pn), size=len(summary.rises_pn))
    if not summary.plateau_seconds[rows].any():
        return _resampled(summary, random)
    rises = summary.rises_pn[rows]
    return replace(
        summary,
        rise_pn=summary.rise_pn if summary.noise_free_rise else mean_present(rises),
        rises_pn=rises,
        bin_seconds=summary.bin_seconds[rows],
        plateau_seconds=summary.plateau_seconds[rows],
    )


def _replicate(loss: HistogramLoss, best: Fit, number: int, random: np.random.Generator) -> Fit:
    """The fit to one resample.

    A polish does not move along a flat valley, which would pass for precision. So some replicates
    also start from a twin, and keep that result unless it is worse.
    """
    parameters, summaries = loss.parameters, [_resampled(s, random) for s in loss.summaries]
    loss = HistogramLoss(summaries, parameters, loss.settings)
    fit = polish(loss, parameters.point(best.values), tolerance=1e-6)
    if number % _TWIN_EVERY or len(summaries) == 1:
        return fit
    [twin] = parameters.twins(fit.values, summaries[-1].temperature_c, [random.random()])
    other = polish(loss, parameters.point(twin), tolerance=1e-6)
    return other if reaches(other.loss, fit.loss, "histogram") else fit


def _equivalents(loss: HistogramLoss, values: Mapping[str, float]) -> list[dict[Quantity, float]]:
    """The quantities at `values`, and with one temperature, all along their curve of twins."""
    temperatures = [summary.temperature_c for summary in loss.summaries]
    members = [values]
    if len(temperatures) == 1:
        members += loss.parameters.twins(values, temperatures[0], _ALONG_TWINS)
    return [loss.parameters.quantities(member, temperatures) for member in members]


def _percentiles(loss: HistogramLoss, replicates: Sequence[Fit], records: int) -> Intervals:
    """Percentile intervals, expanded as a t-interval is for a small number of records."""
    tail = ndtr(stdtrit(records - 1, 0.025) * np.sqrt(records / (records - 1)))
    each = [_equivalents(loss, replicate.values) for replicate in replicates]
    table = np.array([[list(member.values()) for member in members] for members in each])
    lows = np.quantile(table.min(axis=1), tail, axis=0, method="weibull")
    highs = np.quantile(table.max(axis=1), 1 - tail, axis=0, method="weibull")
    return dict(zip(each[0][0], zip(lows.tolist(), highs.tolist(), strict=True), strict=True))


def _comparisons(loss: HistogramLoss, best: Fit) -> list[Comparison]:
    point, comparisons = loss.parameters.point(best.values), []
    for index, summary in enumerate(loss.summaries):
        probabilities = loss.parameters.model(
            best.values, summary.temperature_c
        ).force_probabilities(summary.bin_edges_pn, loss.settings.density, summary.noise_sd_pn)
        comparisons.append(compare_rise(summary, loss.fitted_rise(point, index)))
        comparisons.append(compare_histogram(summary, probabilities))
    return comparisons


def examine(
    search: Search, fits: Sequence[Fit], random: np.random.Generator, bootstrap: int, full: bool
) -> Findings:
    """`fits` are the finished starts, the best first. With no bootstrap, only twins give ranges."""
    loss, best = search.loss, fits[0]
    here, *twins = _equivalents(loss, best.values)
    ranges = widened({quantity: (value, value) for quantity, value in here.items()}, twins)
    undetermined = frozenset(q for q, (low, high) in ranges.items() if high > low * (1 + 1e-6))
    intervals, covariance = {quantity: ranges[quantity] for quantity in undetermined}, None

    records = min(int((summary.plateau_seconds > 0).sum()) for summary in loss.summaries)
    if bootstrap and records >= _FEWEST_RECORDS:
        replicates = [_replicate(loss, best, number, random) for number in range(bootstrap)]
        ties = [fit for fit in fits if reaches(fit.loss, best.loss, "histogram")]
        tied = [member for fit in ties for member in _equivalents(loss, fit.values)]
        intervals = widened(_percentiles(loss, replicates, records), tied)
        if not twins:
            covariance = np.cov([loss.parameters.point(r.values) for r in replicates], rowvar=False)

    applies = {
        _ONE_TEMPERATURE: bool(twins),
        _NOISE_FREE: loss.summaries[0].noise_free_rise,
        _APPROXIMATE: loss.settings.density == "van_kampen",
        _FREE_Q10: any(name.startswith("q10") for name in loss.parameters.names),
        _FILTER_IGNORED: search.settings.transducer.filter != "none",
    }
    concerns = [concern for concern, flag in applies.items() if flag]
    return Findings(intervals, _comparisons(loss, best), covariance, undetermined, [], concerns)
