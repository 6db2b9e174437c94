"""Average the rise and bin the plateau of a span of data sets."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.jobs.spans import span
from myofit.records.measures.summary import Summary, save_summaries, summarise_dataset
from myofit.simulation.stored import stored_or_simulated
from myofit.simulation.truth import Truth

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    params = snakemake.params
    mean_field = Truth(**params.mean_field).model if params.mean_field else None

    def summaries_of(number: int) -> list[Summary]:
        """Summarise one data set. Its records are let go before the next one is loaded."""
        records = stored_or_simulated(snakemake.input.records, number)
        return summarise_dataset(records, **params.settings, mean_field=mean_field)

    numbers = span(snakemake.wildcards["datasets"])
    save_summaries(snakemake.output[0], ((number, summaries_of(number)) for number in numbers))
