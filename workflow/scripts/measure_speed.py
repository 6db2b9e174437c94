"""Time myofit beside its peers, and at ten times the usual size."""

from typing import TYPE_CHECKING

from myofit.jobs.logs import logged
from myofit.results.tables import write_table
from myofit.validation.speed.growth import growth_table
from myofit.validation.speed.races import summary_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    write_table(snakemake.output.summary, summary_table())
    write_table(snakemake.output.growth, growth_table())
