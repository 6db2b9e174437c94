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


def _changes_in(result: FittedStudy, condition: str, ratios: pd.DataFrame) -> str:
    """Say what changed in one condition, given its rows of `distinct_contrasts`."""
    differs_by_temperature = ratios.parameter.duplicated(keep=False)
    away_from_reference = ratios.temperature_c != result.reference_temperature_c
    ratios = ratios.assign(
        needs_temperature=differs_by_temperature | away_from_reference,
        open_ended=(ratios.ci_low == 0) | (ratios.ci_high == float("inf")),
    )
    changed = ratios[ratios.changed]
    changed = changed.assign(in_words=[in_words(result, name) for name in changed.parameter])
    others = ratios[~ratios.parameter.isin(changed.parameter)]
    was_tested = others.tested & (others.ci_high > others.ci_low)
    not_shown = others[was_tested]
    suggestive = not_shown[(not_shown.ci_low > 1) | (not_shown.ci_high < 1)]
    return _PROSE.write(
        "changes_in",
        condition=condition,
        reference=result.conditions[0],
        changed=_first_of_each(changed),
        not_shown=_first_of_each(not_shown),
        suggestive=_first_of_each(suggestive),
        untested=others.parameter[~was_tested].unique().tolist(),
        comparisons=comparisons(result),
    )


def _assumed_shared(result: FittedStudy) -> list[str]:
    """Name the fitted force and rates that the config did not let differ between conditions."""
    may_differ = result.settings.get("differ")
    if not may_differ:
        return []
    fitted = [name for name in ("f0", *result.rates) if name in result.reference.index]
    return [name for name in fitted if name not in may_differ]


def _fitted_changes(result: FittedStudy) -> list[str]:
    """Write a paragraph on each condition's fitted ratios, or one on why none were compared."""
    if not result.has_confidence_intervals or in_doubt(result):
        why_not = _PROSE.write(
            "no_comparison", has_intervals=result.has_confidence_intervals, misfits=misfits(result)
        )
        return [why_not]
    paragraphs = [
        _changes_in(result, str(condition), ratios)
        for condition, ratios in distinct_contrasts(result).groupby("condition", sort=False)
    ]
    shared = _assumed_shared(result)
    if paragraphs and shared:
        paragraphs.append(_PROSE.write("assumed_shared", parameters=shared))
    return paragraphs


def _measured_changes(result: FittedStudy) -> list[str]:
    """Give the differences that the preparations show with no model, which a fit may not show."""
    measures = group_measures(result)
    differences = list(measures[measures.p_value < _NOTABLE_P].itertuples())
    if not differences:
        return []
    paragraph = _PROSE.write(
        "measured_changes",
        differences=differences,
        reference=result.conditions[0],
        datasets=result.datasets,
    )
    return [paragraph]


def what_changed(result: FittedStudy) -> list[str]:
    """Say how each condition differs from the reference, in a few paragraphs."""
    if result.contrasts.empty:
        return []
    return [*_fitted_changes(result), *_measured_changes(result)]
