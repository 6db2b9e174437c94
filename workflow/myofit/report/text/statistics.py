"""A manuscript's paragraph on the statistics: what a referee asks about n, tests and warnings."""

from myofit.report.text.doubts import in_doubt, notices
from myofit.report.text.preparations import agreement, reliance
from myofit.report.text.prose import Prose
from myofit.report.text.records import exclusions
from myofit.results.facts.contrasts import comparisons, correction, distinct_contrasts
from myofit.results.facts.groups import GROUP, group_measures
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import place

_PROSE = Prose("report/text/templates/statistics.jinja")


def _sample_sizes(result: FittedStudy) -> str:
    """Give the numbers of preparations and of records in each group."""
    groups = [
        {"place": place(*group), "preparations": len(rows), "records": rows.records.sum()}
        for group, rows in result.preparations.groupby(GROUP, sort=False)
    ]
    return _PROSE.write("sample_sizes", groups=groups)


def _measures(result: FittedStudy) -> str:
    """Say what was measured of each preparation with no model, and how groups were compared."""
    measures = group_measures(result)
    if measures.empty:
        return ""
    return _PROSE.write(
        "measures",
        has_k_tr=(measures.measure == "k_tr").any(),
        pairings=measures.paired[measures.p_value.notna()].unique().tolist(),
        reference=result.conditions[0],
    )


def ratio_tests(result: FittedStudy) -> str:
    """Say how the fitted ratios were tested, if any was."""
    if not (result.has_confidence_intervals and distinct_contrasts(result).tested.any()):
        return ""
    return _PROSE.write(
        "ratio_tests",
        reference=result.conditions[0],
        comparisons=comparisons(result),
        correction=correction(result),
        planned=result.settings.get("compare", ()),
    )


def statistics(result: FittedStudy) -> str:
    """Write one paragraph: each group's n, the tests and their correction, and every warning."""
    passages = [
        _sample_sizes(result),
        exclusions(result),
        _measures(result),
        agreement(result),
        "" if in_doubt(result) else ratio_tests(result),
        _PROSE.write("leaving_out", reliance=reliance(result)),
        _PROSE.write("warnings", notices=notices(result)),
    ]
    return " ".join(passage for passage in passages if passage)
