"""Set every number in the paper's tables beside ours."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.paper.tables import comparison
from myofit.results.storage.csv_files import read_table, write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    settings = snakemake.params.settings
    tables = dict(zip(settings, map(read_table, snakemake.input.tables), strict=True))
    write_table(snakemake.output[0], comparison(tables, settings))
