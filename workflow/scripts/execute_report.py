"""Run the report's notebook on the results."""

from typing import TYPE_CHECKING

from myofit.jobs.logs import logged
from myofit.report.notebook import execute

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    execute(snakemake.params.notebook, snakemake.output[0])
