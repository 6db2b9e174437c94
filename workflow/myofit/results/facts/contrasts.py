"""The rows of contrasts.csv that each say something of their own."""

import numpy as np
import pandas as pd

from myofit.results.fitted_study import FittedStudy

_SAME_DIGITS = 4


def distinct_contrasts(result: FittedStudy) -> pd.DataFrame:
    """Without what the conditions share, and with a ratio once if all temperatures have the same.

    The reference temperature comes first. A ratio is `resolved` if both of its values are.
    """
    table = result.contrasts.astype({"ratio": float, "ci_low": float, "ci_high": float})
    shared = np.isclose(table.ratio, 1) & ~(table.ci_high - table.ci_low > 10**-_SAME_DIGITS)
    table = table[~shared]
    elsewhere = table.temperature_c != result.reference_temperature_c
    table = table.iloc[np.argsort(elsewhere.to_numpy(), kind="stable")]
    table = table[
        ~table[["parameter", "condition", "concentrations", "ratio"]]
        .round(_SAME_DIGITS)
        .duplicated()
    ]

    known = {
        (row.parameter, row.temperature_c, row.concentrations, row.condition)
        for row in result.estimates.itertuples()
        if row.resolved
    }
    resolved = [
        {
            (row.parameter, row.temperature_c, row.concentrations, c)
            for c in (row.condition, result.conditions[0])
        }
        <= known
        for row in table.itertuples()
    ]
    changed = table.changed.eq(True) & result.has_confidence_intervals
    tested = ~table.tested.eq(False)  # Earlier results do not say.
    return table.assign(changed=changed, resolved=np.array(resolved, dtype=bool), tested=tested)


def comparisons(result: FittedStudy) -> int:
    """The number of ratios that Bonferroni's rule allowed for."""
    stored = result.contrasts.comparisons.dropna()
    return int(stored.max()) if len(stored) else len(distinct_contrasts(result))
