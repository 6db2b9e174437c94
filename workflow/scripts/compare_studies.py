"""Set the estimates of several studies side by side."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.results.facts.side_by_side import as_latex, side_by_side
from myofit.results.storage.csv_files import read_table, write_table
from myofit.support.files import write_text

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    estimates = dict(
        zip(snakemake.params.studies, map(read_table, snakemake.input.estimates), strict=True)
    )
    table = side_by_side(estimates)
    write_table(snakemake.output.csv, table)
    write_text(snakemake.output.tex, as_latex(table))
