"""Draw each design's expected errors."""

from typing import TYPE_CHECKING

import pandas as pd

from myofit.jobs.receipts import step
from myofit.report.canvas import save_figure
from myofit.support.theme import use_style
from myofit.validation.planner import Plan

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), use_style(snakemake.params.style):
    designs = pd.read_csv(snakemake.input[0], converters={"temperatures_c": str})
    save_figure(Plan(designs, snakemake.params.precision).figure(), snakemake.output[0])
