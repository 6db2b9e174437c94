"""How fast and how powerful would a muscle of these motors be? Or what must be recorded to tell?"""

from myofit.report.text.doubts import has_no_fit, in_doubt
from myofit.report.text.one_estimate import facts_of
from myofit.report.text.prose import Prose
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import PERFORMANCE, place

_PROSE = Prose("report/text/templates/performance.jinja")


def _slides(result: FittedStudy) -> bool:
    """Tell whether any records are of motors that slide."""
    return bool({"position", "force"} & set(result.clamps))


def what_performance(result: FittedStudy) -> list[str]:
    """Give the prediction at the reference, and what it rests on. Or say what to record."""
    if has_no_fit(result) or in_doubt(result):
        return []
    predicted = {name: facts for name in PERFORMANCE if (facts := facts_of(result, name))}
    slides = _slides(result)
    is_resolved = [predicted[name]["resolved"] for name in ("v0", "max_power") if name in predicted]
    if not (slides or any(is_resolved)):
        return [_PROSE.write("what_to_record")]
    where = place(result.reference_temperature_c, result.conditions[0])
    return [
        _PROSE.write("prediction", where=where, predicted=predicted),
        _PROSE.write("caveats", slides=slides, has_points=not result.force_velocity.empty),
    ]


def describe_performance(result: FittedStudy) -> str:
    """Say for a manuscript how the rates feel load, and how any prediction was made."""
    load = result.settings.get("load") or {}
    if not load:
        return ""
    return _PROSE.write(
        "describe_performance",
        load=load,
        slides=_slides(result),
        predicted=bool(result.performance.resolved.any()),
    )
