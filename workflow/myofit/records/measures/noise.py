"""The instrument's noise in each record, for the histogram method and for first guesses.

A baseline shows it best. Without one, it comes from the differences between nearby samples on the
plateau, which holds for white noise. The samples at the onsets, where the motors give no force yet,
are used instead if they show that the noise is not white, or that there is none.
"""

import math

import numpy as np
import scipy

from myofit.records.records import Record, Records

# The chance that white noise is taken for coloured. It is small because the estimate then rests on
# one sample of each record, and not on thousands.
_FALSE_ALARM = 0.01
# The samples at the onsets are tested only if there are this many, and show only noise if their
# mean is within this many standard errors of zero. Both numbers are judgements.
_FEWEST_ONSETS = 3
_ZERO_WITHIN_ERRORS = 3


def _semivariance(force_pn: np.ndarray, lag: int) -> float:
    """Return half the mean square of the force's change over `lag` samples, in pN²."""
    changes = force_pn[lag:] - force_pn[:-lag]
    sum_of_squares = changes @ changes
    if not math.isfinite(sum_of_squares):  # Only then are there gaps to look for.
        changes = changes[np.isfinite(changes)]
        sum_of_squares = changes @ changes
    return sum_of_squares / (2 * len(changes)) if len(changes) else np.nan


def _white_variance(record: Record, burn_in_s: float) -> float:
    """Estimate the variance of white noise from a record's plateau, in pN².

    White noise adds its variance to the semivariance γ at every lag, whereas the motors' part grows
    from nothing. So the parabola through lags 1, 2 and 3 gives the noise at lag 0, which is
    3γ(1) − 3γ(2) + γ(3).
    """
    force = record.steady(burn_in_s).astype(float)
    return 3 * _semivariance(force, 1) - 3 * _semivariance(force, 2) + _semivariance(force, 3)


def _force_at_onset(record: Record) -> float:
    """Return the sample at the very onset in pN, or NaN if the record has none."""
    if record.plateau or record.first_time_s != 0:
        return np.nan
    return record.force_pn[0]


def _show_coloured_noise(onsets_pn: np.ndarray, white_sd_pn: float) -> bool:
    """Tell whether the samples at the onsets scatter around zero by more than white noise would.

    This is a one-sided χ² test of their variance. Noise that a filter has smoothed changes little
    between samples, so `_white_variance` misses a part of it.
    """
    if len(onsets_pn) < _FEWEST_ONSETS:
        return False
    sd_pn = onsets_pn.std(ddof=1)
    degrees = len(onsets_pn) - 1
    around_zero = abs(onsets_pn.mean()) < _ZERO_WITHIN_ERRORS * sd_pn / np.sqrt(len(onsets_pn))
    critical_chi_square = scipy.special.chdtri(degrees, _FALSE_ALARM)
    return around_zero and degrees * sd_pn**2 > critical_chi_square * white_sd_pn**2


def noise_variances(records: Records, burn_in_s: float) -> np.ndarray:
    """Return each record's estimate of the noise variance, in pN².

    A single estimate may be NaN or negative. Only their mean is a variance, and `noise_sd` takes
    it. They are kept apart so that the bootstrap can resample them with their records.
    """
    baseline_variances = np.array([record.baseline_sd_pn for record in records]) ** 2
    if np.isfinite(baseline_variances).any():
        return baseline_variances

    onsets_pn = np.array([_force_at_onset(record) for record in records], dtype=float)
    known_onsets_pn = onsets_pn[np.isfinite(onsets_pn)]
    if len(known_onsets_pn) and (known_onsets_pn == 0).all():  # There is no noise at all.
        return onsets_pn

    white_variances = np.array([_white_variance(record, burn_in_s) for record in records])
    if _show_coloured_noise(known_onsets_pn, noise_sd(white_variances)):
        return onsets_pn**2
    return white_variances


def noise_sd(variances_pn2: np.ndarray) -> float:
    """Return the noise SD in pN from the records' estimates of its variance, or 0 without any."""
    known = variances_pn2[np.isfinite(variances_pn2)]
    if not len(known):
        return 0.0
    return float(np.sqrt(max(known.mean(), 0.0)))
