"""Give each data set's best start its intervals and warnings."""

from typing import TYPE_CHECKING

from myofit.fit import workers
from myofit.fit.settings import FitSettings
from myofit.jobs.receipts import step
from myofit.jobs.spans import span
from myofit.records.measures.summary import load_summaries
from myofit.results.building.dataset_fit import DatasetFit
from myofit.results.storage.batch_rows import join_rows, load_rows, save_rows
from myofit.simulation.stored import stored_or_simulated

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), workers.using_cores(snakemake.threads):
    params = snakemake.params
    study = snakemake.wildcards["study"]
    settings = FitSettings.from_config(params.settings)
    searched = load_rows(snakemake.input.fits)["fits"]
    assessments = []
    for number in span(snakemake.wildcards["datasets"]):
        records = stored_or_simulated(snakemake.input.records, number)
        summaries = load_summaries(snakemake.input.summaries, number)
        fit = DatasetFit(settings, summaries, records, params.seed, study, number)
        assessments.append(fit.assess(searched, params.starts, params.bootstrap))
        del records, fit  # So that two data sets are never in memory at once.
    save_rows(snakemake.output[0], join_rows(assessments))
