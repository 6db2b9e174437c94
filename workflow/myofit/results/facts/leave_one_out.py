"""leave_one_out.csv, joined to the estimates and ratios that it speaks of."""

import pandas as pd

from myofit.results.facts.contrasts import distinct_contrasts
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import in_condition, is_instrumental
from myofit.results.table_conventions import at_reference

# The columns that estimates and ratios are both given here. `name` is as leave_one_out.csv has it.
_COLUMNS = [
    "name",
    "parameter",
    "condition",
    "estimate",
    "ci_low",
    "ci_high",
    "resolved",
    "changed",
    "is_ratio",
]


def _estimates(study: FittedStudy) -> pd.DataFrame:
    """Return the motors' estimates. What the conditions share stands once, under the reference."""
    estimates = at_reference(study.estimates)
    estimates = estimates[~estimates.parameter.map(is_instrumental).astype(bool)]
    estimates = estimates.drop_duplicates(["parameter", "estimate"])
    names = in_condition(estimates, study.conditions[0])
    return estimates.assign(name=names, changed=False, is_ratio=False)[_COLUMNS]


def _ratios(study: FittedStudy) -> pd.DataFrame:
    """Return the distinct ratios, with names such as "k3@drug/control"."""
    reference = study.conditions[0]
    ratios = distinct_contrasts(study).rename(columns={"ratio": "estimate"})
    ratios = ratios[ratios.temperature_c == study.reference_temperature_c]
    names = [f"{name}/{reference}" for name in in_condition(ratios, reference)]
    return ratios.assign(name=names, is_ratio=True)[_COLUMNS]


def omissions(study: FittedStudy) -> pd.DataFrame:
    """Return the rows of leave_one_out.csv for the motors, each with its estimate or ratio.

    All are at the reference temperature. The file's column `parameter` is called `name` here. The
    `parameter` here has no condition in it, and `is_ratio` marks the ratios.
    """
    reported = _estimates(study)
    ratios = _ratios(study)
    if len(ratios):  # An empty table would change the types of the columns.
        reported = pd.concat([reported, ratios])
    changes = study.leave_one_out.rename(columns={"parameter": "name"})
    changes = changes.astype({"name": str, "change": float, "standard_errors": float})
    return reported.astype({"name": str}).merge(changes, on="name")
