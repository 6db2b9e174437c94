"""The instrument's noise in each record, for the histogram method and for first guesses."""

import math

import numpy as np
import scipy

from myofit.records.records import Record, Records

_FALSE_ALARM = 0.01


def _from_steps(record: Record, burn_in_s: float) -> float:
    """White noise adds the same to the variance of a difference over any lag.

    The motors' share grows from nothing, so a parabola through three lags gives the noise at zero.
    """
    force = record.steady(burn_in_s).astype(float)
    halves = []
    for lag in (1, 2, 3):
        steps = force[lag:] - force[:-lag]
        if not math.isfinite(squares := steps @ steps):
            steps = steps[np.isfinite(steps)]
            squares = steps @ steps
        halves.append(squares / (2 * len(steps)) if len(steps) else np.nan)
    return 3 * halves[0] - 3 * halves[1] + halves[2]


def noise_variances(records: Records, burn_in_s: float) -> np.ndarray:
    """Each record's estimate in pN², which may be NaN or negative: only their mean is a variance.

    Baselines give it if there are any. Else the plateau's steps do, unless the samples at the
    onset, where the motors give no force, show that there is no noise or that it is not white.
    """
    baselines = np.array([record.baseline_sd_pn for record in records]) ** 2
    if np.isfinite(baselines).any():
        return baselines
    first = np.array(
        [np.nan if r.first_time_s or r.plateau else r.force_pn[0] for r in records], float
    )
    present = first[np.isfinite(first)]
    if len(present) and not present.any():
        return first
    steps = np.array([_from_steps(record, burn_in_s) for record in records])
    if len(present) < 3:
        return steps
    scatter = present.std(ddof=1)
    freedom = len(present) - 1
    around_zero = abs(present.mean()) < 3 * scatter / np.sqrt(len(present))
    coloured = (
        freedom * scatter**2 > scipy.special.chdtri(freedom, _FALSE_ALARM) * noise_sd(steps) ** 2
    )
    return first**2 if around_zero and coloured else steps


def noise_sd(variances_pn2: np.ndarray) -> float:
    present = variances_pn2[np.isfinite(variances_pn2)]
    return float(np.sqrt(max(present.mean(), 0.0))) if len(present) else 0.0
