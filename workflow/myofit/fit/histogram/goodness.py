"""Does a histogram fit describe the rise and the histogram, and are the preparations alike?

Samples within a record are correlated and not Gaussian, so the first two tests take their error
from the scatter between preparations. This module also gives the curves that show the fit.

Throughout, `summary` has one condition's records, and `preparations` the number of each record's
preparation. `rise_pn` is the model's mean force at the summary's times, and `probabilities` is the
model's probability of each of the summary's bins.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, stdtr

from myofit.fit.findings import Check, Curve
from myofit.model.ensemble import Model
from myofit.records.measures.concerns import Concern, Doubt
from myofit.records.measures.summary import Summary
from myofit.records.series import mean_present

# The rise and the histogram are tested in this many parts. Both are judgements: more parts would
# see a narrower misfit, but each would be noisier, and Bonferroni's correction would be larger.
_RISE_STRETCHES = 6
_BIN_GROUPS = 8

# The chance that a true model fails any of a study's checks. It is low because a failure leaves
# nearly every estimate unresolved.
_FAMILYWISE_LEVEL = 0.005

# With many records, a test would detect misfits that are too small to matter. So differences up to
# these sizes pass however sure they are.
_NEGLIGIBLE_RISE = 0.01  # As a fraction of the plateau force.
_NEGLIGIBLE_PROBABILITY = 0.005  # Of a group of bins.
_NEGLIGIBLE_VARIANCE = 0.03  # As a fraction of the histogram's. It is about the error made in f0.

# The scatter of fewer preparations than this is too uncertain to give as an error.
_FEWEST_FOR_ERROR = 3

# The lags over which the force's autocovariance is integrated, as fractions of a plateau's length.
# They grow geometrically, so that one grid serves fast and slow motors.
_LAG_FRACTIONS = np.append(0, np.geomspace(1e-5, 1, 200))

_VARYING_MOTORS = Concern(
    "varying_motors",
    "The plateau force differs between preparations by more than chance, most likely because their "
    "numbers of motors or calibrations do. The histogram method takes that for larger motor "
    "forces. Use method: likelihood, or give each preparation's motors in the sheet.",
    Doubt.MODEL,
)
# By the name of the check that failed.
_MISFITS = {
    "rise": "the mean rise differs from the model's. The likeliest cause is a wrong onset or Q10",
    "histogram": "the plateau histogram differs from the model's. The likeliest cause is a wrong "
    "number of motors or zero",
}


def rise_curve(summary: Summary, preparations: np.ndarray, rise_pn: np.ndarray) -> Curve:
    """Set the records' mean rise beside the model's, in pN."""
    error_pn = standard_error(summary.rises_pn, preparations)
    if summary.noise_free_rise:
        error_pn[~np.isnan(error_pn)] = 0.0
    return Curve(
        check="rise",
        condition=summary.condition,
        x=summary.rise_times_s,
        observed=summary.rise_pn,
        predicted=rise_pn,
        error=error_pn,
    )


def histogram_curve(summary: Summary, preparations: np.ndarray, probabilities: np.ndarray) -> Curve:
    """Set the records' plateau histogram beside the model's, as densities in 1/pN."""
    error = standard_error(_excess_time(summary, summary.probabilities), preparations)
    widths_pn = np.diff(summary.bin_edges_pn)
    return Curve(
        check="histogram",
        condition=summary.condition,
        x=summary.bin_centres_pn,
        observed=summary.probabilities / widths_pn,
        predicted=probabilities / widths_pn,
        error=error / widths_pn,
    )


def rise_check(summary: Summary, preparations: np.ndarray, rise_pn: np.ndarray) -> Check:
    """Test the model's mean force in several stretches of the rise, of equal length.

    The p-value is NaN for a noise-free rise, which has no scatter to test against.
    """
    if summary.noise_free_rise:
        return Check("rise", summary.condition, np.nan)
    stretches = np.array_split(summary.rises_pn - rise_pn, _RISE_STRETCHES, axis=1)
    residuals_pn = np.column_stack([mean_present(stretch, axis=1) for stretch in stretches])
    negligible_pn = _NEGLIGIBLE_RISE * abs(summary.mean_pn)
    p_value = _zero_mean_p_value(residuals_pn, preparations, negligible_pn)
    return Check("rise", summary.condition, p_value)


def density_error(summary: Summary, model: Model, density: str) -> np.ndarray:
    """Return how far Van Kampen's approximation is off in each bin, or zeros for another form."""
    edges_pn = summary.bin_edges_pn
    if density != "van_kampen":
        return np.zeros(len(edges_pn) - 1)
    approximate = model.force_probabilities(edges_pn, "van_kampen")
    return approximate - model.force_probabilities(edges_pn, "exact")


def histogram_check(
    summary: Summary, preparations: np.ndarray, probabilities: np.ndarray, known_error: np.ndarray
) -> Check:
    """Test the model's probability of each of several groups of neighbouring bins.

    `known_error` is the `density_error` of each bin. That much misfit is no fault of the records.
    """
    groups = _bin_groups(summary)
    has_plateau = summary.plateau_seconds > 0
    residuals = _excess_time(summary, probabilities) @ groups
    negligible = _NEGLIGIBLE_PROBABILITY + np.abs(known_error @ groups)
    p_value = _zero_mean_p_value(residuals[has_plateau], preparations[has_plateau], negligible)
    return Check("histogram", summary.condition, p_value)


def levels_check(summary: Summary, models: Sequence[Model]) -> Check:
    """Test by χ² whether the records' mean plateau forces scatter more than the model allows.

    `models` all fit equally well, and the estimate comes first. The one that allows the most
    scatter is tested. Records with under half the median plateau are left out, and the p-value is
    NaN unless two remain.
    """
    seconds = summary.bin_seconds.sum(axis=1)
    is_long = seconds >= np.median(seconds) / 2
    seconds = seconds[is_long]
    if len(seconds) < 2 or not seconds.all():
        return Check("levels", summary.condition, np.nan)
    fitted = models[0]
    levels_pn = summary.bin_seconds[is_long] @ summary.bin_centres_pn / seconds
    # Where motors were counted, a record's level is scaled to the model's number of them.
    levels_pn *= np.nan_to_num(fitted.motors / summary.motors[is_long], nan=1.0)

    # A level's variance goes about as one over the plateau's length, hence the harmonic mean.
    harmonic_mean_s = 1 / np.mean(1 / seconds)
    expected_pn2 = max(_level_variance(model, harmonic_mean_s) for model in models)
    histogram_variance_pn2 = float(fitted.force_autocovariance(0.0))
    allowed_pn2 = expected_pn2 + _NEGLIGIBLE_VARIANCE * histogram_variance_pn2
    degrees = len(levels_pn) - 1
    p_value = chdtrc(degrees, degrees * levels_pn.var(ddof=1) / allowed_pn2)
    return Check("levels", summary.condition, float(p_value))


def misfit_concerns(checks: Sequence[Check]) -> list[Concern]:
    """Judge the checks of all conditions together, by Bonferroni's rule.

    Returns
    -------
    list of Concern
        Empty if all pass. Otherwise one warning: that the motors vary if a `levels` check fails, or
        else that of the worst check.
    """
    tested = [check for check in checks if np.isfinite(check.p_value)]
    failed = [check for check in tested if check.p_value * len(tested) < _FAMILYWISE_LEVEL]
    if not failed:
        return []
    if any(check.name == "levels" for check in failed):
        return [_VARYING_MOTORS]
    worst = min(failed, key=lambda check: check.p_value)
    message = f"Poor fit: at {worst.condition} {_MISFITS[worst.name]}."
    return [Concern("poor_fit", message, Doubt.MODEL)]


def standard_error(rows: np.ndarray, preparations: np.ndarray) -> np.ndarray:
    """Return the cluster-robust standard error of each column's mean over the records.

    `rows` has the shape (records, columns), with NaN where a value is missing. The error is NaN for
    a column in which fewer than three preparations have a value.
    """
    deviations = _by_preparation(rows - mean_present(rows), preparations)
    present = np.isfinite(deviations).sum(axis=0)
    degrees = np.where(present >= _FEWEST_FOR_ERROR, present - 1, np.nan)
    return np.sqrt(mean_present(deviations**2) / degrees)


def _by_preparation(rows: np.ndarray, preparations: np.ndarray) -> np.ndarray:
    """Average each preparation's rows, from (records, columns) to (preparations, columns).

    Each average is weighted by its number of records, so that the mean of the rows is unchanged.
    """
    _, group_of_record, sizes = np.unique(preparations, return_inverse=True, return_counts=True)
    if sizes.max() > 1:
        groups = range(len(sizes))
        means = np.array([mean_present(rows[group_of_record == group]) for group in groups])
    else:  # Every record is a preparation, so there is nothing to average, and this is faster.
        means = rows[np.argsort(group_of_record)].astype(float)
    return means * sizes[:, None] * len(sizes) / len(rows)


def _zero_mean_p_value(
    residuals: np.ndarray, preparations: np.ndarray, negligible: float | np.ndarray
) -> float:
    """Test that every column has mean zero, by two-sided t-tests with Bonferroni's correction.

    `residuals` has the shape (records, columns). A mean no larger than `negligible` counts as zero.
    The p-value is NaN if no column has a standard error.
    """
    error = standard_error(residuals, preparations)
    is_tested = error > 0
    if not is_tested.any():
        return np.nan
    misfit = np.abs(mean_present(residuals))
    misfit[misfit <= negligible] = 0.0
    degrees = np.isfinite(_by_preparation(residuals, preparations)).sum(axis=0) - 1
    p_values = 2 * stdtr(degrees[is_tested], -misfit[is_tested] / error[is_tested])
    return float(min(1.0, p_values.min() * is_tested.sum()))


def _excess_time(summary: Summary, probabilities: np.ndarray) -> np.ndarray:
    """Return the time that each record spends in each bin beyond what `probabilities` predict.

    The shape is (records, bins), and the unit is the mean length of a plateau. So the mean over the
    records is the observed probability less the predicted one.
    """
    plateau_s = summary.plateau_seconds[:, None]
    return (summary.bin_seconds - plateau_s * probabilities) / plateau_s.mean()


def _bin_groups(summary: Summary) -> np.ndarray:
    """Merge neighbouring bins into up to _BIN_GROUPS groups of about equal observed probability.

    The result has the shape (bins, groups), with 1 where a bin belongs to a group and else 0.
    """
    probability_below_centre = np.cumsum(summary.probabilities) - summary.probabilities / 2
    group_of_bin = (probability_below_centre * _BIN_GROUPS).astype(int)
    return (group_of_bin[:, None] == np.unique(group_of_bin)).astype(float)


def _level_variance(model: Model, plateau_s: float) -> float:
    """Return the variance in pN² of the mean force over a plateau of length T.

    It is (2/T) ∫ C(τ)·(1 − τ/T) dτ from 0 to T, where C is the force's autocovariance.
    """
    lags_s = _LAG_FRACTIONS * plateau_s
    integrand = model.force_autocovariance(lags_s) * (1 - lags_s / plateau_s)
    return float(2 * np.trapezoid(integrand, lags_s) / plateau_s)
