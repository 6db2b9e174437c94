"""Draw the estimates of several studies side by side."""

from typing import TYPE_CHECKING

import pandas as pd

from myofit.jobs.receipts import step
from myofit.report.figures.drawing.comparison import draw_studies
from myofit.report.plot import drawn
from myofit.results.notation.names import meanings, unit
from myofit.results.storage.csv_files import read_table
from myofit.results.table_conventions import with_condition, with_labels
from myofit.support.plotting.canvas import save_figure
from myofit.support.plotting.theme import use_style

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), use_style(snakemake.params.style):
    table = with_condition(read_table(snakemake.input.table))
    # If studies give one rate different names, the last row wins, so the first study goes last.
    steps = with_labels(pd.concat([read_table(path) for path in reversed(snakemake.input.steps)]))
    table = table.assign(meaning=meanings(steps, table.parameter), unit=table.parameter.map(unit))
    figure = drawn(draw_studies, table, snakemake.params.methods)
    save_figure(figure, snakemake.output[0])
