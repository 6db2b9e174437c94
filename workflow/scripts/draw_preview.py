"""Draw every trace that a record sheet lists, what is cut from it, and each preparation."""

from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.jobs.snapshot import refuse_changed
from myofit.records.drawing import save_previews
from myofit.records.from_sheet import cut_study
from myofit.report.figures.drawing import preparations
from myofit.report.plot import drawn
from myofit.report.style import temperature_colours
from myofit.results.storage.csv_files import read_table
from myofit.results.table_conventions import with_labels
from myofit.support.plotting.canvas import save_figure
from myofit.support.plotting.theme import use_style

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), use_style(snakemake.params.style):
    params = snakemake.params
    previews = list(cut_study(params.rows, params.glitches))
    refuse_changed(params.rows, params.checksums)
    save_previews(previews, snakemake.output.pdf)
    save_previews(previews, snakemake.output.png)

    table = with_labels(read_table(snakemake.input.preparations))
    figure = drawn(preparations.draw, table, temperature_colours(params.temperatures_c))
    save_figure(figure, snakemake.output.strips[0])
