"""How do the parameters follow a concentration? The constants of each law, in words."""

from typing import Any

from myofit.report.text.doubts import in_doubt
from myofit.report.text.prose import Prose
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import followed_laws, in_words, substance, unit_in
from myofit.results.notation.numbers import estimate_and_interval

_PROSE = Prose("report/text/templates/concentrations.jinja")


def _constant(result: FittedStudy, name: str) -> dict[str, Any] | None:
    """Describe the estimate of a law's constant for the template, or return None if it has none."""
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


def what_follows(result: FittedStudy) -> list[str]:
    """Give the constants of its law, in a paragraph for each parameter that follows one."""
    if in_doubt(result):
        return []
    paragraphs = []
    for name, (law, column) in followed_laws(result).items():
        substance_name, _ = substance(column)
        paragraph = _PROSE.write(
            "what_follows",
            parameter=in_words(result, name),
            substance=substance_name,
            law=law,
            value=_constant(result, name),
            half=_constant(result, f"half_{name}"),
            ratio=_constant(result, f"ratio_{name}"),
            hill=_constant(result, f"hill_{name}"),
        )
        paragraphs.append(paragraph)
    return paragraphs


def reference_concentrations(result: FittedStudy) -> str:
    """Say at which concentrations the estimates in `study.reference` hold, if any follows one."""
    limits = []
    for law, column in followed_laws(result).values():
        substance_name, _ = substance(column)
        limit = (law.saturating, substance_name)
        if limit not in limits:
            limits.append(limit)
    return _PROSE.write("reference_concentrations", limits=limits) if limits else ""
