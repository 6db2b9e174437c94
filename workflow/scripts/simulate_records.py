"""Simulate a span of data sets at one temperature."""

from typing import TYPE_CHECKING

from myofit.jobs.logs import logged
from myofit.jobs.spans import span
from myofit.records.store import save_records
from myofit.simulation.synthetic import Protocol, run_protocol
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    params, job = snakemake.params, snakemake.wildcards
    truth, protocol = Truth(**params.truth), Protocol(**params.protocol)
    temperature_c, seed = float(job["temperature"]), Seed(params.seed).child(job["study"])
    datasets = (
        (n, {temperature_c: run_protocol(truth, protocol, temperature_c, seed.child(n))})
        for n in span(job["datasets"])
    )
    save_records(snakemake.output[0], datasets)
