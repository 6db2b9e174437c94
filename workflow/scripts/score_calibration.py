"""Score the calibration's trials against the truth."""

from typing import TYPE_CHECKING

from myofit.jobs.logs import logged
from myofit.results.rows import load_rows
from myofit.results.tables import write_table
from myofit.validation.scores import summary_table, trials_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    rows, wanted = load_rows(snakemake.input)["trials"], snakemake.params.datasets
    trials = trials_table([row for row in rows if row["dataset"] < wanted[row["case"]]])
    write_table(snakemake.output.trials, trials)
    write_table(snakemake.output.summary, summary_table(trials))
