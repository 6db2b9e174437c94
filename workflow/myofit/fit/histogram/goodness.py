"""Does a histogram fit describe the rise and the histogram, and are the preparations alike?

Samples within a record are correlated and not Gaussian, so the first two tests take their error
from the scatter between preparations.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, stdtr

from myofit.fit.findings import Check, Curve
from myofit.model.ensemble import Model
from myofit.records.concerns import Concern, Doubt
from myofit.records.summary import Summary, mean_present

_BIN_GROUPS, _RISE_GROUPS = 8, 6
_FALSE_ALARMS = 0.005  # Of all checks together.
# Differences that pass however sure they are: a share of the plateau force, a probability, and a
# share of the histogram's variance, which is about the error that it would make in f0.
_NEGLIGIBLE_RISE, _NEGLIGIBLE_PROBABILITY, _NEGLIGIBLE_VARIANCE = 0.01, 0.005, 0.03

_VARYING = Concern(
    "varying_motors",
    "The plateau force differs between preparations by more than chance, most likely because their "
    "numbers of motors or calibrations do. The histogram method takes that for larger motor "
    "forces. Use method: likelihood, or give each preparation's motors in the sheet.",
    Doubt.MODEL,
)
_MISFITS = {
    "rise": "the mean rise differs from the model's. The likeliest cause is a wrong onset or Q10",
    "histogram": "the plateau histogram differs from the model's. The likeliest cause is a wrong "
    "number of motors or zero",
}


def by_preparation(rows: np.ndarray, preparations: np.ndarray) -> np.ndarray:
    """Merge the rows of each preparation's records.

    Parameters
    ----------
    rows
        Records × columns, with NaN where a value is missing.
    preparations
        The number of each record's preparation.

    Returns
    -------
    numpy.ndarray
        Preparations × columns. Each row is weighted by its number of records, so that the mean of
        the rows is unchanged.
    """
    _, owners, sizes = np.unique(preparations, return_inverse=True, return_counts=True)
    if sizes.max() > 1:
        means = np.array([mean_present(rows[owners == i]) for i in range(len(sizes))])
    else:
        means = rows[np.argsort(owners)].astype(float)
    return (means.T * sizes).T * len(sizes) / len(rows)


def standard_error(rows: np.ndarray, preparations: np.ndarray) -> np.ndarray:
    """Return the cluster-robust standard error of each column's mean over the records.

    Parameters
    ----------
    rows, preparations
        As for `by_preparation`.

    Returns
    -------
    numpy.ndarray
        One for each column, in its unit. It is NaN with fewer than three preparations.
    """
    deviations = by_preparation(rows - mean_present(rows), preparations)
    count = np.isfinite(deviations).sum(axis=0)
    return np.sqrt(mean_present(deviations**2) / np.where(count >= 3, count - 1, np.nan))


def _p_value(rows: np.ndarray, preparations: np.ndarray, negligible: float | np.ndarray) -> float:
    """Test that every column has mean zero, by t-tests with Bonferroni's correction."""
    mean, error = np.abs(mean_present(rows)), standard_error(rows, preparations)
    tested = error > 0
    if not tested.any():
        return np.nan
    freedom = np.isfinite(by_preparation(rows, preparations)).sum(axis=0)[tested] - 1
    tails = 2 * stdtr(freedom, -(mean * (mean > negligible))[tested] / error[tested])
    return float(min(1.0, tails.min() * tested.sum()))


def _excess_time(summary: Summary, probabilities: np.ndarray) -> np.ndarray:
    """Records × bins: the time in each beyond what is expected, over a record's mean plateau."""
    seconds = summary.plateau_seconds[:, None]
    return (summary.bin_seconds - seconds * probabilities) / seconds.mean()


def curves(
    summary: Summary, preparations: np.ndarray, rise_pn: np.ndarray, probabilities: np.ndarray
) -> list[Curve]:
    """Set one condition's rise and histogram beside the model's.

    Parameters
    ----------
    summary
        The condition's records.
    preparations
        The number of each record's preparation.
    rise_pn
        The model's mean force at the summary's times.
    probabilities
        The model's probability of each of the summary's bins.

    Returns
    -------
    list of Curve
        The rise in pN, and the histogram as a density in 1/pN.
    """
    rise_error = standard_error(summary.rises_pn, preparations) * (not summary.noise_free_rise)
    bin_error = standard_error(_excess_time(summary, summary.probabilities), preparations)
    densities = np.array([summary.probabilities, probabilities, bin_error])
    densities /= np.diff(summary.bin_edges_pn)
    return [
        Curve(
            "rise", summary.condition, summary.rise_times_s, summary.rise_pn, rise_pn, rise_error
        ),
        Curve("histogram", summary.condition, summary.bin_centres_pn, *densities),
    ]


def rise_check(summary: Summary, preparations: np.ndarray, rise_pn: np.ndarray) -> Check:
    """Test the model's mean force in six stretches of the rise.

    Parameters
    ----------
    summary, preparations, rise_pn
        As for `curves`.

    Returns
    -------
    Check
        Its p-value is NaN for a noise-free rise, which has no scatter to test against.
    """
    groups = np.array_split(summary.rises_pn - rise_pn, _RISE_GROUPS, axis=1)
    rows = np.column_stack([mean_present(group, axis=1) for group in groups])
    p_value = _p_value(rows, preparations, _NEGLIGIBLE_RISE * abs(summary.mean_pn))
    return Check("rise", summary.condition, np.nan if summary.noise_free_rise else p_value)


def bin_groups(summary: Summary) -> np.ndarray:
    """Merge a histogram's bins into up to eight groups of about equal probability.

    Parameters
    ----------
    summary
        Has the histogram.

    Returns
    -------
    numpy.ndarray
        Bins × groups: one where a bin belongs to a group, and else zero.
    """
    shares = np.cumsum(summary.probabilities) - summary.probabilities / 2
    groups = (shares * _BIN_GROUPS).astype(int)
    return (groups[:, None] == np.unique(groups)).astype(float)


def histogram_check(
    summary: Summary, preparations: np.ndarray, probabilities: np.ndarray, known_error: np.ndarray
) -> Check:
    """Test the model's probability of each of the `bin_groups`.

    Parameters
    ----------
    summary, preparations, probabilities
        As for `curves`.
    known_error
        How far an approximate density is off in each bin. That much is no fault of the records.

    Returns
    -------
    Check
    """
    settled = summary.plateau_seconds > 0
    rows = (_excess_time(summary, probabilities) @ bin_groups(summary))[settled]
    negligible = _NEGLIGIBLE_PROBABILITY + np.abs(known_error @ bin_groups(summary))
    p_value = _p_value(rows, preparations[settled], negligible)
    return Check("histogram", summary.condition, p_value)


def _level_variance(model: Model, seconds: float) -> float:
    """The variance in pN² of the mean force over a plateau of this length."""
    lags_s = np.append(0, np.geomspace(1e-5, 1, 200)) * seconds
    weighted = model.force_autocovariance(lags_s) * (1 - lags_s / seconds)
    return float(2 * np.trapezoid(weighted, lags_s) / seconds)


def levels_check(summary: Summary, models: Sequence[Model]) -> Check:
    """Test by χ² whether the records' plateau forces scatter more than the model allows.

    Parameters
    ----------
    summary
        The condition's records.
    models
        Models that fit equally well. The one that allows the most scatter is tested.

    Returns
    -------
    Check
        Its p-value is NaN with fewer than two long records.
    """
    seconds = summary.bin_seconds.sum(axis=1)
    long = seconds >= np.median(seconds) / 2
    if long.sum() < 2 or not seconds[long].all():
        return Check("levels", summary.condition, np.nan)
    levels_pn = summary.bin_seconds[long] @ summary.bin_centres_pn / seconds[long]
    levels_pn *= np.nan_to_num(models[0].motors / summary.motors[long], nan=1.0)
    harmonic_s = 1 / np.mean(1 / seconds[long])
    expected = max(_level_variance(model, harmonic_s) for model in models)
    allowed = expected + _NEGLIGIBLE_VARIANCE * float(models[0].force_autocovariance(0.0))
    freedom = len(levels_pn) - 1
    p_value = chdtrc(freedom, freedom * levels_pn.var(ddof=1) / allowed)
    return Check("levels", summary.condition, float(p_value))


def misfits(checks: Sequence[Check]) -> list[Concern]:
    """Judge the checks together, by Bonferroni's rule.

    Parameters
    ----------
    checks
        Those of every condition.

    Returns
    -------
    list of Concern
        Empty if all pass. Otherwise one warning: that the motors vary if a `levels` check fails, or
        else that of the worst check.
    """
    tested = [check for check in checks if np.isfinite(check.p_value)]
    failed = [check for check in tested if check.p_value * len(tested) < _FALSE_ALARMS]
    if any(check.name == "levels" for check in failed):
        return [_VARYING]
    if not failed:
        return []
    worst = min(failed, key=lambda check: check.p_value)
    message = f"Poor fit: at {worst.condition} {_MISFITS[worst.name]}."
    return [Concern("poor_fit", message, Doubt.MODEL)]
