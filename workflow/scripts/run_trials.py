"""Simulate a span of a calibration case's data sets, and fit each."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.jobs.spans import span
from myofit.records.measures.summary import summarise_dataset
from myofit.results.storage.batch_rows import join_rows, save_rows
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed
from myofit.validation.trials import trial

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    params = snakemake.params
    case = snakemake.wildcards["case"]
    truth = Truth(**params.truth)
    design = Design(**params.design)
    parts = []
    for number in span(snakemake.wildcards["datasets"]):
        seed = Seed(params.seed).child("calibration", case, number)
        dataset = {t: simulate_design(truth, design, t, seed) for t in params.temperatures_c}
        summaries = summarise_dataset(dataset, **params.summary)
        tables = trial(dataset, summaries, params.settings, params.effort, truth, seed)
        identity = {"case": case, "dataset": number}
        parts.append({name: [identity | row for row in rows] for name, rows in tables.items()})
    save_rows(snakemake.output[0], join_rows(parts))
