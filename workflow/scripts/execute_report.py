"""Run the report's notebook on the results."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.report.page.notebook import execute

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    execute(snakemake.params.notebook, snakemake.output[0])
