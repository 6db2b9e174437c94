"""Write one of the paper's tables."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.paper.tables import as_latex, paper_table
from myofit.results.storage.csv_files import read_table, write_table
from myofit.support.files import write_text

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    number = int(snakemake.wildcards["table"])
    files = snakemake.input
    table = paper_table(number, read_table(files.estimates), read_table(files.intervals))
    write_table(snakemake.output.csv, table)
    write_text(snakemake.output.tex, as_latex(table, number, snakemake.params.changed))
