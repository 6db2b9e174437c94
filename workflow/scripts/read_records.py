"""Read and prepare the files that a record sheet lists."""

from typing import TYPE_CHECKING

import pandas as pd

from myofit.jobs.receipts import step
from myofit.jobs.snapshot import refuse_changed
from myofit.records.from_sheet import read_study
from myofit.records.store import save_records
from myofit.results.storage.csv_files import write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    params = snakemake.params
    dataset, treatments, notes = read_study(
        params.rows, params.burn_in_s, params.force_range_pn, params.glitches
    )
    refuse_changed(params.rows, params.checksums)
    save_records(snakemake.output.records, [(0, dataset)])
    write_table(snakemake.output.treatments, pd.DataFrame(treatments))
    write_table(snakemake.output.files, pd.DataFrame(notes))
