"""How do the parameters follow a concentration? The constants of each law, in words."""

from myofit.report.text.doubts import in_doubt
from myofit.report.text.one_estimate import facts_of
from myofit.report.text.prose import Prose
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import followed_laws, in_words, substance

_PROSE = Prose("report/text/templates/concentrations.jinja")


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
            value=facts_of(result, name),
            half=facts_of(result, f"half_{name}"),
            ratio=facts_of(result, f"ratio_{name}"),
            hill=facts_of(result, f"hill_{name}"),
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
