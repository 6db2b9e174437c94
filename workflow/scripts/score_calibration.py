"""Score the calibration's trials against the truth."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.results.storage.batch_rows import load_rows
from myofit.results.storage.csv_files import write_table
from myofit.validation.scores import outcomes_table, summary_table, trials_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    stored = load_rows(snakemake.input.batches)
    wanted = snakemake.params.datasets  # For each case. A batch may hold more.
    rows = {
        name: [row for row in stored[name] if row["dataset"] < wanted[row["case"]]]
        for name in ("trials", "outcomes")
    }
    trials = trials_table(rows["trials"])
    write_table(snakemake.output.outcomes, outcomes_table(rows["outcomes"], wanted))
    write_table(snakemake.output.trials, trials)
    write_table(snakemake.output.summary, summary_table(trials))
