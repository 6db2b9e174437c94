"""Score the calibration's trials against the truth."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.results.rows import load_rows
from myofit.results.tables import write_table
from myofit.validation.scores import outcomes_table, summary_table, trials_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    stored, wanted = load_rows(snakemake.input.batches), snakemake.params.datasets
    rows = {
        name: [row for row in stored[name] if row["dataset"] < wanted[row["case"]]]
        for name in ("trials", "outcomes")
    }
    trials = trials_table(rows["trials"])
    write_table(snakemake.output.outcomes, outcomes_table(rows["outcomes"], wanted))
    write_table(snakemake.output.trials, trials)
    write_table(snakemake.output.summary, summary_table(trials))
