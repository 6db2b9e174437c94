"""The ratios between conditions that are worth telling.

contrasts.csv has a ratio for every quantity at every temperature. Many of them are one by
construction, or repeat each other, and would make a few findings look like many.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from myofit.results.fitted_study import FittedStudy

# Ratios that agree to this many decimals are one ratio. That is coarser than a table's rounding,
# and finer than any ratio's error.
_SAME_DECIMALS = 4


def _both_values_resolved(result: FittedStudy, contrasts: pd.DataFrame) -> np.ndarray:
    """Tell for each ratio whether its quantity is resolved in its condition and the reference."""
    resolved_in = defaultdict(set)
    for row in result.estimates.itertuples():
        if row.resolved:
            resolved_in[row.parameter, row.temperature_c, row.concentrations].add(row.condition)
    reference = result.conditions[0]
    flags = []
    for row in contrasts.itertuples():
        conditions = resolved_in[row.parameter, row.temperature_c, row.concentrations]
        flags.append(row.condition in conditions and reference in conditions)
    return np.array(flags, dtype=bool)


def distinct_contrasts(result: FittedStudy) -> pd.DataFrame:
    """Return the rows of contrasts.csv that each say something of their own.

    What the conditions share is left out. A ratio that several temperatures have in common is given
    once, and the rows at the reference temperature come first. The added column `resolved` says
    whether both of a ratio's values are. Without confidence intervals, no ratio has `changed`.
    """
    table = result.contrasts.astype({"ratio": float, "ci_low": float, "ci_high": float})
    has_width = table.ci_high - table.ci_low > 10**-_SAME_DECIMALS
    is_shared = np.isclose(table.ratio, 1) & ~has_width
    table = table[~is_shared]

    at_other_temperature = (table.temperature_c != result.reference_temperature_c).to_numpy()
    table = table.iloc[np.argsort(at_other_temperature, kind="stable")]
    rounded = table[["parameter", "condition", "concentrations", "ratio"]].round(_SAME_DECIMALS)
    table = table[~rounded.duplicated()]

    return table.assign(
        changed=table.changed.eq(True) & result.has_confidence_intervals,
        resolved=_both_values_resolved(result, table),
        tested=~table.tested.eq(False),  # The tables of earlier releases leave it empty.
    )


def comparisons(result: FittedStudy) -> int:
    """Return the number of ratios that Bonferroni's rule allowed for.

    The tables of earlier releases do not store it, so there the distinct ratios are counted.
    """
    stored = result.contrasts.comparisons.dropna()
    return int(stored.max()) if len(stored) else len(distinct_contrasts(result))
