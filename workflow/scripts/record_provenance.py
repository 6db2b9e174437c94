"""Write down what it takes to repeat this run."""

import json
from typing import TYPE_CHECKING

from myofit.jobs.provenance import as_run_here
from myofit.jobs.receipts import step
from myofit.support.files import write_text

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    provenance = as_run_here(snakemake.params.provenance)
    write_text(snakemake.output[0], json.dumps(provenance, indent=2, ensure_ascii=False) + "\n")
