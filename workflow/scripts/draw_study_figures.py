"""Gather the data of a study's figures, and draw them."""

from pathlib import Path
from typing import TYPE_CHECKING

from myofit.jobs.logs import logged
from myofit.plots.study import DRAWINGS
from myofit.plots.style import save_figure, temperature_colours
from myofit.results.figure_data import FIGURE_DATA
from myofit.results.sources import Sources
from myofit.results.tables import write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    params, folder = snakemake.params, Path(snakemake.output[0]).parent
    colours = temperature_colours(params.temperatures_c)
    for name in params.figures:
        data = FIGURE_DATA[name](Sources(params.sources)).assign(method=params.method)
        write_table(folder / f"{name}.csv", data)
        save_figure(DRAWINGS[name](data, colours), folder / f"{name}.png")
