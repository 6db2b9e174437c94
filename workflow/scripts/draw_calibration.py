"""Draw the error and coverage of both methods."""

from typing import TYPE_CHECKING

from myofit.jobs.logs import logged
from myofit.plots.comparison import draw_calibration
from myofit.plots.style import save_figure
from myofit.results.tables import read_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    figure = draw_calibration(read_table(snakemake.input[0]))
    save_figure(figure, snakemake.output[0])
