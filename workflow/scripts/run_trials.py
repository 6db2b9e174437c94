"""Simulate a span of a calibration case's data sets, and fit each."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.jobs.spans import span
from myofit.results.storage.batch_rows import join_rows, save_rows
from myofit.support.seeds import Seed
from myofit.validation.case import Case

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    params = snakemake.params
    name = snakemake.wildcards["case"]
    # The cases of the calibration's own simulator share their random numbers. A flaw of the rig is
    # then compared with the clean rig on the same motors, which is far more precise.
    stream = name if params.plain is None else "plain"
    case = Case(
        truth=params.truth,
        design=params.design,
        plain=params.plain,
        temperatures_c=params.temperatures_c,
        summary=params.summary,
        fit=params.settings,
        effort=params.effort,
        seed=Seed(params.seed).child("calibration", stream),
    )
    parts = []
    for number in span(snakemake.wildcards["datasets"]):
        identity = {"case": name, "dataset": number}
        tables = case.trial(number)
        parts.append({table: [identity | row for row in rows] for table, rows in tables.items()})
    save_rows(snakemake.output[0], join_rows(parts))
