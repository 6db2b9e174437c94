"""Lay out one data set's assessment as rows of the study's tables.

The rows hold only plain values, so that a job can hand them on as JSON. `study_tables` gathers the
rows of all data sets.
"""

from dataclasses import asdict

import numpy as np

from myofit.fit.assessment import Assessment, Estimate
from myofit.fit.causes import confounded_causes, sharing_behind
from myofit.fit.findings import Findings
from myofit.fit.omissions import omissions
from myofit.fit.problem import Problem
from myofit.fit.ratio_tests import count_comparisons, is_planned, ratio_tests
from myofit.fit.scheme_comparison import Candidate
from myofit.model.conditions import Condition, concentrations_text
from myofit.model.quantities import OF_SLIDING
from myofit.model.rig import CLAMP_PARAMETERS
from myofit.records.measures.summary import Summary
from myofit.records.records import Records
from myofit.results.storage.batch_rows import Row, Rows


def _condition_columns(condition: Condition | None) -> Row:
    """Return the columns that name a condition. For None, which means all, they are empty."""
    condition = condition or Condition(temperature_c=np.nan)
    return {
        "temperature_c": condition.temperature_c,
        "condition": condition.label,
        "concentrations": concentrations_text(condition.concentrations),
    }


def _rows_from_arrays(shared: Row, **columns: np.ndarray) -> list[Row]:
    """Return a row for each index of some equally long arrays, each after the `shared` columns."""
    lists = [column.tolist() for column in columns.values()]
    return [shared | dict(zip(columns, values, strict=True)) for values in zip(*lists, strict=True)]


def _summary_row(summary: Summary, records: Records) -> Row:
    """Return one condition's row of summaries.csv."""
    stated_clamps = {record.clamp for record in records}
    return {
        **_condition_columns(summary.condition),
        "records": len(records),
        "rise": "mean_field" if summary.noise_free_rise else "average",
        "rise_time_s": summary.rise_time_s,
        "burn_in_s": summary.burn_in_s,
        "bins": len(summary.bin_centres_pn),
        "plateau_s": float(summary.plateau_seconds.sum()),
        "plateau_mean_pn": summary.mean_pn,
        "noise_sd_pn": summary.noise_sd_pn,
        "clamps": " ".join(clamp for clamp in CLAMP_PARAMETERS if clamp in stated_clamps),
    }


def _warning_rows(assessment: Assessment) -> list[Row]:
    """Return a row for each warning."""
    return [
        {
            "code": concern.code,
            "fatal": concern.fatal,
            "message": concern.message,
            "doubt": concern.doubt.name.lower(),
        }
        for concern in assessment.concerns
    ]


def _check_rows(findings: Findings) -> list[Row]:
    """Return a row for each test of the fit."""
    return [
        {"check": check.name, **_condition_columns(check.condition), "p_value": check.p_value}
        for check in findings.checks
    ]


def _estimate_row(estimate: Estimate) -> Row:
    """Return the columns that an estimate and a ratio between conditions both have."""
    quantity = estimate.quantity
    range_low, range_high = estimate.equal_fits or (np.nan, np.nan)
    return {
        "parameter": quantity.parameter,
        "temperature_c": quantity.temperature_c,
        "condition": quantity.condition,
        "concentrations": concentrations_text(quantity.concentrations),
        "estimate": estimate.estimate,
        "ci_low": estimate.ci_low,
        "ci_high": estimate.ci_high,
        "resolved": estimate.resolved,
        "histogram_estimate": estimate.histogram_estimate,
        "range_low": range_low,
        "range_high": range_high,
    }


def _interval_rows(assessment: Assessment) -> list[Row]:
    """Return a row for each estimate that is not a ratio between conditions."""
    return [_estimate_row(e) for e in assessment.estimates if not e.quantity.ratio]


def _contrast_rows(problem: Problem, assessment: Assessment) -> list[Row]:
    """Return a row for each ratio between conditions, with its test against one."""
    tests = ratio_tests(assessment)
    comparison_count = count_comparisons(assessment)
    rests_on = sharing_behind(problem, assessment)
    confounded = confounded_causes(problem, assessment)
    rows = []
    for ratio in assessment.estimates:
        if not ratio.quantity.ratio:
            continue
        p_value, p_adjusted, changed = tests[ratio.quantity]
        rows.append(
            {
                **_estimate_row(ratio),
                "p_value": p_value,
                "changed": changed,
                "comparisons": comparison_count,
                "tested": not assessment.doubt.covers(ratio.quantity.parameter),
                "planned": is_planned(assessment, ratio.quantity),
                "p_adjusted": p_adjusted,
                "rests_on": " ".join(rests_on.get(ratio.quantity, ())),
                "confounded_with": confounded.get(ratio.quantity, ""),
            }
        )
    return rows


def _curve_rows(findings: Findings) -> list[Row]:
    """Return a row for each point of each curve that sets the data beside the model."""
    rows = []
    for curve in findings.curves:
        rows += _rows_from_arrays(
            {"check": curve.check, **_condition_columns(curve.condition)},
            x=curve.x,
            observed=curve.observed,
            error=curve.error,
            fitted=curve.predicted,
        )
    return rows


def _performance_rows(assessment: Assessment) -> list[Row]:
    """Return a row for each velocity of each condition's prediction."""
    unresolved = {
        estimate.quantity.place
        for estimate in assessment.estimates
        if estimate.quantity.parameter in OF_SLIDING
        and not (estimate.resolved or estimate.quantity.ratio)
    }
    rows = []
    for curves in assessment.findings.performance:
        predicted = {
            "force": curves.forces_pn,
            "power": curves.forces_pn * curves.velocities_nm_s,
            "cycle_rate": curves.cycle_rates,
        }
        columns = {"velocity": curves.velocities_nm_s}
        for name, (centre, low, high) in predicted.items():
            columns |= {name: centre, f"{name}_low": low, f"{name}_high": high}
        is_resolved = curves.condition not in unresolved
        rows += _rows_from_arrays(
            {**_condition_columns(curves.condition), "resolved": is_resolved}, **columns
        )
    return rows


def _profile_rows(findings: Findings) -> list[Row]:
    """Return a row for each point of each parameter's profile."""
    rows = []
    for profile in findings.profiles:
        rows += _rows_from_arrays(
            {"parameter": profile.parameter, "threshold": float(profile.threshold)},
            value=profile.points,
            statistic=profile.statistics,
        )
    return rows


def _correlation_rows(findings: Findings) -> list[Row]:
    """Return a row for each ordered pair of parameters, with the correlation of their errors."""
    if findings.covariance is None:
        return []
    # The floor keeps the product of two SDs above zero, even if a parameter has no variance.
    sds = np.sqrt(np.diag(findings.covariance)).clip(min=1e-150)
    matrix = findings.covariance / np.outer(sds, sds)
    names = findings.parameters.names
    rows = []
    for name, correlations in zip(names, matrix, strict=True):
        rows += _rows_from_arrays(
            {"parameter": name}, other=np.array(names), correlation=correlations
        )
    return rows


# The next three tables name a quantity by one column alone, as in "k3@drug". They leave out the
# quantities that have no such short name, such as a rate at another temperature than the reference.


def _budget_rows(findings: Findings) -> list[Row]:
    """Return a row for each estimate and each source of its error."""
    rows = []
    for quantity, errors in findings.budget.items():
        name = findings.parameters.short_name(quantity)
        if name and not quantity.ratio:
            for source, error in errors.items():
                rows.append({"parameter": name, "source": source, "error": error})
    return rows


def _sensitivity_rows(findings: Findings) -> list[Row]:
    """Return a row for each number that was stated as exact, and each estimate that it bears on."""
    rows = []
    for assumption, relative_changes in findings.sensitivity.items():
        of_assumption: Row = {"assumption": assumption, "q10": assumption}
        if assumption == "motors":
            low, high = findings.allowed_motors or (np.nan, np.nan)
            of_assumption |= {"q10": "", "allowed_low": low, "allowed_high": high}
        for quantity, change in relative_changes.items():
            name = findings.parameters.short_name(quantity)
            if name and not quantity.ratio:
                rows.append({"parameter": name, "change": change, **of_assumption})
    return rows


def _leave_one_out_rows(assessment: Assessment) -> list[Row]:
    """Return a row for each preparation, and each estimate or ratio that is found without it."""
    rows = []
    for omission in omissions(assessment):
        name = assessment.findings.parameters.short_name(omission.quantity)
        if name:
            rows.append(
                {
                    "preparation": omission.preparation,
                    "change": omission.change,
                    "standard_errors": omission.standard_errors,
                    "decisive": omission.decisive,
                    "parameter": name,
                }
            )
    return rows


def assessment_rows(problem: Problem, assessment: Assessment, detailed: bool) -> Rows:
    """Return an assessment's rows, by the name of their table.

    The tables that only figures need are added if `detailed`. `candidates` is not written as a
    table: it holds what the comparison of schemes needs of this fit.
    """
    findings = assessment.findings
    tables = {
        "summaries": [_summary_row(s, problem.records[c]) for c, s in problem.summaries.items()],
        "warnings": _warning_rows(assessment),
        "checks": _check_rows(findings),
        "rig": [asdict(finding) for finding in findings.rig],
        "candidates": [asdict(Candidate.of(problem.settings.scheme_name, assessment))],
        "intervals": _interval_rows(assessment),
        "contrasts": _contrast_rows(problem, assessment),
    }
    if detailed:
        tables |= {
            "curves": _curve_rows(findings),
            "profiles": _profile_rows(findings),
            "correlations": _correlation_rows(findings),
            "sensitivity": _sensitivity_rows(findings),
            "laws": [asdict(point) for point in findings.laws],
            "performance": _performance_rows(assessment),
            "budget": _budget_rows(findings),
            "leave_one_out": _leave_one_out_rows(assessment),
        }
    return tables
