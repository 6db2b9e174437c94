"""Run a span of independent starts on a span of data sets."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from myofit.fit.settings import FitSettings
from myofit.fit.starts import make_search, run_start
from myofit.jobs.logs import logged
from myofit.jobs.spans import span
from myofit.records.store import load_records
from myofit.records.summary import load_summaries
from myofit.results.rows import save_rows
from myofit.support.seeds import Seed

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    job, settings, rows = snakemake.wildcards, FitSettings(**snakemake.params.settings), []
    for n in span(job["datasets"]):
        dataset = (
            load_records(snakemake.input.records, n) if settings.method == "likelihood" else {}
        )
        search = make_search(settings, load_summaries(snakemake.input.summaries, n), dataset)
        seed = Seed(snakemake.params.seed).child(job["study"], n)
        rows += [
            {"dataset": n, "start": start, **asdict(run_start(search, start, seed))}
            for start in span(job["starts"])
        ]
    save_rows(snakemake.output[0], {"fits": rows})
