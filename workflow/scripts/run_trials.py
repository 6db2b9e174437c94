"""Simulate a span of a calibration case's data sets, and fit each."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.jobs.spans import span
from myofit.records.summary import summarise_dataset
from myofit.results.rows import joined, save_rows
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed
from myofit.validation.trials import trial

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    params, case, parts = snakemake.params, snakemake.wildcards["case"], []
    truth, design = Truth(**params.truth), Design(**params.design)
    for n in span(snakemake.wildcards["datasets"]):
        seed = Seed(params.seed).child("calibration", case, n)
        dataset = {t: simulate_design(truth, design, t, seed) for t in params.temperatures_c}
        summaries = summarise_dataset(dataset, **params.summary)
        found = trial(dataset, summaries, params.settings, params.effort, truth, seed)
        owner = {"case": case, "dataset": n}
        parts.append({name: [owner | row for row in rows] for name, rows in found.items()})
    save_rows(snakemake.output[0], joined(parts))
