"""Gather the data of some of the paper's figures, and draw them."""

from pathlib import Path
from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.report.canvas import save_figure
from myofit.report.plot import drawn, plots_in
from myofit.report.style import temperature_colours
from myofit.results.sources import Sources
from myofit.results.tables import write_table
from myofit.support.theme import use_style

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), use_style(snakemake.params.style):
    params, folder = snakemake.params, Path(snakemake.output[0]).parent
    colours = temperature_colours(params.temperatures_c)
    for name in params.figures:
        plot = plots_in("myofit.paper.figures")[name]
        data = plot.data(Sources(params.sources, params.studies))
        write_table(folder / f"{name}.csv", data)
        save_figure(drawn(plot.draw, data, colours), folder / f"{name}.png")
