"""Run a span of independent starts on a span of data sets."""

from typing import TYPE_CHECKING

from myofit.config.methods import TRAITS
from myofit.fit import workers
from myofit.fit.settings import FitSettings
from myofit.jobs.receipts import step
from myofit.jobs.spans import span
from myofit.records.summary import load_summaries
from myofit.results.conductor import Conductor
from myofit.results.rows import save_rows
from myofit.simulation.stored import stored_or_simulated

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), workers.using_cores(snakemake.threads):
    params, job, files, rows = snakemake.params, snakemake.wildcards, snakemake.input, []
    settings = FitSettings.from_config(params.settings)
    needed = files.records if TRAITS[settings.method].needs_records else []
    for n in span(job["datasets"]):
        records, summaries = stored_or_simulated(needed, n), load_summaries(files.summaries, n)
        conductor = Conductor(settings, summaries, records, params.seed, job["study"], n)
        rows += conductor.search(span(job["starts"]))
    save_rows(snakemake.output[0], {"fits": rows})
