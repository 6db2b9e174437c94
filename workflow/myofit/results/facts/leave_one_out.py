"""leave_one_out.csv, joined to the estimates and ratios that it speaks of."""

import pandas as pd

from myofit.results.facts.contrasts import distinct_contrasts
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import in_condition, is_instrumental
from myofit.results.table_conventions import at_reference

_KEPT = ["name", "parameter", "condition", "estimate", "ci_low", "ci_high", "resolved", "changed"]


def omissions(study: FittedStudy) -> pd.DataFrame:
    """Its rows for the motors. `parameter` has no condition here, and `is_ratio` marks the ratios.

    What the conditions share stands once, under the reference.
    """
    reference, estimates = study.conditions[0], at_reference(study.estimates)
    estimates = estimates[~estimates.parameter.map(is_instrumental).astype(bool)]
    estimates = estimates.drop_duplicates(["parameter", "estimate"])
    estimates = estimates.assign(name=in_condition(estimates, reference), changed=False)
    ratios = distinct_contrasts(study).rename(columns={"ratio": "estimate"})
    ratios = ratios[ratios.temperature_c == study.reference_temperature_c]
    ratios = ratios.assign(name=[f"{name}/{reference}" for name in in_condition(ratios, reference)])
    parts = [estimates[_KEPT].assign(is_ratio=False), ratios[_KEPT].assign(is_ratio=True)]
    known = pd.concat([parts[0], *[parts[1]] * bool(len(ratios))]).astype({"name": str})
    table = study.leave_one_out.astype(
        {"parameter": str, "change": float, "standard_errors": float}
    )
    return known.merge(table.rename(columns={"parameter": "name"}), on="name")
