"""Gather a study's fits and assessments into its tables."""

from collections.abc import Mapping, Sequence
from dataclasses import fields

import numpy as np
import pandas as pd

from myofit.fit.assessment import WIDEST_RESOLVED, Estimate
from myofit.fit.parameters import DERIVED, Parameters, Quantity
from myofit.fit.settings import FitSettings
from myofit.fit.starts import reaches
from myofit.model.quantities import ORDER
from myofit.results.rows import Row, Rows

_KEY = ["parameter", "temperature_c"]
_COLUMNS = {
    "intervals": " ".join(["dataset", *(field.name for field in fields(Estimate))]),
    "warnings": "dataset code fatal message",
    "checks": "dataset check temperature_c p_value",
    "curves": "check temperature_c x observed error fitted",
    "profiles": "parameter value statistic threshold",
    "correlations": "parameter other correlation",
}
_FEWEST_DATASETS = 3


def _fits_table(fits: Sequence[Row], parameters: Parameters, method: str) -> pd.DataFrame:
    reference = parameters.reference_temperature_c

    def values(fit: Row) -> dict[str, float]:
        found = parameters.quantities(fit["values"], []) if fit["values"] else {}
        return {
            name: found.get((name, reference), np.nan) for name in (*parameters.names, *DERIVED)
        }

    head = pd.DataFrame(fits, columns=["dataset", "start", "status", "loss"])
    table = pd.concat([head, pd.DataFrame(map(values, fits))], axis=1)
    table["reached_best"] = reaches(
        table.loss, table.groupby("dataset").loss.transform("min"), method
    )
    table["message"] = [fit["message"] for fit in fits]
    return table


def _scatter_of_starts(
    fits: Sequence[Row], parameters: Parameters, temperatures_c: Sequence[float]
) -> dict[Quantity, float]:
    """The SD between the starts of one data set, pooled over data sets."""
    finished = [fit for fit in fits if fit["values"]]
    if not finished:
        return {}
    table = pd.DataFrame([parameters.quantities(fit["values"], temperatures_c) for fit in finished])
    return np.sqrt(
        table.groupby(np.array([fit["dataset"] for fit in finished])).var().mean()
    ).to_dict()


def _resolved(sets: pd.DataFrame) -> bool:
    """In every data set. Without intervals, the scatter between data sets decides, if any."""
    if sets.resolved.notna().all() or sets.resolved.eq(False).any():
        return bool(sets.resolved.eq(True).all())
    logs = np.log(sets.estimate.clip(lower=1e-300))
    return bool(len(sets) >= _FEWEST_DATASETS and 4 * logs.std() <= np.log(WIDEST_RESOLVED))


def _estimates_table(
    intervals: pd.DataFrame,
    quantities: Sequence[Quantity],
    scatter: Mapping[Quantity, float],
    truth: Mapping[Quantity, float],
) -> pd.DataFrame:
    by_quantity, rows = dict(iter(intervals.groupby(_KEY))), []
    for quantity in quantities:
        sets = by_quantity.get(quantity, intervals[:0])
        rows.append(
            {
                **dict(zip(_KEY, quantity, strict=True)),
                "truth": float(truth.get(quantity, np.nan)),
                "estimate": sets.estimate.mean(),
                "sd_starts": scatter.get(quantity, np.nan),
                "sd_datasets": sets.estimate.std(),
                "ci_low": sets.ci_low.mean(),
                "ci_high": sets.ci_high.mean(),
                "resolved": len(sets) > 0 and _resolved(sets),
            }
        )
    return pd.DataFrame(rows)


def _warning_codes(warnings: pd.DataFrame, datasets: int) -> str:
    """Such as "few_records poor_fit(1/10)", the latter raised by one data set in ten."""
    counts = warnings.groupby("code", sort=False).dataset.nunique()
    return " ".join(
        f"{code}" if n == datasets else f"{code}({n}/{datasets})" for code, n in counts.items()
    )


def study_tables(
    rows: Rows,
    settings: FitSettings,
    temperatures_c: Sequence[float],
    truth: Mapping[Quantity, float],
) -> dict[str, pd.DataFrame]:
    """Every table of a study, by the name of its file."""
    parameters = settings.parameters
    fits = sorted(rows["fits"], key=lambda fit: (fit["dataset"], fit["start"]))
    tables = {
        name: pd.DataFrame(rows[name], columns=text.split()) for name, text in _COLUMNS.items()
    }
    tables["summaries"] = pd.DataFrame(rows["summaries"])
    tables["fits"] = _fits_table(fits, parameters, settings.method)

    anywhere = parameters.values((parameters.lower + parameters.upper) / 2)
    quantities = sorted(
        parameters.quantities(anywhere, temperatures_c),
        key=lambda q: (q[1] != parameters.reference_temperature_c, -q[1], ORDER.index(q[0])),
    )
    scatter = _scatter_of_starts(fits, parameters, temperatures_c)
    tables["estimates"] = _estimates_table(tables["intervals"], quantities, scatter, truth)
    tables["estimates"]["warnings"] = _warning_codes(
        tables["warnings"], tables["fits"].dataset.nunique()
    )
    return tables
