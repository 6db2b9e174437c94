"""How near a simulated study came to its truth, at the reference temperature and condition."""

import numpy as np
import pandas as pd

from myofit.results.fitted_study import FittedStudy


def _intervals_with_truth(result: FittedStudy, parameter: str) -> pd.DataFrame:
    """Return a parameter's row of intervals.csv from each data set, with the column `truth`."""
    keys = ["parameter", "temperature_c", "condition", "concentrations"]
    truth = result.reference.loc[[parameter], [*keys, "truth"]]
    return truth.merge(result.intervals, on=keys)


def error_percent(result: FittedStudy, parameter: str) -> float:
    """Return by how many per cent the mean estimate over the data sets lies above the truth."""
    row = result.reference.loc[parameter]
    return 100 * (row.estimate / row.truth - 1)


def rms_percent(result: FittedStudy, parameter: str, column: str = "estimate") -> float:
    """Return 100 times the RMS of log(estimate / truth), over the data sets where both are above 0.

    The estimates are taken from this `column` of intervals.csv.
    """
    rows = _intervals_with_truth(result, parameter)
    ratios = rows[column].astype(float) / rows.truth.where(rows.truth > 0)
    log_errors = np.log(ratios.where(ratios > 0))
    return float(100 * np.sqrt((log_errors**2).mean()))


def covered(result: FittedStudy, parameter: str) -> int:
    """Count the data sets whose interval holds the truth."""
    rows = _intervals_with_truth(result, parameter)
    return int(rows.truth.between(rows.ci_low, rows.ci_high).sum())
