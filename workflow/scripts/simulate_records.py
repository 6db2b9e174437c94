"""Simulate a span of data sets at one temperature."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.jobs.spans import span
from myofit.simulation.stored import save_simulated

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    params = snakemake.params
    recipe = {
        "seed": params.seed,
        "truth": params.truth,
        "protocol": params.design,  # The key is that of the stored format.
        "study": snakemake.wildcards["study"],
        "temperature_c": float(snakemake.wildcards["temperature"]),
    }
    # The first data set is always kept, because figures show it.
    numbers = span(snakemake.wildcards["datasets"])
    kept = [number for number in numbers if params.keep_records or number == 0]
    save_simulated(snakemake.output[0], recipe, kept)
