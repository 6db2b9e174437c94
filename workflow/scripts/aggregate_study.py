"""Gather a study's batches into its tables."""

from pathlib import Path
from typing import TYPE_CHECKING

from myofit.jobs.logs import logged
from myofit.results.estimates import study_tables
from myofit.results.rows import load_rows
from myofit.results.tables import write_table
from myofit.simulation.truth import Truth

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    params = snakemake.params
    rows = load_rows(snakemake.input, params.datasets)
    rows["fits"] = [fit for fit in rows["fits"] if fit["start"] < params.starts]
    truth = Truth(**params.truth).quantities(params.temperatures_c) if params.truth else {}
    tables = study_tables(rows, params.settings, params.temperatures_c, truth)
    for path in snakemake.output:
        write_table(path, tables[Path(path).stem])
