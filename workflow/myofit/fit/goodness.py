"""Does the fitted model describe the rise and the histogram?

Samples within a record are correlated and not Gaussian, so every test here takes its error from
the scatter between records.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from myofit.records.summary import Summary, mean_present

_BIN_GROUPS, _RISE_GROUPS = 8, 6


@dataclass(frozen=True, eq=False)
class Comparison:
    """Data beside the model at one temperature, with the p-value of their difference.

    `error` is the standard error of `observed`. The p-value is NaN if there are too few records.
    """

    check: str
    temperature_c: float
    x: np.ndarray
    observed: np.ndarray
    predicted: np.ndarray
    error: np.ndarray
    p_value: float


def standard_error(rows: np.ndarray) -> np.ndarray:
    """Of each column's mean; NaN with fewer than three rows."""
    count = np.isfinite(rows).sum(axis=0)
    spread = mean_present((rows - mean_present(rows)) ** 2)
    return np.sqrt(spread / np.where(count >= 3, count - 1, np.nan))


def p_value(rows: np.ndarray, negligible: float = 0.0) -> float:
    """That every column has mean zero: t-tests with Bonferroni's correction.

    A mean within `negligible` passes however sure it is.
    """
    mean, error = np.abs(mean_present(rows)), standard_error(rows)
    tested = error > 0
    if not tested.any():
        return np.nan
    freedom = np.isfinite(rows).sum(axis=0)[tested] - 1
    tails = 2 * stdtr(freedom, -(mean * (mean > negligible))[tested] / error[tested])
    return float(min(1.0, tails.min() * tested.sum()))


def compare_rise(summary: Summary, predicted_pn: np.ndarray) -> Comparison:
    """A noise-free rise has no scatter to test against."""
    groups = np.array_split(summary.rises_pn - predicted_pn, _RISE_GROUPS, axis=1)
    rows = np.column_stack([mean_present(group, axis=1) for group in groups])
    negligible = 0.01 * np.nanmax(np.abs(predicted_pn), initial=0.0)
    return Comparison(
        "rise",
        summary.temperature_c,
        summary.rise_times_s,
        summary.rise_pn,
        predicted_pn,
        standard_error(summary.rises_pn) * (not summary.noise_free_rise),
        np.nan if summary.noise_free_rise else p_value(rows, negligible),
    )


def bin_groups(summary: Summary) -> np.ndarray:
    """Bins × groups, one where a bin belongs. The few groups are about equally likely."""
    shares = np.cumsum(summary.probabilities) - summary.probabilities / 2
    groups = (shares * _BIN_GROUPS).astype(int)
    return (groups[:, None] == np.unique(groups)).astype(float)


def compare_histogram(summary: Summary, probabilities: np.ndarray) -> Comparison:
    """Drawn as densities, and tested over groups of bins."""
    seconds = summary.plateau_seconds[summary.plateau_seconds > 0, None]
    bin_seconds = summary.bin_seconds[summary.plateau_seconds > 0]
    excess = (bin_seconds - seconds * probabilities) / seconds.mean()
    scatter = standard_error((bin_seconds - seconds * summary.probabilities) / seconds.mean())
    widths = np.diff(summary.bin_edges_pn)
    return Comparison(
        "histogram",
        summary.temperature_c,
        summary.bin_centres_pn,
        summary.probabilities / widths,
        probabilities / widths,
        scatter / widths,
        p_value(excess @ bin_groups(summary), negligible=0.005),
    )


def failed_checks(comparisons: Iterable[Comparison], false_alarms: float = 0.01) -> list[str]:
    """The checks that fail, each at the given rate of false alarms over all temperatures."""
    p_values: dict[str, list[float]] = {}
    for comparison in comparisons:
        if np.isfinite(comparison.p_value):
            p_values.setdefault(comparison.check, []).append(comparison.p_value)
    return [check for check, each in p_values.items() if min(each) * len(each) < false_alarms]
