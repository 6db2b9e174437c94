"""The facts of one estimate, in the form in which templates quote it."""

from typing import Any

from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import unit_in
from myofit.results.notation.numbers import estimate_and_interval


def facts_of(result: FittedStudy, name: str) -> dict[str, Any] | None:
    """Describe an estimate at the reference condition, or return None if there is none."""
    if name not in result.reference.index:
        return None
    row = result.reference.loc[name]
    estimate, interval = estimate_and_interval(row)
    return {
        "resolved": row.resolved,
        "estimate": estimate,
        "interval": interval,
        "unit": unit_in(result, name),
    }
