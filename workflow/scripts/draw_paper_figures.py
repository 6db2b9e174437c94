"""Gather the data of some of the paper's figures, and draw them."""

from pathlib import Path
from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.paper.targets import PAPER_FIGURES
from myofit.report.plot import drawn
from myofit.report.style import temperature_colours
from myofit.results.storage.csv_files import write_table
from myofit.results.storage.figure_sources import Sources
from myofit.support.plotting.canvas import save_figure
from myofit.support.plotting.theme import use_style

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), use_style(snakemake.params.style):
    params = snakemake.params
    folder = Path(snakemake.output[0]).parent
    sources = Sources(params.sources, params.studies)
    colours = temperature_colours(params.temperatures_c)
    for name in params.figures:
        plot = PAPER_FIGURES[name]
        data = plot.data(sources)
        write_table(folder / f"{name}.csv", data)
        save_figure(drawn(plot.draw, data, colours), folder / f"{name}.png")
