"""What limits the precision of the motor force, in words, from the error budget."""

import math
from collections.abc import Mapping

from myofit.config.methods import traits_of
from myofit.report.goodness import model_in_doubt
from myofit.results.design import used_records
from myofit.results.fitted_study import FittedStudy

COUPLING = (
    "The coupling is one motor’s stiffness times the rig’s compliance. It makes the motors pull "
    "against each other, so that the force looks like that of weaker motors."
)
# For each source but the records: what it is, and what to do about it.
_ADVICE = {
    "motors": (
        "the number of motors, which is uncertain or varies between preparations",
        "Count the motors of each preparation, and give the counts in the record sheet.",
    ),
    "q10": ("the uncertain Q₁₀", "Measure the Q₁₀ more closely, or record at more temperatures."),
    "coupling": (
        "the uncertain coupling between the motors through the rig’s compliance",
        "Measure the rig’s compliance more closely, and update the coupling in the config.",
    ),
    "rig": (
        "what is not known of the rig’s lag, noise and calibration",
        "Measure these without motors, and give them under rig in the config.",
    ),
    "fixed": ("the values given under fixed with an SD", "Measure those more closely."),
}
_UNKNOWN_COUPLING = (
    "the coupling between the motors through the rig’s compliance, which was not given",
    "Measure the rig’s compliance, and enter the coupling in the config.",
)
# A 95 % interval reaches this many standard errors: if they are exact, and from six preparations.
_NORMAL, _STUDENT = 1.96, 2.57
_LOPSIDED = 1.5  # An interval's longer side over its shorter.
_MORE_PREPARATIONS = 4
_RESOLVED = 3  # An interval's upper end over its lower, beyond which a ± says little.


def coupling_is_unknown(result: FittedStudy) -> bool:
    """Whether the fit was left to find the coupling."""
    return (result.settings.get("rig") or {}).get("coupling") in ("auto", "fit")


def _all_counted(result: FittedStudy) -> bool:
    counts = used_records(result).reindex(columns=["motors"]).motors
    return bool(len(counts) and counts.notna().all())


def _variances(result: FittedStudy) -> dict[str, float]:
    """Of the logarithm of f0, by source. They are empty if the budget cannot be trusted."""
    rows = result.budget.query("parameter == 'f0'").dropna(subset="error")
    if model_in_doubt(result) or "f0" not in result.reference.index or not rows.error.any():
        return {}
    return dict(zip(rows.source, rows.error.astype(float).clip(upper=10) ** 2, strict=True))


def _percent(share: float) -> str:
    return f"{100 * share:.{int(share < 0.02)}f}\u00a0%"


def _narrowed(result: FittedStudy, total: float, left: float, how: str) -> str:
    """How far f0's interval would reach with only the part `left` of the `total` variance."""
    f0 = result.reference.loc["f0"]
    now = math.log(f0.ci_high / f0.ci_low) / 2 if f0.ci_low > 0 else math.inf
    then = min(max(now / math.sqrt(total), _NORMAL), _STUDENT) * math.sqrt(left)
    if not then < min(now, math.log(_RESOLVED) / 2):
        return "Even then, the interval would stay wide."
    return f"{how}, the interval would narrow to about ±{_percent(math.sinh(then))}."


def _cause(result: FittedStudy, source: str) -> tuple[str, str]:
    if source == "records":
        return "the chance scatter of the records", "Record more preparations."
    if source == "coupling" and coupling_is_unknown(result):
        return _UNKNOWN_COUPLING
    return _ADVICE.get(source, (source, ""))


def limit(result: FittedStudy) -> str:
    """The main source of f0's error, what to measure, and how narrow the interval would be."""
    if not (variances := _variances(result)):
        return ""
    source, total = max(variances, key=lambda name: variances[name]), sum(variances.values())
    cause, advice = _cause(result, source)
    where = f"In {result.conditions[0]}, the" if len(result.conditions) > 1 else "The"
    share = _percent(variances[source] / total)
    text = f"{where} largest part of f₀’s error ({share} of its variance)"
    if source == "records":
        left = total - variances[source] * (1 - 1 / _MORE_PREPARATIONS)
        then = "With four times as many"
    else:
        left, then = total - variances[source], "With this source of error removed"
    return f"{text} comes from {cause}. {advice} {_narrowed(result, total, left, then)}"


def interval_now(result: FittedStudy) -> str:
    """How far f0's interval reaches, and why if it is lopsided."""
    if not _variances(result) or not (f0 := result.reference.loc["f0"]).resolved:
        return ""
    down, up = 1 - f0.ci_low / f0.estimate, f0.ci_high / f0.estimate - 1
    text = f"At present it runs from {_percent(down)} below the estimate to {_percent(up)} above."
    if coupling_is_unknown(result) and up > _LOPSIDED * down:
        text += (
            " It is lopsided because an unnoticed coupling can only make f₀ look smaller than it "
            "is."
        )
    return text


def left_out_of_interval(result: FittedStudy) -> str:
    """What f0's interval takes as exact, though a lab seldom knows it exactly."""
    if "f0" not in result.reference.index or not traits_of(result.settings).models_rig:
        return ""
    settings, exact = result.settings, []
    if isinstance(settings["motors"], int | float) and not _all_counted(result):
        exact.append("the mean number of motors")
    if not isinstance(coupling := (settings.get("rig") or {}).get("coupling", "none"), Mapping):
        if coupling in ("none", 0):
            exact.append("the absence of any compliance in the rig")
        elif not coupling_is_unknown(result):
            exact.append("the coupling")
    if not exact:
        return ""
    return (
        f"The intervals take {' and '.join(exact)} as certain. To include the uncertainty of a "
        "number, give it in the config as {value, sd}."
    )


def what_limits(result: FittedStudy) -> list[str]:
    """The paragraphs of the report's section on precision."""
    if not (main := limit(result)):
        return []
    coupled = COUPLING * bool(result.budget.query("source == 'coupling'").error.any())
    return [
        text
        for text in (
            f"{main} {interval_now(result)}".strip(),
            coupled,
            left_out_of_interval(result),
        )
        if text
    ]
