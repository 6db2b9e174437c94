"""Gather a study's batches into its tables, and write what a manuscript needs of it."""

from pathlib import Path
from typing import TYPE_CHECKING

from myofit.fit.likelihood import ESTIMATOR_VERSION
from myofit.jobs.provenance import as_run_here
from myofit.jobs.receipts import step
from myofit.report.manuscript import write_manuscript
from myofit.results.building.study_tables import study_tables
from myofit.results.storage.batch_rows import load_rows
from myofit.results.storage.csv_files import write_table
from myofit.results.storage.manifest import write_manifest
from myofit.results.storage.opening import stored_study
from myofit.simulation.truth import Truth

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    params = snakemake.params
    rows = load_rows(snakemake.input.batches, params.datasets)
    rows["fits"] = [fit for fit in rows["fits"] if fit["start"] < params.starts]
    truth = Truth(**params.truth).quantities(params.temperatures_c) if params.truth else {}
    tables = study_tables(rows, params.settings, params.temperatures_c, truth)
    for path in map(Path, snakemake.output):
        if path.suffix == ".csv":
            write_table(path, tables[path.stem])
    manifest, *files = map(Path, snakemake.output)
    provenance = as_run_here(params.provenance) | {"estimator_version": ESTIMATOR_VERSION}
    write_manuscript(stored_study(manifest.parent, provenance), manifest.parent)
    files += map(Path, [*snakemake.input.readings, *snakemake.input.preparations])
    write_manifest(manifest, provenance, files, map(Path, snakemake.input.records))
