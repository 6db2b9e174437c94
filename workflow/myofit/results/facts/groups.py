"""Each group's plateau force and k_tr: measured, fitted, and tested against the reference's.

A group is the records of one temperature, condition and set of concentrations. The measured values
and their tests rest on no model, so they let a reader check the fit against what is plainly seen.
"""

import numpy as np
import pandas as pd
import scipy

from myofit.records.measures.rise_rate import fitted_rates
from myofit.results.fitted_study import FittedStudy

GROUP = ["temperature_c", "condition", "concentrations"]  # The columns that name a group.
MEASURES = ("plateau_force", "k_tr")
_COLUMNS = [
    *GROUP,
    "measure",
    "preparations",
    "mean",
    "sd",
    "fitted",
    "conflicts",
    "ratio",
    "p_value",
    "paired",
]

# A fitted value conflicts with the measured one if a t-test at this level tells them apart, and
# they differ by more than this fraction. With very many preparations, any trifle would be found.
_CONFLICT_LEVEL = 0.01
_LEAST_CONFLICT = 0.1

Group = tuple[float, str, str]  # The values of those columns.


def _rows_of(table: pd.DataFrame, group: Group) -> pd.DataFrame:
    """Return a table's rows for one group."""
    return table[(table[GROUP] == list(group)).all(axis=1)]


def _fitted_k_tr(study: FittedStudy, group: Group) -> float:
    """Return the model's k_tr in 1/s, found as that of the records is, or NaN without its curves.

    The model's rise is not a single exponential, so the fitted rate depends on how long a stretch
    is fitted. The stored rise is therefore followed by a plateau as long as the records' own, and
    each of the two counts by its duration.
    """
    curves = _rows_of(study.curves, group).dropna(subset="fitted")
    rise = curves[curves.check == "rise"]
    histogram = curves[curves.check == "histogram"]
    if len(rise) < 2 or not histogram.fitted.sum() > 0:
        return np.nan
    summary = _rows_of(study.summaries, group).iloc[0]
    rise_s = rise.x.max() - rise.x.min()
    plateau_s = summary.plateau_s / summary.records
    plateau_pn = np.average(histogram.x, weights=histogram.fitted)

    points = len(rise)  # The plateau gets as many.
    times_s = np.append(rise.x, rise.x.max() + np.linspace(0, plateau_s, points))
    forces_pn = np.append(rise.fitted, np.full(points, plateau_pn))
    weights = np.repeat([rise_s, plateau_s], points)[np.newaxis]
    [rate] = fitted_rates(times_s, sums_pn=weights * forces_pn, counts=weights)
    return float(rate)


def _fitted_plateau_force(study: FittedStudy, group: Group) -> float:
    """Return the model's plateau force in pN, or NaN if it is not resolved."""
    rows = _rows_of(study.intervals.query("dataset == 0 and parameter == 'plateau_force'"), group)
    if rows.empty or rows.resolved.eq(False).any():
        return np.nan
    return rows.estimate.iloc[0]


def _fitted(study: FittedStudy, group: Group, measure: str) -> float:
    """Return the first data set's fitted value of a measure, or NaN if all its fit is in doubt."""
    if study.warnings.query("dataset == 0").fatal.eq(True).any():
        return np.nan
    if measure == "k_tr":
        return _fitted_k_tr(study, group)
    return _fitted_plateau_force(study, group)


def _conflicts(values: pd.Series, fitted: float) -> bool:
    """Tell whether a fitted value lies farther from the preparations' mean than chance allows."""
    if len(values) < 2:
        return False
    allowed = scipy.special.stdtrit(len(values) - 1, 1 - _CONFLICT_LEVEL / 2) * values.sem()
    return bool(abs(fitted - values.mean()) > max(allowed, _LEAST_CONFLICT * abs(values.mean())))


def _compared(values: pd.Series, reference: pd.Series) -> dict[str, float]:
    """Return the columns that compare a group's values with the reference's, both by preparation.

    The test is a paired t-test if both have the same preparations, and otherwise Welch's. There is
    no p-value if the values do not scatter.
    """
    paired = set(values.index) == set(reference.index)
    columns = {"ratio": values.mean() / (reference.mean() or np.nan), "paired": paired}
    if paired and (values - reference).std() > 0:
        columns["p_value"] = scipy.stats.ttest_rel(values, reference[values.index]).pvalue
    elif not paired and values.std() > 0 and reference.std() > 0:
        columns["p_value"] = scipy.stats.ttest_ind(values, reference, equal_var=False).pvalue
    return columns


def group_measures(study: FittedStudy) -> pd.DataFrame:
    """Return a row for each group and each of the MEASURES that its preparations show.

    A row has the `mean` and `sd` over the `preparations`, the model's value as `fitted`, and
    whether that `conflicts` with them. Its `ratio`, `p_value` and `paired` compare it with the
    reference condition at the same temperature and concentrations.
    """
    table = study.preparations.set_index("preparation")
    reference_label = study.conditions[0]
    rows = []
    for group, preparations in table.groupby(GROUP, sort=False):
        temperature_c, label, concentrations = group
        reference = _rows_of(table, (temperature_c, reference_label, concentrations))
        for measure in MEASURES:
            values = preparations[measure].dropna()
            if values.empty:
                continue
            fitted = _fitted(study, group, measure)
            row = {
                **dict(zip(GROUP, group, strict=True)),
                "measure": measure,
                "preparations": len(values),
                "mean": values.mean(),
                "sd": values.std(),
                "fitted": fitted,
                "conflicts": _conflicts(values, fitted),
            }
            reference_values = reference[measure].dropna()
            if label != reference_label and len(reference_values):
                row |= _compared(values, reference_values)
            rows.append(row)
    return pd.DataFrame(rows, columns=_COLUMNS)
