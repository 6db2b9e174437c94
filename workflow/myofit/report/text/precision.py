"""What limits the precision? The motor force's error budget, and the effect of what was stated."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from myofit.config.methods import traits_of
from myofit.report.text.doubts import model_in_doubt
from myofit.report.text.prose import Prose
from myofit.results.facts.sample_sizes import used_records
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import in_condition, is_instrumental
from myofit.results.table_conventions import at_reference

_PROSE = Prose("report/text/templates/precision.jinja")
# A 95 % interval reaches this many standard errors to each side: the fewest if they are known
# exactly, and the most by Student's t from six preparations.
_FEWEST_STANDARD_ERRORS = 1.96
_MOST_STANDARD_ERRORS = 2.57
# A larger standard error of a logarithm counts as this one, so that an infinite one has a share.
_LARGEST_ERROR = 10
# An interval is called lopsided beyond this ratio of its upper side to its lower. It is a
# judgement: any interval that is even on a logarithmic axis has a somewhat longer upper side.
_LOPSIDED_RATIO = 1.5
# The advice to record more supposes this many times the preparations, which halves their error.
_MORE_PREPARATIONS = 4
# Beyond this ratio of an interval's ends, a quantity is not resolved, and a ± would say little.
_RESOLVED_RATIO = 3
# An estimate depends on the number of motors if 20 % more of them would change it by this fraction
# of itself, and by this fraction of its interval's half-width. Less would be lost in its error.
_NOTABLE_CHANGE = 0.05
_NOTABLE_OF_REACH = 0.25


def _coupling_setting(result: FittedStudy) -> Any:
    """Return what the config says of the coupling: a word, a number, or a value with its SD.

    A series compliance is another way to state it.
    """
    rig = result.settings.get("rig") or {}
    compliance = rig.get("series_compliance", "none")
    return rig.get("coupling", "none") if compliance == "none" else compliance


def coupling_is_unknown(result: FittedStudy) -> bool:
    """Tell whether the fit was left to find the coupling."""
    return _coupling_setting(result) in ("auto", "fit")


def _variances(result: FittedStudy) -> dict[str, float]:
    """Return the variance of log f0 by source, or nothing if the budget cannot be trusted."""
    rows = result.budget.query("parameter == 'f0'").dropna(subset="error")
    if model_in_doubt(result) or "f0" not in result.reference.index or not rows.error.any():
        return {}
    errors = rows.error.astype(float).clip(upper=_LARGEST_ERROR)
    return dict(zip(rows.source, errors**2, strict=True))


def _narrowed_reach(result: FittedStudy, variance: float, remaining: float) -> float | None:
    """Predict how far f0's interval would reach if its variance fell to `remaining`.

    Both variances are of log f0. The interval is taken to span as many standard errors as it does.

    Returns
    -------
    float or None
        Half of the interval's width, as a fraction of the estimate. It is None if the interval
        would be no narrower, or f0 would still not be resolved.
    """
    f0 = result.reference.loc["f0"]
    log_reach = math.log(f0.ci_high / f0.ci_low) / 2 if f0.ci_low > 0 else math.inf
    standard_errors = log_reach / math.sqrt(variance)
    standard_errors = min(max(standard_errors, _FEWEST_STANDARD_ERRORS), _MOST_STANDARD_ERRORS)
    narrowed = standard_errors * math.sqrt(remaining)
    if narrowed < min(log_reach, math.log(_RESOLVED_RATIO) / 2):
        return math.sinh(narrowed)  # The mean of the two sides, exp(x) − 1 and 1 − exp(−x).
    return None


def limit(result: FittedStudy) -> str:
    """Name the main source of f0's error, what to measure, and how narrow the interval would be."""
    variances = _variances(result)
    if not variances:
        return ""
    source = max(variances, key=lambda name: variances[name])
    total = sum(variances.values())
    removed = variances[source]
    if source == "records":  # More records lessen their scatter, but never remove it.
        removed *= 1 - 1 / _MORE_PREPARATIONS
    return _PROSE.write(
        "limit",
        conditions=result.conditions,
        source=source,
        fraction=variances[source] / total,
        coupling_is_unknown=coupling_is_unknown(result),
        more_preparations=_MORE_PREPARATIONS,
        narrowed_reach=_narrowed_reach(result, total, remaining=total - removed),
    )


def interval_now(result: FittedStudy) -> str:
    """Say how far f0's interval reaches to each side, and why if it is lopsided."""
    if not _variances(result):
        return ""
    f0 = result.reference.loc["f0"]
    if not f0.resolved:
        return ""
    below = 1 - f0.ci_low / f0.estimate
    above = f0.ci_high / f0.estimate - 1
    return _PROSE.write(
        "interval_now",
        below=below,
        above=above,
        lopsided=above > _LOPSIDED_RATIO * below,
        coupling_is_unknown=coupling_is_unknown(result),
    )


def what_coupling_is() -> str:
    """Explain the coupling, and why it bears on the motor force."""
    return _PROSE.write("what_coupling_is")


def motors_were_counted(result: FittedStudy) -> bool:
    """Tell whether the record sheet gives the number of motors for every fitted record."""
    counts = used_records(result).reindex(columns=["motors"]).motors
    return bool(len(counts) and counts.notna().all())


def left_out_of_interval(result: FittedStudy) -> str:
    """Say what f0's interval takes as exact, though a lab seldom knows it exactly."""
    if "f0" not in result.reference.index or not traits_of(result.settings).models_rig:
        return ""
    motors_have_no_sd = isinstance(result.settings["motors"], int | float)
    coupling = _coupling_setting(result)
    return _PROSE.write(
        "left_out_of_interval",
        exact_motors=motors_have_no_sd and not motors_were_counted(result),
        exact_coupling=not isinstance(coupling, Mapping) and not coupling_is_unknown(result),
        no_compliance=coupling in ("none", 0),
    )


def what_limits(result: FittedStudy) -> list[str]:
    """Write the paragraphs of the report's section on precision."""
    main_source = limit(result)
    if not main_source:
        return []
    paragraphs = [f"{main_source} {interval_now(result)}".strip()]
    if result.budget.query("source == 'coupling'").error.any():
        paragraphs.append(what_coupling_is())
    taken_as_exact = left_out_of_interval(result)
    if taken_as_exact:
        paragraphs.append(taken_as_exact)
    return paragraphs


def resolved_sensitivity(result: FittedStudy) -> pd.DataFrame:
    """Return the rows of sensitivity.csv for those of the motors' quantities that are resolved."""
    resolved = at_reference(result.estimates).query("resolved == True")
    names = in_condition(resolved, result.conditions[0])
    of_motors = [name for name in names if not is_instrumental(name)]
    sensitivity = result.sensitivity.dropna(subset="change").astype({"change": float})
    # The tables of earlier releases have only Q10, and no column `assumption`.
    sensitivity["assumption"] = sensitivity.q10.mask(sensitivity.q10 == "", sensitivity.assumption)
    return sensitivity[sensitivity.parameter.isin(of_motors)]


def motors_sensitivity(result: FittedStudy) -> pd.DataFrame:
    """Return the rows of `resolved_sensitivity` that are of a Q10."""
    return resolved_sensitivity(result).query("q10 != ''")


def q10_doubt(result: FittedStudy) -> list[str]:
    """Name the motors' resolved estimate that a wrong Q10 would move most, in one paragraph."""
    sensitivity = motors_sensitivity(result)
    if sensitivity.empty:
        return []
    largest = sensitivity.iloc[sensitivity.change.abs().argmax()]
    return [_PROSE.write("q10_doubt", largest=largest)]


def stated_motors(result: FittedStudy) -> str:
    """Say which estimates depend on a stated number of motors, and what the records allow of it."""
    rows = result.sensitivity.query("assumption == 'motors'").dropna(subset="change")
    reference = result.reference
    names = reference.parameter[~reference.doubted & ~reference.parameter.map(is_instrumental)]
    rows = rows[rows.parameter.isin(names)]
    if rows.empty or model_in_doubt(result):
        return ""
    reaches = (reference.ci_high - reference.ci_low) / 2 / reference.estimate.abs()
    least = (_NOTABLE_OF_REACH * rows.parameter.map(reaches).astype(float)).fillna(0)
    depends = rows.change.abs() >= least.clip(lower=_NOTABLE_CHANGE)
    stated = result.settings["motors"]
    fewest, most = rows[["allowed_low", "allowed_high"]].iloc[0].astype(float)
    return _PROSE.write(
        "stated_motors",
        stated=stated,
        dependent=list(rows[depends].itertuples()),
        others=rows.parameter[~depends].tolist(),
        fewest=round(fewest) if fewest > 0 else None,
        most=round(most) if most < math.inf else None,
        was_tested=not math.isnan(fewest),
        is_outside=stated < fewest or stated > most,
    )
