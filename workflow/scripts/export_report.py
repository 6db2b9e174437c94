"""Turn the executed notebook into one HTML file."""

from typing import TYPE_CHECKING

from myofit.files import write_text
from myofit.jobs import logged
from myofit.report.notebook import as_html

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    write_text(snakemake.output[0], as_html(snakemake.input[0]))
