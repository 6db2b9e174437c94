"""Do the preparations agree, and does a conclusion rest on one of them?"""

from typing import Any

import numpy as np
import pandas as pd

from myofit.records.measures.outliers import FALSE_ALARMS
from myofit.report.text.doubts import in_doubt
from myofit.report.text.prose import Prose
from myofit.results.facts.groups import group_measures
from myofit.results.facts.leave_one_out import omissions
from myofit.results.fitted_study import FittedStudy

_PROSE = Prose("report/text/templates/preparations.jinja")


def outliers(study: FittedStudy) -> list[str]:
    """Name the preparations that disagree with the others."""
    table = study.preparations
    return table.preparation[table.outlier.eq(True)].unique().tolist()


def agreement(study: FittedStudy) -> str:
    """Say how the preparations were compared, and which of them disagree."""
    table = study.preparations.drop_duplicates("preparation")
    if table.empty:
        return ""
    return _PROSE.write(
        "agreement",
        fitted=len(table),
        tested=int(table.p_value.notna().sum()),
        outliers=outliers(study),
        false_alarms=FALSE_ALARMS,
        datasets=study.datasets,
    )


def conflicts(study: FittedStudy) -> str:
    """Name the fitted values that conflict with what the preparations show with no model."""
    measures = group_measures(study)
    conflicting = list(measures[measures.conflicts.eq(True)].itertuples())
    return (
        _PROSE.write("conflicts", groups=conflicting, datasets=study.datasets)
        if conflicting
        else ""
    )


def _consequence(row: Any) -> str:
    """Classify how leaving a preparation out overturns a conclusion, in a row of `omissions`."""
    if np.isnan(row.change):
        return "not_estimable"
    estimate_without = row.estimate * (1 + row.change)
    if row.resolved and not row.ci_low <= estimate_without <= row.ci_high:
        return "leaves_interval"
    return "change_lost" if row.changed else "change_gained"


def _overturned(decisive: pd.DataFrame) -> list[dict[str, Any]]:
    """Gather the decisive rows of `omissions` that overturn the same conclusion in the same way."""
    decisive = decisive.assign(consequence=[_consequence(row) for row in decisive.itertuples()])
    return [
        {"row": rows.iloc[0], "consequence": consequence, "without": rows.preparation.tolist()}
        for (_, consequence), rows in decisive.groupby(["name", "consequence"], sort=False)
    ]


def reliance(study: FittedStudy) -> str:
    """Say in one sentence whether any conclusion rests on one preparation."""
    table = omissions(study)
    is_conclusion = table.resolved.eq(True) | table.changed | table.decisive.eq(True)
    table = table[is_conclusion]
    if table.standard_errors.isna().all() or in_doubt(study):
        return ""

    scope = {
        "temperature_c": study.reference_temperature_c if len(study.temperatures_c) > 1 else None,
        "datasets": study.datasets,
        "several_conditions": len(study.conditions) > 1,
    }
    decisive = table[table.decisive.eq(True)]
    if len(decisive):
        return _PROSE.write("rests_on_one", conclusions=_overturned(decisive), scope=scope)
    return _PROSE.write(
        "rests_on_none",
        largest=table.loc[table.standard_errors.abs().idxmax()],
        has_ratios=len(study.contrasts) > 0,
        outliers=outliers(study),
        scope=scope,
    )
