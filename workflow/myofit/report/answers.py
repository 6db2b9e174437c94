"""A lab's questions answered in words: what changed, which scheme holds, what the rig does.

Each function gives no sentence if the study has no table for it.
"""

import pandas as pd

from myofit.report.changes import what_changed as what_changed
from myofit.report.goodness import in_doubt, misfits
from myofit.report.wording import listed
from myofit.results import rig
from myofit.results.fitted_study import FittedStudy
from myofit.results.labels import followed_laws, in_words, substance, unit_in
from myofit.results.names import (
    extent,
    in_condition,
    is_instrumental,
    number,
    percent,
    statement,
    words,
)
from myofit.results.tables import at_reference

_STATUSES = ("found", "fitted", "given", "not_found")  # In the order in which they are told.


def _span(low: float, high: float) -> str:
    return f"{number(low)} to {number(high)}"


def _told(result: FittedStudy, name: str) -> str:
    """An estimate as the end of a sentence. What is not resolved has only its range."""
    value, interval = statement(row := result.reference.loc[name])
    unit = f" {unit_in(result, name)}".rstrip()
    if row.resolved:
        return f"is {value}{unit}" + f" ({interval})" * (interval != "none")
    return "is not resolved" + f" ({interval}{unit})" * (interval not in ("none", "any value"))


def what_follows(result: FittedStudy) -> list[str]:
    """For each parameter that follows a concentration, the constants of its law."""
    sentences = []
    for name, (law, column) in followed_laws(result).items():
        constants = {
            name: f"Its value at {'saturation' if law.saturating else 'zero'}",
            f"half_{name}": f"The concentration at which {law.at_half}",
            f"ratio_{name}": "Its ratio at full dose to that at zero",
            f"hill_{name}": "The Hill coefficient",
        }
        told = [
            f"{text} {_told(result, own)}."
            for own, text in constants.items()
            if own in result.reference.index
        ]
        follows = substance(column)[0]
        sentences.append(
            " ".join(
                [f"The {in_words(result, name)} was fitted as a function of {follows}.", *told]
            )
        )
    return [] if in_doubt(result) else sentences


def _across(result: FittedStudy, kept: pd.DataFrame, name: str, unit: str) -> str:
    low, high = kept[f"{name}_low"].min(), kept[f"{name}_high"].max()
    if not result.reference.resolved[name]:
        return "is not resolved" + f" ({extent(low, high)}{unit})" * bool(high > low)
    together = f" (with their intervals, {_span(low, high)})" if high > low else ""
    return f"runs from {_span(kept[name].min(), kept[name].max())}{unit}{together}"


def which_scheme(result: FittedStudy) -> list[str]:
    """The verdicts, and how much rests on the choice between the schemes that remain."""
    schemes = result.schemes
    if len(schemes) < 2:
        return []
    by_verdict = {verdict: list(rows.scheme) for verdict, rows in schemes.groupby("verdict")}
    chosen, as_good, rejected = (by_verdict.get(v) for v in ("chosen", "as_good", "rejected"))
    parts = [f"The estimates are those of the scheme {listed(chosen)}."] if chosen else []
    if as_good:
        parts.append(f"The records cannot tell it from {listed(as_good, 'or')}.")
    if rejected:
        parts.append(f"The records reject {listed(rejected)}.")
    if misfits(result):
        parts.append("Even the chosen scheme does not fit them.")
    kept = schemes[schemes.verdict != "rejected"]
    spans = [
        f"{text} {_across(result, kept, name, unit)}"
        for name, text, unit in (("f0", "f₀", " pN"), ("duty_ratio", "the duty ratio", ""))
        if name in result.reference.index
    ]
    if len(kept) > 1 and spans:
        parts.append(f"Between the schemes that are not rejected, {', and '.join(spans)}.")
    return [" ".join(parts)]


def rig_findings(result: FittedStudy, *statuses: str, notable: bool | None = None) -> list[str]:
    """A sentence for each effect. With several data sets, it is that of the usual outcome.

    `statuses` choose among those of rig.csv. `notable` chooses those that a reader must be
    told of, or the others.
    """
    sentences = []
    for _, rows in result.rig.groupby("effect", sort=False):
        counts = rows.status.value_counts().reindex(_STATUSES, fill_value=0)
        status = str(counts.idxmax())
        first = rows[rows.status == status].iloc[0]
        finding = rig.finding(result, first)
        if (total := result.datasets) > 1 and status != "given":
            finding = f"{finding} (So in {counts[status]} of {total} data sets; this is the first.)"
        if status in (statuses or _STATUSES) and notable in (None, rig.is_notable(first)):
            sentences.append((_STATUSES.index(status), finding))
    return [finding for _, finding in sorted(sentences, key=lambda pair: pair[0])]


def motors_sensitivity(result: FittedStudy) -> pd.DataFrame:
    """The rows of sensitivity.csv for those of the motors' quantities that are resolved."""
    rows = at_reference(result.estimates).query("resolved == True")
    names = [name for name in in_condition(rows, result.conditions[0]) if not is_instrumental(name)]
    table = result.sensitivity.dropna(subset="change").astype({"change": float})
    return table[table.parameter.isin(names)]


def q10_doubt(result: FittedStudy) -> list[str]:
    """Of the motors' resolved estimates, the one that a wrong Q10 would move the most."""
    table = motors_sensitivity(result)
    if table.empty:
        return []
    worst = table.iloc[table.change.abs().argmax()]
    return [
        f"If the {words(worst.q10)} were 20 % higher than given, the estimate of "
        f"{words(worst.parameter)} would change by {percent(100 * worst.change)}. That is the "
        "largest effect that such an error in one Q₁₀ has on any estimate."
    ]
