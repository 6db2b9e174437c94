"""Draw the error and coverage of both methods."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.report.figures.drawing.calibration import draw_calibration
from myofit.report.plot import drawn
from myofit.results.storage.csv_files import read_table
from myofit.support.plotting.canvas import save_figure
from myofit.support.plotting.theme import use_style

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), use_style(snakemake.params.style):
    figure = drawn(draw_calibration, read_table(snakemake.input[0]))
    save_figure(figure, snakemake.output[0])
