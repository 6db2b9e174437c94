"""Simulate a span of data sets at one temperature."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.jobs.spans import span
from myofit.simulation.stored import save_simulated

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    params, job = snakemake.params, snakemake.wildcards
    recipe = {"seed": params.seed, "truth": params.truth, "protocol": params.design}
    recipe |= {"study": job["study"], "temperature_c": float(job["temperature"])}
    # Figures show the first data set.
    kept = [n for n in span(job["datasets"]) if params.keep_records or n == 0]
    save_simulated(snakemake.output[0], recipe, kept)
