"""Each group's plateau force and k_tr: measured, fitted, and tested against the reference's."""

import numpy as np
import pandas as pd
import scipy

from myofit.records.measures.rise_rate import fitted_rates
from myofit.results.fitted_study import FittedStudy

GROUP = ["temperature_c", "condition", "concentrations"]
MEASURES = ("plateau_force", "k_tr")
_COLUMNS = [*GROUP, "measure", "preparations", "mean", "sd", "fitted", "ratio", "p_value", "paired"]


def _of(table: pd.DataFrame, group: tuple) -> pd.DataFrame:
    return table[(table[GROUP] == list(group)).all(axis=1)]


def _fitted_k_tr(study: FittedStudy, group: tuple) -> float:
    """The same exponential, fitted to the model's mean rise and the plateau after it."""
    curves, summary = _of(study.curves, group), _of(study.summaries, group)
    rise, histogram = (
        curves[curves.check == name].dropna(subset="fitted") for name in ("rise", "histogram")
    )
    if len(rise) < 2 or not histogram.fitted.sum() > 0:
        return np.nan
    plateau_s = summary.plateau_s.iloc[0] / summary.records.iloc[0]
    later_s = rise.x.max() + np.linspace(0, plateau_s, len(rise))
    forces = np.append(rise.fitted, [np.average(histogram.x, weights=histogram.fitted)] * len(rise))
    seconds = np.repeat([rise.x.max() - rise.x.min(), plateau_s], len(rise))[None]
    return float(fitted_rates(np.append(rise.x, later_s), seconds * forces, seconds)[0])


def _fitted(study: FittedStudy, group: tuple, measure: str) -> float:
    """Of the first data set. It is NaN if the fit is in doubt, or has not resolved the value."""
    if study.warnings.query("dataset == 0").fatal.eq(True).any():
        return np.nan
    if measure == "k_tr":
        return _fitted_k_tr(study, group)
    rows = _of(study.intervals.query("dataset == 0 and parameter == 'plateau_force'"), group)
    return np.nan if rows.empty or rows.resolved.eq(False).any() else rows.estimate.iloc[0]


def _compared(own: pd.Series, reference: pd.Series) -> dict[str, float]:
    """A paired t-test if both groups have the same preparations, and otherwise Welch's."""
    paired = set(own.index) == set(reference.index)
    found = {"ratio": own.mean() / (reference.mean() or np.nan), "paired": paired}
    if paired and (own - reference).std() > 0:
        found["p_value"] = scipy.stats.ttest_rel(own, reference[own.index]).pvalue
    elif not paired and own.std() > 0 and reference.std() > 0:
        found["p_value"] = scipy.stats.ttest_ind(own, reference, equal_var=False).pvalue
    return found


def group_measures(study: FittedStudy) -> pd.DataFrame:
    """A row for each group of records and each of MEASURES, with its mean over preparations."""
    table, rows = study.preparations.set_index("preparation"), []
    for group, own in table.groupby(GROUP, sort=False):
        temperature_c, condition, concentrations = group
        reference = _of(table, (temperature_c, study.conditions[0], concentrations))
        for measure in (measure for measure in MEASURES if own[measure].notna().any()):
            values, others = own[measure].dropna(), reference[measure].dropna()
            row = dict(zip(GROUP, group, strict=True)) | {"measure": measure}
            row |= {"preparations": len(values), "mean": values.mean(), "sd": values.std()}
            if condition != study.conditions[0] and len(others):
                row |= _compared(values, others)
            rows.append(row | {"fitted": _fitted(study, group, measure)})
    return pd.DataFrame(rows, columns=_COLUMNS)
