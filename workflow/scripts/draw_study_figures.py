"""Gather the data of a study's figures, and draw them."""

from pathlib import Path
from typing import TYPE_CHECKING

from myofit.jobs.receipts import step
from myofit.report.plot import drawn, study_data, study_plots
from myofit.report.style import temperature_colours
from myofit.results.storage.csv_files import write_table
from myofit.results.storage.opening import load_study
from myofit.support.plotting.canvas import save_figure
from myofit.support.plotting.theme import use_style

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with step(snakemake), use_style(snakemake.params.style):
    params = snakemake.params
    folder = Path(snakemake.output[0]).parent
    study = load_study(folder.parent)
    colours = temperature_colours(params.temperatures_c)
    for name, plot in study_plots(params.settings).items():
        data = study_data(study, name)
        write_table(folder / f"{name}.csv", data)
        save_figure(drawn(plot.draw, data, colours), folder / f"{name}.png")
