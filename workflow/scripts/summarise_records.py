"""Average the rise and bin the plateau of a span of data sets."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.jobs.spans import span
from myofit.records.summary import save_summaries, summarise_dataset
from myofit.simulation.stored import stored_or_simulated
from myofit.simulation.truth import Truth

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    params = snakemake.params
    mean_field = Truth(**params.mean_field).model if params.mean_field else None
    summaries = (
        (
            n,
            summarise_dataset(
                stored_or_simulated(snakemake.input.records, n),
                **params.settings,
                mean_field=mean_field,
            ),
        )
        for n in span(snakemake.wildcards["datasets"])
    )
    save_summaries(snakemake.output[0], summaries)
