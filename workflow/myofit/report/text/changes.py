"""What differs between the conditions? The fitted ratios and the measured ones, in words.

Where no change is shown, one may still be there, so the text then gives the ratios that the
records allow.
"""

from typing import Any

import pandas as pd

from myofit.report.text.doubts import in_doubt, misfits
from myofit.report.text.prose import Prose
from myofit.results.facts.contrasts import comparisons, distinct_contrasts
from myofit.results.facts.groups import group_measures
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import in_words

_PROSE = Prose("report/text/templates/changes.jinja")
# A measured difference is mentioned below this p-value, the conventional one for a single test.
_NOTABLE_P = 0.05


def _first_of_each(ratios: pd.DataFrame) -> list[Any]:
    """Return each parameter's first row, which is at the reference temperature if any is."""
    return list(ratios.drop_duplicates("parameter").itertuples())


def _changes_in(study: FittedStudy, condition: str, ratios: pd.DataFrame) -> str:
    """Say what changed in one condition, given its rows of `distinct_contrasts`."""
    differs_by_temperature = ratios.parameter.duplicated(keep=False)
    away_from_reference = ratios.temperature_c != study.reference_temperature_c
    ratios = ratios.assign(
        needs_temperature=differs_by_temperature | away_from_reference,
        open_ended=(ratios.ci_low == 0) | (ratios.ci_high == float("inf")),
    )
    changed = ratios[ratios.changed]
    changed = changed.assign(in_words=[in_words(study, name) for name in changed.parameter])
    others = ratios[~ratios.parameter.isin(changed.parameter)]
    was_tested = others.tested & (others.ci_high > others.ci_low)
    not_shown = others[was_tested]
    suggestive = not_shown[(not_shown.ci_low > 1) | (not_shown.ci_high < 1)]
    return _PROSE.write(
        "changes_in",
        condition=condition,
        reference=study.conditions[0],
        changed=_first_of_each(changed),
        not_shown=_first_of_each(not_shown),
        suggestive=_first_of_each(suggestive),
        untested=others.parameter[~was_tested].unique().tolist(),
        comparisons=comparisons(study),
    )


def _assumed_shared(study: FittedStudy) -> list[str]:
    """Name the fitted force and rates that the config did not let differ between conditions."""
    may_differ = study.settings.get("differ")
    if not may_differ:
        return []
    fitted = [name for name in ("f0", *study.rates) if name in study.reference.index]
    return [name for name in fitted if name not in may_differ]


def _fitted_changes(study: FittedStudy) -> list[str]:
    """Write a paragraph on each condition's fitted ratios, or one on why none were compared."""
    if not study.has_confidence_intervals or in_doubt(study):
        why_not = _PROSE.write(
            "no_comparison", has_intervals=study.has_confidence_intervals, misfits=misfits(study)
        )
        return [why_not]
    paragraphs = [
        _changes_in(study, str(condition), ratios)
        for condition, ratios in distinct_contrasts(study).groupby("condition", sort=False)
    ]
    shared = _assumed_shared(study)
    if paragraphs and shared:
        paragraphs.append(_PROSE.write("assumed_shared", parameters=shared))
    return paragraphs


def _measured_changes(study: FittedStudy) -> list[str]:
    """Give the differences that the preparations show with no model, which a fit may not show."""
    measures = group_measures(study)
    differences = list(measures[measures.p_value < _NOTABLE_P].itertuples())
    if not differences:
        return []
    paragraph = _PROSE.write(
        "measured_changes",
        differences=differences,
        reference=study.conditions[0],
        datasets=study.datasets,
    )
    return [paragraph]


def what_changed(study: FittedStudy) -> list[str]:
    """Say how each condition differs from the reference, in a few paragraphs."""
    if study.contrasts.empty:
        return []
    return [*_fitted_changes(study), *_measured_changes(study)]
