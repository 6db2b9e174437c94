"""Draw the estimates of several studies side by side."""

from typing import TYPE_CHECKING

from myofit.jobs.logs import logged
from myofit.report.canvas import save_figure
from myofit.report.comparison_figure import draw_studies
from myofit.report.plot import drawn
from myofit.results.tables import read_table, with_condition

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    table = with_condition(read_table(snakemake.input[0]))
    figure = drawn(draw_studies, table, snakemake.params.methods)
    save_figure(figure, snakemake.output[0])
