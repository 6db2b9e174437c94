"""Simulate a span of a calibration case's data sets, and fit each by both methods."""

from typing import TYPE_CHECKING

from myofit.fit.settings import FitSettings
from myofit.jobs.logs import logged
from myofit.jobs.spans import span
from myofit.records.summary import summarise_dataset
from myofit.results.rows import save_rows
from myofit.simulation.synthetic import Protocol, run_protocol
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed
from myofit.validation.trials import trial

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    params, case, rows = snakemake.params, snakemake.wildcards["case"], []
    truth, protocol = Truth(**params.truth), Protocol(**params.protocol)
    for n in span(snakemake.wildcards["datasets"]):
        seed = Seed(params.seed).child("calibration", case, n)
        dataset = {t: run_protocol(truth, protocol, t, seed) for t in params.temperatures_c}
        summaries = summarise_dataset(dataset, **params.summary)
        found = trial(
            dataset, summaries, FitSettings(**params.settings), params.effort, truth, seed
        )
        rows += [{"case": case, "dataset": n} | row for row in found]
    save_rows(snakemake.output[0], {"trials": rows})
