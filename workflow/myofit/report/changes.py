"""What differs between conditions, in words. Where no change is shown, one may still be there."""

from typing import Any

import pandas as pd

from myofit.report.goodness import in_doubt, misfits, p_equals
from myofit.report.wording import listed
from myofit.results.contrasts import comparisons, distinct_contrasts
from myofit.results.fitted_study import FittedStudy
from myofit.results.groups import group_measures
from myofit.results.labels import in_words, place
from myofit.results.names import extent, number, words

_MEASURES = {"plateau_force": "plateau force", "k_tr": "k_tr"}
_NOTABLE = 0.05


def _size(row: Any) -> str:
    if row.resolved:
        return f"{number(row.ratio)} times its value ({extent(row.ci_low, row.ci_high)})"
    if row.ci_low == 0 or row.ci_high == float("inf"):
        return f"{extent(row.ci_low, row.ci_high)} times its value"
    return f"between {number(row.ci_low)} and {number(row.ci_high)} times its value"


def _not_shown(result: FittedStudy, rows: pd.DataFrame, lead: str) -> str:
    """The ratios that the records allow, and why any that excludes 1 does not count."""
    first = rows.drop_duplicates("parameter").itertuples()
    ranges = [f"{words(r.parameter)}{r.at}, {extent(r.ci_low, r.ci_high)}" for r in first]
    text = (
        f"{lead}, which does not rule one out. The records allow these ratios: {'; '.join(ranges)}."
    )
    near = rows[(rows.ci_low > 1) | (rows.ci_high < 1)].drop_duplicates("parameter")
    if names := [f"{words(row.parameter)}{row.at}" for row in near.itertuples()]:
        text += (
            f" For {listed(names)} the interval excludes 1, which suggests a change, but the "
            f"evidence is too weak once the {comparisons(result)} comparisons are allowed for."
        )
    return text


def _of_condition(result: FittedStudy, condition: str, rows: pd.DataFrame) -> str:
    # A ratio that differs between temperatures is told with its own.
    placed = rows.parameter.duplicated(keep=False)
    placed |= rows.temperature_c != result.reference_temperature_c
    rows = rows.assign(
        at=[f" at {t:g} °C" * own for t, own in zip(rows.temperature_c, placed, strict=True)]
    )
    compared = rows.tested & (rows.ci_high > rows.ci_low)
    told = [
        f"{in_words(result, r.parameter)}{r.at} {'rose' if r.ratio > 1 else 'fell'} to {_size(r)}"
        for r in rows[rows.changed].drop_duplicates("parameter").itertuples()
    ]
    opening = f"In {condition}, compared with {result.conditions[0]},"
    parts = [f"{opening} {'; '.join(told)}."] * bool(told)
    rest = rows[~rows.parameter.isin(rows.parameter[rows.changed])]
    if len(unshown := rest[compared[rest.index]]):
        lead = (
            "The fit could not show another change"
            if told
            else f"{opening} the fit could not show a change"
        )
        parts.append(_not_shown(result, unshown, lead))
    if names := [words(name) for name in rest.parameter[~compared[rest.index]].unique()]:
        lead = "No" if parts else f"{opening} no"
        parts.append(f"{lead} test was made of {listed(names, 'or')}, because of a warning.")
    return " ".join(parts)


def _fitted_changes(result: FittedStudy) -> list[str]:
    if not result.has_confidence_intervals:
        return ["No comparison was made, because the fit has no confidence intervals."]
    if in_doubt(result):
        why = "the model does not fit" if misfits(result) else "a warning puts them in doubt"
        return [f"No comparison of the fitted values was made, because {why}."]
    groups = distinct_contrasts(result).groupby("condition", sort=False)
    sentences = [_of_condition(result, str(condition), rows) for condition, rows in groups]
    if sentences and (differ := result.settings.get("differ")):
        fitted = [name for name in ("f0", *result.rates) if name in result.reference.index]
        if shared := [words(name) for name in fitted if name not in differ]:
            sentences.append(f"The fit assumed that the conditions share {listed(shared)}.")
    return sentences


def _measured_changes(result: FittedStudy) -> list[str]:
    """The differences that the preparations show with no model, which a fit may leave unshown."""
    table = group_measures(result)
    told = [
        f"{_MEASURES[r.measure]} at {place(r.temperature_c, r.condition, r.concentrations)} "
        f"(ratio {number(r.ratio)}, {p_equals(r.p_value)})"
        for r in table[table.p_value < _NOTABLE].itertuples()
    ]
    first = " in the first data set" * (result.datasets > 1)
    return [
        f"Measured with no model{first}, these differ from {result.conditions[0]} by a t-test "
        f"that does not allow for the number of comparisons: {'; '.join(told)}."
    ] * bool(told)


def what_changed(result: FittedStudy) -> list[str]:
    """For each condition, a few sentences on how it differs from the reference."""
    return [*_fitted_changes(result), *_measured_changes(result)] if len(result.contrasts) else []
