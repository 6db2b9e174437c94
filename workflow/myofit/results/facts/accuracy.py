"""How near a simulated study came to its truth, at the reference temperature and condition."""

import numpy as np
import pandas as pd

from myofit.results.fitted_study import FittedStudy


def _against_truth(result: FittedStudy, parameter: str) -> pd.DataFrame:
    place = ["parameter", "temperature_c", "condition", "concentrations"]
    truth = result.reference.loc[[parameter], [*place, "truth"]]
    return truth.merge(result.intervals, on=place)


def error_percent(result: FittedStudy, parameter: str) -> float:
    """Of the mean estimate."""
    row = result.reference.loc[parameter]
    return 100 * (row.estimate / row.truth - 1)


def rms_percent(result: FittedStudy, parameter: str, column: str = "estimate") -> float:
    """The RMS of log(estimate / truth) over the data sets."""
    rows = _against_truth(result, parameter)
    ratios = rows[column].astype(float) / rows.truth.where(rows.truth > 0)
    return float(100 * np.sqrt((np.log(ratios.where(ratios > 0)) ** 2).mean()))


def covered(result: FittedStudy, parameter: str) -> int:
    """How many data sets have the truth in their interval."""
    rows = _against_truth(result, parameter)
    return int(rows.truth.between(rows.ci_low, rows.ci_high).sum())
