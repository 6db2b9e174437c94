"""Fit exact data with an approximate P(F), which shows the approximation's bias alone."""

from typing import TYPE_CHECKING

from myofit.fit.settings import FitSettings
from myofit.jobs.receipts import step
from myofit.paper.bias import approximation_bias, procedure_variants
from myofit.records.measures.summary import load_summaries
from myofit.results.storage.csv_files import write_table
from myofit.simulation.truth import Truth

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    truth = Truth(**snakemake.params.truth)
    settings = FitSettings.from_config(snakemake.params.settings)
    summaries = load_summaries(snakemake.input[0])
    write_table(snakemake.output.bias, approximation_bias(truth, settings, summaries))
    write_table(snakemake.output.variants, procedure_variants(truth, settings, summaries))
