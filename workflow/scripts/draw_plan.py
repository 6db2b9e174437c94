"""Draw each design's expected errors."""

from typing import TYPE_CHECKING

import pandas as pd

from myofit.jobs.receipts import step
from myofit.report.figures.drawing.plan import draw_plan
from myofit.report.plot import drawn
from myofit.support.plotting.canvas import save_figure
from myofit.support.plotting.theme import use_style
from myofit.validation.planner import Plan

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), use_style(snakemake.params.style):
    # These must stay text, even if they are empty or hold a single temperature.
    as_text = dict.fromkeys(["temperatures_c", "concentrations", "clamps"], str)
    designs = pd.read_csv(snakemake.input[0], dtype=as_text).fillna(dict.fromkeys(as_text, ""))
    plan = Plan(designs, snakemake.params.precision)
    figure = drawn(draw_plan, plan.shown, plan.precision)
    save_figure(figure, snakemake.output[0])
