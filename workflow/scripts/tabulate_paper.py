"""Write one of the paper's tables."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.paper.tables import as_latex, paper_table
from myofit.results.tables import read_table, write_table
from myofit.support.files import write_text

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    table = paper_table(int(snakemake.wildcards["table"]), read_table(snakemake.input[0]))
    write_table(snakemake.output.csv, table)
    write_text(snakemake.output.tex, as_latex(table))
