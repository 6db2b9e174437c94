"""Gather the data of one of a study's figures, and draw them."""

from typing import TYPE_CHECKING

from myofit.jobs import logged
from myofit.plots.study import DRAWINGS
from myofit.plots.style import save_figure, temperature_colours
from myofit.results.figure_data import FIGURE_DATA
from myofit.results.sources import Sources
from myofit.results.tables import write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    params, name = snakemake.params, snakemake.wildcards["figure"]
    data = FIGURE_DATA[name](Sources(params.sources)).assign(method=params.method)
    write_table(snakemake.output.csv, data)
    figure = DRAWINGS[name](data, temperature_colours(params.temperatures_c))
    save_figure(figure, snakemake.output.pdf, snakemake.output.png)
