"""The ratios between conditions that are worth telling.

contrasts.csv has a ratio for every quantity at every temperature. Many of them are one by
construction, or repeat each other, and would make a few findings look like many.
"""

import numpy as np
import pandas as pd

from myofit.model.quantities import WIDEST_RESOLVED
from myofit.results.fitted_study import FittedStudy

# Ratios that agree to this many decimals are one ratio. That is coarser than a table's rounding,
# and finer than any ratio's error.
_SAME_DECIMALS = 4


def _both_values_resolved(result: FittedStudy, contrasts: pd.DataFrame) -> np.ndarray:
    """Tell for each ratio whether its quantity is resolved in its condition and the reference.

    A value that was stated, or that only the ratio shows, has no estimate. The ratio's own interval
    must then be narrow.
    """
    keys = ["parameter", "temperature_c", "concentrations", "condition"]
    resolved = result.estimates.set_index(keys).resolved.eq(True).to_dict()
    flags = []
    for row in contrasts.itertuples():
        quantity = row.parameter, row.temperature_c, row.concentrations
        is_narrow = row.ci_high <= WIDEST_RESOLVED * row.ci_low
        conditions = row.condition, result.conditions[0]
        flags.append(all(resolved.get((*quantity, label), is_narrow) for label in conditions))
    return np.array(flags, dtype=bool)


def distinct_contrasts(result: FittedStudy) -> pd.DataFrame:
    """Return the rows of contrasts.csv that each say something of their own.

    What the conditions share is left out. A ratio that several temperatures have in common is given
    once, and the rows at the reference temperature come first. The added column `resolved` says
    whether both of a ratio's values are, and `doubted` whether a warning voids it. Without
    confidence intervals, no ratio has `changed`.
    """
    table = result.contrasts.astype({"ratio": float, "ci_low": float, "ci_high": float})
    has_width = table.ci_high - table.ci_low > 10**-_SAME_DECIMALS
    is_shared = np.isclose(table.ratio, 1) & ~has_width
    table = table[~is_shared]

    at_other_temperature = (table.temperature_c != result.reference_temperature_c).to_numpy()
    table = table.iloc[np.argsort(at_other_temperature, kind="stable")]
    rounded = table[["parameter", "condition", "concentrations", "ratio"]].round(_SAME_DECIMALS)
    table = table[~rounded.duplicated()]

    # The tables of earlier releases leave `tested` and `planned` empty.
    doubted_datasets = result.warnings.dataset[result.warnings.fatal.eq(True)].nunique()
    doubted = table.tested.eq(False) | (2 * doubted_datasets > result.datasets)
    return table.assign(
        changed=table.changed.eq(True) & result.has_confidence_intervals,
        resolved=_both_values_resolved(result, table) & ~doubted,
        tested=~doubted,
        doubted=doubted,
        planned=~table.planned.eq(False),
    )


def correction(result: FittedStudy) -> str:
    """Name the rule that allowed for the number of comparisons. Before 0.5 it was Bonferroni's."""
    return "Holm" if result.contrasts.p_adjusted.notna().any() else "Bonferroni"


def comparisons(result: FittedStudy) -> int:
    """Return the number of ratios that the `correction` allowed for.

    The tables of earlier releases do not store it, so there the distinct ratios are counted.
    """
    stored = result.contrasts.comparisons.dropna()
    return int(stored.max()) if len(stored) else len(distinct_contrasts(result))
