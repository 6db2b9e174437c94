"""Which records were fitted, and what was done to them before the fit?"""

from typing import Any

import pandas as pd

from myofit.config.study import durations_s
from myofit.report.text.prose import Prose
from myofit.results.facts import sample_sizes
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import doses_in, substance

_PROSE = Prose("report/text/templates/records.jinja")


def temperatures(result: FittedStudy) -> str:
    """List the records' temperatures, such as "25 and 15 °C"."""
    return _PROSE.write("temperatures", temperatures_c=result.temperatures_c)


def left_out(result: FittedStudy) -> int:
    """Count the measured records that were excluded, or could not be used."""
    return int(result.table("records").used.eq(False).sum())


def _tested_concentrations(result: FittedStudy) -> list[tuple[str, list[float], str]]:
    """Return each substance's name, its tested concentrations in rising order, and their unit."""
    by_column: dict[str, set[float]] = {}
    for text in result.summaries.concentrations:
        for column, concentration in doses_in(text).items():
            by_column.setdefault(column, set()).add(concentration)
    tested = []
    for column, concentrations in by_column.items():
        name, unit = substance(column)
        tested.append((name, sorted(concentrations), unit))
    return tested


def design(result: FittedStudy) -> str:
    """Say how many records and preparations there were, and under which conditions."""
    records = sample_sizes.record_count(result)
    preparations = sample_sizes.preparation_count(result)
    where = _PROSE.write(
        "where_recorded",
        temperatures_c=result.temperatures_c,
        conditions=result.conditions,
        clamps=result.clamps,
        substances=_tested_concentrations(result),
    )
    simulation = result.settings.get("simulation")
    if simulation:
        return _PROSE.write(
            "simulated_design",
            records=records,
            preparations=preparations,
            where=where,
            datasets=result.datasets,
            simulation=simulation,
            durations_s=list(durations_s(simulation).values()),
        )
    return _PROSE.write(
        "measured_design",
        records=records,
        preparations=preparations,
        where=where,
        unusable=left_out(result) - len(sample_sizes.excluded_records(result)),
    )


def _tally(excluded: pd.DataFrame) -> dict[str, Any]:
    """Describe some excluded rows of records.csv, as the template's `exclusions` takes them."""
    unreadable = int((excluded.record == "").sum())
    labels = excluded.preparation.tolist()
    return {
        "records": len(excluded) - unreadable,
        "unreadable_files": unreadable,
        "preparations": labels if all(labels) else [],
    }


def exclusions(result: FittedStudy) -> str:
    """Say how many records and preparations the user excluded, and why."""
    excluded = sample_sizes.excluded_records(result)
    if excluded.empty:
        return ""
    return _PROSE.write(
        "exclusions",
        total=_tally(excluded),
        by_reason={
            reason: _tally(rows) for reason, rows in excluded.groupby("exclude", sort=False)
        },
        whole_preparations=sample_sizes.excluded_preparation_count(result),
    )


def masking(result: FittedStudy) -> str:
    """Say how many glitches and other samples of measured records were left out as gaps."""
    used = sample_sizes.used_records(result)
    if used.empty or "missing_samples" not in used:
        return ""

    def total(column: str) -> int:
        """Add up a column of counts over the fitted records."""
        return round(sample_sizes.total(result, column))

    searched = "glitches" in used
    return _PROSE.write(
        "masking",
        glitches_kept=result.settings.get("glitches") == "keep",
        glitches=total("glitches") if searched else None,
        records_with_glitches=int((used.glitches > 0).sum()) if searched else 0,
        samples=total("samples"),
        missing=total("missing_samples"),
        saturated=total("saturated_samples"),
        excluded=total("excluded_samples"),
    )


def describe_cutting(result: FittedStudy) -> str:
    """Say for a manuscript how measured records were sampled, cut, zeroed and masked."""
    used = sample_sizes.used_records(result)
    if used.empty or not {"sample_rate_hz", "samples", "onset_from"} <= set(used):
        return ""
    shared_zeros = int((used.baseline_from == "shared").sum()) if "baseline_from" in used else 0
    return _PROSE.write(
        "describe_cutting",
        durations_s=(used.samples / used.sample_rate_hz).round(2).tolist(),
        sample_rates_hz=used.sample_rate_hz.tolist(),
        onset_sources=set(used.onset_from),
        without_rise=int((used.onset_from == "plateau").sum()),
        shared_zeros=shared_zeros,
        masked=masking(result),
    )
