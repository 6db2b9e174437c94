"""Draw the measured steps and ramps of a study that may not have been fitted."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.report.figures.drawing import force_velocity
from myofit.report.plot import drawn
from myofit.report.style import temperature_colours
from myofit.results.storage.csv_files import read_table
from myofit.results.table_conventions import with_labels
from myofit.support.plotting.canvas import save_figure
from myofit.support.plotting.theme import use_style

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), use_style(snakemake.params.style):
    points = with_labels(read_table(snakemake.input.force_velocity))
    hill = with_labels(read_table(snakemake.input.hill))
    colours = temperature_colours(snakemake.params.temperatures_c)
    figure = drawn(force_velocity.draw, force_velocity.as_measured(points, hill), colours)
    save_figure(figure, snakemake.output[0])
