"""Draw the estimates of several studies side by side."""

from typing import TYPE_CHECKING

from myofit.jobs.logs import logged
from myofit.plots.comparison import draw_studies
from myofit.plots.style import save_figure
from myofit.results.tables import read_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    figure = draw_studies(read_table(snakemake.input[0]), snakemake.params.methods)
    save_figure(figure, snakemake.output[0])
