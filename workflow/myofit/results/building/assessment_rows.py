"""Lay out an assessment as rows of a study's tables."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from myofit.fit.assessment import Assessment
from myofit.fit.comparison import Candidate
from myofit.fit.contrasts import changes, comparisons, omissions
from myofit.fit.problem import Problem
from myofit.model.quantities import Condition, concentrations_text
from myofit.records.measures.summary import Summary
from myofit.results.storage.batch_rows import Row, Rows


def _place(condition: Condition | None) -> Row:
    temperature_c, label, concentrations = condition or Condition(np.nan)
    return {
        "temperature_c": temperature_c,
        "condition": label,
        "concentrations": concentrations_text(concentrations),
    }


def _summary_row(summary: Summary) -> Row:
    return _place(summary.condition) | {
        "records": len(summary.rises_pn),
        "rise": "mean_field" if summary.noise_free_rise else "average",
        "rise_time_s": summary.rise_time_s,
        "burn_in_s": summary.burn_in_s,
        "bins": len(summary.bin_centres_pn),
        "plateau_s": float(summary.plateau_seconds.sum()),
        "plateau_mean_pn": summary.mean_pn,
        "noise_sd_pn": summary.noise_sd_pn,
    }


def _columns(fixed: Row, **columns: np.ndarray) -> Iterator[Row]:
    for values in zip(*(column.tolist() for column in columns.values()), strict=True):
        yield fixed | dict(zip(columns, values, strict=True))


def _detail_rows(assessment: Assessment) -> Rows:
    findings, parameters = assessment.findings, assessment.findings.parameters
    rows: Rows = {"curves": [], "profiles": [], "correlations": [], "sensitivity": []}
    for c in findings.curves:
        fixed = {"check": c.check, **_place(c.condition)}
        rows["curves"] += _columns(
            fixed, x=c.x, observed=c.observed, error=c.error, fitted=c.predicted
        )
    for p in findings.profiles:
        fixed = {"parameter": p.parameter, "threshold": float(p.threshold)}
        rows["profiles"] += _columns(fixed, value=p.points, statistic=p.statistics)
    if findings.covariance is not None:
        spread = np.sqrt(np.diag(findings.covariance)).clip(min=1e-150)
        correlations = findings.covariance / np.outer(spread, spread)
        names = parameters.names
        for parameter, row in zip(names, correlations, strict=True):
            rows["correlations"] += _columns(
                {"parameter": parameter}, other=np.array(names), correlation=row
            )
    rows["laws"] = [asdict(point) for point in findings.laws]
    rows["budget"] = [
        {"parameter": name, "source": source, "error": error}
        for quantity, errors in findings.budget.items()
        if (name := parameters.short_name(quantity)) and not quantity.ratio
        for source, error in errors.items()
    ]
    for q10, moved in findings.sensitivity.items():
        for quantity, change in moved.items():
            if (name := parameters.short_name(quantity)) and not quantity.ratio:
                rows["sensitivity"].append({"parameter": name, "q10": q10, "change": change})
    rows["leave_one_out"] = []
    for omission in omissions(assessment):
        row = omission._asdict()
        if name := parameters.short_name(row.pop("quantity")):
            rows["leave_one_out"].append(row | {"parameter": name})
    return rows


def _estimate_rows(assessment: Assessment) -> Rows:
    rows: Rows = {"intervals": [], "contrasts": []}
    tested, count = changes(assessment), comparisons(assessment)
    for estimate in assessment.estimates:
        row = estimate.quantity._asdict() | asdict(estimate)
        row["concentrations"] = concentrations_text(estimate.quantity.concentrations)
        row["range_low"], row["range_high"] = estimate.equal_fits or (np.nan, np.nan)
        del row["quantity"], row["degrees"], row["equal_fits"]
        if row.pop("ratio"):
            row["p_value"], row["changed"] = tested[estimate.quantity]
            row["comparisons"] = count
            row["tested"] = not assessment.doubt.covers(estimate.quantity.parameter)
        rows["contrasts" if estimate.quantity.ratio else "intervals"].append(row)
    return rows


def assessment_rows(problem: Problem, assessment: Assessment, detailed: bool) -> Rows:
    """Only `detailed` rows include the curves, profiles and correlations that figures show."""
    findings, scheme = assessment.findings, problem.settings.scheme_name
    return {
        "summaries": [_summary_row(summary) for summary in problem.summaries.values()],
        "warnings": [
            {"code": c.code, "fatal": c.fatal, "message": c.message, "doubt": c.doubt.name.lower()}
            for c in assessment.concerns
        ],
        "checks": [
            {"check": c.name, **_place(c.condition), "p_value": c.p_value} for c in findings.checks
        ],
        "rig": [asdict(finding) for finding in findings.rig],
        "candidates": [asdict(Candidate.of(scheme, assessment))],
        **_estimate_rows(assessment),
        **(_detail_rows(assessment) if detailed else {}),
    }
