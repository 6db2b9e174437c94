"""Tally the numbers of motors in each state on the plateau."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.paper.populations import plateau_counts
from myofit.results.storage.csv_files import write_table
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    params = snakemake.params
    truth = Truth(**params.truth)
    design = Design(**params.design)
    seed = Seed(params.seed).child(snakemake.wildcards["study"], 0)
    records = simulate_design(truth, design, params.temperature_c, seed, counts=True)
    write_table(snakemake.output[0], plateau_counts(records, params.temperature_c))
