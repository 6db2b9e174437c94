"""What differs between the conditions? The fitted ratios and the measured ones, in words.

Where no change is shown, one may still be there, so the text then gives the ratios that the
records allow.
"""

from typing import Any

import pandas as pd

from myofit.config.groups import shows_stiffness
from myofit.report.text.doubts import in_doubt, misfits
from myofit.report.text.precision import coupling_is_unknown, motors_were_counted
from myofit.report.text.prose import Prose
from myofit.results.facts.contrasts import comparisons, correction, distinct_contrasts
from myofit.results.facts.groups import group_measures
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import DERIVED, PERFORMANCE, in_words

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
    suggestive = not_shown[not_shown.planned & ((not_shown.ci_low > 1) | (not_shown.ci_high < 1))]
    return _PROSE.write(
        "changes_in",
        condition=condition,
        reference=result.conditions[0],
        changed=_first_of_each(changed),
        not_shown=_first_of_each(not_shown),
        suggestive=_first_of_each(suggestive),
        untested=others.parameter[~was_tested].unique().tolist(),
        comparisons=comparisons(result),
        planned=result.settings.get("compare", ()),
    )


def _telling_apart(result: FittedStudy, names: set[str]) -> str:
    """Name the kind of measurement that would tell changes in these two properties apart."""
    if "motors" in names:
        return "count"
    if "motor_stiffness" in names:
        return "stiffness"
    if any(name.startswith("load_") for name in names):
        return "load"
    if len(result.temperatures_c) == 1:
        return "temperature"
    return "compliance" if "f0" in names and coupling_is_unknown(result) else "preparations"


def _causes_in(result: FittedStudy, condition: str, ratios: pd.DataFrame) -> str:
    """Say which causes the records cannot tell apart in one condition, and what would."""
    pairs_by_remedy: dict[str, list[list[str]]] = {}
    for row in ratios[ratios.tested & ratios.confounded_with.ne("")].itertuples():
        pair = [row.parameter, row.confounded_with]
        pairs = pairs_by_remedy.setdefault(_telling_apart(result, set(pair)), [])
        if pair[::-1] not in pairs:
            pairs.append(pair)
    changed = set(ratios.parameter[ratios.changed])
    return _PROSE.write(
        "causes_in",
        condition=condition,
        has_no_cause=bool(changed)
        and changed <= {*DERIVED, *PERFORMANCE}
        and "compare" not in result.settings,
        pairs_by_remedy=pairs_by_remedy,
    )


def _assumed_shared(result: FittedStudy) -> list[str]:
    """Name the properties of the motors that the config did not let differ between conditions."""
    settings = result.settings
    if not settings.get("differ"):
        return []
    properties = [name for name in ("f0", *result.rates) if name in result.reference.index]
    if not motors_were_counted(result):
        properties.append("motors")
    if shows_stiffness(settings):
        properties.append("motor_stiffness")
    properties += [f"load_{rate}" for rate in settings.get("load", ())]
    return [name for name in properties if name not in settings["differ"]]


def _sharing(result: FittedStudy) -> str:
    """Say what the conditions were assumed to share, and which claimed changes rest on that."""
    shared = _assumed_shared(result)
    if not shared:
        return ""
    ratios = distinct_contrasts(result)
    claims = ratios[ratios.changed].drop_duplicates(["parameter", "condition"])
    resting = claims[claims.rests_on.ne("")]
    return _PROSE.write(
        "assumed_shared",
        parameters=shared,
        resting=[(row, row.rests_on.split()) for row in resting.itertuples()],
        # Earlier releases did not look, and stored nothing.
        others_hold=len(claims) > len(resting) and correction(result) == "Holm",
    )


def _fitted_changes(result: FittedStudy) -> list[str]:
    """Write a paragraph on each condition's fitted ratios, or one on why none were compared."""
    if not result.has_confidence_intervals or in_doubt(result):
        why_not = _PROSE.write(
            "no_comparison", has_intervals=result.has_confidence_intervals, misfits=misfits(result)
        )
        return [why_not]
    paragraphs = []
    for condition, ratios in distinct_contrasts(result).groupby("condition", sort=False):
        paragraphs.append(_changes_in(result, str(condition), ratios))
        paragraphs.append(_causes_in(result, str(condition), ratios))
    if paragraphs:
        paragraphs.append(_sharing(result))
    return [paragraph for paragraph in paragraphs if paragraph]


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
