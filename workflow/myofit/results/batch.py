"""The work of a batch job on one data set, as rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from myofit.fit.assessment import Assessment
from myofit.fit.parameters import Fit
from myofit.records.summary import Summary
from myofit.results.rows import Row, Rows


def _summary_row(summary: Summary) -> Row:
    return {
        "temperature_c": summary.temperature_c,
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


def _detail_rows(assessment: Assessment, names: Sequence[str]) -> Rows:
    findings = assessment.findings
    rows: Rows = {"curves": [], "profiles": [], "correlations": []}
    for c in findings.comparisons:
        fixed = {"check": c.check, "temperature_c": c.temperature_c}
        rows["curves"] += _columns(
            fixed, x=c.x, observed=c.observed, error=c.error, fitted=c.predicted
        )
    for p in findings.profiles:
        fixed = {"parameter": p.parameter, "threshold": float(p.threshold)}
        rows["profiles"] += _columns(fixed, value=p.points, statistic=p.statistics)
    if findings.covariance is not None:
        spread = np.sqrt(np.diag(findings.covariance)).clip(min=1e-150)
        for name, row in zip(names, findings.covariance / np.outer(spread, spread), strict=True):
            rows["correlations"] += _columns(
                {"parameter": name}, other=np.array(names), correlation=row
            )
    return rows


def assessment_rows(search: Any, assessment: Assessment, dataset: int, details: bool) -> Rows:
    """`details` adds the curves, profiles and correlations that figures show."""
    rows: Rows = {
        "summaries": [_summary_row(summary) for summary in search.summaries],
        "intervals": [asdict(estimate) for estimate in assessment.estimates],
        "warnings": [asdict(concern) for concern in assessment.concerns],
        "checks": [
            {"check": c.check, "temperature_c": c.temperature_c, "p_value": c.p_value}
            for c in assessment.findings.comparisons
        ],
    }
    if details:
        rows |= _detail_rows(assessment, search.loss.parameters.names)
    return {name: [{"dataset": dataset} | row for row in table] for name, table in rows.items()}


def fits_of(rows: Iterable[Row], dataset: int, starts: int) -> list[Fit]:
    """One data set's first `starts` fits, in order."""
    own = sorted(
        (r for r in rows if r["dataset"] == dataset and r["start"] < starts),
        key=lambda r: r["start"],
    )
    return [Fit(r["status"], r["loss"], r["values"], r["message"]) for r in own]
