"""Sharpen a likelihood estimate with the shapes of the histogram and of the rise.

A Gaussian likelihood ignores the first and gives the second too little weight. A record whose
shapes stray from the model's also pulls the estimate in a predictable direction. Regressing the
records' pulls on their shapes finds that direction, and the shapes of all records together then
say how far to step back along it (control variates).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from myofit.fit.goodness import bin_groups
from myofit.fit.likelihood.objective import Likelihood
from myofit.model.ensemble import Model
from myofit.records.summary import Summary

_FEWEST_RECORDS = 100  # With fewer, the regression's own error takes away the gain.
_SETTLED_RISE_TIMES = 5
_STRETCH_ENDS = np.array([0.3, 1.2, 6.0])  # In rise times.
_STEP = 1e-5


@dataclass(frozen=True)
class _Moments:
    """Statistics of one temperature: measured minus predicted, and each record's part in that."""

    excess: Callable[[Model, float], np.ndarray]
    own: np.ndarray


def can_sharpen(likelihood: Likelihood, summaries: Sequence[Summary]) -> bool:
    """P(F) is known exactly only on a settled plateau, and without a filter."""
    return likelihood.instrument.filter == "none" and all(
        (summary.plateau_seconds > 0).sum() >= _FEWEST_RECORDS
        and summary.burn_in_s >= _SETTLED_RISE_TIMES * summary.rise_time_s
        for summary in summaries
    )


def _histogram(summary: Summary) -> _Moments:
    """The probabilities of groups of bins, but for the last, which follows from the others."""
    groups, seconds = bin_groups(summary)[:, :-1], summary.plateau_seconds
    own = (summary.bin_seconds - seconds[:, None] * summary.probabilities) @ groups / seconds.sum()

    def excess(model: Model, noise_sd_pn: float) -> np.ndarray:
        fitted = model.force_probabilities(summary.bin_edges_pn, "exact", noise_sd_pn)
        return (summary.probabilities - fitted) @ groups

    return _Moments(excess, own)


def _rise(summary: Summary) -> _Moments:
    """The force, summed over early, middle and late stretches of the rise."""
    stretch = np.searchsorted(summary.rise_time_s * _STRETCH_ENDS, summary.rise_times_s)
    groups = (stretch[:, None] == np.arange(len(_STRETCH_ENDS))).astype(float)
    present = np.isfinite(summary.rises_pn).sum(axis=0).clip(min=1)
    own = np.nan_to_num(summary.rises_pn - summary.rise_pn) / present @ groups

    def excess(model: Model, noise_sd_pn: float) -> np.ndarray:
        return np.nan_to_num(summary.rise_pn - model.mean_force(summary.rise_times_s)) @ groups

    return _Moments(excess, own)


def _excesses(
    likelihood: Likelihood,
    summary: Summary,
    moments: _Moments,
    point: np.ndarray,
    pulls: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The moments' excess at `point`, and the share in it of each record at any temperature."""

    def excess(at: np.ndarray) -> np.ndarray:
        values = likelihood.parameters.values(at)
        model = likelihood.parameters.model(values, summary.temperature_c)
        return moments.excess(model, values["noise_sd"])

    here = excess(point)
    slopes = np.array([here - excess(point + _STEP * unit) for unit in np.eye(len(point))]) / _STEP
    members = np.concatenate([panel.members for panel in likelihood.panels[summary.temperature_c]])
    shares = pulls @ slopes  # Every record moves the fit, and with it what the fit predicts.
    shares[likelihood.strata == summary.temperature_c] += moments.own[members]
    return here, shares


def sharpened(
    likelihood: Likelihood, summaries: Sequence[Summary], point: np.ndarray, pulls: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The corrected point, and the records' pulls on it."""
    parts = [
        _excesses(likelihood, summary, moments(summary), point, pulls)
        for summary in summaries
        for moments in ([_histogram] if summary.onset_detected else [_histogram, _rise])
    ]
    excess, shares = (np.hstack(part) for part in zip(*parts, strict=True))
    weights = np.linalg.lstsq(shares, pulls)[0]
    # The regression flatters its own residuals, and its weights have an error of the same size.
    allowance = len(pulls) / (len(pulls) - len(excess))
    return point + excess @ weights, (pulls - shares @ weights) * allowance
