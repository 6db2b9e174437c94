"""Give each data set's best start its intervals and warnings."""

from typing import TYPE_CHECKING

from myofit.fit import workers
from myofit.fit.settings import FitSettings
from myofit.jobs.receipts import step
from myofit.jobs.spans import span
from myofit.records.summary import load_summaries
from myofit.results.conductor import Conductor
from myofit.results.rows import joined, load_rows, save_rows
from myofit.simulation.stored import stored_or_simulated

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), workers.using_cores(snakemake.threads):
    params, job, files = snakemake.params, snakemake.wildcards, snakemake.input
    settings, rows, parts = FitSettings.from_config(params.settings), load_rows(files.fits), []
    for n in span(job["datasets"]):
        records = stored_or_simulated(files.records, n)
        summaries = load_summaries(files.summaries, n)
        conductor = Conductor(settings, summaries, records, params.seed, job["study"], n)
        parts.append(conductor.assess(rows["fits"], params.starts, params.bootstrap))
        del records, conductor  # So that two data sets are never in memory at once.
    save_rows(snakemake.output[0], joined(parts))
