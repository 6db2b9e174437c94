"""Measure a study's first data set with no model: each preparation, and each step or ramp."""

from pathlib import Path
from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.jobs.snapshot import refuse_changed
from myofit.records.from_sheet import fittable_records
from myofit.records.store import load_records
from myofit.results.building.force_velocity import force_velocity_tables
from myofit.results.building.preparations import preparations_table
from myofit.results.storage.csv_files import write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    params = snakemake.params
    if params.rows:
        dataset = fittable_records(params.rows, params.burn_in_s, params.glitches)
        refuse_changed(params.rows, params.checksums)
    else:
        dataset = load_records(snakemake.input.records)
    tables = force_velocity_tables(dataset, params.labels)
    tables["preparations"] = preparations_table(dataset, params.labels, params.burn_in_s)
    for path in map(Path, snakemake.output):
        write_table(path, tables[path.stem])
