"""Time myofit beside its peers, and at ten times the usual size."""

import os
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.results.storage.csv_files import write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), TemporaryDirectory() as empty_cache:
    os.environ["NUMBA_CACHE_DIR"] = empty_cache  # Before any kernel is imported, to time compiling.
    from benchmarks.growth import growth_table
    from benchmarks.races import summary_table

    write_table(snakemake.output.summary, summary_table())
    write_table(snakemake.output.growth, growth_table())
