"""Sentences about the preparations: which disagree, and whether a conclusion rests on one."""

from typing import Any

import numpy as np
import pandas as pd

from myofit.records.outliers import FALSE_ALARMS
from myofit.report.goodness import in_doubt
from myofit.report.wording import counted, listed, some_of
from myofit.results.fitted_study import FittedStudy
from myofit.results.leave_one_out import omissions
from myofit.results.names import percent, words

_MOST_CONCLUSIONS = 3


def outliers(study: FittedStudy) -> list[str]:
    """The preparations that disagree with the others."""
    table = study.preparations
    return table.preparation[table.outlier.eq(True)].unique().tolist()


def agreement(study: FittedStudy) -> str:
    """How the preparations were compared, and what that found."""
    table = study.preparations.drop_duplicates("preparation")
    if table.empty:
        return ""
    if not (tested := int(table.p_value.notna().sum())):
        return "There were too few preparations in each group to test whether one disagrees."
    found = "None was found to disagree."
    if names := outliers(study):
        verbs = "disagreed, and was" if len(names) == 1 else "disagreed, and were"
        found = f"Preparation{'s' * (len(names) > 1)} {listed(names)} {verbs} kept in the fit."
    first = "In the first data set, we" if study.datasets > 1 else "We"
    some = f"{tested} of the" if tested < len(table) else "each of the"
    return (
        f"{first} compared {some} {len(table)} fitted preparations with the others in the same "
        "condition, in plateau force, k_tr, rapid fluctuations and any noise at rest (moderated "
        f"t-tests, with Bonferroni’s correction to {100 * FALSE_ALARMS:g}\u00a0% over all). {found}"
    )


def _named(study: FittedStudy, row: Any) -> str:
    if row.is_ratio:
        return f"the ratio of {words(row.parameter)} in {row.condition}"
    return words(row.parameter) + f" in {row.condition}" * (len(study.conditions) > 1)


def _outcome(row: Any) -> str:
    if np.isnan(row.change):
        return "could not be estimated"
    if row.resolved and not row.ci_low <= row.estimate * (1 + row.change) <= row.ci_high:
        return "would leave its interval"
    return "would no longer count as a change" if row.changed else "would count as a change"


def _largest(study: FittedStudy, table: pd.DataFrame) -> str:
    row = table.loc[table.standard_errors.abs().idxmax()]
    return (
        f"the largest shift is {percent(100 * row.change)}, or {abs(row.standard_errors):.1f} "
        f"standard errors, in {_named(study, row)} without {row.preparation}"
    )


def reliance(study: FittedStudy) -> str:
    """One sentence on whether any conclusion rests on one preparation."""
    table = omissions(study)
    table = table[table.resolved.eq(True) | table.changed | table.decisive.eq(True)]
    if table.standard_errors.isna().all() or in_doubt(study):
        return ""
    where = f" at {study.reference_temperature_c:g} °C" * (len(study.temperatures_c) > 1)
    where += " in the first data set" * (study.datasets > 1)
    decisive = table[table.decisive.eq(True)]
    if decisive.empty:
        same = ", and the same ratios count as changes" * bool(len(study.contrasts))
        found = (
            f"every resolved estimate{where} stays within its interval{same} "
            f"({_largest(study, table)})"
        )
        if names := outliers(study):  # It also bears on the checks and on the intervals' widths.
            return (
                f"Only a fit without {listed(names)} can show whether a conclusion rests on one "
                f"preparation, though to first order {found}."
            )
        return f"No conclusion rests on one preparation: without any one, {found}."
    decisive = decisive.assign(outcome=[_outcome(row) for row in decisive.itertuples()])
    told = [
        f"without {some_of(own.preparation, 'or')}, {_named(study, own.iloc[0])} {outcome}"
        for (_, outcome), own in decisive.groupby(["name", "outcome"], sort=False)
    ]
    more = f"; and so for {len(told) - _MOST_CONCLUSIONS} more" * (len(told) > _MOST_CONCLUSIONS)
    return (
        f"{counted(len(told), 'conclusion')}{where} rest{'s' * (len(told) == 1)} on one "
        f"preparation: {'; '.join(told[:_MOST_CONCLUSIONS])}{more}."
    )
