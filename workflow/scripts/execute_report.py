"""Run the report's notebook on the results."""

from typing import TYPE_CHECKING

from myofit.report.notebook import execute

from myofit.jobs import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    execute(snakemake.input.notebook, snakemake.output[0])
