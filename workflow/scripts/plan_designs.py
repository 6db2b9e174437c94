"""Give each candidate design its expected errors, and name the cheapest that is good enough."""

from pathlib import Path
from typing import TYPE_CHECKING

from myofit.api.finished import load_result
from myofit.config.study import Study
from myofit.jobs.receipts import step
from myofit.results.storage.csv_files import write_table
from myofit.support.files import write_text
from myofit.validation.planner import plan_designs

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake):
    params = snakemake.params
    output = snakemake.output
    study = Study(params.settings, (), schemes=params.schemes)
    pilot = Path(output.designs).parents[1] / study.name
    guess = study if study.simulated else load_result(pilot)
    plan = plan_designs(guess, params.plan, params.seed)
    write_table(output.designs, plan.designs)
    write_text(output.sentence, plan.sentence + "\n")
