"""Run a span of independent starts on a span of data sets."""

from typing import TYPE_CHECKING

from myofit.config.methods import TRAITS
from myofit.fit import workers
from myofit.fit.settings import FitSettings
from myofit.jobs.receipts import step
from myofit.jobs.spans import span
from myofit.records.measures.summary import load_summaries
from myofit.results.building.dataset_fit import DatasetFit
from myofit.results.storage.batch_rows import save_rows
from myofit.simulation.stored import stored_or_simulated

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), workers.using_cores(snakemake.threads):
    params = snakemake.params
    study = snakemake.wildcards["study"]
    settings = FitSettings.from_config(params.settings)
    record_files = snakemake.input.records if TRAITS[settings.method].needs_records else []
    rows = []
    for number in span(snakemake.wildcards["datasets"]):
        records = stored_or_simulated(record_files, number)
        summaries = load_summaries(snakemake.input.summaries, number)
        fit = DatasetFit(settings, summaries, records, params.seed, study, number)
        rows += fit.search(span(snakemake.wildcards["starts"]))
    save_rows(snakemake.output[0], {"fits": rows})
